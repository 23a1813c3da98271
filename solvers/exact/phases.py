"""One run of `exact`: the order of its phases, and the share of the run that each phase may take.

The package's docstring lists the phases, by the numbers that are used here. The run keeps the best
lower bound, and the local search keeps the best schedule. The *gap is open* until those two meet,
or the frame is ruled out, or a limit is reached. Every phase ends early once the gap is closed.

Only proved bounds raise the lower bound. A schedule from phase 8 or 9 passes the checker before it
is taken. All others come from working schedules, which hold no conflict, and the host checks those.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Mapping

from ...instances import Schedule, check, limits
from ...instances.graph import graph_of
from ...models.bounds.counting import best_counting_bound
from ...models.bounds.lagrangian.certificate import LAGRANGIAN_BOUND_VARIANTS
from ...models.bounds.lagrangian.state_space import state_space_fits
from ...models.bounds.link_sets import (
    LINK_SET_VARIANTS,
    LinkSet,
    compatible_sets,
    estimate_set_count,
    schedule_of,
)
from ...models.objectives import OBJECTIVES
from ..interface import Answer, Options
from ..problem import Problem
from ..result import StopReason
from ..search.parallel import ParallelSearch
from .bounds.cliques import CLIQUE_BOUND_VARIANTS, clique_bound
from .bounds.deadlines import DEADLINE_TEST_VARIANTS, explain_deadline_conflict
from .bounds.dual_bound import DualBound
from .bounds.link_set_lp import LINK_SET_LP_VARIANTS, LinkSetLP
from .bounds.pricing_problem import PRICING_VARIANTS
from .bounds.rank_inequalities import RANK_BOUND_VARIANTS, full_variable_count, rank_bound
from .depth_first_search import TREE_SEARCH_VARIANTS
from .frame_prover import FrameProver
from .lp_rounding import ROUNDING_VARIANTS, round_link_set_lp
from .suffix_reoptimisation import SUFFIX_VARIANTS, reoptimise_suffixes

MAX_SETS = 250_000  # compatible link sets that are listed
FEW_SETS = 10_000  # so many are listed in about the time that the rank bound takes
ESTIMATE_MARGIN = 1.3  # an estimate of the number of sets can be too high by about this factor
MAX_NODES_TO_LIST_SETS = 24
MAX_NODES_FOR_PRICING = 60  # beyond this, branch and bound for the pricing problem does not end
MIN_SLOTS_FOR_ROUNDING = 40

# The shares are of the time that is left, or of the moves that are left under a work limit.
SHARE_FOR_A_BOUND = 0.3
SHARE_FOR_LISTING = 0.8
SHARE_FOR_ROUNDING = 0.4
SHARE_FOR_SUFFIXES = 0.2  # if a proof may follow; otherwise they get all that is left
SHARE_FOR_REFUTING = 0.8  # if the sets are not listed; otherwise the proof gets all that is left
# A step that is of no use until it ends starts only if it is expected to end within this share.
SHARE_FOR_ONE_STEP = 0.5
SECONDS_PER_LISTED_SET = 8e-6
SECONDS_PER_RANK_LP_VARIABLE = 2e-7  # in one round

MAX_FIRST_MOVES = 400_000
MAX_SLOTS_FOR_FIRST_MOVES = 150  # local search gains little on a frame that has so many slots
MOVES_PER_PROOF_STEP = 20_000  # with one thread, local search and the proof take turns


class ExactRun:
    """The state of one run. Making it applies the counting bounds, and one greedy schedule.

    Args:
        problem: The instance, and the frame length if that is fixed.
        options: The limits of the run, and where it reports its progress.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        self._instance = problem.instance
        self._T = problem.T
        self._options = options
        self._graph = graph_of(problem.instance)
        self._search = ParallelSearch(problem, options)
        self._counters: Counter[str] = Counter()
        self._lower_bound = 0  # on the frame length
        self._cost_bound = 0  # on the objective, as a cost: see `Objective.cost_of`
        self._deadline_conflict: str | None = None  # a message, if no frame meets the deadlines
        self._has_tried_rank_bound = False
        self._apply_counting_bounds()

    def solve(self) -> Answer:
        """Run the phases.

        Returns:
            The best schedule and the best bounds.
        """
        self._apply_clique_bound()
        self._search.finish_greedy()
        if self._is_gap_open():
            self._close_gap()
        return self._answer()

    def _close_gap(self) -> None:
        """Run phases 3 to 10. In the `with` blocks, the other threads run the local search."""
        search = self._search
        with search.other_chains_running():
            set_count = self._estimate_set_count()
            # Where the sets may be listed, the rank bound is quick and may end the run at once. A
            # fixed frame may need no bound at all, though, so there the search has the first turn.
            if self._may_list_sets() and set_count > FEW_SETS and self._T is None:
                self._apply_rank_bound()
            self._search_briefly()
            self._look_for_deadline_conflict()
            if set_count > FEW_SETS:
                self._apply_rank_bound()
            sets = self._list_sets(set_count)
            lp, lp_bound = self._apply_link_set_lp(sets)
        # The other threads pause here, since suffix re-optimisation starts threads of its own.
        if lp is not None and self._is_gap_open():
            self._schedule_heavy_load(lp, sets)
        with search.other_chains_running():
            if lp_bound is not None and self._is_gap_open():
                self._decide_frames(sets, lp_bound)
            if self._is_gap_open():
                search.run_first_chain()

    def _answer(self) -> Answer:
        search = self._search
        instance = self._instance
        limit = None if self._is_ruled_out() else search.limit_reached()
        schedule = search.pruned_schedule()
        objective_bound = None
        if instance.objective:
            objective_bound = OBJECTIVES[instance.objective].value_of(instance, self._cost_bound)
        return Answer(
            schedule=schedule,
            partial=search.partial if schedule is None else None,
            infeasible=self._deadline_conflict is not None,
            lower_bound=self._lower_bound if instance.must_deliver_all else None,
            objective_bound=objective_bound,
            counters={"moves": search.moves, **self._counters},
            message=self._deadline_conflict,
            stop_reason=limit or StopReason.FINISHED,
        )

    # The phases.

    def _apply_counting_bounds(self) -> None:
        """Phase 1."""
        self._raise_cost_bound(dual_bound=None)
        if self._instance.must_deliver_all:
            self._raise_lower_bound(best_counting_bound(self._instance).slots)

    def _apply_clique_bound(self) -> None:
        """Phase 2."""
        applies = self._instance.must_deliver_all and self._has_only(CLIQUE_BOUND_VARIANTS)
        if applies and self._is_gap_open():
            self._raise_lower_bound(clique_bound(self._graph, self._clock(SHARE_FOR_ONE_STEP)))

    def _search_briefly(self) -> None:
        """Phase 3."""
        slots = self._T or self._search.incumbent.cost
        if slots < MAX_SLOTS_FOR_FIRST_MOVES:
            moves_for_this_size = 3 * len(self._instance.nodes) ** 5
            self._search.run_first_chain(min(MAX_FIRST_MOVES, moves_for_this_size))

    def _look_for_deadline_conflict(self) -> None:
        """Phase 4."""
        if self._search.incumbent.best is None and self._has_only(DEADLINE_TEST_VARIANTS):
            self._deadline_conflict = explain_deadline_conflict(
                self._instance,
                seconds_left=self._clock(SHARE_FOR_A_BOUND),
                seconds_to_narrow=self._options.seconds_left,
            )

    def _apply_rank_bound(self) -> None:
        """Phase 5, unless it has been tried."""
        if self._has_tried_rank_bound or not self._is_gap_open():
            return
        self._has_tried_rank_bound = True
        seconds_per_round = SECONDS_PER_RANK_LP_VARIABLE * full_variable_count(self._graph)
        if self._has_only(RANK_BOUND_VARIANTS) and self._has_time_for(seconds_per_round):
            self._apply_dual_bound(rank_bound(self._graph, self._clock(SHARE_FOR_A_BOUND)))

    def _may_list_sets(self) -> bool:
        is_small = len(self._instance.nodes) <= MAX_NODES_TO_LIST_SETS
        return is_small and self._has_only(LINK_SET_VARIANTS)

    def _estimate_set_count(self) -> float:
        """Estimate the number of compatible sets, or return infinity if they may not be listed."""
        return estimate_set_count(self._graph, MAX_SETS) if self._may_list_sets() else math.inf

    def _list_sets(self, expected_count: float) -> list[LinkSet] | None:
        """Phase 6. Return None if the list is not finished, or is not expected to be."""
        if not self._is_gap_open() or expected_count > ESTIMATE_MARGIN * MAX_SETS:
            return None
        if not self._has_time_for(SECONDS_PER_LISTED_SET * expected_count):
            return None
        return compatible_sets(self._graph, MAX_SETS, self._clock(SHARE_FOR_LISTING))

    def _apply_link_set_lp(
        self, sets: list[LinkSet] | None
    ) -> tuple[LinkSetLP, DualBound] | tuple[None, None]:
        """Phase 7. Return the LP and its bound for the later phases, unless the LP is skipped."""
        seconds_left = self._clock(SHARE_FOR_A_BOUND)
        is_small = len(self._instance.nodes) <= MAX_NODES_FOR_PRICING
        can_price = sets is not None or (is_small and self._has_only(PRICING_VARIANTS))
        if not (self._has_only(LINK_SET_LP_VARIANTS) and can_price and seconds_left()):
            return None, None
        lp = LinkSetLP(self._graph, sets)
        bound = lp.bound(seconds_left)
        self._apply_dual_bound(bound)
        return lp, bound

    def _schedule_heavy_load(self, lp: LinkSetLP, sets: list[LinkSet] | None) -> None:
        """Phase 8."""
        if self._lower_bound < MIN_SLOTS_FOR_ROUNDING or not self._has_only(ROUNDING_VARIANTS):
            return
        max_slots = min(self._search.incumbent.cost, 2 * self._lower_bound)
        slots = round_link_set_lp(self._graph, lp, max_slots, self._clock(SHARE_FOR_ROUNDING))
        if slots is None:
            return
        schedule = schedule_of(self._graph, slots)
        is_valid = self._offer_schedule(schedule)
        if is_valid and self._has_only(SUFFIX_VARIANTS):
            self._reoptimise_suffixes(schedule, sets)

    def _reoptimise_suffixes(self, schedule: Schedule, sets: list[LinkSet] | None) -> None:
        may_prove = sets is not None and state_space_fits(self._graph, sets, self._lower_bound)
        share = SHARE_FOR_SUFFIXES if may_prove else 1
        seconds_left = self._clock(share)
        options = Options(
            time_limit=seconds_left(),
            seed=self._options.seed,
            threads=self._options.threads,
            report=self._count_moves_on_suffixes,
            work_limit=self._share_of_moves(share),
        )
        target_slots = self._T or self._lower_bound
        for shorter in reoptimise_suffixes(self._instance, schedule, target_slots, options):
            self._offer_schedule(shorter)

    def _count_moves_on_suffixes(self, counters: Mapping[str, float]) -> None:
        self._search.moves_elsewhere = int(counters["moves"])
        self._options.report(counters={"moves": self._search.moves})

    def _decide_frames(self, sets: list[LinkSet] | None, lp_bound: DualBound) -> None:
        """Phase 9."""
        if not self._has_only(LAGRANGIAN_BOUND_VARIANTS & TREE_SEARCH_VARIANTS):
            return
        if not state_space_fits(self._graph, sets or [], self._longest_frame_of_interest()):
            return
        seconds_left = self._clock(1 if sets else SHARE_FOR_REFUTING)
        prover = FrameProver(self._graph, sets, lp_bound, seconds_left, self._counters)
        steps = prover.decide_frames(self._T or self._lower_bound, self._longest_frame_of_interest)
        while self._needs_proof():
            progress = next(steps, None)
            if progress is None:
                return
            self._options.report(counters=self._counters)
            if progress.lower_bound is not None:
                self._raise_lower_bound(progress.lower_bound)
            elif progress.schedule is not None:
                self._offer_schedule(progress.schedule)
            elif self._options.threads == 1:
                self._search.run_first_chain(MOVES_PER_PROOF_STEP)

    def _longest_frame_of_interest(self) -> int:
        """Return the fixed frame length, or else one slot less than the best schedule has."""
        return self._T or int(min(self._search.incumbent.cost - 1, limits.SLOTS))

    def _needs_proof(self) -> bool:
        # Under an objective, the prover can only tell whether there is any schedule at all.
        if self._instance.objective and self._search.incumbent.best is not None:
            return False
        return self._is_gap_open()

    # The two sides of the gap.

    def _is_gap_open(self) -> bool:
        return not (self._search.done or self._is_ruled_out())

    def _is_ruled_out(self) -> bool:
        """Tell whether it is proved that the problem has no schedule."""
        is_too_short = self._T is not None and self._lower_bound > self._T
        return is_too_short or self._deadline_conflict is not None

    def _apply_dual_bound(self, dual_bound: DualBound) -> None:
        self._raise_cost_bound(dual_bound)
        if self._instance.must_deliver_all:
            self._raise_lower_bound(dual_bound.slots)

    def _raise_cost_bound(self, dual_bound: DualBound | None) -> None:
        """Bound the objective, if there is one: by counting, helped by a dual bound if given."""
        instance = self._instance
        if not (instance.objective and self._T):
            return
        objective = OBJECTIVES[instance.objective]
        throughput = None if dual_bound is None else dual_bound.max_delivered
        best_possible = objective.bound(instance, self._T, throughput)
        self._cost_bound = max(self._cost_bound, objective.cost_of(instance, best_possible))
        self._search.goal = self._cost_bound

    def _raise_lower_bound(self, slots: int) -> None:
        self._lower_bound = max(self._lower_bound, slots)
        if not self._instance.objective:
            self._search.goal = self._T or self._lower_bound
        self._options.report(lower_bound=self._lower_bound)

    def _offer_schedule(self, schedule: Schedule) -> bool:
        """Hand a schedule to the local search if it is valid and fits, and tell if it is valid.

        It can be invalid, since link sets ignore the rule of one parent, and since generated sets
        ignore acknowledgements.
        """
        is_valid = check(self._instance, schedule).valid
        fits_the_frame = self._T is None or len(schedule) <= self._T
        if is_valid and fits_the_frame:
            self._search.offer_schedule(schedule)
        return is_valid

    # What a phase may do, and for how long.

    def _has_only(self, variants: frozenset[str]) -> bool:
        """Tell whether each variant of the instance is among those that a method lists."""
        return self._instance.variants <= variants

    def _clock(self, share: float) -> Callable[[], float]:
        """Return a function that gives the seconds left for a phase, or 0 when it must end.

        A phase ends once the gap is closed, or once it has had its share of what was left of the
        run. Under a work limit that is a share of the moves, so that no phase ends by the clock.
        """
        moves = self._share_of_moves(share)
        if moves is None:
            last_move = math.inf
            seconds = share * self._options.seconds_left()
        else:
            last_move = self._search.moves + moves
            seconds = self._options.seconds_left()
        deadline = time.perf_counter() + seconds

        def seconds_left() -> float:
            if self._is_gap_open() and self._search.moves < last_move:
                return max(0.0, deadline - time.perf_counter())
            return 0.0

        return seconds_left

    def _share_of_moves(self, share: float) -> int | None:
        """Return that share of the moves that are left, or None if there is no work limit."""
        limit = self._options.work_limit
        return None if limit is None else math.ceil(share * (limit - self._search.moves))

    def _has_time_for(self, seconds: float) -> bool:
        """Tell whether a step of that length is worth starting. A work limit ignores the clock."""
        if self._options.work_limit is not None:
            return True
        return seconds <= SHARE_FOR_ONE_STEP * self._options.seconds_left()
