"""Comparing runs that had different time limits, as `report --all` and `merge` can bring together.

A run with a longer limit has had more time to succeed, and is charged more if it fails. So every
run on a problem is shown as it stood at the *common time limit*: the shortest limit that any run on
that problem had. The progress that a run recorded tells how it stood at that moment.
"""

from collections.abc import Sequence
from dataclasses import replace

from ...solvers.result import Progress, Result, Status, StopReason
from ..study.records import Run
from .endings import failed_or_was_declined

_NO_PROGRESS = Progress(seconds=0, slots=None, lower_bound=None, delivered=None)


def cut_to_common_time_limit(runs: Sequence[Run]) -> list[Run]:
    """Cut the runs of one problem back to the shortest of their time limits.

    Args:
        runs: At least one run. The limit of a run that failed or was declined counts only if all
            the runs ended in those ways.

    Returns:
        The runs in the same order, each as it stood at the common time limit.
    """
    competing = [run for run in runs if not failed_or_was_declined(run)]
    time_limit = min(run.cell.time_limit for run in competing or runs)
    return [_cut_to_time_limit(run, time_limit) for run in runs]


def _cut_to_time_limit(run: Run, time_limit: float) -> Run:
    if run.cell.time_limit == time_limit:
        return run
    result = run.result
    coordinates = run.cell._replace(time_limit=time_limit)
    # The limit covers building and confirming, which `solve_seconds` leaves out.
    allowed_seconds = time_limit - (result.build_seconds or 0) - (result.confirmation_seconds or 0)
    if failed_or_was_declined(run) or (result.solve_seconds or 0) <= allowed_seconds:
        return replace(run, cell=coordinates)
    earlier_result = _result_if_stopped_at(run, max(0.0, allowed_seconds), time_limit)
    return replace(run, cell=coordinates, result=earlier_result)


def _result_if_stopped_at(run: Run, solve_seconds: float, time_limit: float) -> Result:
    """Return the result that a run would have had if the time limit had stopped it earlier.

    The run's counters and its bound on an objective at that moment are not known, and are dropped.
    """
    result = run.result
    progress = tuple(point for point in result.progress if point.seconds <= solve_seconds)
    incumbents = tuple(
        (seconds, value) for seconds, value in result.incumbents if seconds <= solve_seconds
    )
    last_point = progress[-1] if progress else _NO_PROGRESS
    has_schedule = result.found and last_point.slots is not None
    build_seconds = result.build_seconds
    if build_seconds:
        build_seconds = min(build_seconds, time_limit)
    return replace(
        result,
        status=Status.FEASIBLE if has_schedule else Status.UNKNOWN,
        stop_reason=StopReason.TIME_LIMIT,
        # The final schedule stands in for the one of that moment, which was not stored.
        schedule=result.schedule if has_schedule else None,
        T=run.cell.T or last_point.slots,
        lower_bound=last_point.lower_bound,
        delivered=last_point.delivered,
        objective_value=incumbents[-1][1] if incumbents else None,
        objective_bound=None,
        solve_seconds=solve_seconds,
        build_seconds=build_seconds,
        confirmation_seconds=None,
        counters={},
        progress=progress,
        incumbents=incumbents,
    )
