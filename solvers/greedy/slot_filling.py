"""Greedy physical scheduling, after Brar, Blough and Santi (the paper's reference 2).

The routes are fixed beforehand, as trees. The slots are filled in order of time. In each slot, the
queues that hold packets are ranked by a *priority rule*. Each queue in turn then gets the link to
its parent, on the lowest channel on which that link fits beside those already chosen. The frame
ends when nothing is left to send.

The invariant: a link is added only if `link_fits` allows it, so every slot is free of conflict,
and every packet that is sent comes nearer to its end.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...instances import Instance
from ..kernels.arrays import (
    NO_DEADLINE,
    NO_NODE,
    RELEASE_SLOT,
    LinkMatrices,
    Traffic,
    is_overdue,
    longest_frame,
    next_queue,
)
from ..kernels.decorators import kernel, subroutine
from ..kernels.working_schedule import (
    WorkingSchedule,
    add_link,
    advance_queues,
    empty_schedule,
    idle_radio,
    link_fits,
    release_packets,
    with_more_slots,
)
from .routing import RoutingTree, shortest_paths, with_one_parent

# The priority rules. Each says which queue a slot serves first.
HEAVIEST_QUEUE = 0  # the greatest product of length and distance from the end
MOST_PACKETS = 1  # the one whose link would carry the most packets
MOST_WORK_LEFT = 2  # the one whose link needs the most slots for all that must still pass it
FULLEST_LINK = 3  # the one whose link would use the greatest share of its rate
PRIORITY_RULES = (HEAVIEST_QUEUE, MOST_PACKETS, MOST_WORK_LEFT, FULLEST_LINK)

# A kernel cannot be interrupted, so one call fills only this many slots times queues.
QUEUE_VISITS_PER_CALL = 300_000

_FIRST_FRAME_SLOTS = 32
_FRAME_GROWTH = 4  # a working schedule that runs out of slots gets this many times as many
_UNFINISHED = -1
_DEADLINE_PRIORITY = 1e15  # above what any priority rule gives
_SORTED_RUN = 64  # queues are sorted by insertion in runs of this length, which are then merged


class Policy(NamedTuple):
    """The choices that fix one greedy schedule.

    Attributes:
        tree: The routes.
        rule: One of `PRIORITY_RULES`.
        deadlines_first: Whether queues with a deadline come before all others, the one with the
            least time to spare first.
    """

    tree: RoutingTree
    rule: int
    deadlines_first: bool


class _Ranking(NamedTuple):
    """The arrays in which the kernels rank the queues of a slot.

    Attributes:
        route_queues: The queues that packets can be sent from, each before the next on its route.
        ranked: The queues that hold packets, by falling priority.
        merge_buffer: Room for sorting `ranked`.
        load: By queue, the packets that are in it or that will pass through it.
        priority: By queue, its priority in the current slot.
        unsent: By queue, the packets that no link of the current slot takes yet.
    """

    route_queues: np.ndarray
    ranked: np.ndarray
    merge_buffer: np.ndarray
    load: np.ndarray
    priority: np.ndarray
    unsent: np.ndarray


def baseline_policies(matrices: LinkMatrices, traffic: Traffic) -> Iterator[Policy]:
    """Yield each priority rule on each of two shortest-path trees, which differ in their ties.

    Args:
        matrices: The links of the network.
        traffic: The packets. If some have deadlines, each policy comes both with and without
            `deadlines_first`.
    """
    has_deadlines = traffic.deadline.min() < NO_DEADLINE
    deadline_choices = (True, False) if has_deadlines else (False,)
    for prefer_strong in (True, False):
        tree = shortest_paths(matrices, traffic, prefer_strong)
        for deadlines_first in deadline_choices:
            for rule in PRIORITY_RULES:
                yield Policy(tree, rule, deadlines_first)


def greedy_schedules(
    instance: Instance,
    matrices: LinkMatrices,
    traffic: Traffic,
    policies: Iterable[Policy],
    max_slots: int | None,
    seconds_left: Callable[[], float],
) -> Iterator[tuple[WorkingSchedule, int]]:
    """Fill a working schedule for each policy.

    Args:
        instance: The network and its traffic.
        matrices: Its links, as the kernels see them.
        traffic: Its traffic, as the kernels see it.
        policies: The routes and the priority rule of each schedule.
        max_slots: The frame length, if that is fixed. A schedule that needs more slots, or that
            would be over the limits on a frame, is cut short there.
        seconds_left: Once this gives 0, no further schedule is finished. The first schedule is
            always finished, so that there is an answer.

    Yields:
        Each working schedule, and the number of its slots that were filled.
    """
    radios = len(matrices.node)
    queues = len(traffic.ends)
    slot_limit = longest_frame(radios, queues)
    if max_slots is not None:
        slot_limit = min(slot_limit, max_slots)
    slots_per_call = max(1, QUEUE_VISITS_PER_CALL // queues)
    T = min(_FIRST_FRAME_SLOTS, slot_limit)
    previous_tree: RoutingTree | None = None
    for number, policy in enumerate(policies):
        if policy.tree is not previous_tree:
            previous_tree = policy.tree
            tree = with_one_parent(traffic, policy.tree) if instance.one_parent else policy.tree
            ranking = _new_ranking(traffic, tree)
        policy = policy._replace(tree=tree)
        working = empty_schedule(T, radios, queues)
        filled = 0
        used_slots = _UNFINISHED
        while used_slots == _UNFINISHED and filled < slot_limit:
            if number > 0 and not seconds_left():
                return
            if filled == T:
                T = min(_FRAME_GROWTH * T, slot_limit)
                working = with_more_slots(working, T)
            stop = min(filled + slots_per_call, T)
            next_release = int(traffic.releases[:, RELEASE_SLOT].searchsorted(filled))
            used_slots = _fill_slots(
                matrices, traffic, working, policy, ranking, next_release, filled, stop
            )
            filled = stop
        yield working, slot_limit if used_slots == _UNFINISHED else used_slots


def _new_ranking(traffic: Traffic, tree: RoutingTree) -> _Ranking:
    route_queues = _queues_on_routes(traffic, tree)
    queues = len(traffic.ends)
    return _Ranking(
        route_queues=route_queues,
        ranked=np.zeros_like(route_queues),
        merge_buffer=np.zeros_like(route_queues),
        load=np.zeros(queues),
        priority=np.zeros(queues),
        unsent=np.zeros(queues),
    )


def _queues_on_routes(traffic: Traffic, tree: RoutingTree) -> np.ndarray:
    """List the backlog's queues from the farthest inward, and then the path of each flow."""
    farthest_first = tree.order[: traffic.nodes][::-1]
    queues = farthest_first[farthest_first != NO_NODE].tolist()
    for _, k, i, _ in traffic.releases.tolist():
        if k == 0:
            continue
        while i != NO_NODE:
            queue = k * traffic.nodes + i
            queues.append(queue)
            i = tree.parent[queue]
    return np.array([queue for queue in queues if tree.parent[queue] != NO_NODE], np.int64)


