"""One chain of annealing. It takes a slot off the frame each time that it delivers everything.

With an objective it keeps its frame, and goes on to lower that.
"""

from typing import NamedTuple

import numpy as np

from ...instances import Instance
from ...models.bounds.counting import simple_bound
from ..kernels.arrays import SILENT, LinkMatrices, Traffic, longest_frame
from ..kernels.compiled import generator
from ..kernels.lexicographic_cost import objective_value
from ..kernels.working_schedule import Timetable, WorkingSchedule, drafted
from .annealing import LEFT, VALUE, anneal
from .delta_evaluation import Costs, scratch_for
from .incumbent import Incumbent
from .penalty_weights import Landscape

TEMPERATURE = 0.05  # in hops of a typical link's packets
# After each round, routers that are left with packets get dearer, and all prices drift back.
# That shakes the chain out of the corners in which plain annealing stays.
SWEEPS_A_ROUND, RAISE, DRIFT_BACK = 4, 0.5, 0.05
# Most of a large network is soon done. So many moves go to the rest, for one that goes anywhere.
SMALL, FOCUS = 60, 12
NOT_LOCAL = {"flows", "one-parent", "objective"}  # the cure may lie far from the packets left
ROUNDS_TO_MEND = 30  # a starting schedule, before it is given another slot
MOVES_A_STEP = 20_000
SLOT_VISITS_A_STEP = 4_000_000  # a move ripples through the later slots, so long frames get fewer
SLOTS_TRIED = 6
ANY_VALUE = 2**62
# With an objective the chain cools, again and again, each time over twice as many rounds.
HOTTEST, COLDEST = 3.0, 0.3  # times TEMPERATURE
A_LINK, A_WAIT = 0.2, 0.25  # the price of an activation, in such hops; of a packet's slot, in hops


class Shared(NamedTuple):
    """What all chains have in common."""

    instance: Instance
    matrices: LinkMatrices
    traffic: Traffic
    landscape: Landscape
    incumbent: Incumbent


