"""Joining the stores of a study's shards into one store."""

from collections.abc import Mapping
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from ...instances import InputError
from .records import RunCoordinates
from .run_keys import RunKey
from .store import Request, Store


class _Quality(IntEnum):
    """What a folder has for a run. Where several folders have the run, the highest is taken."""

    MISSING = 0
    FAILED = 1
    USABLE = 2


class Candidate(NamedTuple):
    """What one shard's folder has for one run of the study.

    Attributes:
        folder: The shard's folder.
        request: The run, as that folder's command asked for it.
        status: The status of the run's result, or None if the folder has not made the run.
    """

    folder: Path
    request: Request
    status: str | None


def choose_runs(sources: Mapping[Path, Store]) -> list[Candidate]:
    """Choose, for each run of the sources' latest commands, the folder to take the run from.

    Args:
        sources: The stores, by their folders.

    Returns:
        One candidate for each run, in the order in which the runs were first asked for.

    Raises:
        InputError: If two folders have different networks, code or limits for one run.
    """
    chosen: dict[str, Candidate] = {}
    first_seen: dict[tuple[str, int | None], tuple[str, Path]] = {}  # each name's digest and folder
    for folder, source in sources.items():
        statuses = source.read_statuses()
        for request in source.read_requests():
            run = request.coordinates
            digest, first = first_seen.setdefault((run.instance, run.load), (run.digest, folder))
            if digest != run.digest:
                raise InputError(
                    f"{first} and {folder} have different networks named {run.instance}."
                )
            candidate = Candidate(folder, request, statuses.get(run.key))
            earlier = chosen.setdefault(run.place, candidate)
            _require_agreement(earlier, candidate)
            if _quality_of(candidate) > _quality_of(earlier):
                chosen[run.place] = candidate
    return list(chosen.values())


def copy_runs(chosen: list[Candidate], sources: Mapping[Path, Store], target: Store) -> None:
    """Copy the chosen runs and all networks into a store, and make those runs its study.

    Args:
        chosen: The result of `choose_runs`.
        sources: The stores to copy from, by their folders.
        target: The store of the whole study.
    """
    for folder, source in sources.items():
        target.save_networks(source.read_networks())
        keys = [run.request.coordinates.key for run in chosen if run.folder == folder]
        target.copy_runs(source, keys)
    target.begin_study(candidate.request for candidate in chosen)


def _quality_of(candidate: Candidate) -> _Quality:
    if candidate.status is None:
        return _Quality.MISSING
    return _Quality.FAILED if candidate.status in ("error", "unsupported") else _Quality.USABLE


def _require_agreement(first: Candidate, second: Candidate) -> None:
    run = first.request.coordinates
    other = second.request.coordinates
    if run.key == other.key:
        return
    folders = f"{first.folder} and {second.folder}"
    if _setup_of(run) != _setup_of(other):
        raise InputError(
            f"{folders} ran {run.solver} with different code, versions or threads, so their runs "
            "cannot be joined. Run every shard with one installation and one command."
        )
    if _quality_of(first) == _quality_of(second) == _Quality.USABLE:
        raise InputError(
            f"{folders} have both run {run.solver} on {run.instance}, under different limits. "
            "Leave out one of the two folders."
        )


def _setup_of(run: RunCoordinates) -> str:
    key = RunKey.parse(run.key)
    return key.setup if key else run.key
