"""One Markov chain of simulated annealing, with its frame length, temperature and penalty weights.

A chain works in *steps*, which are single calls of the kernel `anneal`, so that limits are checked
often. Steps add up to *rounds*, after each of which the penalty weights adapt. What the chain aims
at depends on the problem:

- For the shortest frame, it keeps its frame shorter than the incumbent's. Whenever it delivers
  every packet, it offers its schedule and drops more slots. The temperature is constant.
- In a fixed frame, it anneals until it delivers every packet.
- With an objective, it then goes on to lower the objective's cost, and cools again and again.

The invariant: a schedule is rebuilt from its links before it is offered to the incumbent. So the
rounding errors that build up in the budgets over millions of moves never reach an answer.
"""

from typing import NamedTuple

import numpy as np

from ...instances import Instance
from ...models.bounds.counting import best_counting_bound
from ..kernels.arrays import NO_NODE, LinkMatrices, Traffic, longest_frame
from ..kernels.objective_costs import objective_cost_of, running_cost
from ..kernels.random_numbers import new_random_state
from ..kernels.working_schedule import Timetable, WorkingSchedule, working_schedule_of
from .annealing import PACKETS_LEFT, RUNNING_COST, anneal
from .delta_evaluation import CostWeights, new_workspace
from .incumbent import Incumbent
from .penalty_weights import adapt_weights, base_weights_of
from .proposal_tables import ProposalTables, neighbourhoods_of, proposal_tables_of, with_focus
from .workload import workload_of

# One packet that moves one hop changes the cost by about 1. The temperature and the weight of an
# activation are multiples of the packets that a typical link carries.
_TEMPERATURE = 0.05
_ACTIVATION_WEIGHT = 0.2
_DELAY_WEIGHT = 0.25  # of one packet that waits for one slot
# With an objective, each cooling takes the temperature from the first multiple to the second.
_HOTTEST = 3.0
_COLDEST = 0.3

_MAX_MOVES_PER_STEP = 20_000
_MAX_SLOT_VISITS_PER_STEP = 4_000_000  # a move is followed to the frame's end, so T sets its price
_PASSES_PER_ROUND = 4  # a pass has one move for each radio in each slot
_MIN_MOVES_PER_ROUND = 2000

# Most of a network with more nodes than this is soon done. There the moves are focused on the
# neighbourhoods of the packets that are left.
MAX_SMALL_NETWORK_NODES = 60
# Under these variants the cure may lie far from those packets. This affects only the speed.
_VARIANTS_WITHOUT_FOCUS = frozenset({"flows", "one-parent", "objective"})

_IDLE_SLOTS_TRIED = 6  # as the place at which to shorten a frame
_SLOTS_PER_DROPPED_SLOT = 25  # at least, when several slots are dropped at once
_ROUNDS_BEFORE_LENGTHENING = 30
_SLOTS_PER_ADDED_SLOT = 20

_ANY_RUNNING_COST = 2**62


class SharedData(NamedTuple):
    """What all the chains of a search have in common. Only the incumbent ever changes.

    Attributes:
        instance: The network and its traffic.
        matrices: Its links, as the kernels see them.
        traffic: Its traffic, as the kernels see it.
        incumbent: The best schedule so far.
        base_weights: By queue, the penalty weight before any adaptation.
        packets_per_link: What a typical link carries, which is the scale of a change in cost.
        tables: The probabilities with which moves are drawn.
        neighbourhoods: [node, place]: the node itself and the nodes nearest to it.
    """

    instance: Instance
    matrices: LinkMatrices
    traffic: Traffic
    incumbent: Incumbent
    base_weights: np.ndarray
    packets_per_link: float
    tables: ProposalTables
    neighbourhoods: np.ndarray


def shared_data_of(
    instance: Instance, matrices: LinkMatrices, traffic: Traffic, incumbent: Incumbent
) -> SharedData:
    """Return the data that the chains of a search share.

    Args:
        instance: The network and its traffic. At least one packet must have a path to its end.
        matrices: Its links, as the kernels see them.
        traffic: Its traffic, as the kernels see it.
        incumbent: The best schedule so far.
    """
    workload = workload_of(matrices, traffic)
    return SharedData(
        instance=instance,
        matrices=matrices,
        traffic=traffic,
        incumbent=incumbent,
        base_weights=base_weights_of(instance, workload),
        packets_per_link=workload.typical_packets_per_link,
        tables=proposal_tables_of(matrices, traffic, workload),
        neighbourhoods=neighbourhoods_of(matrices, traffic.nodes),
    )


