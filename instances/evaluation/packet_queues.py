"""Every packet's way through first-in, first-out queues, in each of many runs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ..network import Instance
from ..traffic import commodities_of, ends_of, releases_of

NEVER = -1

Place = tuple[int, int]  # a commodity and a node


class Queues:
    """For each place and run, all that it has ever held, with where its queue begins and ends."""

    def __init__(self, instance: Instance, runs: int, room: Mapping[Place, int]) -> None:
        self._ends, commodities = ends_of(instance), commodities_of(instance)
        self._deadline = [own.deadline or np.inf for own in commodities]
        self._packets = {p: np.zeros((runs, n + 1), np.int32) for p, n in room.items()}
        # Who has the packet too.
        self._sent_to = {p: np.full((runs, n + 1), NEVER, np.int16) for p, n in room.items()}
        self._head, self._tail = ({p: np.zeros(runs, np.int64) for p in room} for _ in "ht")
        self._held = defaultdict[int, np.ndarray](lambda: np.zeros(runs, np.int64))  # by node
        self.peaks = np.zeros(len(instance.nodes), np.int64)
        births = releases_of(commodities)
        self.born, self.commodity, self.origin = np.repeat(births[:, :3], births[:, 3], axis=0).T
        self.arrived = np.full((runs, instance.total), NEVER, np.int32)

    def length(self, place: Place) -> np.ndarray:
        return np.asarray(self._tail[place] - self._head[place])

    def admit(self, t: int) -> None:
        new = np.arange(*np.searchsorted(self.born, [t, t + 1]))
        for k, i in sorted(set(zip(self.commodity[new].tolist(), self.origin[new].tolist()))):
            own = new[(self.commodity[new] == k) & (self.origin[new] == i)]
            packets = np.broadcast_to(own, (len(self.arrived), len(own)))
            self._append(t, (k, i), packets, np.ones(packets.shape, bool))

    def move(
        self, t: int, cells: Sequence[tuple[Place, Place, int, np.ndarray, np.ndarray]]
    ) -> None:
        """A cell is a sender, a receiver, a rate, and in which runs it is heard and answered."""
        received = []
        for i, j, rate, heard, acked in cells:
            count = np.minimum(self.length(i), rate)
            steps = np.arange(count.max())
            run, place = (
                np.arange(len(count))[:, None],
                (self._head[i][:, None] + steps).clip(max=self._packets[i].shape[1] - 1),
            )
            is_heard = heard[:, None] & (steps < count[:, None])
            received.append(
                (j, self._packets[i][run, place], is_heard & (self._sent_to[i][run, place] != j[1]))
            )
            rows, columns = np.nonzero(is_heard)
            self._sent_to[i][rows, place[rows, columns]] = j[1]
            self._head[i] += count * acked
            self._held[i[1]] -= count * acked
        for j, packets, is_new in received:
            self._append(t, j, packets, is_new)

    def _append(self, t: int, j: Place, packets: np.ndarray, is_new: np.ndarray) -> None:
        rows, columns = np.nonzero(is_new)
        if self._ends[j]:
            first = (self.arrived[rows, packets[rows, columns]] == NEVER) & (
                t < self._deadline[j[0]]
            )
            self.arrived[rows[first], packets[rows, columns][first]] = t
            return
        places = self._tail[j][:, None] + is_new.cumsum(axis=1) - 1
        self._packets[j][rows, places[rows, columns]] = packets[rows, columns]
        self._tail[j] += is_new.sum(axis=1)
        self._held[j[1]] += is_new.sum(axis=1)
        self.peaks[j[1]] = max(self.peaks[j[1]], self._held[j[1]].max())
