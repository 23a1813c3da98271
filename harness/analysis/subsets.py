"""The usual subsets of a benchmark's runs: all, solved by all, feasible and infeasible."""

from ..study.records import Run
from .measures import grouped
from .scores import Scored
from .views import FEASIBLE, INFEASIBLE, OPEN, View, problem_of

ALL = "all"
SOLVED_BY_ALL = "solved by all"


def subsets_of(view: View) -> dict[str, list[Scored]]:
    """Sort a view's runs into subsets, by name. Open problems are one more, if there are any.

    A problem and a seed are *solved by all* if every solver of the view solved that problem with
    that seed. Only on that subset is no mean held down by a limit.
    """
    solvers_that_solved = {
        trial: {run.series for run in runs if run.decided}
        for trial, runs in grouped(view.runs, _trial_of).items()
    }
    everyone = set(view.series)
    by_answer = grouped(view.runs, lambda run: view.answers[problem_of(run)])
    subsets = {
        ALL: list(view.runs),
        SOLVED_BY_ALL: [
            run for run in view.runs if solvers_that_solved[_trial_of(run)] == everyone
        ],
        FEASIBLE: by_answer.get(FEASIBLE, []),
        INFEASIBLE: by_answer.get(INFEASIBLE, []),
    }
    if OPEN in by_answer:
        subsets[OPEN] = by_answer[OPEN]
    return subsets


def _trial_of(run: Run) -> tuple[object, ...]:
    return problem_of(run), run.cell.seed
