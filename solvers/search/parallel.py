"""The search as a whole: a greedy schedule at once, and then one annealing chain in each thread.

The chains have different seeds, and meet only in the incumbent. The first chain runs in the
caller's thread, for as many moves as the caller asks, so that `exact` can take turns between the
search and its proofs. The other chains run in the background meanwhile:

    search = ParallelSearch(problem, options)
    with search.other_chains_running():
        search.run_first_chain()
    schedule = search.pruned_schedule()
"""

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from ...instances import Schedule, check
from ..greedy.routing import balanced_paths
from ..greedy.slot_filling import MOST_WORK_LEFT, Policy, baseline_policies, greedy_schedules
from ..interface import Options
from ..kernels.arrays import matrices_of, to_schedule, traffic_of
from ..kernels.lexicographic_cost import lexicographic_cost_of
from ..kernels.objective_costs import objective_cost_of
from ..kernels.working_schedule import Timetable, working_schedule_of
from ..problem import Problem
from ..result import StopReason
from .chain import MAX_SMALL_NETWORK_NODES, Chain, shared_data_of
from .incumbent import Incumbent, timetable_of
from .pruning import prune
from .tree_chain import TreeChain

_SECONDS_TO_CHECK_A_LINK = 1.5e-5
_MIN_SECONDS_TO_PRUNE = 0.15  # even past the time limit, since this is within the host's grace


