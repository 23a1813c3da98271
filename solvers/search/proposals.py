"""The neighbourhood of the annealing: how a random move is drawn.

A move starts in a random slot, and is of one of four kinds:

- *Add* a link from a queue that holds packets. This is by far the most frequent kind.
- *Remove* a link.
- *Shift* a link to another slot, and sometimes to another receiver.
- *Swap* the links of two slots that are near each other.

A link that is added or shifted evicts the links that clash with it. Since that alone often makes
the schedule worse, the move may go on with one *follow-up* link in another slot: a link that was
evicted, or the next hop of the packets that the added link carries.

Every function here that edits the schedule returns the number of edits in the log, negated if the
move is abandoned. See `moves.py`.
"""

import numpy as np

from ..kernels.arrays import NO_NODE, LinkMatrices, Traffic, is_overdue, next_queue
from ..kernels.decorators import as_int64, inline_subroutine, subroutine
from ..kernels.random_numbers import random_below, random_uniform
from ..kernels.working_schedule import WorkingSchedule, idle_radio
from .moves import (
    CHANNEL,
    QUEUE,
    RECEIVER,
    SENDER,
    SLOT,
    add_tentatively,
    add_with_evictions,
    remove_tentatively,
)
from .proposal_tables import ProposalTables

# The probabilities of the kinds of move. All other moves add a link.
_REMOVE_PROBABILITY = 0.05
_SHIFT_PROBABILITY = 0.1
_SWAP_PROBABILITY_TIMES_RADIOS = 0.6  # a swap edits every link of two slots, so it must be rare

# The probabilities of the follow-ups.
_TRADE_PROBABILITY = 0.5  # after a shift, an evicted link takes the slot that the shifted one left
_RELOCATE_PROBABILITY = 0.2  # after an addition, an evicted link goes to another slot
_NEXT_HOP_PROBABILITY = 0.3  # after an addition, the receiver sends the packets on, in a later slot

_REDIRECT_PROBABILITY = 0.3  # a link that goes to another slot also draws a new receiver
_MAX_SWAP_DISTANCE = 3  # in slots
_DRAWS_FOR_A_BACKLOG = 3  # to find a node whose backlog holds packets
_DRAWS_FOR_A_SENDER = 24  # to find a node in the focus that sends
_MAX_RADIO_STEPS = 12  # a multiple of 1 to 4, so that such a node's radios are equally likely


@inline_subroutine
def propose_move(
    matrices: LinkMatrices,
    traffic: Traffic,
    working: WorkingSchedule,
    log: np.ndarray,
    tables: ProposalTables,
    rng: np.ndarray,
) -> int:
    """Draw a random move, and apply it tentatively to the links of the working schedule.

    Args:
        matrices: The links of the network.
        traffic: The packets.
        working: The working schedule.
        log: The log, which receives the move's edits from row 0 on.
        tables: The probabilities of each commodity, node and receiver.
        rng: The state of the random generator.

    Returns:
        The number of edits. If the move was abandoned, that number is negated, and the caller must
        undo the edits.
    """
    T, radios = working.receiver.shape
    t = random_below(rng, T)
    kind = random_uniform(rng)
    if T > 1 and kind > 1 - _SWAP_PROBABILITY_TIMES_RADIOS / radios:
        distance = 1 + random_below(rng, min(T - 1, _MAX_SWAP_DISTANCE))
        return _swap_slots(traffic, working, log, t, (t + distance) % T)

    edits = 0
    is_addition = kind >= _REMOVE_PROBABILITY + _SHIFT_PROBABILITY
    if is_addition:
        queue = _draw_queue(traffic, working, t, tables, rng)
        j = _draw_receiver(tables, queue, rng)
    else:  # a removal, which is also the first half of a shift
        if working.link_count[t] == 0:
            return 0
        edits = remove_tentatively(working, log, edits, t, _draw_sender(working, t, tables, rng))
        if kind < _REMOVE_PROBABILITY or T == 1:
            return edits
        t, queue, j = _draw_relocation(log, edits - 1, T, tables, rng)
    channel = random_below(rng, matrices.channels)

    # The link and its follow-up share one call of `_insert_link`, whose large body is inlined.
    for links_inserted in range(1, 3):
        edits = _insert_link(matrices, traffic, working, log, edits, t, queue, j, channel, rng)
        if links_inserted == 2 or edits <= 0:
            break
        follow_up = random_uniform(rng)
        channel = random_below(rng, matrices.channels)
        # The log now holds the removal if this is a shift, then the evictions, then the new link.
        evictions = edits - 1 if is_addition else edits - 2
        if not is_addition and evictions > 0 and follow_up < _TRADE_PROBABILITY:
            evicted_row = 1 + random_below(rng, evictions)
            t = as_int64(log[0, SLOT])
            channel = as_int64(log[0, CHANNEL])
            queue = as_int64(log[evicted_row, QUEUE])
            j = as_int64(log[evicted_row, RECEIVER])
        elif is_addition and evictions > 0 and T > 1 and follow_up < _RELOCATE_PROBABILITY:
            evicted_row = random_below(rng, evictions)
            t, queue, j = _draw_relocation(log, evicted_row, T, tables, rng)
        elif is_addition and t < T - 1 and follow_up > 1 - _NEXT_HOP_PROBABILITY:
            t = t + 1 + random_below(rng, T - 1 - t)
            queue = next_queue(queue, traffic.node[queue], j)
            j = _draw_receiver(tables, queue, rng)
            if j == NO_NODE:  # the packets are at their end already
                break
        else:
            break
    return edits


