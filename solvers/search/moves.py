"""Tentative moves on a working schedule, with a log by which they are undone or committed.

A *move* is a short list of *edits*, each of which adds or removes one link. Most moves are
rejected, so a tentative edit is as cheap as it can be: it changes only who sends what to whom, and
writes one row of the *log*. The budgets, the lists of senders and the queues still describe the
schedule before the move. `undo_move` reads the log backwards. `commit_move` brings the budgets and
the lists up to date, and `delta_evaluation.evaluate_move` does so for the queues.

The count `edits` of the rows in use is passed along by hand: a function that edits takes the count
so far, and returns the new one.
"""

import numpy as np

from ..kernels.arrays import NO_NODE, LinkMatrices
from ..kernels.decorators import inline_subroutine, subroutine
from ..kernels.working_schedule import (
    WorkingSchedule,
    acknowledgements_fit,
    add_link,
    channel_user,
    rate_ahead_of,
    remove_link,
)

# The columns of the log. The first six describe the link, and SIGN is ADDED or REMOVED.
SLOT, SENDER, RECEIVER, CHANNEL, QUEUE, RATE_AHEAD, SIGN = range(7)
ADDED = 1
REMOVED = -1

# Once a new link has evicted this many links, it evicts no more for their interference.
_MAX_EVICTIONS = 4


def empty_log(radios: int) -> np.ndarray:
    """Return a log, [edit, column], that is long enough for any move.

    Args:
        radios: The number of radios. A swap of two slots edits each of their links several times.
    """
    return np.zeros((6 * radios + 256, SIGN + 1), np.int32)


@inline_subroutine
def remove_tentatively(
    working: WorkingSchedule, log: np.ndarray, edits: int, t: int, i: int
) -> int:
    """Remove the link on which a radio sends, if it has one.

    Args:
        working: The working schedule.
        log: The log of the move.
        edits: The number of edits so far.
        t: The slot.
        i: The sending radio. With `NO_NODE`, nothing is done.

    Returns:
        The new number of edits.
    """
    if i == NO_NODE or working.receiver[t, i] == NO_NODE:
        return edits
    _write_to_log(working, log, edits, t, i, REMOVED)
    working.sender[t, working.receiver[t, i]] = NO_NODE
    working.receiver[t, i] = NO_NODE
    return edits + 1


@inline_subroutine
def add_tentatively(
    working: WorkingSchedule,
    log: np.ndarray,
    edits: int,
    t: int,
    i: int,
    j: int,
    channel: int,
    queue: int,
) -> int:
    """Add a link that the caller knows to fit.

    Args:
        working: The working schedule.
        log: The log of the move.
        edits: The number of edits so far.
        t: The slot.
        i: The sending radio.
        j: The receiving radio.
        channel: The channel.
        queue: The queue that the link serves.

    Returns:
        The new number of edits.
    """
    working.receiver[t, i] = j
    working.sender[t, j] = i
    working.channel[t, i] = channel
    working.served_queue[t, i] = queue
    working.rate_ahead[t, i] = 0
    _write_to_log(working, log, edits, t, i, ADDED)
    return edits + 1


@inline_subroutine
def add_with_evictions(
    matrices: LinkMatrices,
    working: WorkingSchedule,
    log: np.ndarray,
    edits: int,
    t: int,
    i: int,
    j: int,
    channel: int,
    queue: int,
) -> int:
    """Add a link, after removing every link that clashes with it.

    The move must not have added a link to this slot before, since the budgets know nothing of a
    tentative link.

    Args:
        matrices: The links of the network.
        working: The working schedule.
        log: The log of the move.
        edits: The number of edits so far.
        t: The slot.
        i: The sending radio.
        j: The receiving radio.
        channel: The channel.
        queue: The queue that the link serves.

    Returns:
        The new number of edits. It is negated if the move must be abandoned, because too many
        links would have to go or an acknowledgement would be lost.
    """
    max_edits = edits + _MAX_EVICTIONS

    # First evict the links that hold either radio, or that hold the channel at either node.
    edits = remove_tentatively(working, log, edits, t, i)
    edits = remove_tentatively(working, log, edits, t, j)
    edits = remove_tentatively(working, log, edits, t, working.sender[t, i])
    edits = remove_tentatively(working, log, edits, t, working.sender[t, j])
    if matrices.has_extra_radios:
        user_at_i = channel_user(matrices, working, t, i, channel)
        edits = remove_tentatively(working, log, edits, t, user_at_i)
        user_at_j = channel_user(matrices, working, t, j, channel)
        edits = remove_tentatively(working, log, edits, t, user_at_j)

    # Then evict the links that cannot bear the new sender, and add up what the rest send to j.
    interference = 0.0
    for place in range(working.link_count[t]):
        sender = working.senders[t, place]
        receiver = working.receiver[t, sender]
        if receiver == NO_NODE or working.channel[t, sender] != channel:
            continue
        budget_left = working.budget_left[t, sender] - matrices.gain[i, receiver]
        if budget_left < 0:
            # The stored budget is still charged for the links that this move has removed. Every row
            # of the log for this slot is a removal, since the move has added no link here yet.
            for row in range(edits):
                if log[row, SLOT] == t and log[row, CHANNEL] == channel:
                    budget_left += matrices.gain[log[row, SENDER], receiver]
        if budget_left >= 0:
            interference += matrices.gain_at[j, sender]
        elif edits >= max_edits:
            return -edits
        else:
            edits = remove_tentatively(working, log, edits, t, sender)

    # Last, evict the strongest interferers at j until the new link is within its budget.
    while interference > matrices.budget[i, j]:
        if edits >= max_edits:
            return -edits
        interferer, gain = _strongest_interferer(matrices, working, t, j, channel)
        if interferer == NO_NODE:  # only a rounding error is left
            break
        interference -= gain
        edits = remove_tentatively(working, log, edits, t, interferer)

    if matrices.acknowledged and not acknowledgements_fit(matrices, working, t, i, j, channel):
        return -edits
    return add_tentatively(working, log, edits, t, i, j, channel, queue)