class ParallelSearch:
    """A search on one problem. Creating it offers the user's start and the first greedy schedule.

    Args:
        problem: The instance, and the frame length if that is fixed.
        options: The limits, the seed, the threads and the starting schedule.

    Attributes:
        incumbent: The best schedule so far.
        goal: The search ends once the incumbent's cost is at most this. It starts as the fixed T
            if there is one and no objective, and otherwise as 0. The caller may raise it to a
            lower bound.
        moves_elsewhere: The moves that the caller has spent on other searches of the same run,
            which count toward the work limit too.

    Raises:
        UnsupportedError: The problem is over the limits of `kernels/arrays.py`.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        instance = problem.instance
        self._instance = instance
        self._T = problem.T
        self._options = options
        self._matrices = matrices_of(instance)
        self._traffic = traffic_of(instance)
        self._chains: list[Chain] = []  # made only if the greedy schedules do not reach the goal
        self.incumbent = Incumbent(instance, self._traffic, problem.T, options.report)
        self.moves_elsewhere = 0
        self.goal = 0
        if problem.T is not None and instance.objective is None:
            self.goal = problem.T

        self._start: Timetable | None = None
        if options.start:
            self._start = timetable_of(instance, options.start)
            # A working schedule drops the links that break other rules, but cannot see this one.
            if not self._breaks_one_parent_rule(options.start):
                self._offer_timetable(self._start)

        self._greedy_schedules = greedy_schedules(
            instance,
            self._matrices,
            self._traffic,
            self._greedy_policies(),
            problem.T,
            options.seconds_left,
        )
        if self.incumbent.cost > self.goal:
            working, slots = next(self._greedy_schedules)
            self.incumbent.offer(working, slots)

    @property
    def done(self) -> bool:
        """Whether the search has reached its goal or a limit."""
        return self.incumbent.cost <= self.goal or self.limit_reached() is not None

    @property
    def moves(self) -> int:
        """All the moves that count toward the work limit."""
        return self._moves_of_chains + self.moves_elsewhere

    @property
    def partial(self) -> Schedule | None:
        """The invalid schedule that came nearest to delivering every packet, if there was one."""
        timetable = self.incumbent.partial
        return None if timetable is None else to_schedule(self._instance, *timetable)

    def limit_reached(self) -> StopReason | None:
        """Return the limit that keeps the search from its goal, if one does."""
        if self.incumbent.cost <= self.goal:
            return None
        if self._options.reaches_work_limit(self.moves):
            return StopReason.WORK_LIMIT
        seconds_to_check = _SECONDS_TO_CHECK_A_LINK * self.incumbent.unchecked_links
        if self._options.seconds_left() <= seconds_to_check:
            return StopReason.TIME_LIMIT
        return None

    def finish_greedy(self) -> None:
        """Try the greedy schedules after the first, unless the goal has been reached.

        They wait for this call, so that the caller can first raise the goal to a lower bound.
        """
        while not self.done:
            found = next(self._greedy_schedules, None)
            if found is None:
                return
            working, slots = found
            self.incumbent.offer(working, slots)

    def run_first_chain(self, moves: float = math.inf) -> None:
        """Run the first chain in this thread, until the search is done or the moves are spent.

        Args:
            moves: How many more moves to try. The chain finishes its step, so it may try more.
        """
        self.finish_greedy()
        if self.done:
            return
        self._create_chains()
        chain = self._chains[0]
        self._run_chain(chain, last_move=chain.moves + moves, stop=threading.Event())

    @contextmanager
    def other_chains_running(self) -> Iterator[None]:
        """Run every chain but the first, each in a thread of its own, while a `with` block runs.

        Yields:
            Nothing. When the block ends, the threads have stopped, and their errors are raised.
        """
        self.finish_greedy()
        if self.done or self._options.threads == 1:
            yield
            return
        self._create_chains()
        stop = threading.Event()
        with ThreadPoolExecutor(self._options.threads - 1) as pool:
            runs = [
                pool.submit(self._run_chain, chain, last_move=math.inf, stop=stop)
                for chain in self._chains[1:]
            ]
            try:
                yield
            finally:
                stop.set()
        for run in runs:
            run.result()

    def offer_schedule(self, schedule: Schedule) -> None:
        """Offer the incumbent a schedule that another method has found.

        Args:
            schedule: A valid schedule, within T slots if T is fixed.
        """
        if self._instance.objective:
            self._offer_timetable(timetable_of(self._instance, schedule))
        else:
            self.incumbent.offer_schedule(schedule)

    def pruned_schedule(self) -> Schedule | None:
        """Return the best valid schedule without its needless links, or None if there is none."""
        instance = self._instance
        best = self.incumbent.best
        # A greedy schedule wastes no link. Only moves and a user's start can bring one in.
        may_have_waste = self._moves_of_chains > 0 or self._start is not None
        if best is None or best.T == 0 or not may_have_waste:
            return self.incumbent.schedule
        working = working_schedule_of(self._matrices, self._traffic, best, best.T)
        rebuilt_cost = lexicographic_cost_of(instance, self._traffic, working, best.T)
        if rebuilt_cost > self.incumbent.lexicographic_cost:
            return self.incumbent.schedule  # a link is too near its threshold for the budgets
        seconds = max(_MIN_SECONDS_TO_PRUNE, self._options.seconds_left())
        prune(self._matrices, self._traffic, working, objective_cost_of(instance), seconds)
        return to_schedule(instance, *working.timetable())

    @property
    def _moves_of_chains(self) -> int:
        return sum(chain.moves for chain in self._chains)

    def _greedy_policies(self) -> Iterator[Policy]:
        """Yield the baseline's policies, and in a large network also one that spreads the load.

        In a small network the annealing soon spreads the load by itself.
        """
        policies = baseline_policies(self._matrices, self._traffic)
        first = next(policies)
        yield first
        if self._traffic.nodes > MAX_SMALL_NETWORK_NODES:
            tree = balanced_paths(self._matrices, self._traffic, first.tree)
            yield first._replace(tree=tree, rule=MOST_WORK_LEFT)
        yield from policies

    def _breaks_one_parent_rule(self, schedule: Schedule) -> bool:
        if not self._instance.one_parent:
            return False
        violations = check(self._instance, schedule).violations
        return any(violation.rule == "parent" for violation in violations)

    def _offer_timetable(self, timetable: Timetable) -> None:
        working = working_schedule_of(self._matrices, self._traffic, timetable, timetable.T)
        self.incumbent.offer(working, timetable.T)

    def _create_chains(self) -> None:
        """Create one chain for each thread, unless that has been done."""
        if self._chains:
            return
        shared = shared_data_of(self._instance, self._matrices, self._traffic, self.incumbent)
        chain_class = TreeChain if self._instance.one_parent else Chain
        self._chains = [
            chain_class(shared, self._T, self._start, seeds=(self._options.seed, thread))
            for thread in range(self._options.threads)
        ]

    def _run_chain(self, chain: Chain, last_move: float, stop: threading.Event) -> None:
        while chain.moves < last_move and not (self.done or chain.is_stuck or stop.is_set()):
            chain.step()
            self._options.report(counters={"moves": self.moves})
