"""Adaptive penalty weights: what a packet costs in each queue, if the frame leaves it there.

A plain count of the undelivered packets would reward only a packet's last hop. So a queue's *base
weight* is about 1 plus its hops to an end, and each hop in the right direction lowers the cost. An
end has the weight 0.

The weights then adapt, as in guided local search. After each round of annealing, the queues that
are still left with packets get heavier, and all weights drift back toward their base. That shakes
a chain out of the local minima in which plain annealing stays.

Where packets may be left undelivered, only the last hop counts in the end. The base weight then
levels off with the distance, as 1 - 0.5 ** hops, and no weight is raised.

The weights only guide the search. Whether a schedule is valid, and which schedule is the best, is
decided by the lexicographic cost, which does not read them.
"""

import numpy as np

from ...instances import Instance
from ..kernels.arrays import NO_NODE, LinkMatrices
from .workload import Workload

_RAISE = 0.5  # what a queue that is left with packets gains in a round
_DRIFT_BACK = 0.05  # the share of its distance from the base that a weight loses in a round
_FAR_PACKET_WEIGHT = 3  # where packets may be left, the weight rises with the hops only up to this


def base_weights_of(instance: Instance, workload: Workload) -> np.ndarray:
    """Return the base weight of each queue. It is 0 at an end, and where there is no path.

    Args:
        instance: The instance, which says whether every packet must be delivered.
        workload: Its distances and loads.
    """
    if instance.must_deliver_all:
        # This scale makes one activation worth the same for each commodity, however full it is.
        scale = workload.typical_packets_per_link / workload.packets_per_link
        weights = (1 + workload.hops) * scale[:, None]
    else:
        # Only a delivery counts, so the last hop is worth the most. Each hop before it is worth
        # half as much as the next, which still leads packets to their end.
        weights = _FAR_PACKET_WEIGHT * (1 - 0.5 ** workload.hops.clip(min=1))
    return np.where(workload.is_routed, weights, 0.0).ravel()


def base_weights_on_tree(matrices: LinkMatrices, parent: np.ndarray) -> np.ndarray:
    """Return for each node 1 plus its hops along a given tree, or 0 if it has no parent.

    Args:
        matrices: The links of the network. A slow link counts as more than one hop, and a fast one
            as less, so that the tree's mean link is one hop.
        parent: By node, its parent or `NO_NODE`. The parents must form no loop.
    """
    has_parent = parent != NO_NODE
    routers = np.flatnonzero(has_parent)
    link_length = np.zeros(len(parent))
    link_length[routers] = 1 / matrices.rate[routers, parent[routers]]
    weights = np.where(has_parent, 1.0, 0.0)
    ancestor = np.arange(len(parent))  # all nodes walk up the tree together
    while link_length[ancestor].any():
        weights += link_length[ancestor] / link_length[routers].mean()
        ancestor = np.where(has_parent[ancestor], parent[ancestor], ancestor)
    return weights


def adapt_weights(
    instance: Instance, weights: np.ndarray, base_weights: np.ndarray, packets_left: np.ndarray
) -> None:
    """Adapt the penalty weights after a round of annealing.

    Args:
        instance: The instance. If it need not deliver every packet, then some packets are best
            left where they are, and no weight is raised.
        weights: By queue, the current weights, which are changed in place.
        base_weights: By queue, the weights to drift back to.
        packets_left: By queue, its length when the frame ends.
    """
    if instance.must_deliver_all:
        weights[(packets_left > 0) & (base_weights > 0)] += _RAISE
    weights += _DRIFT_BACK * (base_weights - weights)
