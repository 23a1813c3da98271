"""Filling slots greedily along a tree, after Brar, Blough and Santi (the paper's reference 2)."""

from collections.abc import Iterator

import numpy as np

from ...instances import Instance, limits
from ...instances.graph import arriving
from ..kernels.arrays import MOST_CELLS, SILENT, Network
from ..kernels.compiled import kernel, part
from ..kernels.draft import Plan, add_link, advance, empty_plan, fits
from .routing import Tree, shortest_paths

# Which links a slot takes first.
ORDERS = HEAVIEST_QUEUE, MOST_PACKETS, MOST_WORK_LEFT, FULLEST = range(4)


def greedy_plans(instance: Instance, network: Network) -> Iterator[tuple[Plan, int]]:
    """A plan and its length for each tree and order. One over the limits is cut short at them."""
    nodes = len(instance.nodes)
    longest = min(limits.SLOTS, MOST_CELLS // nodes)
    T = min(32, longest)
    for strongest in (True, False):
        tree = shortest_paths(network, strongest)
        for rule in ORDERS:
            while True:
                plan, scratch = empty_plan(T, nodes), np.empty((2, nodes))
                packets, ranked = arriving(instance, T), np.empty(nodes, np.int64)
                used = _fill(network, plan, packets, instance.total, tree, rule, scratch, ranked)
                if used <= T or longest == T:
                    break
                T = min(4 * T, longest)
            yield plan, used


@kernel
def _fill(
    network: Network,
    plan: Plan,
    packets: np.ndarray,
    total: int,
    tree: Tree,
    rule: int,
    scratch: np.ndarray,
    ranked: np.ndarray,
) -> int:
    """Returns the slots used, or one more than the plan has if they are too few."""
    for i in range(len(ranked)):
        plan.queue[0, i] = packets[0, i]
    for t in range(len(plan.to)):
        if total == 0:
            return t
        for k in range(_rank(network, plan.queue[t], tree, rule, scratch, ranked)):
            i = ranked[k]
            j = tree.parent[i]
            for c in range(network.channels):
                if fits(network, plan, t, i, j, c):
                    add_link(network, plan, t, i, j, c)
                    total -= min(plan.queue[t, i], network.rate[i, j]) * network.gateway[j]
                    break
        advance(network, plan, packets, t)
    return len(plan.to) + (total > 0)


@part
def _rank(
    network: Network,
    queue: np.ndarray,
    tree: Tree,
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
        if i == SILENT or network.gateway[i]:
            continue
        load[tree.parent[i]] += load[i]
        if queue[i] > 0:
            rate = network.rate[i, tree.parent[i]]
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
