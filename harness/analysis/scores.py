"""The primal gap and the primal integral: how good a run's schedules are, and how soon they come.

Both measures are Berthold's. The *primal gap* of a schedule is the difference between its value and
a reference value, over the larger of the two. It runs from 0 to 1, and is 1 without a schedule. The
*primal integral* is the area under a run's primal gap over time, from 0 s to the time limit. It is
small for a run that finds good schedules early.

The optimum is often unknown, so the reference is the best schedule that any run on the same problem
found. Scores are therefore relative to the study: a better solver that joins it raises the others'
gaps. A second gap is taken to the best bound that any run proved.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...solvers.result import FAILED, Status
from ..study.records import Run

_GAP_TOLERANCE = 1e-9  # a smaller gap is a rounding error

# Points in time, each as its seconds and a value that holds from then on.
_Trajectory = list[tuple[float, float]]


class Score(NamedTuple):
    """How one run did, beside the other runs on its problem.

    If the question is only to decide a frame, all fields but `first_seconds` are None. On a problem
    that is proved infeasible, all fields are None.

    Attributes:
        value: The run's frame length in slots, or its objective value. None without a schedule.
        best: The best such value of any run on the problem.
        bound: The best proved bound on that value, if there is one.
        gap: The primal gap of `value` to `best`, from 0 to 1.
        bound_gap: The primal gap of `value` to `bound`, or None without a bound.
        primal_integral: The area under the gap to `best` over time, in seconds.
        first_seconds: When the run had its first schedule, or None if it found none.
        target_seconds: When the run's gap first was within the study's target, or None if never.
    """

    value: float | None = None
    best: float | None = None
    bound: float | None = None
    gap: float | None = None
    bound_gap: float | None = None
    primal_integral: float | None = None
    first_seconds: float | None = None
    target_seconds: float | None = None


@dataclass(frozen=True, kw_only=True)
class ScoredRun(Run):
    """A run as a report shows it: cut back to the common time limit, labelled and scored.

    Attributes:
        series: The label of the run's solver and formulation.
        name: The label of the run's instance.
        score: How the run did, beside the other runs on its problem.
        original_time_limit: The seconds that the run was really given. `cell.time_limit` is the
            common time limit of its problem.
    """

    series: str
    name: str
    score: Score
    original_time_limit: float


def score_runs(
    runs: Sequence[Run],
    uncut_runs: Sequence[Run],
    frame_lower_bound: float,
    target: float,
    has_quality: bool,
) -> list[Score]:
    """Score the runs of one problem.

    Args:
        runs: The runs, as they stood at their common time limit.
        uncut_runs: The same runs as they ended. A bound holds however late it was proved.
        frame_lower_bound: The best lower bound on the network's shortest frame, in slots, from
            anywhere in the study.
        target: The gap to the best schedule at which a run is on target, from 0 to 1.
        has_quality: Whether one schedule of this problem can be better than another.

    Returns:
        A score for each run.
    """
    if not has_quality:
        return [Score(first_seconds=_seconds_to_first_schedule(run)) for run in runs]
    trajectories = [_incumbent_trajectory(run) for run in runs]
    final_values = [trajectory[-1][1] for trajectory in trajectories if trajectory]
    is_maximised = any(run.result.maximised for run in runs)
    bounds = _best_bounds_by_model(uncut_runs, frame_lower_bound, is_maximised)
    time_limit = max(run.cell.time_limit for run in runs)
    if not final_values:
        return [
            _score_where_no_run_found(run, uncut_runs, bounds[run.result.changed_by], time_limit)
            for run in runs
        ]

    best = max(final_values) if is_maximised else min(final_values)
    scores = []
    for run, trajectory in zip(runs, trajectories):
        final_value = trajectory[-1][1] if trajectory else None
        bound = bounds[run.result.changed_by]
        gaps = [(seconds, _primal_gap(value, best)) for seconds, value in trajectory]
        times_on_target = (seconds for seconds, gap in gaps if gap <= target)
        score = Score(
            value=final_value,
            best=best,
            bound=bound,
            gap=_primal_gap(final_value, best),
            bound_gap=None if bound is None else _primal_gap(final_value, bound),
            primal_integral=_primal_integral(gaps, time_limit),
            first_seconds=_seconds_to_first_schedule(run),
            target_seconds=next(times_on_target, None),
        )
        scores.append(score)
    return scores


def _score_where_no_run_found(
    run: Run, uncut_runs: Sequence[Run], bound: float | None, time_limit: float
) -> Score:
    """Give a run without a schedule the worst score, unless it is proved that there is none."""
    for other in uncut_runs:
        proof_applies = (
            not other.result.changed_by or other.cell.formulation == run.cell.formulation
        )
        if other.result.status == Status.INFEASIBLE and proof_applies:
            return Score()
    bound_gap = None if bound is None else 1.0
    return Score(bound=bound, gap=1.0, bound_gap=bound_gap, primal_integral=time_limit)


def _primal_gap(value: float | None, reference: float) -> float:
    """Return 1 without a value or if the signs differ, and otherwise the relative difference."""
    if value is None or value * reference < 0:
        return 1.0
    if value == reference:
        return 0.0
    gap = abs(value - reference) / max(abs(value), abs(reference))
    return gap if gap > _GAP_TOLERANCE else 0.0


def _primal_integral(gaps: _Trajectory, time_limit: float) -> float:
    """Integrate a gap that is 1 before the first schedule, and stays put after the run ends."""
    area = 0.0
    step_start = 0.0
    gap = 1.0
    for seconds, next_gap in gaps:
        step_end = min(max(seconds, step_start), time_limit)
        area += gap * (step_end - step_start)
        step_start = step_end
        gap = next_gap
    return area + gap * (time_limit - step_start)


def _incumbent_trajectory(run: Run) -> _Trajectory:
    """Return the seconds and the value of each better schedule. A run that then failed has none."""
    result = run.result
    improvements: Sequence[tuple[float, float]]
    final_value: float | None
    if run.cell.T is None:
        improvements = [
            (point.seconds, point.slots) for point in result.progress if point.slots is not None
        ]
        final_value = result.T
    else:
        improvements = result.incumbents
        final_value = result.objective_value
    if not result.found or final_value is None:
        return []
    # The last schedule is recorded after its check, and so a moment after the run's end.
    end_seconds = result.solve_seconds or 0
    trajectory = [(min(seconds, end_seconds), value) for seconds, value in improvements]
    return [*trajectory, (end_seconds, final_value)]


def _seconds_to_first_schedule(run: Run) -> float | None:
    result = run.result
    if not result.found:
        return None
    times = [point.seconds for point in result.progress if point.slots is not None]
    return min([*times, result.solve_seconds or 0])


def _best_bounds_by_model(
    runs: Sequence[Run], frame_lower_bound: float, is_maximised: bool
) -> dict[str | None, float | None]:
    """Return the best proved bound for each value of `Result.changed_by`.

    The key None stands for the unchanged model. Its bounds count for every changed model too.
    """
    proved: dict[str | None, list[float]] = {run.result.changed_by: [] for run in runs}
    if runs[0].cell.T is None and 0 < frame_lower_bound < math.inf:
        proved.setdefault(None, []).append(frame_lower_bound)
    for run in runs:
        bound = _bound_proved_by(run)
        if bound is not None:
            proved[run.result.changed_by].append(bound)
    tightest = min if is_maximised else max
    unchanged_bounds = proved.get(None, [])
    return {
        model: tightest([*bounds, *unchanged_bounds], default=None)
        for model, bounds in proved.items()
    }


def _bound_proved_by(run: Run) -> float | None:
    result = run.result
    if result.status in FAILED:
        return None
    if run.cell.T is None:
        return result.lower_bound
    return result.objective_value if result.status == Status.OPTIMAL else result.objective_bound
