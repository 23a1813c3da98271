"""The best that any chain has found, shared between threads."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from ...instances import Instance, Schedule
from ...instances.graph import graph_of
from ...instances.traffic import commodities_of, commodity_of
from ..kernels.arrays import SILENT, Traffic, nodes_of_radios, to_schedule
from ..kernels.lexicographic_cost import LexicographicCost, lexicographic_cost_of
from ..kernels.working_schedule import Timetable, WorkingSchedule

NOTHING_YET = LexicographicCost(2**62, 0, 0)
WORK_A_REPORT = 10  # an objective improves often, so a report waits for this many times its cost


def timetable_of(instance: Instance, schedule: Schedule) -> Timetable:
    """Leaves out links that this instance lacks: the schedule may be from an older network."""
    index, graph, node = instance.index, graph_of(instance), nodes_of_radios(instance)
    radios = {i: np.flatnonzero(node == i) for i in np.flatnonzero(graph.radios > 1).tolist()}
    shape, commodities = (len(schedule), len(node)), commodities_of(instance)
    to, source = np.full(shape, SILENT, np.int32), np.zeros(shape, np.int32)
    timetable = Timetable(to, np.zeros(shape, np.int8), source)
    for t, slot in enumerate(schedule):
        used: Counter[int] = Counter()
        for link in slot:
            i, j, k = index.get(link.sender), index.get(link.receiver), commodity_of(link.flow)
            if i is None or j is None or not (link.flow is None or 0 < k < len(commodities)):
                continue
            hops = graph.hops_to(commodities[k].destination)[j]
            if hops == 0 or (hops < math.inf and not graph.leaf[j]):
                radio = radios[i][used[i] % len(radios[i])] if i in radios else i
                to[t, radio], source[t, radio] = j, k * len(index) + i
                timetable.channel[t, radio] = link.channel % instance.channels
                used[i] += 1
    return timetable


class Incumbent:
    """`best` is valid, within `T` if there is one. `partial` is the nearest miss."""

    def __init__(
        self, instance: Instance, traffic: Traffic, T: int | None, report: Callable[..., None]
    ) -> None:
        self._instance, self._traffic, self._T, self._report = instance, traffic, T, report
        self._lock, self._quiet_until = threading.Lock(), 0.0
        self._schedule: Schedule | None = None
        self.standing = NOTHING_YET
        self.best: Timetable | None = None
        self.partial: Timetable | None = None
        self.unchecked_links = 0  # which the checker sees only when the run ends

    @property
    def cost(self) -> float:
        """That of `best`: its slots, or its objective."""
        return math.inf if self.best is None else self.standing.cost

    @property
    def schedule(self) -> Schedule | None:
        if self._schedule is None and self.best is not None:
            self._schedule = to_schedule(self._instance, *self.best)
        return self._schedule

    def offer(self, draft: WorkingSchedule, slots: int) -> None:
        """The draft's first `slots` slots."""
        instance, slots = self._instance, min(slots, self._T or slots)
        standing = lexicographic_cost_of(instance, self._traffic, draft, slots)
        with self._lock:
            if standing[:2] >= self.standing[:2]:
                return
            self.standing, self.unchecked_links = standing, int(draft.active[:slots].sum())
            if standing.missing:
                self.partial = draft.timetable(slots)
                self._report(delivered=instance.total - standing.missing)
                return
            self.best, self._schedule = draft.timetable(standing.slots), None
            if (now := time.perf_counter()) >= self._quiet_until or not instance.objective:
                self._report(schedule=self.schedule)
                self._quiet_until = now + WORK_A_REPORT * (time.perf_counter() - now)
                self.unchecked_links = 0

    def take(self, schedule: Schedule) -> None:
        """A valid schedule, as it is: it may come closer to a threshold than a draft can."""
        with self._lock:
            if len(schedule) < self.cost:
                self.standing = LexicographicCost(0, len(schedule), len(schedule))
                self.best, self._schedule = timetable_of(self._instance, schedule), schedule
                self._report(schedule=schedule)