class Chain:
    """With a fixed `T` it stays at that length."""

    _draft: WorkingSchedule
    _state: np.ndarray  # the packets on their way when the frame ends, and the value
    _too_late: int  # packets that arrive after it
    _rounds: int  # at this length
    _moves_in_round: int

    def __init__(
        self, shared: Shared, T: int | None, start: Timetable | None, seeds: tuple[int, ...]
    ) -> None:
        self._instance, self._matrices, self._traffic, self._landscape, self._incumbent = shared
        sizes = len(self._matrices.node), len(self._traffic.ends)
        self._rng, self._scratch, self._fixed = (
            generator(*seeds),
            scratch_for(*sizes),
            T is not None,
        )
        self._price, self._stride = self._landscape.price.copy(), 1
        self.moves, self._stepped = 0, False
        best = self._incumbent.best
        origin = (self._instance.objective and best) or start or best or self._incumbent.partial
        assert origin is not None
        self._floor, self._ceiling = (
            max(1, simple_bound(self._instance).slots),
            longest_frame(*sizes),
        )
        self._take(self._drafted(origin, T or max(self._floor, len(origin.to))))

    @property
    def stuck(self) -> bool:
        """All that the fixed frame misses arrives after it."""
        return self._fixed and self._left == 0 and self._too_late > 0 and self._stepped

    @property
    def _left(self) -> int:
        return int(self._state[LEFT])

    def step(self) -> None:
        """A short spell of work."""
        if not self._fixed:
            self._choose_length()
        draft, landscape, goal = self._draft, self._landscape, self._goal()
        T = len(draft.to)
        tried = anneal(
            self._matrices,
            self._traffic,
            draft,
            self._scratch,
            landscape.targets,
            landscape.turns,
            self._focus(),
            self._costs(),
            self._warmth() * TEMPERATURE * landscape.packets_a_link,
            self._state,
            goal,
            min(self._moves_in_round, MOVES_A_STEP, SLOT_VISITS_A_STEP // T),
            self._rng,
        )
        self.moves, self._stepped = self.moves + tried, True
        self._moves_in_round -= tried
        has_arrived = self._left <= goal[LEFT] and self._state[VALUE] <= goal[VALUE]
        if has_arrived or self._left + self._too_late < self._incumbent.standing.missing:
            # Drafted afresh, which drops idle links and the rounding in their slack.
            fresh = self._drafted(draft.timetable(), T)
            self._incumbent.offer(fresh, T)
            if has_arrived:
                self._hold(fresh)
        if self._moves_in_round <= 0:
            self._end_round()

    def _trouble(self) -> np.ndarray:
        """In a large network: the nodes around those that the frame leaves with packets."""
        traffic = self._traffic
        if traffic.nodes <= SMALL or self._instance.variants & NOT_LOCAL:
            return traffic.node[:0]
        left = traffic.node[(self._draft.queue[-1] > 0) & ~traffic.ends]
        return np.unique(self._landscape.around[left])

    def _focus(self) -> np.ndarray:
        """Nodes, each as often as a move should start there."""
        nodes, trouble = np.arange(self._traffic.nodes), self._trouble()
        return np.append(nodes, np.resize(trouble, FOCUS * len(nodes))) if len(trouble) else nodes

    def _new_round(self) -> None:
        cells = len(self._draft.to) * len(self._trouble()) or SWEEPS_A_ROUND * self._draft.to.size
        self._moves_in_round = max(2000, cells)

    def _goal(self) -> tuple[int, int]:
        """The packets left and the value at which the draft beats the best."""
        objective, cost = self._instance.objective, self._incumbent.cost
        if objective == "delivered":
            return int(cost) - 1 - self._too_late, ANY_VALUE
        return 0, int(min(cost - 1, ANY_VALUE)) if objective else ANY_VALUE

    def _costs(self) -> Costs:
        """An objective counts once there is a valid schedule."""
        objective = self._instance.objective
        unit = A_WAIT if objective == "delay" else A_LINK * self._landscape.packets_a_link
        unit *= self._incumbent.best is not None
        return Costs(self._price, objective == "activations", objective == "delay", unit)

    def _warmth(self) -> float:
        if not self._instance.objective or self._incumbent.best is None:
            return 1.0
        cooled = np.log2(self._rounds + 1) % 1
        return float(HOTTEST * (COLDEST / HOTTEST) ** cooled)

    def _end_round(self) -> None:
        usual = self._landscape.price
        if self._instance.must_deliver_all:  # where some packets are best left
            self._price += RAISE * ((self._draft.queue[-1] > 0) & (usual > 0))
        self._price += DRIFT_BACK * (usual - self._price)
        self._rounds += 1
        self._new_round()

    def _choose_length(self) -> None:
        best, T, traffic = self._incumbent.best, len(self._draft.to), self._traffic
        overshot = self._stride > 1 and self._rounds > 0
        if best is not None and (len(best.to) <= T or overshot):
            self._shorten(best)
        elif self._rounds >= ROUNDS_TO_MEND and self._incumbent.cost > T + 1 and self._ceiling > T:
            left = np.flatnonzero(self._draft.queue[-1] * ~traffic.ends) // traffic.nodes
            if self._too_late or (traffic.deadline[left] > T).any():  # or more slots are no help
                self._take(
                    self._drafted(self._draft.timetable(), min(T + 1 + T // 20, self._ceiling))
                )

    def _shorten(self, best: Timetable) -> None:
        """Drops the slots that are missed the least: more at once while it stays easy."""
        T = len(best.to)
        easy = self._rounds == 0 and self._left == 0
        self._stride = max(1, min(2 * self._stride, T // 25, T - self._floor)) if easy else 1
        idlest = np.argsort((best.to != SILENT).sum(axis=1), kind="stable")
        choices = [np.arange(T - self._stride, T)]
        choices += [idlest[k : k + self._stride] for k in range(min(SLOTS_TRIED, T))]
        shorter = (Timetable(*(np.delete(a, slots, axis=0) for a in best)) for slots in choices)
        drafts = (self._drafted(timetable, max(1, T - self._stride)) for timetable in shorter)
        self._take(min(drafts, key=lambda draft: float(draft.queue[-1] @ self._landscape.price)))

    def _take(self, draft: WorkingSchedule) -> None:
        """A draft of another length."""
        self._hold(draft)
        self._rounds = 0
        self._new_round()

    def _hold(self, draft: WorkingSchedule) -> None:
        value = objective_value(self._instance, self._traffic, draft, len(draft.to))
        self._draft, self._too_late = draft, self._instance.total - int(draft.queue[-1].sum())
        self._state = np.array([draft.queue[-1][~self._traffic.ends].sum(), value], np.int64)

    def _drafted(self, timetable: Timetable, T: int) -> WorkingSchedule:
        return drafted(self._matrices, self._traffic, timetable, T)
