"""The queues of a replay: every packet's way through the network, in each of many runs.

Each commodity has a first-in, first-out queue at each node. Packets are followed one by one, under
numbers that count up in the order of their release, because a lost acknowledgement makes a copy:
the receiver has the packet, and yet the sender keeps it and sends it again. The sender's queue
therefore notes who last received each packet, and that receiver drops the copy. A packet is
delivered when its first copy reaches the destination.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..network import Instance
from ..traffic import commodities_of, destinations_of, releases_of

NOT_DELIVERED = -1
_NOBODY = -1

QueueKey = tuple[int, int]  # the indices of a commodity and of a node


class Transfer(NamedTuple):
    """What the channel did with one active link in one slot.

    Attributes:
        source: The queue from which the link sends.
        target: The queue into which it sends.
        rate: The most packets that it carries.
        is_received: For each run, whether the packets got through.
        is_acknowledged: For each run, whether the acknowledgement got through as well.
    """

    source: QueueKey
    target: QueueKey
    rate: int
    is_received: np.ndarray
    is_acknowledged: np.ndarray


class _Queue:
    """One queue in all runs. Nothing is ever erased: sending a packet only advances the head.

    Attributes:
        packets: The number of each packet that the queue has ever held, as [run, position].
        received_by: The node that last received that packet from here, as [run, position].
        head: For each run, the position of the first packet that still waits.
        tail: For each run, the position after the last packet that waits.
    """

    def __init__(self, runs: int, capacity: int) -> None:
        self.packets = np.zeros((runs, capacity + 1), np.int32)
        self.received_by = np.full((runs, capacity + 1), _NOBODY, np.int16)
        self.head = np.zeros(runs, np.int64)
        self.tail = np.zeros(runs, np.int64)


class PacketQueues:
    """All queues of a network, in all runs of one replay.

    Args:
        instance: The network and its traffic.
        runs: The number of runs.
        capacities: For each queue that is used, the most packets that can ever join it.

    Attributes:
        release_slot: For each packet, the slot in which it is released.
        commodity: For each packet, its commodity.
        origin: For each packet, the node at which it is released.
        delivery_slot: The slot in which each packet was delivered, as [run, packet]. It is
            `NOT_DELIVERED` for a packet that is still on its way, or that came too late.
        peaks: For each node, the most packets that have waited there at once, in any run.
    """

    def __init__(self, instance: Instance, runs: int, capacities: Mapping[QueueKey, int]) -> None:
        commodities = commodities_of(instance)
        self._runs = runs
        self._is_destination = destinations_of(instance)
        self._deadlines = [commodity.deadline or np.inf for commodity in commodities]
        self._queues = {key: _Queue(runs, capacity) for key, capacity in capacities.items()}
        # For each node, the packets of all commodities that wait there in each run.
        self._waiting = defaultdict[int, np.ndarray](lambda: np.zeros(runs, np.int64))

        releases = releases_of(commodities)
        one_row_a_packet = np.repeat(releases[:, :3], repeats=releases[:, 3], axis=0)
        self.release_slot, self.commodity, self.origin = one_row_a_packet.T
        self.delivery_slot = np.full((runs, instance.total), NOT_DELIVERED, np.int32)
        self.peaks = np.zeros(len(instance.nodes), np.int64)

    def length(self, key: QueueKey) -> np.ndarray:
        """Return the number of packets that wait in a queue, in each run.

        Args:
            key: The queue.
        """
        queue = self._queues[key]
        return np.asarray(queue.tail - queue.head)

    def release_packets(self, t: int) -> None:
        """Put the packets that are released in a slot into their queues, in every run.

        Args:
            t: The slot that begins.
        """
        first, end = np.searchsorted(self.release_slot, [t, t + 1])
        released = np.arange(first, end)
        commodities = self.commodity[released]
        origins = self.origin[released]
        for k, i in sorted(set(zip(commodities.tolist(), origins.tolist()))):
            for_this_queue = released[(commodities == k) & (origins == i)]
            packets = np.broadcast_to(for_this_queue, (self._runs, len(for_this_queue)))
            self._receive(t, (k, i), packets, is_new=np.ones(packets.shape, bool))

    def move(self, t: int, transfers: Sequence[Transfer]) -> None:
        """Move the packets of a slot. All links send before any receives, so packets make one hop.

        Args:
            t: The slot.
            transfers: The slot's links. Those that share a queue take from it in this order.
        """
        sent = [self._send(transfer) for transfer in transfers]
        for transfer, (packets, is_new) in zip(transfers, sent):
            self._receive(t, transfer.target, packets, is_new)

    def _send(self, transfer: Transfer) -> tuple[np.ndarray, np.ndarray]:
        """Send the first packets of a queue, and remove them in the runs that acknowledge them.

        Returns:
            Two arrays as [run, packet of the transmission]: the packets' numbers, and whether each
            reaches a receiver to which it is new. Where a run sends fewer packets than another,
            its row is filled up with entries that are not new.
        """
        queue = self._queues[transfer.source]
        _, sender = transfer.source
        _, receiver = transfer.target
        count = np.minimum(self.length(transfer.source), transfer.rate)
        offsets = np.arange(count.max())
        last_position = queue.packets.shape[1] - 1
        positions = (queue.head[:, None] + offsets).clip(max=last_position)
        every_run = np.arange(self._runs)[:, None]

        packets = queue.packets[every_run, positions]
        is_received = transfer.is_received[:, None] & (offsets < count[:, None])
        is_new = is_received & (queue.received_by[every_run, positions] != receiver)
        runs, columns = np.nonzero(is_received)
        queue.received_by[runs, positions[runs, columns]] = receiver

        removed = np.where(transfer.is_acknowledged, count, 0)
        queue.head += removed
        self._waiting[sender] -= removed
        return packets, is_new

    def _receive(self, t: int, key: QueueKey, packets: np.ndarray, is_new: np.ndarray) -> None:
        """Deliver the new packets, or append them to a queue. The arrays are as `_send` returns."""
        k, j = key
        runs, columns = np.nonzero(is_new)
        new_packets = packets[runs, columns]
        if self._is_destination[k, j]:
            if t < self._deadlines[k]:
                is_first_copy = self.delivery_slot[runs, new_packets] == NOT_DELIVERED
                self.delivery_slot[runs[is_first_copy], new_packets[is_first_copy]] = t
            return

        queue = self._queues[key]
        positions = queue.tail[:, None] + is_new.cumsum(axis=1) - 1
        queue.packets[runs, positions[runs, columns]] = new_packets
        added = is_new.sum(axis=1)
        queue.tail += added
        self._waiting[j] += added
        self.peaks[j] = max(self.peaks[j], self._waiting[j].max())
