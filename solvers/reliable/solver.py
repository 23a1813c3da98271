"""The planner as a Solver: it climbs from plan to plan, and offers each shorter frame."""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
from pydantic import Field

from ...instances import UnsupportedError, check
from ...instances.generators import five
from ...instances.schedule import trimmed
from .. import interface
from ..interface import SHORTEST, START, WORK_LIMIT, Answer, Options, Solver
from ..kernels.arrays import PLAIN_VARIANTS, to_schedule
from ..kernels.compiled import generator
from ..kernels.decorators import warm_up
from ..problem import Problem
from ..result import StopReason
from .delivery_probabilities import cautious_matrices, odds_of
from .etx_baseline import compile_recipe, recipes
from .plans import Filler, Plan, changed, first_plan
from .trees import balanced, choice_like, makes_a_loop
from .validation import NEEDS_A_SHARE, Trial, tried

NEAR_MISS = 0.002  # of the share: so rare a loss is lost among the drawn futures
THRIFTS = (0.3, 1.0, 3.0, 10.0)  # of the balanced trees to start from
MOVES_A_NODE = 2000  # in balancing one
MAX_BALANCING_MOVES = 1_500_000
STATES = 60_000  # futures times nodes, in the search. A frame that is offered has 8 times as many.
PLANS_A_ROUND = 150  # against one set of futures. Then new ones, so that it fits none.
OVERSHOOT = 0.6  # a frame is filled until it loses this share of what it may, and then cut


class Reliable(Solver):
    """The shortest frame found that reaches a reliability: routes, spare cells and offsets."""

    supports = PLAIN_VARIANTS | {"reliability", SHORTEST, START, WORK_LIMIT}
    main_counter = "plans"

    class Settings(interface.Settings):
        rounds: int | None = Field(default=None, ge=0)  # stop after so many: that is repeatable

    def prepare(self) -> None:
        _compile()

    def solve(self, problem: Problem, options: Options) -> Answer:
        if problem.instance.reliability is None:
            raise UnsupportedError(NEEDS_A_SHARE)
        return _Climb(problem, options).answer() if problem.instance.total else Answer(schedule=())


class _Climb:
    def __init__(self, problem: Problem, options: Options) -> None:
        self._instance = instance = problem.instance
        self._problem, self._options, self._share = problem, options, instance.reliability or 0
        self._matrices = cautious_matrices(instance)
        self._odds = odds_of(instance, self._matrices, options.seed)
        self._best: Trial | None = None
        self._plans, self._seconds_to_offer = 0, 0.0

    def answer(self) -> Answer:
        options, rounds = self._options, self._options.settings.rounds
        plan = self._first_plan()
        with ThreadPoolExecutor(options.threads) as pool:
            for k in count(1):
                is_past_last_round = rounds is not None and k > rounds
                if is_past_last_round or self._is_out_of_work() or not self._goes_on():
                    break
                step = partial(self._balanced, plan) if k == 1 else partial(self._climbed, plan, k)
                rivals = [plan, *pool.map(step, range(len(THRIFTS) if k == 1 else options.threads))]
                judge = self._filler(4, k, -1)
                plan = min(
                    rivals, key=lambda p: judge.frame(p, self._share, options.seconds_left).cost
                )
                if plan is not rivals[0] and options.seconds_left() > self._seconds_to_offer:
                    self._offer(plan, k)
        assert self._best
        answer = self._best.answer(self._problem, self._plans)
        return replace(answer, stop_reason=self._stop_reason())

    def _stop_reason(self) -> StopReason:
        if self._is_done():
            return StopReason.FINISHED
        if not self._goes_on():
            return StopReason.TIME_LIMIT
        return StopReason.WORK_LIMIT if self._is_out_of_work() else StopReason.FINISHED

    def _first_plan(self) -> Plan:
        """With a first frame to beat: the start, its own, or the recipe's after a near miss."""
        instance, options = self._instance, self._options
        start = trimmed(options.start) if options.start and check(instance, options.start) else ()
        plan = first_plan(instance, choice_like(instance, self._odds, start))
        if start:
            self._keep(tried(instance, start, [options.seed], may_cut=False))
        self._offer(plan, 0)
        if self._best and not self._best.reaches and self._best.share > self._share - NEAR_MISS:
            for trial in recipes(instance, self._matrices, self._odds, options):
                self._keep(trial)
        return plan

    def _keep(self, trial: Trial) -> None:
        if self._best is None or trial.rank < self._best.rank:
            self._best = trial
            if trial.answers(self._problem):
                self._options.report(schedule=trial.schedule)

    def _goes_on(self) -> bool:
        """It keeps the time for a last offer."""
        return not self._is_done() and self._options.seconds_left() > 1.5 * self._seconds_to_offer

    def _is_done(self) -> bool:
        return bool(self._problem.T and self._best and self._best.answers(self._problem))

    def _is_out_of_work(self) -> bool:
        return self._options.reaches_work_limit(self._plans)

    def _filler(self, size: int, *seeds: int) -> Filler:
        futures = size * min(2000, STATES // len(self._instance.nodes))
        seed = [self._options.seed, *(1 + k for k in seeds)]
        return Filler(self._instance, self._matrices, self._odds, futures, seed)

    def _balanced(self, plan: Plan, k: int) -> Plan:
        own = np.array([node.packets for node in self._instance.nodes])
        moves = min(MOVES_A_NODE * len(own), MAX_BALANCING_MOVES) * self._goes_on()
        rng = generator(self._options.seed, k)
        return plan._replace(choice=balanced(self._odds, own, plan.choice, THRIFTS[k], moves, rng))

    def _climbed(self, plan: Plan, *seeds: int) -> Plan:
        filler, rng = self._filler(1, *seeds), np.random.default_rng([self._options.seed, *seeds])
        frame = filler.frame(plan, self._share, self._goes_on)
        for _ in range(PLANS_A_ROUND):
            if self._is_out_of_work() or not self._goes_on():
                break
            other = changed(plan, self._odds, rng)
            its = filler.frame(other, self._share, self._goes_on, 1.2 * frame.slots + 2)
            plan, frame = (other, its) if its.cost <= frame.cost else (plan, frame)
            self._plans += 1
            self._options.report(counters={"plans": self._plans})
        return plan

    def _offer(self, plan: Plan, k: int) -> None:
        instance, options, started = self._instance, self._options, time.perf_counter()
        filler = self._filler(8, k, -1)
        draft, slots, _ = filler.frame(
            plan, 1 - OVERSHOOT * (1 - self._share), options.seconds_left
        )
        schedule = to_schedule(instance, draft.to[:slots], draft.channel[:slots])
        self._keep(tried(instance, schedule, [options.seed, k], may_cut=True))
        self._seconds_to_offer = max(self._seconds_to_offer, time.perf_counter() - started)


@warm_up
def _compile() -> None:
    compile_recipe()
    problem = Problem(five(0).replace(reliability=0.5))
    climb = _Climb(problem, Options(time_limit=math.inf))
    plan = climb._balanced(first_plan(problem.instance, np.zeros(5, np.int64)), 0)
    makes_a_loop(climb._odds, plan.choice, 1, 0)
    climb._filler(1).frame(plan, 0.5, lambda: True)
