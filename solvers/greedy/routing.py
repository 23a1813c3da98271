"""Shortest-path trees: one for each commodity, toward its ends."""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import SILENT, LinkMatrices, Traffic
from ..kernels.compiled import kernel


class RoutingTree(NamedTuple):
    """By queue."""

    parent: np.ndarray  # the next node
    distance: np.ndarray  # in slots a packet; infinite without a path
    order: np.ndarray  # of each commodity's nodes, nearest first; SILENT for those without a path


def shortest_paths(matrices: LinkMatrices, traffic: Traffic, strongest: bool) -> RoutingTree:
    """Of equal paths, the strongest or else the first found.

    The backlog merges on its way, so a link takes 1 / rate slots a packet. A flow travels alone,
    and takes whole activations.
    """
    nodes, commodities = traffic.nodes, len(traffic.deadline)
    parent, order = np.full((2, commodities, nodes), SILENT)
    distance = np.where(traffic.ends, 0.0, np.inf).reshape(commodities, nodes)
    batch = np.zeros(commodities, np.int64)
    batch[traffic.releases[:, 1]] = traffic.releases[:, 3]
    for k, closed in enumerate(traffic.closed.reshape(commodities, nodes)):
        tree = RoutingTree(parent[k], distance[k], order[k])
        weakness = np.zeros(nodes)
        settled = np.zeros(nodes, bool)
        _dijkstra(matrices, closed, batch[k] if k else 0, strongest, tree, weakness, settled)
    return RoutingTree(parent.ravel(), distance.ravel(), order.ravel())


def balanced_paths(matrices: LinkMatrices, traffic: Traffic, trees: RoutingTree) -> RoutingTree:
    """Choose among equally short paths so that the packets are spread over the receivers.

    The farthest nodes choose first, and each takes the receiver that has the fewest packets so
    far. In a dense network, a plain shortest-path tree sends every packet to one gateway.

    Args:
        matrices: The links.
        traffic: The packets.
        trees: The result of `shortest_paths`.

    Returns:
        Trees with the distances of `trees`, in which the nodes that send may have other parents.
    """
    nodes, births = traffic.nodes, traffic.releases
    parents = trees.parent.reshape(-1, nodes).copy()
    loads = np.zeros(parents.shape, np.int64)
    np.add.at(loads, (births[:, 1], births[:, 2]), births[:, 3])
    received = np.zeros(nodes, np.int64)
    by_commodity = (a.reshape(-1, nodes) for a in (trees.distance, trees.order, traffic.closed))
    for parent, load, distance, order, closed in zip(parents, loads, *by_commodity):
        senders = order[order != SILENT][::-1]
        for i in senders[parent[senders] != SILENT].tolist():
            if not load[i]:
                continue
            rate = matrices.rate[i, :nodes]
            is_as_good = (rate >= rate[parent[i]]) & (distance <= distance[parent[i]]) & ~closed
            choices = np.append(parent[i], np.flatnonzero(is_as_good))
            parent[i] = choices[received[choices].argmin()]
            received[parent[i]] += load[i]
            load[parent[i]] += load[i]
    return trees._replace(parent=parents.ravel())


def along_one_tree(traffic: Traffic, trees: RoutingTree) -> RoutingTree:
    """For one parent a router: all that is bound for any gateway takes the backlog's tree."""
    rows = [by_queue.reshape(-1, traffic.nodes) for by_queue in trees]
    return RoutingTree(*(np.where(traffic.upward[:, None], own[0], own).ravel() for own in rows))


@kernel
def _dijkstra(
    matrices: LinkMatrices,
    closed: np.ndarray,
    batch: int,
    strongest: bool,
    tree: RoutingTree,
    weakness: np.ndarray,
    settled: np.ndarray,
) -> None:
    distance = tree.distance
    for step in range(len(distance)):
        j, nearest = SILENT, np.inf
        for k in range(len(distance)):
            if not settled[k] and distance[k] < nearest:
                j, nearest = k, distance[k]
        if j == SILENT:
            return
        settled[j], tree.order[step] = True, j
        if closed[j]:  # a path may start at a leaf, but may not lead through one
            continue
        for i in range(len(distance)):
            rate = matrices.rate[i, j]
            if rate > 0 and not settled[i]:
                length = nearest + (np.ceil(batch / rate) / batch if batch else 1 / rate)
                weak = weakness[j] + 1 / matrices.budget[i, j]
                tie = abs(length - distance[i]) < 1e-9
                if (strongest and weak < weakness[i]) if tie else length < distance[i]:
                    distance[i], weakness[i], tree.parent[i] = length, weak, j
