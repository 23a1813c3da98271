"""Deciding frame lengths in rising order, by Lagrangian bounds and tree search.

This is iterative deepening on the frame length T, which is also known as destructive improvement
of a lower bound. Each T goes through rounds of growing effort. In each round:

1. Dual ascent improves the Lagrange multipliers, at a *scale* no lower than in the round before.
   The scale is the size of the multipliers, and acts as the inverse of a temperature: the higher it
   is, the less the subproblems are smoothed.
2. The dual function is evaluated over the link sets in the column pool. If all sets are listed, a
   negative value at the backlog refutes T. Otherwise the value is only an estimate, which must be
   confirmed by exact pricing, and which must never prune a search.
3. Beam search may look for a schedule.
4. Depth-first search may run from the root, pruned by the bounds of all rounds so far. It either
   finds a schedule, or refutes T by exhausting the tree, or reaches the round's limit. While it
   runs, it gains extra bounds, whose multipliers are fitted to the nodes on which it spends its
   time.

Steps 3 and 4 need the list of all compatible link sets. Without that list, the slot subproblems are
bounded by branch and bound, and frames can only be refuted. A schedule of T slots is also one of
T + 1 slots, so refuting T proves the lower bound T + 1.

The methods are generators that yield after each small step, so that the caller can stop the proof,
or let the local search take a turn.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...instances import Schedule
from ...instances.graph import Graph
from ...models.bounds.lagrangian.certificate import (
    LagrangianBound,
    SlotSubproblemSolver,
    lagrangian_bound_of,
)
from ...models.bounds.lagrangian.state_space import state_space_of, with_frame_length
from ...models.bounds.link_set_tables import link_set_of
from ...models.bounds.link_sets import LinkSet, schedule_of, single_link_sets
from ..kernels.random_numbers import new_random_state
from .beam_search import beam_search
from .bounds.dual_bound import DualBound
from .depth_first_search import (
    DELIVERED,
    EXHAUSTED,
    SearchState,
    continue_search,
    new_search_state,
    sets_on_path,
)
from .lagrangian.column_pool import ColumnPool, GrowingColumnPool
from .lagrangian.dual_ascent import DualAscent, multipliers_from_potentials
from .reduced_cost_pruning import MAX_EXTRA_BOUNDS, pruning_tables_of, with_extra_bounds
from .transposition_table import new_transposition_table

MIB = 2**20
FIRST_SCALE = 30  # at which the ascent of each frame starts
NODES_PER_STEP = 20_000  # of the depth-first search
BYTES_CLEARED_PER_STEP = 32 * MIB  # of the transposition table

# Without a list of sets, a frame is given up if its stretch is this low after so many rounds.
HOPELESS_STRETCH = 1.005
MIN_ROUNDS_WITHOUT_LIST = 3

# The extra bounds that are fitted to the nodes of the depth-first search.
STEPS_PER_FITTED_BOUND = 6
FITTING_SCALE = 500
FITTING_START_SCALE = FITTING_SCALE / 3
FITTING_PASSES = 8
MAX_FITTED_VALUES = 10_000_000  # in all of those bounds together, besides the newest
FITTING_QUANTILES = (0.1, 0.5)  # of the visits: the range in which the slot to fit for is drawn
CLUSTERS_PER_SAMPLE = 5  # a bound is fitted to about one in so many of that slot's sampled vectors


class Round(NamedTuple):
    """The effort of one round.

    Attributes:
        scale: The scale that the dual ascent moves toward.
        passes: The passes of the dual ascent.
        beam_width: The width of the beam search, or 0 for no beam search.
        search_steps: The most steps of the depth-first search. With None, it runs to its end.
        table_bytes: The size of the transposition table.
    """

    scale: float
    passes: int
    beam_width: int = 0
    search_steps: int | None = 0
    table_bytes: int = 0


ROUNDS = (
    Round(scale=100, passes=10),
    Round(scale=300, passes=12, search_steps=3, table_bytes=4 * MIB),
    Round(scale=800, passes=20, search_steps=20, table_bytes=32 * MIB),
    Round(scale=2000, passes=40, beam_width=6000, search_steps=None, table_bytes=512 * MIB),
)
# Repeating a round helps here, since a failed proof adds the sets that it failed on to the pool.
ROUNDS_WITHOUT_LIST = (
    Round(scale=100, passes=10),
    Round(scale=300, passes=12),
    Round(scale=800, passes=20),
    *[Round(scale=1200, passes=20)] * 6,
)


class Progress(NamedTuple):
    """The outcome of one step of the proof. After most steps, both fields are None.

    Attributes:
        lower_bound: A newly proved lower bound on the frame length.
        schedule: A schedule of compatible sets. It ignores the rule of one parent.
    """

    lower_bound: int | None = None
    schedule: Schedule | None = None


# An attempt at one frame yields its steps. It returns the step that decides the frame, or None.
Attempt = Generator[Progress, None, Progress | None]


class FrameProver:
    """Decides frames of one instance, and carries its multipliers from one frame to the next.

    Args:
        graph: The network and its traffic.
        sets: All compatible sets, or None if they have not been listed. With None, the instance's
            variants must be among `PRICING_VARIANTS`.
        lp_bound: The bound of the link-set LP, whose potentials give the first multipliers.
        seconds_left: Once this gives 0, an undecided frame gets no further round. A depth-first
            search goes on for as long as the caller asks for steps.
        counters: Receives the counts `certificates`, of Lagrangian bounds that are evaluated, and
            `queue_vectors`, of tree nodes that are expanded.
    """

    def __init__(
        self,
        graph: Graph,
        sets: list[LinkSet] | None,
        lp_bound: DualBound,
        seconds_left: Callable[[], float],
        counters: Counter[str],
    ) -> None:
        self._graph = graph
        self._seconds_left = seconds_left
        self._counters = counters
        self._has_all_sets = bool(sets)
        if sets:
            self._space = state_space_of(graph, sets, T=1)
            self._pool = ColumnPool(self._space)
        else:
            self._space = state_space_of(graph, [(), *single_link_sets(graph)], T=1)
            self._pool = GrowingColumnPool(self._space, graph, seconds_left)
        # The division lets the best set earn about 1, as in `DualAscent.multipliers`.
        potential = lp_bound.potential[0, ~graph.gateway] / (lp_bound.max_slot_weight or 1)
        self._latest_multipliers = multipliers_from_potentials(self._space, potential)[None]

    def decide_frames(self, shortest: int, longest: Callable[[], int]) -> Iterator[Progress]:
        """Refute one frame after another, until a frame has a schedule or stays undecided.

        Args:
            shortest: The first frame length to try. It must exceed the last slot in which packets
                join a queue.
            longest: Gives the longest frame that is still of interest, which may fall meanwhile.

        Yields:
            The outcome of each step.
        """
        T = shortest
        while longest() >= T:
            decision = yield from self._decide_frame(T, longest)
            if decision is None:
                return
            yield decision
            if decision.schedule is not None:
                return
            T += 1

    def compile_kernels(self) -> None:
        """Call each kernel of the proof once, so that Numba compiles it."""
        ascent = self._start_ascent(T=2)
        beam_search(ascent, width=1, seconds_left=self._seconds_left)
        bound = self._evaluate_bound(ascent, self._pool.max_weights)
        effort = Round(scale=0, passes=0, search_steps=1, table_bytes=64)
        list(self._search_depth_first(ascent, [bound], effort))

    def _decide_frame(self, T: int, longest: Callable[[], int]) -> Attempt:
        ascent = self._start_ascent(T)
        bounds: list[LagrangianBound] = []
        for effort in ROUNDS if self._has_all_sets else ROUNDS_WITHOUT_LIST:
            ascent.run(effort.scale, effort.passes, self._seconds_left)
            self._latest_multipliers = ascent.multipliers
            bounds.append(self._evaluate_bound(ascent, self._pool.max_weights))
            if self._is_refuted(ascent, bounds[-1]):
                return Progress(lower_bound=T + 1)
            yield Progress()
            if self._is_hopeless(ascent, rounds_done=len(bounds)) or not self._seconds_left():
                break
            decision = None
            if effort.beam_width > 0:
                decision = yield from self._search_by_beam(T, longest(), effort.beam_width)
            if decision is None and effort.search_steps != 0:
                decision = yield from self._search_depth_first(ascent, bounds, effort)
            if decision is not None:
                return decision
        return None

    def _start_ascent(self, T: int) -> DualAscent:
        """Start from the latest multipliers, with their middle slot repeated to fill T slots."""
        space = with_frame_length(self._space, self._graph, T)
        known_slots = len(self._latest_multipliers)
        repeats = np.ones(known_slots, int)
        repeats[known_slots // 2] += T - known_slots
        multipliers = FIRST_SCALE * self._latest_multipliers.repeat(repeats, axis=0)
        return DualAscent(
            space, self._pool, multipliers, first_slot=0, start_queues=space.backlog[None]
        )

    def _evaluate_bound(
        self, ascent: DualAscent, solve_slot_subproblems: SlotSubproblemSolver
    ) -> LagrangianBound:
        self._counters["certificates"] += 1
        return lagrangian_bound_of(ascent.space, ascent.multipliers, solve_slot_subproblems)

    def _is_refuted(self, ascent: DualAscent, bound_over_pool: LagrangianBound) -> bool:
        """Tell whether the ascent's multipliers prove that its frame is too short."""
        backlog = ascent.space.backlog
        slack = bound_over_pool.slack(0, backlog)
        if slack < 0 and isinstance(self._pool, GrowingColumnPool):
            # This pool may lack a slot's best set, so the slack only says that a proof is worth a
            # try. The proof itself must bound each slot over all compatible sets.
            tolerance = -slack
            bound = self._evaluate_bound(ascent, partial(self._pool.proved_max_weights, tolerance))
            slack = bound.slack(0, backlog)
        return slack < 0

    def _is_hopeless(self, ascent: DualAscent, rounds_done: int) -> bool:
        """Tell whether only a bound could decide the frame, and the relaxation looks feasible."""
        if self._has_all_sets or rounds_done < MIN_ROUNDS_WITHOUT_LIST:
            return False
        return ascent.stretch < HOPELESS_STRETCH

    def _search_by_beam(self, T: int, longest: int, width: int) -> Attempt:
        """Look for ever shorter schedules, from `longest` slots down to T, until one look fails."""
        for slots in range(longest, T - 1, -1):
            sets = beam_search(self._start_ascent(slots), width, self._seconds_left)
            if sets is None:
                break
            progress = Progress(schedule=self._schedule_of(sets))
            if slots == T:
                return progress
            yield progress
        return None

    def _search_depth_first(
        self, ascent: DualAscent, bounds: list[LagrangianBound], effort: Round
    ) -> Attempt:
        """Search the tree of the ascent's frame. The last of the bounds is the main one."""
        space = ascent.space
        *earlier_bounds, main_bound = bounds
        tables = pruning_tables_of(space, main_bound, earlier_bounds)
        fitted_bounds: list[LagrangianBound] = []
        max_fitted_bounds = min(
            MAX_EXTRA_BOUNDS - len(earlier_bounds), 1 + MAX_FITTED_VALUES // main_bound.value.size
        )
        state = new_search_state(space)
        seen = new_transposition_table(space, effort.table_bytes)
        sampling_rng = new_random_state(space.T)
        cluster_rng = np.random.default_rng(space.T)

        # The system supplies memory only when it is first written. Left to the first step of the
        # search, that would take seconds, in which the caller could not stop the proof.
        piece_count = 1 + seen.entries.nbytes // BYTES_CLEARED_PER_STEP
        for piece in np.array_split(seen.entries, piece_count):
            piece[:] = 0
            yield Progress()

        for step in itertools.islice(itertools.count(1), effort.search_steps):
            visits_before = int(state.visits.sum())
            outcome = continue_search(space, tables, state, seen, sampling_rng, NODES_PER_STEP)
            self._counters["queue_vectors"] += int(state.visits.sum()) - visits_before
            if outcome == DELIVERED:
                return Progress(schedule=self._schedule_of(sets_on_path(tables, state)))
            if outcome == EXHAUSTED:
                return Progress(lower_bound=space.T + 1)
            yield Progress()
            if step % STEPS_PER_FITTED_BOUND == 0:
                fitted_bounds.append(self._fit_bound_to_visits(ascent, state, cluster_rng))
                if len(fitted_bounds) > max_fitted_bounds:
                    del fitted_bounds[0]
                tables = with_extra_bounds(tables, earlier_bounds + fitted_bounds)
                state.visits[:] = 0  # so that the next sample is of recent nodes
        return None

    def _fit_bound_to_visits(
        self, ascent: DualAscent, state: SearchState, rng: np.random.Generator
    ) -> LagrangianBound:
        """Make a bound that is strong for one cluster of the nodes that the search lately visited.

        The main bound is fitted to the root, and is weaker for queues that are far from it.
        """
        t, cluster = _draw_cluster(state, rng)
        fitted = ascent.restarted_at(t, cluster, FITTING_START_SCALE)
        fitted.run(FITTING_SCALE, FITTING_PASSES, self._seconds_left)
        return self._evaluate_bound(fitted, self._pool.max_weights)

    def _schedule_of(self, rows: Iterable[np.ndarray]) -> Schedule:
        """Turn a member table, with a row for each slot, into a schedule. Drop final idle slots."""
        sets = [link_set_of(self._graph, row) for row in rows]
        while not sets[-1]:
            sets.pop()
        return schedule_of(self._graph, sets)


def _draw_cluster(state: SearchState, rng: np.random.Generator) -> tuple[int, np.ndarray]:
    """Draw a slot a little before most visits, where pruning saves the most, and similar queues.

    Returns:
        The slot, and those of its sampled queue vectors that are nearest to a random one of them.
    """
    quantile = rng.uniform(*FITTING_QUANTILES)
    t = int(np.argmax(state.visits.cumsum() >= quantile * state.visits.sum()))
    samples = state.samples[t, : state.visits[t]]
    centre = rng.choice(samples)
    distance = abs(samples - centre).sum(axis=1)
    cluster_size = len(samples) // CLUSTERS_PER_SAMPLE + 1
    return t, samples[np.argsort(distance)[:cluster_size]]
