"""Dividing a study into shards: parts that separate commands run, and that `merge` joins."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..._runtime.errors import shown
from ...instances import InputError, limits
from .records import Cell


class Shard(NamedTuple):
    """Part `number` of `parts`, counted from 1."""

    number: int
    parts: int

    def __str__(self) -> str:
        return f"{self.number}/{self.parts}"


def parse_shard(given: str | tuple[int, int]) -> Shard:
    """Read a shard that is given as "2/8" or as (2, 8).

    Raises:
        InputError: If the shard has another form, or if its numbers are out of range.
    """
    text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text, re.ASCII)
    if match is None or not 1 <= int(match[1]) <= int(match[2]) <= limits.RUNS:
        raise InputError(
            f"--shard is {shown(text)}, but must be K/N, such as 2/8 for the second of eight "
            f"parts. K goes from 1 to N, and N is at most {limits.RUNS:,}."
        )
    return Shard(int(match[1]), int(match[2]))


def assign_shards(cells: Sequence[Cell], parts: int) -> list[Shard]:
    """Return the shard of each run of a study. Every command with the same runs gets the same.

    The runs of all solvers on one problem with one seed stay together, so that their seconds come
    from one machine. Only if that would leave a shard empty are the runs dealt out one by one.
    """
    groups = [repr((cell.digest, cell.T, cell.seed)) for cell in cells]
    if len(set(groups)) < parts:
        groups = [str(position) for position in range(len(cells))]
    positions = {group: position for position, group in enumerate(dict.fromkeys(groups))}
    # Each round of dealing starts one shard later, or one shard could get the hardest T each time.
    return [Shard(1 + sum(divmod(positions[group], parts)) % parts, parts) for group in groups]
