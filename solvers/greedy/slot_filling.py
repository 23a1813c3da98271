"""Filling slots greedily along trees, after Brar, Blough and Santi (the paper's reference 2)."""

from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ...instances import Instance
from ..kernels.arrays import NO_DEADLINE, SILENT, LinkMatrices, Traffic, longest_frame
from ..kernels.compiled import kernel, part
from ..kernels.working_schedule import (
    WorkingSchedule,
    add_link,
    admit,
    advance,
    empty_schedule,
    fits,
    idle_radio,
    is_overdue,
    lengthened,
)
from .routing import RoutingTree, along_one_tree, shortest_paths

# Which links a slot takes first.
ORDERS = HEAVIEST_QUEUE, MAX_PACKETS, MAX_WORK_LEFT, FULLEST = range(4)
QUEUE_VISITS_A_STEP = 300_000  # slots times queues, in one native call
UNFINISHED = -1
SORTED_RUN = 64  # queues are sorted by insertion in runs of this length, which are then merged


class Ranking(NamedTuple):
    rule: int
    deadlines_first: bool
    upward: np.ndarray  # the queues that packets pass, each before the next on its way
    ranked: np.ndarray  # scratch, like all that follow
    merged: np.ndarray
    load: np.ndarray  # by queue
    priority: np.ndarray  # by queue


class Policy(NamedTuple):
    """How one draft is filled."""

    tree: RoutingTree
    rule: int  # one of ORDERS
    deadlines_first: bool


def baseline_policies(matrices: LinkMatrices, traffic: Traffic) -> Iterator[Policy]:
    """Yield each order on each of two shortest-path trees. With deadlines, yield each twice."""
    has_deadlines = traffic.deadline.min() < NO_DEADLINE
    for strongest in (True, False):
        tree = shortest_paths(matrices, traffic, strongest)
        for deadlines_first, rule in product([True, False] if has_deadlines else [False], ORDERS):
            yield Policy(tree, rule, deadlines_first)


def greedy_drafts(
    instance: Instance,
    matrices: LinkMatrices,
    traffic: Traffic,
    policies: Iterable[Policy],
    most: int | None,
    seconds_left: Callable[[], float],
) -> Iterator[tuple[WorkingSchedule, int]]:
    """Fill a draft for each policy, in short native calls.

    Args:
        instance: The network and its traffic.
        matrices: Its links, as the kernels see them.
        traffic: Its traffic, as the kernels see it.
        policies: The routing tree and the order of urgency of each draft.
        most: The most slots in a draft. A draft that needs more, or that would be over the
            limits on a frame, is cut short there.
        seconds_left: Once this gives 0, no further draft is finished. The first draft is always
            finished, so that there is an answer.

    Yields:
        Each draft, and the slots after which nothing more can be done.
    """
    radios, queues = len(matrices.node), len(traffic.ends)
    longest = min(longest_frame(radios, queues), most or NO_DEADLINE)
    T = min(32, longest)
    step = max(1, QUEUE_VISITS_A_STEP // queues)
    prepared: RoutingTree | None = None
    for number, (given, rule, deadlines_first) in enumerate(policies):
        if given is not prepared:
            prepared = given
            tree = along_one_tree(traffic, given) if instance.one_parent else given
            upward = _on_the_way(traffic, tree)
        scratch = upward.copy(), upward.copy(), *np.zeros((2, queues))
        ranking = Ranking(rule, deadlines_first, upward, *scratch)
        draft = empty_schedule(T, radios, queues)
        filled = 0
        used = UNFINISHED
        while used == UNFINISHED and filled < longest:
            if number > 0 and not seconds_left():
                return
            if filled == T:
                T = min(4 * T, longest)
                draft = lengthened(draft, T)
            last = min(filled + step, T)
            birth = int(traffic.releases[:, 0].searchsorted(filled))
            used = _fill(matrices, traffic, draft, tree, ranking, birth, filled, last)
            filled = last
        yield draft, longest if used == UNFINISHED else used


def _on_the_way(traffic: Traffic, tree: RoutingTree) -> np.ndarray:
    backlog = tree.order[: traffic.nodes][::-1]
    queues = backlog[backlog != SILENT].tolist()
    for k, i in traffic.releases[traffic.releases[:, 1] > 0, 1:3].tolist():
        while i != SILENT:
            queues.append(k * traffic.nodes + i)
            i = tree.parent[queues[-1]]
    return np.array([q for q in queues if tree.parent[q] != SILENT], np.int64)


@kernel
def _fill(
    matrices: LinkMatrices,
    traffic: Traffic,
    draft: WorkingSchedule,
    tree: RoutingTree,
    ranking: Ranking,
    birth: int,
    first: int,
    last: int,
) -> int:
    """Fill the slots from `first` up to `last`. `birth` is the first row of births still to come.

    Returns the slots used if nothing is left to send, and otherwise UNFINISHED.
    """
    for t in range(first, last):
        birth = admit(traffic, draft, t, birth)
        count = _rank(matrices, traffic, draft.queue[t], t, tree, ranking)
        if count == 0 and birth == len(traffic.releases):
            return t
        _fill_slot(matrices, traffic, draft, t, tree, ranking.ranked[:count], ranking.load)
        advance(matrices, draft, t)
    return UNFINISHED


@part
def _fill_slot(
    matrices: LinkMatrices,
    traffic: Traffic,
    draft: WorkingSchedule,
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
        elif rule == MAX_PACKETS:
            priority[q] = min(queue[q], rate) + 1e-6 * tree.distance[q]
        elif rule == MAX_WORK_LEFT:
            priority[q] = load[q] / rate
        else:
            priority[q] = min(queue[q], rate) / rate + 1e-9 * load[q]
        k = count
        while k % SORTED_RUN and priority[ranked[k - 1]] < priority[q]:
            ranked[k] = ranked[k - 1]
            k -= 1
        ranked[k] = q
        count += 1
    _merge_runs(ranked[:count], priority, ranking.merged)
    return count


@part
def _merge_runs(queues: np.ndarray, priority: np.ndarray, merged: np.ndarray) -> None:
    """Merge sorted runs by falling priority, and keep the order of ties. `merged` is scratch."""
    width = SORTED_RUN
    while width < len(queues):
        for start in range(0, len(queues) - width, 2 * width):
            middle = start + width
            end = min(middle + width, len(queues))
            if priority[queues[middle - 1]] >= priority[queues[middle]]:
                continue
            left = start
            right = middle
            for k in range(start, end):
                if right == end or (
                    left < middle and priority[queues[left]] >= priority[queues[right]]
                ):
                    merged[k] = queues[left]
                    left += 1
                else:
                    merged[k] = queues[right]
                    right += 1
            for k in range(start, end):
                queues[k] = merged[k]
        width *= 2
