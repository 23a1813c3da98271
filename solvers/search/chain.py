"""One chain of annealing. It takes a slot off the frame each time that it delivers everything."""

import numpy as np

from ...instances import Instance
from ...instances.graph import arriving
from ...models.bounds import simple_bound
from ..kernels.arrays import SILENT, Network
from ..kernels.compiled import generator
from ..kernels.draft import Plan, empty_plan, fill_from
from .anneal import anneal
from .landscape import Landscape
from .moves import scratch_for
from .record import Record, Timetable

TEMPERATURE = 0.05  # in hops of a typical link's packets
# After each round, routers that are left with packets get dearer, and all prices drift back.
# That shakes the chain out of the corners in which plain annealing stays.
SWEEPS_A_ROUND, RAISE, DRIFT_BACK = 4, 0.5, 0.05
ROUNDS_TO_MEND = 30  # a starting schedule, before it is given another slot
MOVES_A_STEP = 20_000
SLOTS_TRIED = 6


class Chain:
    """With a fixed `T` it stays at that length."""

    _plan: Plan
    _left: int  # packets in routers when the frame ends
    _too_late: int  # packets that arrive after it
    _rounds: int  # at this length
    _moves_in_round: int

    def __init__(
        self,
        instance: Instance,
        network: Network,
        landscape: Landscape,
        record: Record,
        T: int | None,
        start: Timetable | None,
        seeds: tuple[int, ...],
    ) -> None:
        self._instance, self._network, self._landscape = instance, network, landscape
        self._record, self._fixed = record, T is not None
        self._rng, self._scratch = generator(*seeds), scratch_for(len(instance.nodes))
        self._price, self._stride = landscape.price.copy(), 1
        self.moves, self._stepped = 0, False
        origin = start or record.best or record.partial
        assert origin is not None
        self._floor = max(1, simple_bound(instance).slots)
        self._take(self._planned(origin, T or max(self._floor, len(origin.to))))

    @property
    def stuck(self) -> bool:
        """All that the fixed frame misses arrives after it."""
        return self._fixed and self._left == 0 and self._too_late > 0 and self._stepped

    def step(self) -> None:
        """A short spell of work."""
        best, T = self._record.best, len(self._plan.to)
        overshot = self._stride > 1 and self._rounds > 0
        if not self._fixed and best is not None and (len(best.to) <= T or overshot):
            self._shorten(best)
        elif not self._fixed and self._rounds >= ROUNDS_TO_MEND and self._record.slots > T + 1:
            self._take(self._planned(self._timetable(), T + 1 + T // 20))
        plan, landscape = self._plan, self._landscape
        self._left, tried = anneal(
            self._network,
            plan,
            self._scratch,
            landscape.targets,
            self._price,
            TEMPERATURE * landscape.packets_a_link,
            self._left,
            min(self._moves_in_round, MOVES_A_STEP),
            self._rng,
        )
        self.moves, self._stepped = self.moves + tried, True
        self._moves_in_round -= tried
        if self._record.is_better(len(plan.to), self._left + self._too_late):
            # Planned afresh, which drops idle links and the rounding in their slack.
            fresh = self._planned(self._timetable(), len(plan.to))
            self._record.offer(fresh, len(plan.to))
            if self._left == 0:
                self._plan, self._left = fresh, self._packets_left(fresh)
        if self._moves_in_round <= 0:
            self._price += RAISE * ((plan.queue[-1] > 0) & (landscape.price > 0))
            self._price += DRIFT_BACK * (landscape.price - self._price)
            self._rounds += 1
            self._moves_in_round = max(2000, SWEEPS_A_ROUND * plan.to.size)

    def _shorten(self, best: Timetable) -> None:
        """Drops the slots that are missed the least: more at once while it stays easy."""
        T = len(best.to)
        easy = self._rounds == 0 and self._left == 0
        self._stride = max(1, min(2 * self._stride, T // 25, T - self._floor)) if easy else 1
        idlest = np.argsort((best.to != SILENT).sum(axis=1), kind="stable")
        choices = [np.arange(T - self._stride, T)]
        choices += [idlest[k : k + self._stride] for k in range(min(SLOTS_TRIED, T))]
        shorter = (Timetable(*(np.delete(a, slots, axis=0) for a in best)) for slots in choices)
        plans = (self._planned(timetable, max(1, T - self._stride)) for timetable in shorter)
        self._take(min(plans, key=lambda plan: float(plan.queue[-1] @ self._landscape.price)))

    def _take(self, plan: Plan) -> None:
        self._plan, self._left, self._rounds = plan, self._packets_left(plan), 0
        self._too_late = self._instance.total - int(plan.queue[-1].sum())
        self._moves_in_round = max(2000, SWEEPS_A_ROUND * plan.to.size)

    def _packets_left(self, plan: Plan) -> int:
        return int(plan.queue[-1][~self._network.gateway].sum())

    def _timetable(self) -> Timetable:
        return Timetable(self._plan.to, self._plan.channel)

    def _planned(self, timetable: Timetable, T: int) -> Plan:
        return planned(self._instance, self._network, timetable, T)


def planned(instance: Instance, network: Network, timetable: Timetable, T: int) -> Plan:
    plan = empty_plan(T, len(instance.nodes))
    fill_from(network, plan, arriving(instance, T), *timetable)
    return plan
