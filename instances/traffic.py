"""All traffic in one form: the backlog and each flow are a commodity, with queues of its own."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .network import Instance


class Commodity(NamedTuple):
    """Nodes are positions."""

    flow: int | None  # None for the backlog
    destination: int | None  # None for any gateway
    releases: tuple[tuple[int, int, int], ...]  # slot, node, packets
    deadline: int | None = None

    @property
    def packets(self) -> int:
        return sum(packets for _, _, packets in self.releases)

    def due(self, T: int) -> int:
        """Its packets count if they arrive within this many slots."""
        return min(T, self.deadline or T)


@lru_cache(maxsize=2)
def commodities_of(instance: Instance) -> tuple[Commodity, ...]:
    """The backlog first, even if it is empty. So flow k is commodity k + 1."""
    births = [
        (t, i, packets)
        for i, node in enumerate(instance.nodes)
        for t, packets in ((0, node.backlog), *node.arrivals)
        if packets
    ]
    flows = [
        Commodity(
            k,
            None if flow.destination is None else instance.index[flow.destination],
            ((flow.release, instance.index[flow.source], flow.packets),) if flow.packets else (),
            flow.deadline,
        )
        for k, flow in enumerate(instance.flows)
    ]
    return Commodity(None, None, tuple(births)), *flows


def commodity_of(flow: int | None) -> int:
    return 0 if flow is None else flow + 1


def ends_of(instance: Instance) -> np.ndarray:
    """[commodity, node]: where its packets are delivered."""
    commodities = commodities_of(instance)
    ends = np.zeros((len(commodities), len(instance.nodes)), bool)
    gateways = [instance.index[name] for name in instance.gateways]
    for row, commodity in zip(ends, commodities):
        row[gateways if commodity.destination is None else commodity.destination] = True
    return ends


def releases_of(commodities: Sequence[Commodity]) -> np.ndarray:
    """Rows of slot, commodity, node and packets, by rising slot."""
    rows = sorted((t, k, i, n) for k, own in enumerate(commodities) for t, i, n in own.releases)
    return np.array(rows, np.int64).reshape(-1, 4)


def flows_due_by(instance: Instance, latest: float = np.inf) -> list[int]:
    """Return the numbers of the flows that have packets, and a deadline of at most `latest`."""
    return [
        k
        for k, flow in enumerate(instance.flows)
        if flow.packets and flow.deadline is not None and flow.deadline <= latest
    ]


def flows_alone(instance: Instance, numbers: Sequence[int]) -> Instance:
    """Give some flows the network to themselves.

    Whatever rules out the result rules out the whole instance, as traffic never helps other
    traffic.

    Args:
        instance: The whole instance.
        numbers: The flows to keep. Each has a deadline that lies after its release.

    Returns:
        An instance with no other traffic and no objective. Its flows are numbered anew, and its
        slot 0 is the slot of their first release.
    """
    kept = [instance.flows[k] for k in numbers]
    start = min(flow.release for flow in kept)
    flows = [
        flow.replace(release=flow.release - start, deadline=(flow.deadline or 0) - start)
        for flow in kept
    ]
    nodes = [node.replace(backlog=0, arrivals=()) for node in instance.nodes]
    return instance.replace(nodes=nodes, flows=flows, objective=None)