class Chain:
    """One run of annealing, for one thread.

    Args:
        shared: The data of the search. Its incumbent must have been offered a schedule.
        T: The frame length if that is fixed, or None to look for the shortest frame.
        start: The user's starting schedule, if any. It need not be valid.
        seeds: The integers that fix the chain's random draws.

    Attributes:
        moves: The number of moves that the chain has tried.

    Raises:
        UnsupportedError: The frame's working schedule would take too much memory.
    """

    _working: WorkingSchedule
    _totals: np.ndarray  # PACKETS_LEFT and RUNNING_COST of the working schedule
    _unreleased: int  # the packets that are released only after the frame has ended
    _rounds: int  # that were finished at this frame length
    _moves_left_in_round: int

    def __init__(
        self, shared: SharedData, T: int | None, start: Timetable | None, seeds: tuple[int, ...]
    ) -> None:
        self._shared = shared
        self._instance = shared.instance
        self._traffic = shared.traffic
        self._incumbent = shared.incumbent
        self._objective = objective_cost_of(shared.instance)
        self._tables = shared.tables
        self._base_weights = shared.base_weights
        self._penalty_weights = shared.base_weights.copy()

        radios = len(shared.matrices.node)
        queues = len(shared.traffic.ends)
        self._rng = new_random_state(*seeds)
        self._workspace = new_workspace(radios, queues)
        self.moves = 0
        self._has_stepped = False

        self._has_fixed_frame = T is not None
        self._min_slots = max(1, best_counting_bound(shared.instance).slots)
        self._max_slots = longest_frame(radios, queues)
        self._slots_dropped = 1  # when the frame was last shortened
        timetable = self._first_timetable(start)
        if T is None:
            T = max(self._min_slots, timetable.T)
        self._restart_from(self._build(timetable, T))

    @property
    def is_stuck(self) -> bool:
        """Whether a fixed frame misses only packets that are released after it has ended."""
        has_done_all_it_can = self._has_stepped and self._packets_left == 0
        return self._has_fixed_frame and has_done_all_it_can and self._unreleased > 0

    def step(self) -> None:
        """Call the annealing kernel once, and offer the result if it beats the incumbent."""
        if not self._has_fixed_frame:
            self._adjust_frame_length()
        T = self._working.T
        goal = self._goal()
        max_moves = min(
            self._moves_left_in_round, _MAX_MOVES_PER_STEP, _MAX_SLOT_VISITS_PER_STEP // T
        )
        tried = anneal(
            self._shared.matrices,
            self._traffic,
            self._working,
            self._workspace,
            with_focus(self._tables, self._focus()),
            self._cost_weights(),
            self._temperature(),
            self._totals,
            goal,
            max_moves,
            self._rng,
        )
        self.moves += tried
        self._moves_left_in_round -= tried
        self._has_stepped = True

        has_reached_goal = (
            self._packets_left <= goal[PACKETS_LEFT]
            and self._totals[RUNNING_COST] <= goal[RUNNING_COST]
        )
        undelivered = self._packets_left + self._unreleased
        if has_reached_goal or undelivered < self._incumbent.lexicographic_cost.missing:
            # Rebuilding drops the links that carry nothing, and the rounding in the budgets.
            rebuilt = self._build(self._working.timetable(), T)
            self._incumbent.offer(rebuilt, T)
            if has_reached_goal:
                self._continue_from(rebuilt)
        if self._moves_left_in_round <= 0:
            self._end_round()

    # The working schedule.

    @property
    def _packets_left(self) -> int:
        return int(self._totals[PACKETS_LEFT])

    def _first_timetable(self, start: Timetable | None) -> Timetable:
        """Prefer the user's start, unless there is a valid schedule whose objective can improve."""
        best = self._incumbent.best
        if best is not None and (self._instance.objective or start is None):
            return best
        if start is not None:
            return start
        assert self._incumbent.partial is not None
        return self._incumbent.partial

    def _build(self, timetable: Timetable, T: int) -> WorkingSchedule:
        return working_schedule_of(self._shared.matrices, self._traffic, timetable, T)

    def _continue_from(self, working: WorkingSchedule) -> None:
        """Make this the chain's working schedule, within the current round."""
        final_lengths = working.queue_length[-1]
        packets_left = final_lengths[~self._traffic.ends].sum()
        cost = running_cost(self._instance, self._traffic, working, working.T)
        self._working = working
        self._totals = np.array([packets_left, cost], np.int64)
        self._unreleased = self._instance.total - int(final_lengths.sum())

    def _restart_from(self, working: WorkingSchedule) -> None:
        """Make this the chain's working schedule, and count the rounds from 0 again."""
        self._continue_from(working)
        self._rounds = 0
        self._start_round()

    # The arguments of `anneal`.

    def _goal(self) -> tuple[int, int]:
        """Return the packets left and the running cost at which the chain beats the incumbent."""
        if self._instance.objective is None:
            return 0, _ANY_RUNNING_COST
        cost_to_beat = self._incumbent.cost  # infinite while there is no valid schedule
        if self._objective.counts_undelivered:
            return int(cost_to_beat) - 1 - self._unreleased, _ANY_RUNNING_COST
        return 0, int(min(cost_to_beat - 1, _ANY_RUNNING_COST))

    def _cost_weights(self) -> CostWeights:
        if self._incumbent.best is None:
            running_weight = 0.0  # a valid schedule comes first
        elif self._objective.counts_delay:
            running_weight = _DELAY_WEIGHT
        else:
            running_weight = _ACTIVATION_WEIGHT * self._shared.packets_per_link
        return CostWeights(self._penalty_weights, self._objective, running_weight)

    def _temperature(self) -> float:
        """Return a constant or, while an objective is being improved, a falling temperature.

        Each geometric cooling takes twice as many rounds as the one before, so that the chain
        need not know how long it may run.
        """
        factor = 1.0
        if self._instance.objective and self._incumbent.best is not None:
            share_of_cooling_done = np.log2(self._rounds + 1) % 1
            factor = float(_HOTTEST * (_COLDEST / _HOTTEST) ** share_of_cooling_done)
        return factor * _TEMPERATURE * self._shared.packets_per_link

    def _focus(self) -> np.ndarray:
        """Return the nodes near the packets that are left, or no nodes if a focus is of no use."""
        traffic = self._traffic
        is_small = traffic.nodes <= MAX_SMALL_NETWORK_NODES
        if is_small or self._instance.variants & _VARIANTS_WITHOUT_FOCUS:
            return np.zeros(0, np.int64)
        nodes_with_packets = traffic.node[self._queues_with_packets_left()]
        return np.unique(self._shared.neighbourhoods[nodes_with_packets])

    def _queues_with_packets_left(self) -> np.ndarray:
        return np.flatnonzero((self._working.queue_length[-1] > 0) & ~self._traffic.ends)

    # Rounds.

    def _start_round(self) -> None:
        focus = self._focus()
        if len(focus) > 0:
            moves = self._working.T * len(focus)  # one pass over the focus
        else:
            moves = _PASSES_PER_ROUND * self._working.receiver.size
        self._moves_left_in_round = max(_MIN_MOVES_PER_ROUND, moves)

    def _end_round(self) -> None:
        final_lengths = self._working.queue_length[-1]
        adapt_weights(self._instance, self._penalty_weights, self._base_weights, final_lengths)
        self._rounds += 1
        self._start_round()

    # The frame length, where that is not fixed.

    def _adjust_frame_length(self) -> None:
        """Stay shorter than the incumbent, but add slots to a frame that seems far too short."""
        best = self._incumbent.best
        T = self._working.T
        has_dropped_too_many = self._slots_dropped > 1 and self._rounds > 0
        if best is not None and (best.T <= T or has_dropped_too_many):
            self._shorten(best)
        elif self._should_lengthen():
            longer_T = min(T + 1 + T // _SLOTS_PER_ADDED_SLOT, self._max_slots)
            self._restart_from(self._build(self._working.timetable(), longer_T))

    def _should_lengthen(self) -> bool:
        T = self._working.T
        has_room = self._incumbent.cost > T + 1 and self._max_slots > T
        if self._rounds < _ROUNDS_BEFORE_LENGTHENING or not has_room:
            return False
        # More slots are of no help to packets whose deadlines have passed.
        commodities_left = self._queues_with_packets_left() // self._traffic.nodes
        return self._unreleased > 0 or bool((self._traffic.deadline[commodities_left] > T).any())

    def _shorten(self, best: Timetable) -> None:
        """Restart from the incumbent, without the slots whose loss costs the least.

        The number of slots that are dropped at once doubles for as long as each shorter frame is
        repaired within its first round.
        """
        was_easy = self._rounds == 0 and self._packets_left == 0
        count = 1
        if was_easy:
            most = min(best.T // _SLOTS_PER_DROPPED_SLOT, best.T - self._min_slots)
            count = max(1, min(2 * self._slots_dropped, most))
        self._slots_dropped = count

        links_by_slot = (best.receiver != NO_NODE).sum(axis=1)
        idlest_first = np.argsort(links_by_slot, kind="stable")
        choices = [np.arange(best.T - count, best.T)]  # the last slots
        for rank in range(min(_IDLE_SLOTS_TRIED, best.T)):
            choices.append(idlest_first[rank : rank + count])
        shorter_T = max(1, best.T - count)
        candidates = (self._build(_without_slots(best, slots), shorter_T) for slots in choices)
        self._restart_from(min(candidates, key=self._base_penalty))

    def _base_penalty(self, working: WorkingSchedule) -> float:
        return float(working.queue_length[-1] @ self._base_weights)


def _without_slots(timetable: Timetable, slots: np.ndarray) -> Timetable:
    return Timetable(*(np.delete(array, slots, axis=0) for array in timetable))
