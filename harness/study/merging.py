"""Joining the stores of a study's shards into one store."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ...instances import InputError
from .records import Cell
from .run_keys import RunKey
from .store import Request, Store


class Offer(NamedTuple):
    """What one folder has for one cell. The status is None if the folder has not run the cell."""

    folder: Path
    request: Request
    status: str | None

    @property
    def rank(self) -> int:
        """A run beats a missing run, and a run that worked beats an error or a refusal."""
        if self.status is None:
            return 0
        return 1 if self.status in ("error", "unsupported") else 2


def choose_runs(sources: Mapping[Path, Store]) -> list[Offer]:
    """Choose, for each cell of the sources' latest commands, the folder to take the cell from.

    Args:
        sources: The stores, by their folders.

    Returns:
        One offer for each cell, in the order in which the cells were first asked for.

    Raises:
        InputError: If two folders mean different things by one cell.
    """
    chosen: dict[str, Offer] = {}
    digests: dict[tuple[str, int | None], tuple[str, Path]] = {}
    for folder, source in sources.items():
        statuses = source.statuses()
        for request in source.requests():
            cell = request.cell
            digest, first = digests.setdefault((cell.instance, cell.load), (cell.digest, folder))
            if digest != cell.digest:
                raise InputError(
                    f"{first} and {folder} have different networks named {cell.instance}."
                )
            offer = Offer(folder, request, statuses.get(cell.key))
            earlier = chosen.setdefault(cell.place, offer)
            _require_agreement(earlier, offer)
            if offer.rank > earlier.rank:
                chosen[cell.place] = offer
    return list(chosen.values())


def copy_runs(offers: list[Offer], sources: Mapping[Path, Store], target: Store) -> None:
    """Copy the chosen runs and all networks into `target`, and make the chosen cells its study."""
    for folder, source in sources.items():
        target.keep_networks(source.networks())
        target.copy_runs(source, (o.request.cell.key for o in offers if o.folder == folder))
    target.begin(offer.request for offer in offers)


def _require_agreement(first: Offer, second: Offer) -> None:
    cell = first.request.cell
    other = second.request.cell
    if cell.key == other.key:
        return
    folders = f"{first.folder} and {second.folder}"
    if _setup_of(cell) != _setup_of(other):
        raise InputError(
            f"{folders} ran {cell.solver} with different code, versions or threads, so their runs "
            "cannot be joined. Run every shard with one installation and one command."
        )
    if first.rank == second.rank == 2:
        raise InputError(
            f"{folders} have both run {cell.solver} on {cell.instance}, under different limits. "
            "Leave out one of the two folders."
        )


def _setup_of(cell: Cell) -> str:
    key = RunKey.parse(cell.key)
    return key.setup if key else cell.key
