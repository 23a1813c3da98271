"""The search as a whole: a first schedule at once, then one chain for each thread."""

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property

from ...instances import Schedule, check
from ..greedy.routing import balanced_paths
from ..greedy.slot_filling import MAX_WORK_LEFT, Policy, baseline_policies, greedy_drafts
from ..interface import Options
from ..kernels.arrays import matrices_of, to_schedule, traffic_of
from ..kernels.lexicographic_cost import lexicographic_cost_of
from ..kernels.working_schedule import drafted
from ..problem import Problem
from ..result import StopReason
from .chain import SMALL, Chain, Shared
from .incumbent import Incumbent, timetable_of
from .penalty_weights import landscape_of
from .pruning import prune
from .tree_chain import TreeChain

SECONDS_TO_CHECK_A_LINK = 1.5e-5
SECONDS_TO_PRUNE = 0.15  # past the time limit, within its grace


class ParallelSearch:
    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._options = problem, options
        instance = problem.instance
        self.matrices, self.traffic = matrices_of(instance), traffic_of(instance)
        self.incumbent = Incumbent(instance, self.traffic, problem.T, options.report)
        # A schedule whose cost is this low ends the search.
        self.goal = 0 if instance.objective else problem.T or 0
        self.moves_elsewhere = 0  # that the caller has spent on other searches of this run
        self._start = timetable_of(instance, options.start) if options.start else None
        if options.start and self._start and self._has_one_parent(options.start):
            slots = len(options.start)
            self.incumbent.offer(drafted(self.matrices, self.traffic, self._start, slots), slots)
        self._greedy_drafts = greedy_drafts(
            instance, self.matrices, self.traffic, self._policies(), problem.T, options.seconds_left
        )
        if self.incumbent.cost > self.goal:
            self.incumbent.offer(*next(self._greedy_drafts))

    def _policies(self) -> Iterator[Policy]:
        """Yield the baseline's policies, and in a large network also one that spreads the load.

        In a small network the annealing soon spreads the load by itself.
        """
        policies = baseline_policies(self.matrices, self.traffic)
        first = next(policies)
        yield first
        if self.traffic.nodes > SMALL:
            tree = balanced_paths(self.matrices, self.traffic, first.tree)
            yield first._replace(tree=tree, rule=MAX_WORK_LEFT)
        yield from policies

    def finish_greedy(self) -> None:
        """Try the greedy schedules after the first, unless the goal has been reached.

        They wait for this call, so that the caller can first raise the goal to a lower bound.
        """
        while not self.done and (found := next(self._greedy_drafts, None)):
            self.incumbent.offer(*found)

    def _has_one_parent(self, schedule: Schedule) -> bool:
        instance = self._problem.instance
        faults = check(instance, schedule).violations if instance.one_parent else ()
        return all(fault.rule != "parent" for fault in faults)

    @property
    def done(self) -> bool:
        return self.incumbent.cost <= self.goal or self.limit_reached() is not None

    def limit_reached(self) -> StopReason | None:
        """Return the limit that keeps the search from its goal, if one does."""
        if self.incumbent.cost <= self.goal:
            return None
        if self._options.reaches_work_limit(self.moves):
            return StopReason.WORK_LIMIT
        reserve = SECONDS_TO_CHECK_A_LINK * self.incumbent.unchecked_links
        return StopReason.TIME_LIMIT if self._options.seconds_left() <= reserve else None

    @property
    def moves(self) -> int:
        """All the moves that count toward the work limit."""
        return self._own_moves + self.moves_elsewhere

    @property
    def _own_moves(self) -> int:
        return sum(chain.moves for chain in vars(self).get("_chains", ()))

    @property
    def partial(self) -> Schedule | None:
        nearest = self.incumbent.partial
        return None if nearest is None else to_schedule(self._problem.instance, *nearest)

    def pruned(self) -> Schedule | None:
        """The best schedule, without what it does not need."""
        instance, best = self._problem.instance, self.incumbent.best
        if best is None or not len(best.to) or not (self._own_moves or self._start):
            return self.incumbent.schedule  # greedy wastes none
        slots = len(best.to)
        draft = drafted(self.matrices, self.traffic, best, slots)
        if lexicographic_cost_of(instance, self.traffic, draft, slots) > self.incumbent.standing:
            return self.incumbent.schedule  # it is too near a threshold
        seconds = max(SECONDS_TO_PRUNE, self._options.seconds_left())
        prune(self.matrices, self.traffic, draft, instance.objective == "delay", seconds)
        return to_schedule(instance, *draft.timetable())

    def take(self, schedule: Schedule) -> None:
        """A valid one from elsewhere."""
        instance, slots = self._problem.instance, len(schedule)
        if instance.objective:
            timetable = timetable_of(instance, schedule)
            self.incumbent.offer(drafted(self.matrices, self.traffic, timetable, slots), slots)
        else:
            self.incumbent.take(schedule)

    def work(self, moves: float = math.inf) -> None:
        """Runs the first chain in this thread for about that many more moves."""
        self.finish_greedy()
        if not self.done:
            chain = self._chains[0]
            self._run(chain, chain.moves + moves, threading.Event())

    @contextmanager
    def helped(self) -> Iterator[None]:
        """While the block runs, so do the other threads' chains."""
        self.finish_greedy()
        if self.done or self._options.threads == 1:
            yield
            return
        stop = threading.Event()
        with ThreadPoolExecutor(self._options.threads - 1) as pool:
            helpers = [pool.submit(self._run, chain, math.inf, stop) for chain in self._chains[1:]]
            try:
                yield
            finally:
                stop.set()
        for helper in helpers:
            helper.result()

    def _run(self, chain: Chain, until: float, stop: threading.Event) -> None:
        while chain.moves < until and not (self.done or chain.stuck or stop.is_set()):
            chain.step()
            self._options.report(counters={"moves": self.moves})

    @cached_property
    def _chains(self) -> list[Chain]:
        instance, options = self._problem.instance, self._options
        landscape = landscape_of(instance, self.matrices, self.traffic)
        shared = Shared(instance, self.matrices, self.traffic, landscape, self.incumbent)
        kind = TreeChain if instance.one_parent else Chain
        return [
            kind(shared, self._problem.T, self._start, (options.seed, k))
            for k in range(options.threads)
        ]
