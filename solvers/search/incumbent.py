"""The incumbent: the best schedule that any chain has found, which the threads share."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from ...instances import Instance, Schedule
from ...instances.graph import graph_of
from ...instances.traffic import commodities_of, commodity_of
from ..kernels.arrays import NO_NODE, Traffic, nodes_of_radios, to_schedule
from ..kernels.lexicographic_cost import LexicographicCost, lexicographic_cost_of
from ..kernels.working_schedule import Timetable, WorkingSchedule

_WORST_COST = LexicographicCost(missing=2**62, cost=0, slots=0)
# An objective improves often, and the host checks each schedule that is reported. So after a
# report, the next one waits until this many times the duration of that report have passed.
_REPORT_INTERVAL_FACTOR = 10


class Incumbent:
    """The best schedule so far, by lexicographic cost. Any thread may offer a better one.

    Args:
        instance: The network and its traffic.
        traffic: Its traffic, as the kernels see it.
        T: The frame length, if that is fixed.
        report: `Options.report`, through which the host learns of improvements.

    Attributes:
        best: The best valid schedule, within T slots if T is fixed. It is None until one is found.
        partial: Of the invalid schedules before the first valid one, that which delivers the most.
        lexicographic_cost: The cost of `best` or, while there is none, of `partial`.
        unchecked_links: The links of that schedule if it has not been reported, and otherwise 0.
            The host will check them when the run ends, which takes time.
    """

    def __init__(
        self, instance: Instance, traffic: Traffic, T: int | None, report: Callable[..., None]
    ) -> None:
        self._instance = instance
        self._traffic = traffic
        self._T = T
        self._report = report
        self._lock = threading.Lock()
        self._next_report_time = 0.0
        self._schedule: Schedule | None = None
        self.best: Timetable | None = None
        self.partial: Timetable | None = None
        self.lexicographic_cost = _WORST_COST
        self.unchecked_links = 0

    @property
    def cost(self) -> float:
        """The slots of `best`, or its objective's cost. It is infinite while there is no `best`."""
        return math.inf if self.best is None else self.lexicographic_cost.cost

    @property
    def schedule(self) -> Schedule | None:
        """`best` as a `Schedule`, which is built only when it is asked for."""
        if self._schedule is None and self.best is not None:
            self._schedule = to_schedule(self._instance, *self.best)
        return self._schedule

    def offer(self, working: WorkingSchedule, slots: int) -> None:
        """Keep a copy of a working schedule, if it misses fewer packets or has a lower cost.

        Args:
            working: The working schedule, valid or not.
            slots: How many of its slots count. No more than a fixed T do.
        """
        if self._T is not None:
            slots = min(slots, self._T)
        offered = lexicographic_cost_of(self._instance, self._traffic, working, slots)
        with self._lock:
            current = self.lexicographic_cost
            if (offered.missing, offered.cost) >= (current.missing, current.cost):
                return
            self.lexicographic_cost = offered
            self.unchecked_links = int(working.link_count[:slots].sum())
            if offered.missing:
                self.partial = working.timetable(slots)
                self._report(delivered=self._instance.total - offered.missing)
            else:
                self.best = working.timetable(offered.slots)
                self._schedule = None
                self._report_best_if_due()

    def offer_schedule(self, schedule: Schedule) -> None:
        """Keep a valid schedule just as it is, if it is shorter than `best`.

        The schedule does not pass through a working schedule, whose budgets are rounded down and
        could reject a link that only just meets its threshold.

        Args:
            schedule: A valid schedule of an instance that has no objective.
        """
        slots = len(schedule)
        with self._lock:
            if slots < self.cost:
                self.lexicographic_cost = LexicographicCost(missing=0, cost=slots, slots=slots)
                self.best = timetable_of(self._instance, schedule)
                self._schedule = schedule
                self._report(schedule=schedule)

    def _report_best_if_due(self) -> None:
        started = time.perf_counter()
        if self._instance.objective and started < self._next_report_time:
            return
        self._report(schedule=self.schedule)
        report_seconds = time.perf_counter() - started
        self._next_report_time = started + _REPORT_INTERVAL_FACTOR * report_seconds
        self.unchecked_links = 0


def timetable_of(instance: Instance, schedule: Schedule) -> Timetable:
    """Turn a `Schedule` into arrays. The schedule may have been made for an older network.

    Args:
        instance: The network and its traffic.
        schedule: Any schedule.

    Returns:
        The timetable, without the links whose nodes or flow the instance lacks, and without those
        whose receiver can neither deliver the packets nor send them on. Each link is received by
        its node's first radio, and `working_schedule_of` picks an idle one.
    """
    graph = graph_of(instance)
    commodities = commodities_of(instance)
    index = instance.index
    node = nodes_of_radios(instance)
    radios_of = {i: np.flatnonzero(node == i) for i in np.flatnonzero(graph.radios > 1).tolist()}
    shape = (len(schedule), len(node))
    timetable = Timetable(
        receiver=np.full(shape, NO_NODE, np.int32),
        channel=np.zeros(shape, np.int8),
        served_queue=np.zeros(shape, np.int32),
    )
    for t, slot in enumerate(schedule):
        links_sent: Counter[int] = Counter()  # by node
        for link in slot:
            i = index.get(link.sender)
            j = index.get(link.receiver)
            k = commodity_of(link.flow)
            has_known_commodity = link.flow is None or 0 < k < len(commodities)
            if i is None or j is None or not has_known_commodity:
                continue
            hops_left = graph.hops_to(commodities[k].destination)[j]
            can_relay = hops_left < math.inf and not graph.leaf[j]
            if hops_left > 0 and not can_relay:
                continue
            radio = i
            if i in radios_of:  # the node's links take its radios in turn
                radio = radios_of[i][links_sent[i] % len(radios_of[i])]
            timetable.receiver[t, radio] = j
            timetable.channel[t, radio] = link.channel % instance.channels
            timetable.served_queue[t, radio] = k * len(index) + i
            links_sent[i] += 1
    return timetable
