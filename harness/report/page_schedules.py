"""Choosing the schedules that a report's HTML page holds, for its viewer to step through."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from ...instances import Instance, Schedule
from ...instances.schedule import trim_schedule
from ..analysis.measures import group_runs
from ..analysis.scores import ScoredRun
from ..analysis.views import problem_of
from ..study.records import MAX_NODES_KEPT, Run
from .viewer import map_data_of, replay_data_of


class EmbeddedSchedules:
    """As many of a study's schedules as fit a budget, in the form that `web/viewer.js` reads.

    Every problem's best schedule is taken before any problem's second best. Runs with the same
    schedule on the same network share one copy.

    Args:
        runs: The study's runs. One without a valid schedule offers its attempt, if it has one.
        max_bytes: The budget for the JSON. The last schedule that is taken may overrun it.

    Attributes:
        maps: The result of `viewer.map_data_of` for each network.
        replays: The result of `viewer.replay_data_of` for each schedule. Its further key "map"
            holds the index of its network in `maps`.
    """

    def __init__(self, runs: Sequence[ScoredRun], max_bytes: float) -> None:
        self.maps: list[dict[str, Any]] = []
        self.replays: list[dict[str, Any]] = []
        self._runs = [run for run in runs if _schedule_or_attempt_of(run) is not None]
        self._bytes_left = max_bytes
        self._networks: dict[str, tuple[int, Instance]] = {}  # with their index in `maps`
        self._replay_indices: dict[tuple[str, Schedule | None], int] = {}
        for run in _sort_best_first(self._runs):
            if self._bytes_left < 0:
                break
            if run.network.packed and self.replay_index_of(run) is None:
                self._add_replay(run)

    def replay_index_of(self, run: Run) -> int | None:
        """Return the index of a run's schedule in `replays`, or None if the page lacks it.

        Args:
            run: Any run of the study.
        """
        return self._replay_indices.get(_digest_and_schedule_of(run))

    def describe_omissions(self) -> Iterator[str]:
        """Yield a note for each reason for which the page lacks some schedules."""
        omitted = [run for run in self._runs if self.replay_index_of(run) is None]
        for reason, runs in group_runs(omitted, _reason_for_omission).items():
            yield f"The schedules of {len(runs):,} runs, {reason}. study.sqlite has them."

    def _add_replay(self, run: Run) -> None:
        digest, schedule = _digest_and_schedule_of(run)
        if digest not in self._networks:
            self._add_map(run)
        map_index, instance = self._networks[digest]
        replay_data = {"map": map_index, **replay_data_of(instance, schedule or ())}
        self._replay_indices[digest, schedule] = len(self.replays)
        self.replays.append(replay_data)
        self._bytes_left -= len(json.dumps(replay_data, separators=(",", ":")))

    def _add_map(self, run: Run) -> None:
        instance = run.network.instance()
        assert instance is not None
        map_data = map_data_of(instance)
        self._networks[run.cell.digest] = (len(self.maps), instance)
        self.maps.append(map_data)
        self._bytes_left -= len(json.dumps(map_data))


def _reason_for_omission(run: Run) -> str:
    if run.network.nodes is None:
        return "since this store is older and does not hold their networks"
    return "for lack of room" if run.network.packed else f"on over {MAX_NODES_KEPT} nodes"


def _schedule_or_attempt_of(run: Run) -> Schedule | None:
    return run.result.schedule if run.result.found else run.result.attempt


def _digest_and_schedule_of(run: Run) -> tuple[str, Schedule | None]:
    schedule = _schedule_or_attempt_of(run)
    return run.cell.digest, None if schedule is None else trim_schedule(schedule)


def _sort_best_first(runs: Sequence[ScoredRun]) -> list[ScoredRun]:
    """Put the best run of every problem first, then every second best, and so on."""
    ranked: list[tuple[int, ScoredRun]] = []
    for problem_runs in group_runs(runs, problem_of).values():
        problem_runs.sort(key=lambda run: (not run.result.found, run.score.gap or 0, run.cell.seed))
        ranked += enumerate(problem_runs)
    ranked.sort(key=lambda rank_and_run: rank_and_run[0])
    return [run for _, run in ranked]
