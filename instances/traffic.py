"""All traffic in one form, as the commodities of a multi-commodity flow.

A *commodity* is a set of packets that share a destination and a deadline, and have a queue of their
own at every node. The backlogs and arrivals of all routers together are commodity 0. Flow number k
is commodity k + 1. A *release* is a batch of packets that joins a queue as a slot begins.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .network import Flow, Instance


class Commodity(NamedTuple):
    """The backlog, or one flow.

    Attributes:
        flow: The number of the flow, or None for the backlog.
        destination: The index of the node that the packets must reach, or None for any gateway.
        releases: The (slot, node's index, packets) of each release that has packets.
        deadline: The packets must be delivered in a slot before this one, if it is given.
    """

    flow: int | None
    destination: int | None
    releases: tuple[tuple[int, int, int], ...]
    deadline: int | None = None

    @property
    def packets(self) -> int:
        """The number of packets in all releases."""
        return sum(packets for _, _, packets in self.releases)

    def slots_allowed(self, T: int) -> int:
        """Return the number of slots within which the packets must be delivered, to count.

        Args:
            T: The frame length in slots, which stands in for a later or a missing deadline.
        """
        if self.deadline is None:
            return T
        return min(T, self.deadline)


@lru_cache(maxsize=2)
def commodities_of(instance: Instance) -> tuple[Commodity, ...]:
    """Return the commodities: first the backlog, even if it is empty, and then each flow.

    Args:
        instance: The network and its traffic.
    """
    releases = []
    for i, node in enumerate(instance.nodes):
        for t, packets in ((0, node.backlog), *node.arrivals):
            if packets:
                releases.append((t, i, packets))
    backlog = Commodity(flow=None, destination=None, releases=tuple(releases))
    flows = [_flow_as_commodity(instance, k, flow) for k, flow in enumerate(instance.flows)]
    return backlog, *flows


def _flow_as_commodity(instance: Instance, number: int, flow: Flow) -> Commodity:
    release = (flow.release, instance.index[flow.source], flow.packets)
    return Commodity(
        flow=number,
        destination=None if flow.destination is None else instance.index[flow.destination],
        releases=(release,) if flow.packets else (),
        deadline=flow.deadline,
    )


def commodity_of(flow: int | None) -> int:
    """Return the index of the commodity that a link serves.

    Args:
        flow: The link's `flow`: the number of a flow, or None for the backlog.
    """
    return 0 if flow is None else flow + 1


def destinations_of(instance: Instance) -> np.ndarray:
    """Return whether a commodity's packets are delivered at a node, as [commodity, node].

    Args:
        instance: The network and its traffic.
    """
    commodities = commodities_of(instance)
    is_destination = np.zeros((len(commodities), len(instance.nodes)), bool)
    gateways = [instance.index[node_id] for node_id in instance.gateways]
    for k, commodity in enumerate(commodities):
        if commodity.destination is None:
            is_destination[k, gateways] = True
        else:
            is_destination[k, commodity.destination] = True
    return is_destination


def releases_of(commodities: Sequence[Commodity]) -> np.ndarray:
    """Return all releases as sorted rows of (slot, commodity, node, packets).

    Args:
        commodities: The commodities. A row refers to one by its position in this sequence.
    """
    rows = [
        (t, k, i, packets)
        for k, commodity in enumerate(commodities)
        for t, i, packets in commodity.releases
    ]
    return np.array(sorted(rows), np.int64).reshape(-1, 4)  # also with no rows, 4 columns


def flows_due_by(instance: Instance, latest: float = np.inf) -> list[int]:
    """Return the numbers of the flows that have packets and a deadline.

    Args:
        instance: The network and its traffic.
        latest: Flows with a later deadline than this are left out.
    """
    return [
        k
        for k, flow in enumerate(instance.flows)
        if flow.packets and flow.deadline is not None and flow.deadline <= latest
    ]


def isolate_flows(instance: Instance, numbers: Sequence[int]) -> Instance:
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
