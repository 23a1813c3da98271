"""The greedy baseline as a Solver."""

from functools import cache

from ...instances.generators import five
from ..interface import SHORTEST, Answer, Options, Solver
from ..kernels.arrays import SIMPLE_VARIANTS, network_of, to_schedule
from ..problem import Problem
from .filling import greedy_plans


class Greedy(Solver):
    """Shortest-path routing with slots filled greedily: the best of two trees and four orders."""

    supports = SIMPLE_VARIANTS | {"channels", SHORTEST}

    def prepare(self) -> None:
        _compile()

    def solve(self, problem: Problem, options: Options) -> Answer:
        instance = problem.instance
        plans = greedy_plans(instance, network_of(instance))
        plan, used = next(plans)
        while options.seconds_left() and (other := next(plans, None)):
            plan, used = min((plan, used), other, key=lambda candidate: candidate[1])
        T = min(used, len(plan.to), problem.T or used)
        schedule = to_schedule(instance, plan.to[:T], plan.channel[:T])
        return Answer(schedule=schedule) if used == T else Answer(partial=schedule)


@cache
def _compile() -> None:
    Greedy().solve(Problem(five(0)), Options())