@kernel
def _fill_slots(
    matrices: LinkMatrices,
    traffic: Traffic,
    working: WorkingSchedule,
    policy: Policy,
    ranking: _Ranking,
    next_release: int,
    start: int,
    stop: int,
) -> int:
    """Fill the slots in `range(start, stop)`.

    Returns:
        The length of the frame if nothing is left to send, and otherwise `_UNFINISHED`.
    """
    for t in range(start, stop):
        next_release = release_packets(traffic, working, t, next_release)
        count = _rank_queues(matrices, traffic, working.queue_length[t], t, policy, ranking)
        if count == 0 and next_release == len(traffic.releases):
            return t
        _fill_slot(
            matrices, traffic, working, t, policy.tree, ranking.ranked[:count], ranking.unsent
        )
        advance_queues(matrices, working, t)
    return _UNFINISHED


@subroutine
def _fill_slot(
    matrices: LinkMatrices,
    traffic: Traffic,
    working: WorkingSchedule,
    t: int,
    tree: RoutingTree,
    ranked: np.ndarray,
    unsent: np.ndarray,
) -> None:
    """Give each ranked queue a link if one fits. With extra radios, repeat until none is added."""
    for queue in ranked:
        unsent[queue] = working.queue_length[t, queue]
    while True:
        links_before = working.link_count[t]
        for queue in ranked:
            if unsent[queue] <= 0:
                continue
            i = idle_radio(matrices, working, t, traffic.node[queue])
            j = idle_radio(matrices, working, t, tree.parent[queue])
            for channel in range(matrices.channels):
                if link_fits(matrices, working, t, i, j, channel):
                    add_link(matrices, working, t, i, j, channel)
                    working.served_queue[t, i] = queue
                    unsent[queue] -= matrices.rate[i, j]
                    break
        if not matrices.has_extra_radios or working.link_count[t] == links_before:
            return