@inline_subroutine
def _strongest_interferer(
    matrices: LinkMatrices, working: WorkingSchedule, t: int, j: int, channel: int
) -> tuple[int, float]:
    """Return the sender on a channel that radio j hears best, or `NO_NODE`, and its gain at j."""
    strongest = NO_NODE
    strongest_gain = -1.0
    for place in range(working.link_count[t]):
        sender = working.senders[t, place]
        if (
            working.receiver[t, sender] != NO_NODE
            and working.channel[t, sender] == channel
            and matrices.gain_at[j, sender] > strongest_gain
        ):
            strongest = sender
            strongest_gain = matrices.gain_at[j, sender]
    return strongest, strongest_gain


@subroutine
def log_rates_ahead(
    matrices: LinkMatrices, working: WorkingSchedule, log: np.ndarray, edits: int
) -> int:
    """Finish a move in a network with extra radios, by correcting each link's `rate_ahead`.

    An edit at one radio can change what is left in a queue for the node's other radios. Each link
    that is so affected is logged as removed with its old `rate_ahead`, and added with its new one.

    Args:
        matrices: The links of the network.
        working: The working schedule, with the move applied tentatively.
        log: The log of the move.
        edits: The number of edits so far.

    Returns:
        The new number of edits.
    """
    original_edits = edits
    for row in range(original_edits):
        t = log[row, SLOT]
        i = log[row, SENDER]
        while True:  # once round the radios of the sender's node
            if working.receiver[t, i] != NO_NODE:
                rate_ahead = rate_ahead_of(matrices, working, t, i)
                if rate_ahead != working.rate_ahead[t, i]:
                    _write_to_log(working, log, edits, t, i, REMOVED)
                    working.rate_ahead[t, i] = rate_ahead
                    _write_to_log(working, log, edits + 1, t, i, ADDED)
                    edits += 2
            i = matrices.next_radio[i]
            if i == log[row, SENDER]:
                break
    return edits


@inline_subroutine
def undo_move(working: WorkingSchedule, log: np.ndarray, edits: int) -> None:
    """Take back a tentative move, from its last edit to its first.

    Args:
        working: The working schedule.
        log: The log of the move.
        edits: The number of edits.
    """
    for row in range(edits - 1, -1, -1):
        if log[row, SIGN] == ADDED:
            t = log[row, SLOT]
            working.receiver[t, log[row, SENDER]] = NO_NODE
            working.sender[t, log[row, RECEIVER]] = NO_NODE
        else:
            _restore_from_log(working, log, row)


@subroutine
def commit_move(
    matrices: LinkMatrices, working: WorkingSchedule, log: np.ndarray, edits: int
) -> None:
    """Make a tentative move final: undo it, and redo it with the edits that update the budgets.

    Args:
        matrices: The links of the network.
        working: The working schedule. Its queues are left to `evaluate_move`.
        log: The log of the move.
        edits: The number of edits.
    """
    undo_move(working, log, edits)
    for row in range(edits):
        t = log[row, SLOT]
        i = log[row, SENDER]
        if log[row, SIGN] == ADDED:
            add_link(matrices, working, t, i, log[row, RECEIVER], log[row, CHANNEL])
            _restore_from_log(working, log, row)  # for the link's queue and its rate ahead
        else:
            remove_link(matrices, working, t, i)


@inline_subroutine
def _write_to_log(
    working: WorkingSchedule, log: np.ndarray, row: int, t: int, i: int, sign: int
) -> None:
    log[row, SLOT] = t
    log[row, SENDER] = i
    log[row, RECEIVER] = working.receiver[t, i]
    log[row, CHANNEL] = working.channel[t, i]
    log[row, QUEUE] = working.served_queue[t, i]
    log[row, RATE_AHEAD] = working.rate_ahead[t, i]
    log[row, SIGN] = sign


@inline_subroutine
def _restore_from_log(working: WorkingSchedule, log: np.ndarray, row: int) -> None:
    t = log[row, SLOT]
    i = log[row, SENDER]
    j = log[row, RECEIVER]
    working.receiver[t, i] = j
    working.sender[t, j] = i
    working.channel[t, i] = log[row, CHANNEL]
    working.served_queue[t, i] = log[row, QUEUE]
    working.rate_ahead[t, i] = log[row, RATE_AHEAD]
