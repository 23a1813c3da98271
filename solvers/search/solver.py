"""The search as a Solver."""

import math

from pydantic import Field

from ...instances.generators import five
from ...models.bounds.counting import simple_bound
from ...models.objectives import OBJECTIVES
from .. import interface
from ..interface import SHORTEST, START, WORK_LIMIT, Answer, Options, Solver
from ..kernels.arrays import WORKING_SCHEDULE_VARIANTS
from ..kernels.decorators import warm_up
from ..problem import Problem
from ..result import StopReason
from .parallel import ParallelSearch

# In a frame that is too short by a simple bound, only the partial delivery is left to improve.
MOVES_IF_HOPELESS = 300_000


class Search(Solver):
    """Compiled anytime annealing from a greedy or a given schedule. It proves nothing."""

    supports = WORKING_SCHEDULE_VARIANTS | {SHORTEST, START, WORK_LIMIT}
    main_counter = "moves"

    class Settings(interface.Settings):
        moves: int | None = Field(
            default=None, ge=0
        )  # stop after so many: repeatable, unlike a time limit

    def prepare(self) -> None:
        compile_search()

    def solve(self, problem: Problem, options: Options) -> Answer:
        search = ParallelSearch(problem, options)
        if not search.done:
            moves = math.inf if options.settings.moves is None else options.settings.moves
            bound = simple_bound(problem.instance).slots
            if problem.T is None:
                search.goal = bound
            elif problem.instance.objective:
                objective = OBJECTIVES[problem.instance.objective]
                best_possible = objective.bound(problem.instance, problem.T)
                search.goal = objective.cost_of(problem.instance, best_possible)
            if problem.T and bound > problem.T and problem.instance.must_deliver_all:
                moves = min(moves, MOVES_IF_HOPELESS)
            with search.helped():
                search.work(moves)
        stop_reason = search.limit_reached() or StopReason.FINISHED
        schedule = search.pruned()
        return Answer(
            schedule=schedule,
            partial=search.partial if schedule is None else None,
            counters={"moves": search.moves},
            stop_reason=stop_reason,
        )


@warm_up
def compile_search() -> None:
    search = ParallelSearch(Problem(five(0)), Options(time_limit=math.inf))
    search.work(1)
    search.pruned()
