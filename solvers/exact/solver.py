"""The exact solver: it closes the gap from both sides until it is gone or time is up."""

import math
import time
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache

from ...instances import Schedule, check, limits
from ...instances.generators import five
from ...instances.graph import graph_of
from ...models.bounds.counting import simple_bound
from ...models.bounds.lagrangian.state_space import within_reach
from ...models.bounds.link_sets import LinkSet, compatible_sets, estimate_set_count, schedule_of
from ...models.objectives import OBJECTIVES
from ..interface import SHORTEST, START, WORK_LIMIT, Answer, Options, Solver
from ..kernels.arrays import PLAIN_VARIANTS
from ..problem import Problem
from ..result import StopReason
from ..search.parallel import ParallelSearch
from ..search.solver import compile_search
from .bounds.cliques import clique_bound
from .bounds.dual_bound import Pricing
from .bounds.link_set_lp import Airtime
from .bounds.rank_inequalities import clash_of_deadlines, crowd_bound
from .frame_prover import Prover
from .lp_rounding import rounded
from .suffix_reoptimisation import by_shorter_tails

MAX_SETS = 250_000
FEW_SETS = 10_000  # so many are listed in about the time that the LP over crowds takes
ESTIMATE_MARGIN = 1.3  # an estimate of the number of sets can be too high by about this factor
MAX_NODES_TO_ENUMERATE = 24
MAX_NODES_FOR_COLUMNS = 60  # beyond, the search for the heaviest set does not end
# Of the time that is left, or of the moves under a work limit. A proof with all sets listed takes
# all of it.
SHARE_FOR_BOUNDS, SHARE_FOR_ROUNDING, SHARE_FOR_REFUTING = 0.3, 0.4, 0.8
SHARE_FOR_LISTING = 0.8
SHARE_FOR_TAILS = 0.2  # if a proof may follow
# A step that is of no use until it ends starts only if it is expected to end within this share.
SHARE_FOR_ONE_STEP = 0.5
SECONDS_TO_LIST_A_SET = 8e-6
SECONDS_TO_PRICE_A_LINK = 2e-7  # for one commodity, in one round of the LP over crowds
HEAVY = 40  # slots: rounding is for loads that take more
FIRST_MOVES, LONG = 400_000, 150  # search comes first, unless the frame has that many slots
MOVES_A_STEP = 20_000  # of search for each step of the proof


# The variants under which the bounds and the tree search are known to hold.
PROVED_VARIANTS = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "channels",
        "radios",
        "flows",
        "objective",
    }
)


