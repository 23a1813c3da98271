"""The schedules that a report's page can step through."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from ...instances import Schedule
from ...instances.schedule import trimmed
from ..analysis import measures
from ..analysis.scores import Scored
from ..study.records import MAX_NODES_KEPT, Run
from .viewer import map_of, replay_of


class Schedules:
    """As many as fit, each once. Every problem's best comes before any other."""

    def __init__(self, runs: Sequence[Scored], room: float) -> None:
        self.maps: list[dict[str, Any]] = []
        self.replays: list[dict[str, Any]] = []
        self._runs = [run for run in runs if _schedule_of(run) is not None]
        self._numbers: dict[tuple[str, Schedule | None], int] = {}
        networks: dict[str, Any] = {}
        for run in _best_first(self._runs):
            digest, schedule = key = _key(run)
            if room < 0:
                break
            if key in self._numbers or not run.network.packed:
                continue
            if digest not in networks:
                networks[digest] = len(self.maps), run.network.instance()
                self.maps.append(map_of(networks[digest][1]))
                room -= len(json.dumps(self.maps[-1]))
            place, instance = networks[digest]
            self._numbers[key] = len(self.replays)
            self.replays.append({"map": place, **replay_of(instance, schedule or ())})
            room -= len(json.dumps(self.replays[-1], separators=(",", ":")))

    def number_of(self, run: Run) -> int | None:
        return self._numbers.get(_key(run))

    def left_out(self) -> Iterator[str]:
        missing = [run for run in self._runs if self.number_of(run) is None]
        for reason, own in measures.grouped(missing, _why_not).items():
            yield f"The schedules of {len(own):,} runs, {reason}. study.sqlite has them."


def _why_not(run: Run) -> str:
    if run.network.nodes is None:
        return "since this store is older and does not hold their networks"
    return "for lack of room" if run.network.packed else f"on over {MAX_NODES_KEPT} nodes"


def _schedule_of(run: Run) -> Schedule | None:
    return run.result.schedule if run.result.found else run.result.attempt


def _key(run: Run) -> tuple[str, Schedule | None]:
    schedule = _schedule_of(run)
    return run.cell.digest, None if schedule is None else trimmed(schedule)


def _best_first(runs: Sequence[Scored]) -> list[Scored]:
    ranked: list[tuple[int, Scored]] = []
    for own in measures.grouped(runs, lambda run: (run.cell.digest, run.cell.T)).values():
        own.sort(key=lambda run: (not run.result.found, run.score.gap or 0, run.cell.seed))
        ranked += enumerate(own)
    return [run for _, run in sorted(ranked, key=lambda pair: pair[0])]
