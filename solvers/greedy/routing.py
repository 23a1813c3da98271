"""Shortest-path trees toward the gateways."""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import SILENT, LinkMatrices
from ..kernels.compiled import kernel


class RoutingTree(NamedTuple):
    parent: np.ndarray
    distance: np.ndarray  # infinite without a path
    order: np.ndarray  # nearest first; SILENT for nodes without a path


def shortest_paths(matrices: LinkMatrices, strongest: bool) -> RoutingTree:
    """By slots a packet (1 / rate). Of equal paths, the strongest or else the first found."""
    nodes = len(matrices.gateway)
    parent, order = np.full((2, nodes), SILENT)
    tree = RoutingTree(parent, np.where(matrices.gateway, 0.0, np.inf), order)
    _dijkstra(matrices, strongest, tree, np.zeros(nodes), np.zeros(nodes, bool))
    return tree


@kernel
def _dijkstra(
    matrices: LinkMatrices,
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
            if matrices.rate[i, j] > 0 and not settled[i]:
                length = nearest + 1 / matrices.rate[i, j]
                weak = weakness[j] + 1 / matrices.room[i, j]
                tie = abs(length - distance[i]) < 1e-9
                if (strongest and weak < weakness[i]) if tie else length < distance[i]:
                    distance[i], weakness[i], tree.parent[i] = length, weak, j
