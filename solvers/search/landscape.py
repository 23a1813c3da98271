"""What guides the annealing: the price of a packet at each router, and where to try sending."""

from typing import NamedTuple

import numpy as np

from ...instances import Instance
from ..greedy.routing import shortest_paths
from ..kernels.arrays import SILENT, LinkMatrices

TARGETS = 128
WEAKEST = 1e-6  # a link far weaker than its sender's best still gets its turn


class Landscape(NamedTuple):
    price: np.ndarray  # by node; about 1 more for each hop
    targets: np.ndarray  # [node, TARGETS]: receivers, each as often as it should be tried
    packets_a_link: float  # what a typical link carries, which sets the temperature


def landscape_of(instance: Instance, matrices: LinkMatrices) -> Landscape:
    parent, distance, _ = shortest_paths(matrices, strongest=True)
    routers = np.flatnonzero(parent != SILENT)
    rate = matrices.rate[routers, parent[routers]]
    price = np.zeros(len(parent))
    price[routers] = 1 + distance[routers] / np.mean(1 / rate)
    targets = np.full((len(parent), TARGETS), SILENT, np.int32)
    for i in routers:
        receivers = np.flatnonzero((matrices.rate[i] > 0) & np.isfinite(distance))
        rates, room = matrices.rate[i, receivers], matrices.room[i, receivers]
        # Shortest paths ignore congestion, so fast links in any direction get their turn.
        progress = np.maximum((distance[i] - distance[receivers]) * rates, 0)
        strength = np.maximum(room / room.max(), WEAKEST) ** 0.2
        wheel = np.cumsum((progress + 0.6 * rates / rates.max()) * strength)
        pointers = (np.arange(TARGETS) + 0.5) / TARGETS * wheel[-1]
        targets[i] = receivers[np.searchsorted(wheel, pointers)]
    typical = np.minimum(rate, max(1, instance.total / len(routers))).mean()
    return Landscape(price, targets, float(typical))
