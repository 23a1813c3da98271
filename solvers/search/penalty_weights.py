"""What guides the annealing: the price of a packet in each queue, and where to try sending."""

from typing import NamedTuple

import numpy as np

from ...instances import Instance
from ..greedy.routing import shortest_paths
from ..kernels.arrays import SILENT, LinkMatrices, Traffic

TARGETS, MIN_TARGETS, MAX_ENTRIES = 128, 16, 4_000_000
TURNS_A_FLOW, NEIGHBOURS = 4, 16
WEAKEST = 1e-6  # a link far weaker than its sender's best still gets its turn


class Landscape(NamedTuple):
    price: np.ndarray  # by queue; about 1 more for each hop
    targets: np.ndarray  # [queue, k]: receivers, each as often as it should be tried
    turns: np.ndarray  # commodities, likewise
    around: np.ndarray  # [node, k]: itself and the nodes that it hears best
    packets_a_link: float  # what a typical link carries, which sets the temperature


def landscape_of(instance: Instance, matrices: LinkMatrices, traffic: Traffic) -> Landscape:
    """Some packet must have a path."""
    nodes, births = traffic.nodes, traffic.releases
    tree = shortest_paths(matrices, traffic, strongest=True)
    parent, distance = tree.parent.reshape(-1, nodes), tree.distance.reshape(-1, nodes)
    is_routed = parent != SILENT
    routers = np.maximum(is_routed.sum(axis=1), 1)
    distance = np.where(is_routed | traffic.ends.reshape(-1, nodes), distance, np.nan)
    step = np.where(is_routed, distance - np.take_along_axis(distance, parent, axis=1), 0)
    hops = np.nan_to_num(distance / (step.sum(axis=1) / routers).clip(1e-12)[:, None])

    packets = np.bincount(births[:, 1], births[:, 3], len(parent))
    batch = np.append(max(1, packets[0] / routers[0]), packets[1:].clip(1))
    rate = np.where(is_routed, matrices.rate[np.arange(nodes), parent], 0)
    a_link = (np.minimum(rate, batch[:, None]).sum(axis=1) / routers).clip(1)
    # The work of each commodity, in links.
    work = np.bincount(births[:, 1], births[:, 3] * hops[births[:, 1], births[:, 2]], len(parent))
    work = work / a_link
    typical = float(np.average(a_link, weights=work + 1e-9))
    price = is_routed * (1 + hops) * (typical / a_link)[:, None]
    if not instance.must_deliver_all:  # only the last hop counts, and the others lead to it
        price = is_routed * 3 * (1 - 0.5 ** hops.clip(1))
    turns = np.ceil(work / work.sum() * TURNS_A_FLOW * (len(work) - 1)).astype(np.int64)
    commodities = np.repeat(np.arange(len(work)), turns) if turns.any() else np.zeros(1, np.int64)
    targets = _targets(matrices, distance, is_routed, traffic.closed.reshape(-1, nodes))
    return Landscape(price.ravel(), targets, commodities, _around(matrices, nodes), typical)


def _around(matrices: LinkMatrices, nodes: int) -> np.ndarray:
    around = np.zeros((nodes, min(nodes, NEIGHBOURS)), np.int64)
    for i, row in enumerate(around):
        level = matrices.gain[i, :nodes] + matrices.heard[i, :nodes]
        level[i] = np.inf
        row[:] = np.argpartition(-level, len(row) - 1)[: len(row)]
    return around


def _targets(
    matrices: LinkMatrices, distance: np.ndarray, is_routed: np.ndarray, closed: np.ndarray
) -> np.ndarray:
    commodities, nodes = distance.shape
    onward = np.where(closed, np.nan, distance)  # a receiver with NaN never gets a turn
    width = max(MIN_TARGETS, min(TARGETS, MAX_ENTRIES // distance.size))
    targets = np.full((commodities, nodes, width), SILENT, np.int16)
    for i in np.flatnonzero(is_routed.any(axis=0)):
        own, receivers = np.flatnonzero(is_routed[:, i]), np.flatnonzero(matrices.rate[i, :nodes])
        rates, room = matrices.rate[i, receivers], matrices.budget[i, receivers]
        # Shortest paths ignore congestion, so fast links in any direction get their turn.
        progress = np.maximum((distance[own, i, None] - onward[own][:, receivers]) * rates, 0)
        strength = np.maximum(room / room.max(), WEAKEST) ** 0.2
        wheels = np.nan_to_num((progress + 0.6 * rates / rates.max()) * strength).cumsum(axis=1)
        # One wheel after the other, each of length 1.
        wheel = (wheels / wheels[:, -1:] + np.arange(len(own))[:, None]).ravel()
        pointers = (np.arange(len(own) * width) + 0.5) / width
        targets[own, i] = receivers[np.searchsorted(wheel, pointers) % len(receivers)].reshape(
            -1, width
        )
    return targets.reshape(-1, width)