@inline_subroutine
def _insert_link(
    matrices: LinkMatrices,
    traffic: Traffic,
    working: WorkingSchedule,
    log: np.ndarray,
    edits: int,
    t: int,
    queue: int,
    j: int,
    channel: int,
    rng: np.ndarray,
) -> int:
    """Add a link from a queue to the node of radio j, on idle radios if there are any."""
    i = as_int64(traffic.node[queue])
    if j == NO_NODE or is_overdue(traffic, t, queue):
        return -edits
    if matrices.has_extra_radios:
        i = _draw_radio(matrices, working, t, i, rng)
        j = _draw_radio(matrices, working, t, j, rng)
    if (
        working.receiver[t, i] == j
        and working.channel[t, i] == channel
        and working.served_queue[t, i] == queue
    ):
        return edits  # the link is there already
    return add_with_evictions(matrices, working, log, edits, t, i, j, channel, queue)


@subroutine
def _swap_slots(
    traffic: Traffic, working: WorkingSchedule, log: np.ndarray, slot: int, other_slot: int
) -> int:
    """Exchange the links of two slots, and drop any link that would then be past its deadline."""
    edits = 0
    for t in (slot, other_slot):
        for place in range(working.link_count[t]):
            edits = remove_tentatively(working, log, edits, t, working.senders[t, place])
    removals = edits
    for row in range(removals):
        t = other_slot if log[row, SLOT] == slot else slot
        queue = log[row, QUEUE]
        if not is_overdue(traffic, t, queue):
            i = log[row, SENDER]
            j = log[row, RECEIVER]
            edits = add_tentatively(working, log, edits, t, i, j, log[row, CHANNEL], queue)
    return edits


@inline_subroutine
def _draw_queue(
    traffic: Traffic, working: WorkingSchedule, t: int, tables: ProposalTables, rng: np.ndarray
) -> int:
    """Draw a commodity and then one of its queues, preferring a queue that can send in slot t.

    The backlog is at many nodes, so a few draws usually find some of it. A flow is at few nodes,
    so the nodes are scanned for it, from a random start.
    """
    nodes = traffic.nodes
    k = 0
    if len(tables.commodities) > 1:
        k = tables.commodities[random_below(rng, len(tables.commodities))]
    is_flow = k > 0
    attempts = nodes if is_flow else _DRAWS_FOR_A_BACKLOG
    i = tables.nodes[random_below(rng, len(tables.nodes))]
    for _ in range(attempts):
        queue = k * nodes + i
        if working.queue_length[t, queue] > 0 and tables.receivers[queue, 0] != NO_NODE:
            break
        if not is_flow:
            i = tables.nodes[random_below(rng, len(tables.nodes))]
        elif i + 1 < nodes:
            i += 1
        else:
            i = 0
    return as_int64(k * nodes + i)


@inline_subroutine
def _draw_receiver(tables: ProposalTables, queue: int, rng: np.ndarray) -> int:
    """Draw a node for a queue to send to. It is `NO_NODE` at an end, and where there is no path."""
    return as_int64(tables.receivers[queue, random_below(rng, tables.receivers.shape[1])])


@inline_subroutine
def _draw_sender(working: WorkingSchedule, t: int, tables: ProposalTables, rng: np.ndarray) -> int:
    """Draw a radio that sends in slot t, preferring the nodes in the focus if there is one."""
    has_focus = len(tables.nodes) > working.receiver.shape[1]
    if has_focus:
        for _ in range(_DRAWS_FOR_A_SENDER):
            i = tables.nodes[random_below(rng, len(tables.nodes))]
            if working.receiver[t, i] != NO_NODE:
                return as_int64(i)
    return as_int64(working.senders[t, random_below(rng, working.link_count[t])])


@subroutine
def _draw_radio(
    matrices: LinkMatrices, working: WorkingSchedule, t: int, radio: int, rng: np.ndarray
) -> int:
    """Draw a radio of the same node: an idle one if there is any."""
    for _ in range(random_below(rng, _MAX_RADIO_STEPS)):
        radio = matrices.next_radio[radio]
    return idle_radio(matrices, working, t, radio)


@inline_subroutine
def _draw_relocation(
    log: np.ndarray, row: int, T: int, tables: ProposalTables, rng: np.ndarray
) -> tuple[int, int, int]:
    """Return another slot, the queue and a receiver for the link that a row of the log removed."""
    queue = as_int64(log[row, QUEUE])
    if random_uniform(rng) < _REDIRECT_PROBABILITY:
        j = _draw_receiver(tables, queue, rng)
    else:
        j = as_int64(log[row, RECEIVER])
    t = (log[row, SLOT] + 1 + random_below(rng, T - 1)) % T
    return t, queue, j
