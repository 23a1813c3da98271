"""Filling slots greedily along trees, after Brar, Blough and Santi (the paper's reference 2)."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ...instances import Instance
from ..kernels.arrays import NO_DEADLINE, SILENT, LinkMatrices, Traffic, longest_frame
from ..kernels.compiled import kernel, part
from ..kernels.draft import (
    Draft,
    add_link,
    admit,
    advance,
    empty_draft,
    fits,
    idle_radio,
    is_overdue,
)
from .routing import RoutingTree, along_one_tree, shortest_paths

# Which links a slot takes first.
ORDERS = HEAVIEST_QUEUE, MOST_PACKETS, MOST_WORK_LEFT, FULLEST = range(4)


class Ranking(NamedTuple):
    rule: int
    deadlines_first: bool
    upward: np.ndarray  # the queues that packets pass, each before the next on its way
    ranked: np.ndarray  # scratch, like the last two, which are by queue
    load: np.ndarray
    priority: np.ndarray


def greedy_drafts(
    instance: Instance, matrices: LinkMatrices, traffic: Traffic, most: int | None = None
) -> Iterator[tuple[Draft, int]]:
    """A draft for each tree and order, and the slots after which nothing more can be done.

    One that needs over `most` slots, or is over the limits, is cut short there.
    """
    radios, queues = len(matrices.node), len(traffic.ends)
    longest = min(longest_frame(radios, queues), most or NO_DEADLINE)
    T, has_deadlines = min(32, longest), bool(traffic.deadline.min() < NO_DEADLINE)
    for strongest in (True, False):
        tree = shortest_paths(matrices, traffic, strongest)
        tree = along_one_tree(traffic, tree) if instance.one_parent else tree
        upward = _on_the_way(traffic, tree)
        for deadlines_first, rule in product([True, False][not has_deadlines :], ORDERS):
            ranking = Ranking(rule, deadlines_first, upward, upward.copy(), *np.zeros((2, queues)))
            while True:
                draft = empty_draft(T, radios, queues)
                used = _fill(matrices, traffic, draft, tree, ranking)
                if used <= T or longest == T:
                    break
                T = min(4 * T, longest)
            yield draft, min(used, T)


def _on_the_way(traffic: Traffic, tree: RoutingTree) -> np.ndarray:
    backlog = tree.order[: traffic.nodes][::-1]
    queues = backlog[backlog != SILENT].tolist()
    for k, i in traffic.births[traffic.births[:, 1] > 0, 1:3].tolist():
        while i != SILENT:
            queues.append(k * traffic.nodes + i)
            i = tree.parent[queues[-1]]
    return np.array([q for q in queues if tree.parent[q] != SILENT], np.int64)


@kernel
def _fill(
    matrices: LinkMatrices, traffic: Traffic, draft: Draft, tree: RoutingTree, ranking: Ranking
) -> int:
    """Returns the slots used, or one more than the draft has if they are too few."""
    birth, T = 0, len(draft.to)
    for t in range(T + 1):
        birth = admit(traffic, draft, t, birth) if t < T else birth
        count = _rank(matrices, traffic, draft.queue[t], t, tree, ranking)
        if count == 0 and birth == len(traffic.births):
            return t
        if t < T:
            _fill_slot(matrices, traffic, draft, t, tree, ranking.ranked[:count], ranking.load)
            advance(matrices, draft, t)
    return T + 1


@part
def _fill_slot(
    matrices: LinkMatrices,
    traffic: Traffic,
    draft: Draft,
    t: int,
    tree: RoutingTree,
    ranked: np.ndarray,
    unsent: np.ndarray,
) -> None:
    """Each queue in turn gets a link. With several radios, there are more such rounds."""
    for q in ranked:
        unsent[q] = draft.queue[t, q]
    while True:
        before = draft.active[t]
        for q in ranked:
            i = idle_radio(matrices, draft, t, traffic.node[q])
            j = idle_radio(matrices, draft, t, tree.parent[q])
            for c in range(matrices.channels if unsent[q] > 0 else 0):
                if fits(matrices, draft, t, i, j, c):
                    add_link(matrices, draft, t, i, j, c)
                    draft.source[t, i] = q
                    unsent[q] -= matrices.rate[i, j]
                    break
        if not matrices.several or draft.active[t] == before:
            return


@part
def _rank(
    matrices: LinkMatrices,
    traffic: Traffic,
    queue: np.ndarray,
    t: int,
    tree: RoutingTree,
    ranking: Ranking,
) -> int:
    """Lists the queues with packets, the most urgent first, and returns their number."""
    load, priority, ranked, rule = ranking.load, ranking.priority, ranking.ranked, ranking.rule
    for q in ranking.upward:
        load[q] = queue[q]
    count = 0
    for q in ranking.upward:
        i, j = traffic.node[q], tree.parent[q]
        load[q - i + j] += load[q]
        if queue[q] == 0 or is_overdue(traffic, t, q):
            continue
        rate = matrices.rate[i, j]
        if ranking.deadlines_first and traffic.deadline[q // traffic.nodes] < NO_DEADLINE:
            priority[q] = 1e15 + load[q] * tree.distance[q] - traffic.deadline[q // traffic.nodes]
        elif rule == HEAVIEST_QUEUE:
            priority[q] = queue[q] * tree.distance[q]
        elif rule == MOST_PACKETS:
            priority[q] = min(queue[q], rate) + 1e-6 * tree.distance[q]
        elif rule == MOST_WORK_LEFT:
            priority[q] = load[q] / rate
        else:
            priority[q] = min(queue[q], rate) / rate + 1e-9 * load[q]
        k = count
        while k > 0 and priority[ranked[k - 1]] < priority[q]:
            ranked[k] = ranked[k - 1]
            k -= 1
        ranked[k] = q
        count += 1
    return count
