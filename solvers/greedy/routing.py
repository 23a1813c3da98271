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
    batch[traffic.births[:, 1]] = traffic.births[:, 3]
    for k in range(commodities):
        tree, scratch = RoutingTree(parent[k], distance[k], order[k]), np.zeros(nodes)
        _dijkstra(matrices, batch[k] if k else 0, strongest, tree, scratch, np.zeros(nodes, bool))
    return RoutingTree(parent.ravel(), distance.ravel(), order.ravel())


def along_one_tree(traffic: Traffic, trees: RoutingTree) -> RoutingTree:
    """For one parent a router: all that is bound for any gateway takes the backlog's tree."""
    rows = [by_queue.reshape(-1, traffic.nodes) for by_queue in trees]
    return RoutingTree(*(np.where(traffic.upward[:, None], own[0], own).ravel() for own in rows))


@kernel
def _dijkstra(
    matrices: LinkMatrices,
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
        for i in range(len(distance)):
            rate = matrices.rate[i, j]
            if rate > 0 and not settled[i]:
                length = nearest + (np.ceil(batch / rate) / batch if batch else 1 / rate)
                weak = weakness[j] + 1 / matrices.room[i, j]
                tie = abs(length - distance[i]) < 1e-9
                if (strongest and weak < weakness[i]) if tie else length < distance[i]:
                    distance[i], weakness[i], tree.parent[i] = length, weak, j