class Exact(Solver):
    """Search from above and proofs from below: the shortest frame, and that it is the shortest."""

    supports = PROVED_VARIANTS | {SHORTEST, START, WORK_LIMIT}
    main_counter = "moves"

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
        self._has_tried_crowds = False
        self._take(None)

    def close(self) -> Answer:
        search, instance = self._search, self._instance
        if self._is_open() and instance.must_deliver_all:
            self._raise_to(clique_bound(self._graph, self._share(SHARE_FOR_ONE_STEP)))
        search.finish_greedy()
        if self._is_open():
            self._narrow()
        limit = None if self._is_ruled_out() else search.limit_reached()
        schedule = search.pruned()
        objective_bound = None
        if instance.objective:
            objective_bound = OBJECTIVES[instance.objective].value_of(instance, self._least_cost)
        return Answer(
            schedule=schedule,
            partial=search.partial if schedule is None else None,
            infeasible=self._clash is not None,
            lower_bound=self._lower if instance.must_deliver_all else None,
            objective_bound=objective_bound,
            counters={"moves": search.moves, **self._counters},
            message=self._clash,
            stop_reason=limit or StopReason.FINISHED,
        )

    def _is_open(self) -> bool:
        return not (self._search.done or self._is_ruled_out())

    def _is_ruled_out(self) -> bool:
        return self._clash is not None or self._lower > (self._T or math.inf)

    def _take(self, pricing: Pricing | None) -> None:
        """The bounds that follow from it or, with None, the simple ones."""
        instance = self._instance
        if instance.objective and self._T:
            objective = OBJECTIVES[instance.objective]
            bound = objective.bound(instance, self._T, pricing.throughput if pricing else None)
            cost = objective.cost_of(instance, bound)
            self._search.goal = self._least_cost = max(self._least_cost, cost)
        if instance.must_deliver_all:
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

    def _share(self, share: float) -> Callable[[], float]:
        """Return a function that gives the seconds left for a phase, or 0 when it must end.

        A phase ends once the gap is closed, or once it has had its share of what was left of the
        run. Under a work limit that is a share of the moves, so that no phase ends by the clock.
        """
        moves_left = self._moves_left(share)
        last_move = math.inf if moves_left is None else self._search.moves + moves_left
        time_share = share if moves_left is None else 1.0
        deadline = time.perf_counter() + time_share * self._options.seconds_left()

        def seconds_left() -> float:
            if self._is_open() and self._search.moves < last_move:
                return max(0.0, deadline - time.perf_counter())
            return 0.0

        return seconds_left

    def _moves_left(self, share: float) -> int | None:
        limit = self._options.work_limit
        return None if limit is None else math.ceil(share * (limit - self._search.moves))

    def _has_time_for(self, seconds: float) -> bool:
        """Tell whether a step of that length is worth starting. A work limit ignores the clock."""
        options = self._options
        is_timed = options.work_limit is None
        return not is_timed or seconds <= SHARE_FOR_ONE_STEP * options.seconds_left()

    def _narrow(self) -> None:
        search, nodes = self._search, len(self._graph.gateway)
        with search.helped():
            can_list = nodes <= MAX_NODES_TO_ENUMERATE and self._is_plain
            set_count = estimate_set_count(self._graph, MAX_SETS) if can_list else math.inf
            # A fixed frame may need no bound at all, so there the search has the first turn.
            if can_list and set_count > FEW_SETS and self._T is None:
                self._bound_by_crowds()
            if (self._T or search.incumbent.cost) < LONG:
                search.work(min(FIRST_MOVES, 3 * nodes**5))
            if search.incumbent.best is None:
                self._clash = clash_of_deadlines(
                    self._instance, self._share(SHARE_FOR_BOUNDS), self._options.seconds_left
                )
            if set_count > FEW_SETS:
                self._bound_by_crowds()
            sets = self._list_sets(set_count)
            airtime = self._bound_by_airtime(sets)
        if airtime and self._is_open() and self._lower >= HEAVY:
            self._round(airtime[0], sets)
        with search.helped():
            if airtime and self._is_open():
                self._prove(sets, airtime[1])
            if self._is_open():
                search.work()

    def _bound_by_crowds(self) -> None:
        """Raise the bounds by the LP over crowds, unless that has been tried."""
        prices = len(self._graph.rate) * (len(self._instance.flows) + 1)
        if self._has_tried_crowds or not self._is_open():
            return
        self._has_tried_crowds = True
        if self._has_time_for(SECONDS_TO_PRICE_A_LINK * prices):
            self._take(crowd_bound(self._graph, self._share(SHARE_FOR_BOUNDS)))

    def _list_sets(self, expected: float) -> list[LinkSet] | None:
        """List the compatible sets, unless `expected` says that the list would not be finished."""
        if not self._is_open() or expected > ESTIMATE_MARGIN * MAX_SETS:
            return None
        if not self._has_time_for(SECONDS_TO_LIST_A_SET * expected):
            return None
        return compatible_sets(self._graph, MAX_SETS, self._share(SHARE_FOR_LISTING))

    def _bound_by_airtime(self, sets: list[LinkSet] | None) -> tuple[Airtime, Pricing] | None:
        """Returns the program over link sets and its prices, where that applies."""
        graph, seconds_left = self._graph, self._share(SHARE_FOR_BOUNDS)
        by_columns = graph.instance.channels == 1 and len(graph.gateway) <= MAX_NODES_FOR_COLUMNS
        if not (self._is_plain and (sets or by_columns) and seconds_left()):
            return None
        airtime = Airtime(graph, sets)
        self._take(pricing := airtime.bound(seconds_left))
        return airtime, pricing

    def _round(self, airtime: Airtime, sets: list[LinkSet] | None) -> None:
        graph, instance, options = self._graph, self._instance, self._options
        if instance.variants & {"arrivals", "one-parent", "objective"}:
            return
        most_slots = min(self._search.incumbent.cost, 2 * self._lower)
        played = rounded(graph, airtime, most_slots, self._share(SHARE_FOR_ROUNDING))
        if played is None or not self._offer(schedule := schedule_of(graph, played)):
            return
        share = SHARE_FOR_TAILS if sets and within_reach(graph, sets, self._lower) else 1
        for_tails = Options(
            time_limit=self._share(share)(),
            seed=options.seed,
            threads=options.threads,
            report=self._count_moves_on_tails,
            work_limit=self._moves_left(share),
        )
        for shorter in by_shorter_tails(instance, schedule, self._T or self._lower, for_tails):
            self._offer(shorter)

    def _count_moves_on_tails(self, counters: Mapping[str, float]) -> None:
        self._search.moves_elsewhere = int(counters["moves"])
        self._options.report(counters={"moves": self._search.moves})

    def _offer(self, schedule: Schedule) -> bool:
        """Whether it is valid: link sets know nothing of one parent a router, for one thing."""
        is_valid = check(self._instance, schedule).valid
        if is_valid and len(schedule) <= (self._T or math.inf):
            self._search.take(schedule)
        return is_valid

    def _prove(self, sets: list[LinkSet] | None, pricing: Pricing) -> None:
        search, has_objective = self._search, bool(self._instance.objective)

        def longest() -> int:
            return self._T or int(min(search.incumbent.cost - 1, limits.SLOTS))

        if not within_reach(self._graph, sets or [], longest()):
            return
        seconds_left = self._share(1 if sets else SHARE_FOR_REFUTING)
        prover = Prover(self._graph, sets, pricing, seconds_left, self._counters)
        steps = prover.decide(self._T or self._lower, longest)
        # Under an objective, all that is left to prove is whether there is a schedule at all.
        while self._is_open() and not (has_objective and search.incumbent.best):
            if (step := next(steps, None)) is None:
                return
            self._options.report(counters=self._counters)
            if step.lower_bound is not None:
                self._raise_to(step.lower_bound)
            elif step.schedule is not None:
                self._offer(step.schedule)
            elif self._options.threads == 1:
                search.work(MOVES_A_STEP)


@cache
def _compile() -> None:
    compile_search()
    graph = graph_of(five(0))
    pricing = Airtime(graph, None).bound(lambda: 60.0)
    crowd_bound(graph, lambda: 60.0)
    clique_bound(graph, lambda: 60.0)
    for sets in (None, compatible_sets(graph, MAX_SETS)):
        Prover(graph, sets, pricing, lambda: 60.0, Counter()).compile()
