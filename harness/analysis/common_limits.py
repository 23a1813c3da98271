"""Comparing runs that had different time limits, as `report --all` and `merge` can bring together.

A run with a longer limit has had more time to succeed, and is charged more if it fails. So every
run on a problem is shown as it stood at the shortest limit that any run on that problem had.
"""

from collections.abc import Sequence
from dataclasses import replace

from ...solvers.result import Progress, Result, Status, StopReason
from ..study.records import Run
from .endings import TROUBLES


def at_common_time_limit(runs: Sequence[Run]) -> list[Run]:
    """Return the runs of one problem, each as it stood at the least of their time limits."""
    competing = [run for run in runs if run.result.status not in TROUBLES] or runs
    limit = min(run.cell.time_limit for run in competing)
    return [run if run.cell.time_limit == limit else _at(limit, run) for run in runs]


def _at(limit: float, run: Run) -> Run:
    result = run.result
    cell = run.cell._replace(time_limit=limit)
    # The limit covers building and confirming, which a run's own seconds leave out.
    seconds = limit - (result.build_seconds or 0) - (result.confirmation_seconds or 0)
    if result.status in TROUBLES or (result.solve_seconds or 0) <= seconds:
        return replace(run, cell=cell)
    return replace(run, cell=cell, result=_result_after(max(0.0, seconds), limit, run))


def _result_after(seconds: float, limit: float, run: Run) -> Result:
    """The run's counts and its bound on an objective at that moment are not known."""
    result = run.result
    progress = tuple(point for point in result.progress if point.seconds <= seconds)
    incumbents = tuple(point for point in result.incumbents if point[0] <= seconds)
    last = progress[-1] if progress else Progress(0, None, None, None)
    is_found = result.found and last.slots is not None
    return replace(
        result,
        status=Status.FEASIBLE if is_found else Status.UNKNOWN,
        stop_reason=StopReason.TIME_LIMIT,
        schedule=result.schedule if is_found else None,  # the only one that was stored
        T=run.cell.T or last.slots,
        lower_bound=last.lower_bound,
        delivered=last.delivered,
        objective_value=incumbents[-1][1] if incumbents else None,
        objective_bound=None,
        solve_seconds=seconds,
        build_seconds=result.build_seconds and min(result.build_seconds, limit),
        confirmation_seconds=None,
        counters={},
        progress=progress,
        incumbents=incumbents,
    )
