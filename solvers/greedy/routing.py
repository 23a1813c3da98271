"""Shortest-path routing by Dijkstra's algorithm, with one tree for each commodity.

The length of a link is the slots that it takes for one packet. Dijkstra's algorithm starts from all
the ends of a commodity at once, and follows links backwards. Each node thus gets a *parent*, the
next node on its shortest path to the nearest end.

The invariant: a parent is strictly nearer to an end than its child, so the parents form no loop.
No leaf is a parent, unless it is an end.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import (
    NO_NODE,
    RELEASE_COMMODITY,
    RELEASE_NODE,
    RELEASE_PACKETS,
    LinkMatrices,
    Traffic,
)
from ..kernels.decorators import kernel

_TIE_TOLERANCE = 1e-9  # two paths whose lengths differ by less are equally short


class RoutingTree(NamedTuple):
    """The trees of all commodities, one after the other, so that a queue's number is an index.

    Attributes:
        parent: By queue, the node that its packets go to next. It is `NO_NODE` at an end, and where
            there is no path.
        distance: By queue, the length of its path in slots a packet. It is infinite without a path.
        order: For each commodity, its nodes by rising distance, and then `NO_NODE` once for each
            node without a path.
    """

    parent: np.ndarray
    distance: np.ndarray
    order: np.ndarray


def shortest_paths(matrices: LinkMatrices, traffic: Traffic, prefer_strong: bool) -> RoutingTree:
    """Return a shortest-path tree for each commodity.

    The backlog merges on its way and fills its links, so for the backlog a link has the length
    1 / rate. A flow travels alone, and takes whole slots even if it does not fill them.

    Args:
        matrices: The links of the network.
        traffic: The packets.
        prefer_strong: Whether a tie goes to the path whose links bear the most interference.
            Otherwise it goes to the path that is found first.
    """
    nodes = traffic.nodes
    commodities = len(traffic.deadline)
    parent = np.full((commodities, nodes), NO_NODE)
    order = np.full((commodities, nodes), NO_NODE)
    distance = np.where(traffic.ends, 0.0, np.inf).reshape(commodities, nodes)
    is_closed = traffic.closed.reshape(commodities, nodes)
    flow_packets = np.zeros(commodities, np.int64)
    flow_packets[traffic.releases[:, RELEASE_COMMODITY]] = traffic.releases[:, RELEASE_PACKETS]
    flow_packets[0] = 0  # commodity 0 is the backlog
    for k in range(commodities):
        _dijkstra(
            matrices,
            is_closed[k],
            flow_packets[k],
            prefer_strong,
            tree=RoutingTree(parent[k], distance[k], order[k]),
            weakness=np.zeros(nodes),
            is_settled=np.zeros(nodes, bool),
        )
    return RoutingTree(parent.ravel(), distance.ravel(), order.ravel())


@kernel
def _dijkstra(
    matrices: LinkMatrices,
    is_closed: np.ndarray,
    flow_packets: int,
    prefer_strong: bool,
    tree: RoutingTree,
    weakness: np.ndarray,
    is_settled: np.ndarray,
) -> None:
    """Fill in the tree of one commodity, whose `distance` starts as 0 at the ends.

    The *weakness* of a node's path is the sum of 1 / interference budget over its links.
    """
    distance = tree.distance
    nodes = len(distance)
    for place in range(nodes):
        j = NO_NODE
        least_distance = np.inf
        for node in range(nodes):
            if not is_settled[node] and distance[node] < least_distance:
                j = node
                least_distance = distance[node]
        if j == NO_NODE:
            return
        is_settled[j] = True
        tree.order[place] = j
        if is_closed[j]:  # a path may start at a leaf, but may not lead through one
            continue
        for i in range(nodes):
            rate = matrices.rate[i, j]
            if rate <= 0 or is_settled[i]:
                continue
            if flow_packets > 0:
                link_length = np.ceil(flow_packets / rate) / flow_packets
            else:
                link_length = 1 / rate
            new_distance = least_distance + link_length
            new_weakness = weakness[j] + 1 / matrices.budget[i, j]
            if abs(new_distance - distance[i]) < _TIE_TOLERANCE:
                is_better = prefer_strong and new_weakness < weakness[i]
            else:
                is_better = new_distance < distance[i]
            if is_better:
                distance[i] = new_distance
                weakness[i] = new_weakness
                tree.parent[i] = j


def balanced_paths(matrices: LinkMatrices, traffic: Traffic, trees: RoutingTree) -> RoutingTree:
    """Choose among equally short paths so that the packets are spread over the receivers.

    The farthest nodes choose first, and each takes the receiver that has the fewest packets so
    far. In a dense network, a plain shortest-path tree sends every packet to one gateway.

    Args:
        matrices: The links of the network.
        traffic: The packets.
        trees: The result of `shortest_paths`.

    Returns:
        Trees with the distances of `trees`, in which the nodes that send may have other parents.
    """
    nodes = traffic.nodes
    releases = traffic.releases
    parents = trees.parent.reshape(-1, nodes).copy()
    loads = np.zeros(parents.shape, np.int64)  # [commodity, node]: the packets that pass through
    sources = (releases[:, RELEASE_COMMODITY], releases[:, RELEASE_NODE])
    np.add.at(loads, sources, releases[:, RELEASE_PACKETS])
    received = np.zeros(nodes, np.int64)  # by node, of all commodities
    for parent, load, distance, order, is_closed in zip(
        parents,
        loads,
        trees.distance.reshape(-1, nodes),
        trees.order.reshape(-1, nodes),
        traffic.closed.reshape(-1, nodes),
    ):
        farthest_first = order[order != NO_NODE][::-1]
        senders = farthest_first[parent[farthest_first] != NO_NODE]
        for i in senders.tolist():
            if load[i] == 0:
                continue
            rate = matrices.rate[i, :nodes]
            is_as_good = (rate >= rate[parent[i]]) & (distance <= distance[parent[i]]) & ~is_closed
            choices = np.append(parent[i], np.flatnonzero(is_as_good))  # a tie keeps the parent
            parent[i] = choices[received[choices].argmin()]
            received[parent[i]] += load[i]
            load[parent[i]] += load[i]
    return trees._replace(parent=parents.ravel())


def with_one_parent(traffic: Traffic, trees: RoutingTree) -> RoutingTree:
    """Return trees in which every commodity that is bound for any gateway takes the backlog's tree.

    Args:
        traffic: The packets.
        trees: A tree for each commodity.
    """

    def copy_from_backlog(by_queue: np.ndarray) -> np.ndarray:
        by_commodity = by_queue.reshape(-1, traffic.nodes)
        return np.where(traffic.upward[:, None], by_commodity[0], by_commodity).ravel()

    return RoutingTree(*map(copy_from_backlog, trees))
