"""The greedy baseline as a Solver."""

from functools import cache

from ...instances.generators import five
from ..interface import SHORTEST, Answer, Options, Solver
from ..kernels.arrays import DRAFT_VARIANTS, matrices_of, to_schedule, traffic_of
from ..kernels.draft import Draft
from ..kernels.standing import Standing, standing_of
from ..problem import Problem
from .filling import greedy_drafts


class Greedy(Solver):
    """Shortest-path routing with slots filled greedily: the best of two trees and four orders."""

    supports = DRAFT_VARIANTS | {SHORTEST}

    def prepare(self) -> None:
        _compile()

    def solve(self, problem: Problem, options: Options) -> Answer:
        instance = problem.instance
        traffic = traffic_of(instance)
        best: tuple[Standing, Draft] | None = None
        for draft, used in greedy_drafts(instance, matrices_of(instance), traffic, problem.T):
            standing = standing_of(instance, traffic, draft, used)
            best = best if best and best[0] <= standing else (standing, draft)
            if not options.seconds_left():
                break
        assert best is not None
        schedule = to_schedule(instance, *best[1].timetable(best[0].slots))
        return Answer(partial=schedule) if best[0].missing else Answer(schedule=schedule)


@cache
def _compile() -> None:
    Greedy().solve(Problem(five(0)), Options())
