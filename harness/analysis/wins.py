"""Counting the problems on which each solver is the best, alone (a win) or with others (a tie).

The best solver has the smallest gap if schedules differ in quality, and otherwise the fewest
charged seconds. A solver's seeds are averaged. These counts describe the study, and test nothing.
"""

from collections import Counter
from collections.abc import Sequence

from .endings import failed_or_was_declined, was_declined
from .measures import group_runs, means_by_group
from .quantities import main_quantity_of
from .scores import ScoredRun
from .views import View, problem_and_work_limit_of

# A solver ties with the best one if its cost is at most this many times as high.
SECONDS_TIE_FACTOR = 1.1
_GAP_TIE_FACTOR = 1 + 1e-9


def count_wins_and_ties(view: View) -> tuple[Counter[str], Counter[str]]:
    """Count each solver's wins and ties.

    A problem counts only if at least two solvers took it on, under the same work limit. If none of
    them succeeds, then nobody wins, and those that did not fail with an error can tie.

    Args:
        view: A view or a panel.

    Returns:
        The wins and the ties, each by the label of the series.
    """
    wins: Counter[str] = Counter()
    ties: Counter[str] = Counter()
    for problem_runs in group_runs(view.runs, problem_and_work_limit_of).values():
        runs = [run for run in problem_runs if not was_declined(run)]
        if len({run.series for run in runs}) < 2:
            continue
        successful = {run.series for run in runs if _is_success(view, run)}
        candidates = successful or {run.series for run in runs if not failed_or_was_declined(run)}
        leaders = _leaders_among(view, [run for run in runs if run.series in candidates])
        if len(leaders) > 1:
            ties.update(leaders)
        elif successful:
            wins.update(leaders)
    return wins, ties


def _is_success(view: View, run: ScoredRun) -> bool:
    return run.result.found if view.has_quality else run.decided


def _leaders_among(view: View, runs: Sequence[ScoredRun]) -> list[str]:
    """Return the series whose mean cost on one problem is the least, or ties with the least."""
    costs = means_by_group(runs, lambda run: run.series, main_quantity_of(view).measure)
    tie_factor = _GAP_TIE_FACTOR if view.has_quality else SECONDS_TIE_FACTOR
    return [label for label, cost in costs.items() if cost <= tie_factor * min(costs.values())]
