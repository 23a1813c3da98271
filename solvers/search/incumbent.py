"""The best that any chain has found, shared between threads."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...instances import Instance, Schedule
from ...instances.graph import graph_of
from ..kernels.arrays import SILENT, to_schedule
from ..kernels.draft import Draft


class Timetable(NamedTuple):
    """Receivers and channels, [slot, sender]."""

    to: np.ndarray
    channel: np.ndarray


def timetable_of(instance: Instance, schedule: Schedule) -> Timetable:
    """Leaves out links that this instance lacks: the schedule may be from an older network."""
    shape, index, hops = (
        (len(schedule), len(instance.nodes)),
        instance.index,
        graph_of(instance).hops,
    )
    timetable = Timetable(np.full(shape, SILENT, np.int32), np.zeros(shape, np.int8))
    for t, slot in enumerate(schedule):
        for link in slot:
            i, j = index.get(link.sender), index.get(link.receiver)
            if i is not None and j is not None and np.isfinite(hops[j]):
                timetable.to[t, i], timetable.channel[t, i] = j, link.channel % instance.channels
    return timetable


class Incumbent:
    """`best` delivers everything, within `T` if there is one. `partial` is the nearest miss."""

    def __init__(self, instance: Instance, T: int | None, report: Callable[..., None]) -> None:
        self._instance, self._T, self._report = instance, T, report
        self._lock, self._fewest_left = threading.Lock(), math.inf
        self.best: Timetable | None = None
        self.partial: Timetable | None = None
        self.schedule: Schedule | None = None
        self.unchecked_links = 0  # of `partial`, which the checker sees only when the run ends

    @property
    def slots(self) -> float:
        return math.inf if self.best is None else len(self.best.to)

    def is_better(self, slots: int, left: int) -> bool:
        return slots < self.slots if left == 0 else self.best is None and left < self._fewest_left

    def offer(self, draft: Draft, slots: int) -> None:
        """The draft's first `slots` slots."""
        instance, slots = self._instance, min(slots, len(draft.to), self._T or slots)
        delivered = draft.queue[: slots + 1, graph_of(instance).gateway].sum(axis=1)
        left = instance.total - int(delivered[-1])
        slots = slots if left else int(delivered.argmax())
        with self._lock:
            if self.is_better(slots, left):
                timetable = Timetable(draft.to[:slots].copy(), draft.channel[:slots].copy())
                if left:
                    self.partial, self._fewest_left = timetable, left
                    self.unchecked_links = int(draft.active[:slots].sum())
                    self._report(delivered=instance.total - left)
                else:
                    self.best, self.schedule = timetable, to_schedule(instance, *timetable)
                    self.unchecked_links = 0
                    self._report(schedule=self.schedule)

    def take(self, schedule: Schedule) -> None:
        """A valid schedule, as it is: it may come closer to a threshold than a draft can."""
        with self._lock:
            if len(schedule) < self.slots:
                self.best, self.schedule = timetable_of(self._instance, schedule), schedule
                self._report(schedule=schedule)
