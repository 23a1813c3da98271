"""The usual subsets of a benchmark's runs: all, solved by all, feasible and infeasible."""

from .measures import group_runs
from .scores import ScoredRun
from .views import FEASIBLE, INFEASIBLE, OPEN, View, problem_and_seed_of, problem_of


def subsets_of(view: View) -> dict[str, list[ScoredRun]]:
    """Sort a view's runs into subsets, which overlap.

    A problem and a seed are *solved by all* if every solver of the view solved that problem with
    that seed. Only on that subset is no mean held down by a limit.

    Args:
        view: A view or a panel.

    Returns:
        The runs of each subset, by its name. The four usual subsets are there even if they are
        empty. If any problem is open, the open problems are a fifth.
    """
    all_series = set(view.series)
    solved_by_all = set()
    for problem_and_seed, runs in group_runs(view.runs, problem_and_seed_of).items():
        if {run.series for run in runs if run.decided} == all_series:
            solved_by_all.add(problem_and_seed)
    runs_by_answer = group_runs(view.runs, lambda run: view.answers[problem_of(run)])
    subsets = {
        "all": list(view.runs),
        "solved by all": [run for run in view.runs if problem_and_seed_of(run) in solved_by_all],
        FEASIBLE: runs_by_answer.get(FEASIBLE, []),
        INFEASIBLE: runs_by_answer.get(INFEASIBLE, []),
    }
    if OPEN in runs_by_answer:
        subsets[OPEN] = runs_by_answer[OPEN]
    return subsets
