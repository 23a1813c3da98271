"""An estimate of how far packets must go, and how many travel together, on shortest paths.

The annealing is free to leave those paths. The estimate only sets its scales: the penalty weights,
the temperature, and how often each commodity and each receiver is tried.
"""

from typing import NamedTuple

import numpy as np

from ..greedy.routing import shortest_paths
from ..kernels.arrays import NO_NODE, LinkMatrices, Traffic


class Workload(NamedTuple):
    """The traffic, as it would travel on shortest paths.

    Attributes:
        is_routed: [commodity, node]: whether the node has a path to an end, and is not itself one.
        distance: [commodity, node]: the length of that path in slots a packet. It is 0 at an end,
            and NaN where there is no path.
        hops: [commodity, node]: the distance in units of the commodity's mean link. It is 0 where
            there is no path.
        packets_per_link: By commodity, the packets that one activation carries on average.
        activations: By commodity, about how many activations deliver all its packets.
        typical_packets_per_link: The mean of `packets_per_link` over all those activations.
    """

    is_routed: np.ndarray
    distance: np.ndarray
    hops: np.ndarray
    packets_per_link: np.ndarray
    activations: np.ndarray
    typical_packets_per_link: float


def workload_of(matrices: LinkMatrices, traffic: Traffic) -> Workload:
    """Return the workload of a network in which at least one packet has a path to its end.

    Args:
        matrices: The links of the network.
        traffic: The packets.
    """
    nodes = traffic.nodes
    tree = shortest_paths(matrices, traffic, prefer_strong=True)
    parent = tree.parent.reshape(-1, nodes)
    commodities = len(parent)
    is_routed = parent != NO_NODE
    routed_nodes = np.maximum(is_routed.sum(axis=1), 1)

    has_path = is_routed | traffic.ends.reshape(-1, nodes)
    distance = np.where(has_path, tree.distance.reshape(-1, nodes), np.nan)
    distance_of_parent = np.take_along_axis(distance, parent, axis=1)
    link_length = np.where(is_routed, distance - distance_of_parent, 0)
    mean_link_length = (link_length.sum(axis=1) / routed_nodes).clip(min=1e-12)
    hops = np.nan_to_num(distance / mean_link_length[:, None])

    # A flow travels as one batch, while the backlog is spread over all the routers.
    _, commodity, source, packets = traffic.releases.T
    total_packets = np.bincount(commodity, weights=packets, minlength=commodities)
    backlog_per_router = max(1, total_packets[0] / routed_nodes[0])
    batch = np.append(backlog_per_router, total_packets[1:].clip(min=1))
    rate_to_parent = np.where(is_routed, matrices.rate[np.arange(nodes), parent], 0)
    carried = np.minimum(rate_to_parent, batch[:, None])
    packets_per_link = (carried.sum(axis=1) / routed_nodes).clip(min=1)

    packet_hops = packets * hops[commodity, source]
    total_hops = np.bincount(commodity, weights=packet_hops, minlength=commodities)
    activations = total_hops / packets_per_link
    typical = float(np.average(packets_per_link, weights=activations + 1e-9))
    return Workload(is_routed, distance, hops, packets_per_link, activations, typical)
