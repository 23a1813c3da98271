"""How good a run's schedules are, and how soon, beside the other runs on its problem."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...solvers.result import FAILED, Status
from ..study.records import Run

EQUAL = 1e-9  # a gap under this is rounding


class Score(NamedTuple):
    """`value` is the frame's slots or the objective. A problem proved infeasible has no gaps."""

    value: float | None = None
    best: float | None = None
    bound: float | None = None
    gap: float | None = None
    bound_gap: float | None = None
    primal_integral: float | None = None
    first_seconds: float | None = None
    target_seconds: float | None = None


@dataclass(frozen=True, kw_only=True)
class Scored(Run):
    """A run as a report shows it."""

    series: str  # the label of its solver and formulation
    name: str  # the label of its instance
    score: Score
    own_time_limit: float  # that it ran under. Its cell has the common limit of its problem.


def scores_of(
    runs: Sequence[Run], whole: Sequence[Run], least_slots: float, target: float, has_quality: bool
) -> list[Score]:
    """Score the runs of one problem.

    Args:
        runs: The runs, as they stood at their common time limit.
        whole: The same runs as they ended. A bound holds however late it was proved.
        least_slots: The best bound on the network's shortest frame from anywhere in the study.
        target: The gap to the best schedule at which a run is on target.
        has_quality: Whether one schedule of this problem can be better than another.

    Returns:
        A score for each run.
    """
    if not has_quality:
        return [Score(first_seconds=_first_seconds(run)) for run in runs]
    curves = [_curve(run) for run in runs]
    finals = [curve[-1][1] for curve in curves if curve]
    maximised = any(run.result.maximised for run in runs)
    best = (max if maximised else min)(finals, default=None)
    bounds = _bounds(whole, least_slots, maximised)
    horizon = max(run.cell.time_limit for run in runs)
    if best is None:
        return [_without_schedules(run, whole, bounds, horizon) for run in runs]
    scores = []
    for run, curve in zip(runs, curves):
        value, bound = curve[-1][1] if curve else None, bounds[run.result.changed_by]
        gaps = [(seconds, gap(reached, best)) for seconds, reached in curve]
        score = Score(
            value,
            best,
            bound,
            gap(value, best),
            None if bound is None else gap(value, bound),
            _integral(gaps, horizon),
            _first_seconds(run),
            next((seconds for seconds, left in gaps if left <= target), None),
        )
        scores.append(score)
    return scores


def _without_schedules(
    run: Run, runs: Sequence[Run], bounds: Mapping[str | None, float | None], horizon: float
) -> Score:
    """Where no run has one, each has missed it, unless it is proved that there is none."""
    proofs = (other for other in runs if other.result.status == Status.INFEASIBLE)
    if any(not p.result.changed_by or p.cell.formulation == run.cell.formulation for p in proofs):
        return Score()
    bound = bounds[run.result.changed_by]
    bound_gap = None if bound is None else 1.0
    return Score(bound=bound, gap=1.0, bound_gap=bound_gap, primal_integral=horizon)


def gap(value: float | None, reference: float) -> float:
    """Berthold's primal gap: the difference over the larger of the two, and 1 with no schedule."""
    if value is None or value * reference < 0:
        return 1.0
    share = abs(value - reference) / (max(abs(value), abs(reference)) or 1)
    return share if share > EQUAL else 0.0


def _curve(run: Run) -> list[tuple[float, float]]:
    """The seconds and the value of each better schedule. A run that then failed has none."""
    result = run.result
    value = result.T if run.cell.T is None else result.objective_value
    if not result.found or value is None:
        return []
    slots = [(point.seconds, point.slots) for point in result.progress if point.slots is not None]
    # The last is noted after its check, and so a moment after the run's end.
    end, points = result.solve_seconds or 0, slots if run.cell.T is None else result.incumbents
    return [*((min(seconds, end), reached) for seconds, reached in points), (end, value)]


def _first_seconds(run: Run) -> float | None:
    result = run.result
    times = (point.seconds for point in result.progress if point.slots is not None)
    return min([*times, result.solve_seconds or 0]) if result.found else None


def _bounds(
    runs: Sequence[Run], least_slots: float, maximised: bool
) -> dict[str | None, float | None]:
    """The best proved bound for each model. What holds for ours holds for a changed one too."""
    proved: dict[str | None, list[float]] = {run.result.changed_by: [] for run in runs}
    if runs[0].cell.T is None and 0 < least_slots < math.inf:
        proved.setdefault(None, []).append(least_slots)
    for run in runs:
        result = run.result
        is_optimal = result.status == Status.OPTIMAL
        optimum = result.objective_value if is_optimal else result.objective_bound
        bound = result.lower_bound if run.cell.T is None else optimum
        if bound is not None and result.status not in FAILED:
            proved[result.changed_by].append(bound)
    tightest = min if maximised else max
    return {
        model: tightest([*own, *proved.get(None, ())], default=None)
        for model, own in proved.items()
    }


def _integral(gaps: list[tuple[float, float]], horizon: float) -> float:
    """Of the gap over time. It is 1 before the first schedule, and stays after the run ends."""
    total, since, left = 0.0, 0.0, 1.0
    for seconds, new in [*gaps, (horizon, 0.0)]:
        now = min(max(seconds, since), horizon)
        total, since, left = total + left * (now - since), now, new
    return total
