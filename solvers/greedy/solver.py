"""The greedy baseline as a Solver."""

from ...instances.generators import five
from ..interface import SHORTEST, WORK_LIMIT, Answer, Options, Solver
from ..kernels.arrays import WORKING_SCHEDULE_VARIANTS, matrices_of, to_schedule, traffic_of
from ..kernels.decorators import warm_up
from ..kernels.lexicographic_cost import LexicographicCost, lexicographic_cost_of
from ..kernels.working_schedule import WorkingSchedule
from ..problem import Problem
from ..result import StopReason
from .slot_filling import baseline_policies, greedy_drafts


class Greedy(Solver):
    """Shortest-path routing with slots filled greedily: the best of two trees and four orders."""

    supports = WORKING_SCHEDULE_VARIANTS | {SHORTEST, WORK_LIMIT}
    main_counter = "schedules"

    def prepare(self) -> None:
        _compile()

    def solve(self, problem: Problem, options: Options) -> Answer:
        instance = problem.instance
        traffic = traffic_of(instance)
        best: tuple[LexicographicCost, WorkingSchedule] | None = None
        stop_reason = StopReason.FINISHED
        matrices = matrices_of(instance)
        policies = baseline_policies(matrices, traffic)
        drafts = greedy_drafts(
            instance, matrices, traffic, policies, problem.T, options.seconds_left
        )
        for count, (draft, used) in enumerate(drafts, 1):
            standing = lexicographic_cost_of(instance, traffic, draft, used)
            best = best if best and best[0] <= standing else (standing, draft)
            options.report(counters={"schedules": count})
            if options.reaches_work_limit(count):
                stop_reason = StopReason.WORK_LIMIT
                break
        if stop_reason == StopReason.FINISHED and not options.seconds_left():
            stop_reason = StopReason.TIME_LIMIT
        assert best is not None
        schedule = to_schedule(instance, *best[1].timetable(best[0].slots))
        if best[0].missing:
            return Answer(partial=schedule, stop_reason=stop_reason)
        return Answer(schedule=schedule, stop_reason=stop_reason)


@warm_up
def _compile() -> None:
    Greedy().solve(Problem(five(0)), Options())