@subroutine
def _rank_queues(
    matrices: LinkMatrices,
    traffic: Traffic,
    queue_length: np.ndarray,
    t: int,
    policy: Policy,
    ranking: _Ranking,
) -> int:
    """List the queues that can send in `ranking.ranked`, by falling priority, and count them."""
    load = ranking.load
    priority = ranking.priority
    ranked = ranking.ranked
    for queue in ranking.route_queues:
        load[queue] = queue_length[queue]
    count = 0
    for queue in ranking.route_queues:
        i = traffic.node[queue]
        j = policy.tree.parent[queue]
        load[next_queue(queue, i, j)] += load[queue]
        waiting = queue_length[queue]
        if waiting == 0 or is_overdue(traffic, t, queue):
            continue

        rate = matrices.rate[i, j]
        distance = policy.tree.distance[queue]
        if policy.deadlines_first and traffic.deadline[queue // traffic.nodes] < NO_DEADLINE:
            deadline = traffic.deadline[queue // traffic.nodes]
            priority[queue] = _DEADLINE_PRIORITY + load[queue] * distance - deadline
        elif policy.rule == HEAVIEST_QUEUE:
            priority[queue] = waiting * distance
        elif policy.rule == MOST_PACKETS:
            priority[queue] = min(waiting, rate) + 1e-6 * distance  # a tie goes to the farther
        elif policy.rule == MOST_WORK_LEFT:
            priority[queue] = load[queue] / rate
        else:
            priority[queue] = min(waiting, rate) / rate + 1e-9 * load[queue]  # or to the busier

        # Insert the queue into the last sorted run. Numba's own sort would allocate memory.
        place = count
        while place % _SORTED_RUN != 0 and priority[ranked[place - 1]] < priority[queue]:
            ranked[place] = ranked[place - 1]
            place -= 1
        ranked[place] = queue
        count += 1
    _merge_runs(ranked[:count], priority, ranking.merge_buffer)
    return count


@subroutine
def _merge_runs(queues: np.ndarray, priority: np.ndarray, merged: np.ndarray) -> None:
    """Finish a bottom-up merge sort by falling priority, which keeps the order of ties."""
    width = _SORTED_RUN
    while width < len(queues):
        for start in range(0, len(queues) - width, 2 * width):
            middle = start + width
            end = min(middle + width, len(queues))
            if priority[queues[middle - 1]] >= priority[queues[middle]]:
                continue
            left = start
            right = middle
            for place in range(start, end):
                if right == end or (
                    left < middle and priority[queues[left]] >= priority[queues[right]]
                ):
                    merged[place] = queues[left]
                    left += 1
                else:
                    merged[place] = queues[right]
                    right += 1
            for place in range(start, end):
                queues[place] = merged[place]
        width *= 2
