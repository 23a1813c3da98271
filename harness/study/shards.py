"""Dividing a study into shards: parts that separate commands run, and that `merge` joins."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..._runtime.messages import quote_value
from ...instances import InputError, limits
from .records import RunCoordinates


class Shard(NamedTuple):
    """One part of a study.

    Attributes:
        number: Which part this is, counted from 1.
        parts: The number of parts.
    """

    number: int
    parts: int

    def __str__(self) -> str:
        return f"{self.number}/{self.parts}"


def parse_shard(given: str | tuple[int, int]) -> Shard:
    """Return the shard that a user has named.

    Args:
        given: A text such as "2/8", or a pair such as (2, 8).

    Raises:
        InputError: If the shard has another form, or if its numbers are out of range.
    """
    text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text, re.ASCII)
    if match is None or not 1 <= int(match[1]) <= int(match[2]) <= limits.RUNS:
        raise InputError(
            f"--shard is {quote_value(text)}, but must be K/N, such as 2/8 for the second of eight "
            f"parts. K goes from 1 to N, and N is at most {limits.RUNS:,}."
        )
    return Shard(int(match[1]), int(match[2]))


def assign_shards(runs: Sequence[RunCoordinates], parts: int) -> list[Shard]:
    """Deal the runs of a study out to its shards, in a way that every command repeats exactly.

    The runs of all solvers on one problem with one seed stay together, so that their seconds come
    from one machine. Only if that would leave a shard empty are the runs dealt out one by one.

    Args:
        runs: The coordinates of all runs.
        parts: The number of shards.

    Returns:
        The shard of each run.
    """
    groups = [repr((run.digest, run.T, run.seed)) for run in runs]
    if len(set(groups)) < parts:
        groups = [str(position) for position in range(len(runs))]
    shard_of_group = {}
    for position, group in enumerate(dict.fromkeys(groups)):
        # Each round starts one shard later, or one shard could get the hardest T in every round.
        dealing_round, turn = divmod(position, parts)
        shard_of_group[group] = Shard(1 + (dealing_round + turn) % parts, parts)
    return [shard_of_group[group] for group in groups]
