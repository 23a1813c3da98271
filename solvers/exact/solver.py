"""The exact solver: it closes the gap from both sides until it is gone or time is up."""

import math
import time
from collections import Counter
from functools import cache

from ...instances import check
from ...instances.generators import five
from ...instances.graph import graph_of
from ...models.bounds import simple_bound
from ...models.certificates.state_space import within_reach
from ...models.link_sets import LinkSet, compatible_sets
from ...models.objective_bounds import least_cost
from ..interface import SHORTEST, START, Answer, Options, Solver
from ..kernels.arrays import DRAFT_VARIANTS, PLAIN_VARIANTS
from ..problem import Problem
from ..search.parallel import ParallelSearch
from ..search.solver import compile_search
from .airtime import link_set_bound
from .crowds import clash_of_deadlines, crowd_bound
from .proof import decide
from .worth import Pricing

MOST_SETS = 60_000
MOST_NODES_TO_ENUMERATE = 24
MOST_NODES_FOR_COLUMNS = 60  # beyond, the search for the heaviest set does not end
SHARE_FOR_BOUNDS = 0.3  # of the time
FIRST_MOVES = 400_000
MOVES_A_STEP = 20_000  # of search for each step of the proof


class Exact(Solver):
    """Search from above and proofs from below: the shortest frame, and that it is the shortest."""

    supports = DRAFT_VARIANTS | {SHORTEST, START}

    def prepare(self) -> None:
        _compile()

    def solve(self, problem: Problem, options: Options) -> Answer:
        return _GapCloser(problem, options).close()


class _GapCloser:
    def __init__(self, problem: Problem, options: Options) -> None:
        self._instance, self._T, self._options = problem.instance, problem.T, options
        self._graph, self._search = graph_of(problem.instance), ParallelSearch(problem, options)
        self._counters: Counter[str] = Counter()
        self._lower = self._least_cost = 0
        self._clash: str | None = None  # of deadlines, which no frame can meet
        self._take(None)

    def close(self) -> Answer:
        search, instance = self._search, self._instance
        if self._is_open():
            with search.helped():
                search.work(min(FIRST_MOVES, 3 * len(self._graph.gateway) ** 5))
                sets = self._sets()
                self._bound_by_airtime(sets)
                if sets:
                    self._prove(sets)
                if self._is_open():
                    search.work()
        schedule, is_maximised = search.pruned(), instance.objective == "delivered"
        bound = instance.total - self._least_cost if is_maximised else self._least_cost
        return Answer(
            schedule=schedule,
            partial=search.partial if schedule is None else None,
            infeasible=self._clash is not None,
            lower_bound=None if is_maximised else self._lower,
            objective_bound=bound if instance.objective else None,
            counters={"moves": search.moves, **self._counters},
            message=self._clash,
        )

    def _is_open(self) -> bool:
        return not (self._search.done or self._clash) and self._lower <= (self._T or math.inf)

    def _take(self, pricing: Pricing | None) -> None:
        """The bounds that follow from it or, with None, the simple ones."""
        instance = self._instance
        if instance.objective and self._T:
            cost = least_cost(instance, self._T, pricing.throughput if pricing else None)
            self._search.goal = self._least_cost = max(self._least_cost, cost)
        if instance.objective != "delivered":
            self._raise_to(pricing.slots if pricing else simple_bound(instance).slots)

    def _raise_to(self, bound: int) -> None:
        self._lower = max(self._lower, bound)
        if not self._instance.objective:
            self._search.goal = self._T or self._lower
        self._options.report(lower_bound=self._lower)

    @property
    def _is_plain(self) -> bool:
        """With one radio and one queue a node."""
        return self._instance.variants - {"objective"} <= PLAIN_VARIANTS

    def _sets(self) -> list[LinkSet] | None:
        small = len(self._graph.gateway) <= MOST_NODES_TO_ENUMERATE and self._is_plain
        return compatible_sets(self._graph, MOST_SETS) if small and self._is_open() else None

    def _bound_by_airtime(self, sets: list[LinkSet] | None) -> None:
        graph = self._graph
        deadline = time.perf_counter() + SHARE_FOR_BOUNDS * self._options.seconds_left()

        def seconds_left() -> float:
            return max(0.0, deadline - time.perf_counter()) if self._is_open() else 0.0

        if self._search.incumbent.best is None:
            self._clash = clash_of_deadlines(self._instance, seconds_left)
        if not sets and seconds_left():
            self._take(crowd_bound(graph, seconds_left))
        by_columns = graph.instance.channels == 1 and len(graph.gateway) <= MOST_NODES_FOR_COLUMNS
        if self._is_plain and (sets or by_columns) and seconds_left():
            self._take(link_set_bound(graph, sets, seconds_left))

    def _prove(self, sets: list[LinkSet]) -> None:
        search = self._search
        # Under an objective, all that is left to prove is whether there is a schedule at all.
        while self._is_open() and not (self._instance.objective and search.incumbent.best):
            longest = self._T or search.incumbent.cost - 1
            if math.isinf(longest) or not within_reach(self._graph, sets, int(longest)):
                return
            frames = range(self._T or self._lower, int(longest) + 1)
            if not frames:  # another thread has just closed the gap
                return
            steps = decide(self._graph, sets, frames, self._options.seconds_left, self._counters)
            for step in steps:
                if step.lower_bound is not None:
                    self._raise_to(step.lower_bound)
                elif step.schedule is not None:
                    # The prover may give a router two parents. Its bounds hold all the same.
                    if not check(self._graph.instance, step.schedule):
                        return
                    search.take(step.schedule)
                elif self._options.threads == 1:
                    search.work(MOVES_A_STEP)
                if not self._is_open() or (self._instance.objective and search.incumbent.best):
                    return


@cache
def _compile() -> None:
    compile_search()
    instance = five(0)
    graph = graph_of(instance)
    link_set_bound(graph, None, lambda: 60.0)
    crowd_bound(graph, lambda: 60.0)
    list(
        decide(graph, compatible_sets(graph, MOST_SETS) or [], range(2, 3), lambda: 60.0, Counter())
    )
