"""The choice of a solver, and of its starting schedule, for a user who names no solver."""

from ...instances import Instance, Schedule
from ...instances.graph import graph_of
from ...instances.traffic import flows_due_by
from ..interface import DEFAULT_TIME_LIMIT, Options
from ..problem import Problem
from ..result import Status
from .refusals import features_of
from .registry import configure, configure_for_run
from .running import run_solver

# Under these variants `exact` mostly gives only a bound, while HiGHS proves small models.
VARIANTS_THAT_FAVOUR_HIGHS = frozenset({"one-parent", "radios", "flows", "objective"})
# The size of such a small model. A link counts once for each channel, and a choice is a pair of a
# link and a commodity.
MAX_LINKS_FOR_HIGHS = 60
MAX_CHOICES_FOR_HIGHS = 160

SOLVER_FOR_A_START = "search[moves=100000]"
SECONDS_FOR_A_START = 0.2
SECONDS_FOR_CONFLICTING_DEADLINES = 2.0


def default_solver(problem: Problem) -> str:
    """Choose the first of `exact`, `highs` and `reliable` that supports a problem.

    `exact` is passed over for a small problem that HiGHS is more likely to prove.

    Args:
        problem: The problem to solve.

    Returns:
        The solver's name. If none of the three supports the problem, the name is "highs", and the
        run's refusal then tells the user why.
    """
    features = features_of(problem.instance, problem.changed_by)
    if features & VARIANTS_THAT_FAVOUR_HIGHS and _is_small(problem.instance):
        candidates = ["highs", "reliable"]
    else:
        candidates = ["exact", "highs", "reliable"]
    for name in candidates:
        if features <= configure(name).solver.supports:
            return name
    return "highs"


def default_solver_and_start(
    problem: Problem, start: Schedule | None = None, seed: int = 0, work_limit: int | None = None
) -> tuple[str, Schedule | None]:
    """Choose the default solver and, if that is HiGHS, find a schedule for it to start from.

    HiGHS is slow to find a first schedule, so a short local search runs before it. If that search
    finds none, and `exact` quickly proves that deadlines conflict, `exact` is chosen after all:
    it names the flows at fault sooner than HiGHS.

    Args:
        problem: The problem to solve.
        start: The user's starting schedule, which is kept if there is one.
        seed: The seed of those short runs.
        work_limit: The work limit of the coming run, if any. With one, neither the choice nor the
            start may depend on the clock.

    Returns:
        The solver's name, and the starting schedule or None.
    """
    solver = default_solver(problem)
    if solver != "highs" or start is not None:
        return solver, start
    # Under a work limit, the search gets so much time that only its count of moves ends it.
    seconds = SECONDS_FOR_A_START if work_limit is None else DEFAULT_TIME_LIMIT
    search = configure_for_run(SOLVER_FOR_A_START)
    start = run_solver(problem, search, Options(time_limit=seconds, seed=seed)).schedule
    if start is None and work_limit is None and _exact_proves_conflict(problem, seed):
        return "exact", None
    return solver, start


def _is_small(instance: Instance) -> bool:
    link_count = len(graph_of(instance).rate) * instance.channels
    commodity_count = len(instance.flows) + 1  # the routers' backlog is a commodity too
    choice_count = link_count * commodity_count
    return link_count <= MAX_LINKS_FOR_HIGHS and choice_count <= MAX_CHOICES_FOR_HIGHS


def _exact_proves_conflict(problem: Problem, seed: int) -> bool:
    """Tell whether a short run of `exact` proves that no frame lets all deadlines be met."""
    if problem.T is not None or not flows_due_by(problem.instance):
        return False
    options = Options(time_limit=SECONDS_FOR_CONFLICTING_DEADLINES, seed=seed)
    return run_solver(problem, configure_for_run("exact"), options).status == Status.INFEASIBLE
