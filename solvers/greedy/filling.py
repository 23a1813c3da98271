"""Filling slots greedily along a tree, after Brar, Blough and Santi (the paper's reference 2)."""

from collections.abc import Iterator

import numpy as np

from ...instances import Instance, limits
from ...instances.graph import arriving
from ..kernels.arrays import MOST_CELLS, SILENT, LinkMatrices
from ..kernels.compiled import kernel, part
from ..kernels.draft import Draft, add_link, advance, empty_draft, fits
from .routing import RoutingTree, shortest_paths

# Which links a slot takes first.
ORDERS = HEAVIEST_QUEUE, MOST_PACKETS, MOST_WORK_LEFT, FULLEST = range(4)


def greedy_drafts(instance: Instance, matrices: LinkMatrices) -> Iterator[tuple[Draft, int]]:
    """A draft and its length for each tree and order. One over the limits is cut short at them."""
    nodes = len(instance.nodes)
    longest = min(limits.SLOTS, MOST_CELLS // nodes)
    T = min(32, longest)
    for strongest in (True, False):
        tree = shortest_paths(matrices, strongest)
        for rule in ORDERS:
            while True:
                draft, scratch = empty_draft(T, nodes), np.empty((2, nodes))
                packets, ranked = arriving(instance, T), np.empty(nodes, np.int64)
                used = _fill(matrices, draft, packets, instance.total, tree, rule, scratch, ranked)
                if used <= T or longest == T:
                    break
                T = min(4 * T, longest)
            yield draft, used


@kernel
def _fill(
    matrices: LinkMatrices,
    draft: Draft,
    packets: np.ndarray,
    total: int,
    tree: RoutingTree,
    rule: int,
    scratch: np.ndarray,
    ranked: np.ndarray,
) -> int:
    """Returns the slots used, or one more than the draft has if they are too few."""
    for i in range(len(ranked)):
        draft.queue[0, i] = packets[0, i]
    for t in range(len(draft.to)):
        if total == 0:
            return t
        for k in range(_rank(matrices, draft.queue[t], tree, rule, scratch, ranked)):
            i = ranked[k]
            j = tree.parent[i]
            for c in range(matrices.channels):
                if fits(matrices, draft, t, i, j, c):
                    add_link(matrices, draft, t, i, j, c)
                    total -= min(draft.queue[t, i], matrices.rate[i, j]) * matrices.gateway[j]
                    break
        advance(matrices, draft, packets, t)
    return len(draft.to) + (total > 0)


@part
def _rank(
    matrices: LinkMatrices,
    queue: np.ndarray,
    tree: RoutingTree,
    rule: int,
    scratch: np.ndarray,
    ranked: np.ndarray,
) -> int:
    """Lists the routers with packets, the most urgent first, and returns their number."""
    load, priority = scratch[0], scratch[1]
    for i in range(len(queue)):
        load[i] = queue[i]
    count = 0
    for step in range(len(queue) - 1, -1, -1):
        i = tree.order[step]
        if i == SILENT or matrices.gateway[i]:
            continue
        load[tree.parent[i]] += load[i]
        if queue[i] > 0:
            rate = matrices.rate[i, tree.parent[i]]
            if rule == HEAVIEST_QUEUE:
                priority[i] = queue[i] * tree.distance[i]
            elif rule == MOST_PACKETS:
                priority[i] = min(queue[i], rate) + 1e-6 * tree.distance[i]
            elif rule == MOST_WORK_LEFT:
                priority[i] = load[i] / rate
            else:
                priority[i] = min(queue[i], rate) / rate + 1e-9 * load[i]
            k = count
            while k > 0 and priority[ranked[k - 1]] < priority[i]:
                ranked[k] = ranked[k - 1]
                k -= 1
            ranked[k] = i
            count += 1
    return count
