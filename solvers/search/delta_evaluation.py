"""Delta evaluation: what a move changes in the cost, computed without replaying the whole frame.

The cost of a working schedule is

    sum over the queues of  penalty weight * packets in the queue when the frame ends
    + running weight * running cost,

where the *running cost* is the activations or the delay, if the objective counts either.
Interference plays no part, since a move evicts whatever clashes with it.

The working schedule still holds the queue lengths from before the move. A queue's *delta* is its
length with the move less its length without. All deltas are 0 up to the first slot that the move
edits. From there to the end of the frame, each slot changes the deltas in two steps:

1. Each link of the edited schedule, added links included, that serves a queue with a delta carries
   more or fewer packets than it would at the old length. So it passes some of that delta on to the
   queue at its receiver.
2. Each link that the move adds in this slot moves the packets that it would carry at the old
   length. Each link that the move removes takes back the packets that it carried.

Step 1 is the effect of the new lengths on the new links, and step 2 is the effect of the new links
at the old lengths. Their sum is therefore the whole change, and no packet is counted twice.

The deltas that remain after the last slot, times the penalty weights, give the change in the first
term. The work in a slot grows with the edits and the queues that the move has touched, which are
usually a handful, and not with the size of the network.

For example, a move adds the link A -> B in slot 2, where it carries 3 packets. The deltas are then
-3 at A and +3 at B. In slot 5, B already sends to the gateway G, with room for 2 more packets. The
deltas become -3 at A, +1 at B and +2 at G. If A sends no more, and the weights are 3 at A, 2 at B
and 0 at G, then the cost changes by -9 + 2 + 0 = -7.

The invariant: as each slot begins, old length plus delta is the length that a full replay of the
edited schedule would give.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import NO_NODE, LinkMatrices, Traffic, next_queue
from ..kernels.decorators import as_int64, inline_subroutine, subroutine
from ..kernels.objective_costs import ObjectiveCost
from ..kernels.working_schedule import WorkingSchedule, packets_carried
from .moves import QUEUE, RATE_AHEAD, RECEIVER, SENDER, SIGN, SLOT, empty_log


class CostWeights(NamedTuple):
    """The cost function of the annealing.

    Attributes:
        penalty: By queue, the penalty weight: the cost of a packet that the frame leaves there.
        objective: What the running cost counts.
        running: The cost of one more activation, or of one more slot of delay.
    """

    penalty: np.ndarray
    objective: ObjectiveCost
    running: float


class Workspace(NamedTuple):
    """The arrays in which one move is logged and evaluated. Between moves, all deltas are 0.

    Attributes:
        log: [edit, column]: the edits of the move. See `moves.py`.
        delta: By queue, its length with the move less its length without.
        delta_at_slot_start: By queue, its delta as the current slot began. It is kept up to date
            only in the evaluations that read it.
        touched: The queues whose delta has changed in this evaluation, in the first places.
        is_touched: By queue, whether it is listed in `touched`.
    """

    log: np.ndarray
    delta: np.ndarray
    delta_at_slot_start: np.ndarray
    touched: np.ndarray
    is_touched: np.ndarray


def new_workspace(radios: int, queues: int) -> Workspace:
    """Return a workspace for a network. Each thread needs its own.

    Args:
        radios: The number of radios in the network.
        queues: The number of queues, which is nodes times commodities.
    """
    delta, delta_at_slot_start, touched = np.zeros((3, queues), np.int32)
    is_touched = np.zeros(queues, bool)
    return Workspace(empty_log(radios), delta, delta_at_slot_start, touched, is_touched)


@subroutine
def evaluate_move(
    matrices: LinkMatrices,
    traffic: Traffic,
    working: WorkingSchedule,
    workspace: Workspace,
    edits: int,
    weights: CostWeights,
    update_queues: bool,
) -> tuple[float, int, int]:
    """Follow a tentative move through the queues, from its first slot to the end of the frame.

    Args:
        matrices: The links of the network.
        traffic: The packets.
        working: The working schedule, with the links after the move and the queues before it.
        workspace: The log of the move, and the arrays for the deltas.
        edits: The number of edits in the log.
        weights: The cost function.
        update_queues: Whether to add the deltas to the queues, as a move that is kept requires.

    Returns:
        The change in the cost, the change in the number of packets that the frame leaves on their
        way, and the change in the running cost.
    """
    log = workspace.log
    delta = workspace.delta
    queue_length = working.queue_length
    T = len(working.receiver)
    counts_delay = weights.objective.counts_delay

    first_edited_slot = T
    last_edited_slot = 0
    running_cost_change = 0
    for row in range(edits):
        first_edited_slot = min(first_edited_slot, log[row, SLOT])
        last_edited_slot = max(last_edited_slot, log[row, SLOT])
        if weights.objective.counts_activations:
            running_cost_change += log[row, SIGN]

    needs_delta_at_slot_start = update_queues or matrices.has_extra_radios or counts_delay
    touched_count = 0
    for t in range(first_edited_slot, T):
        touched_count = _pass_deltas_on(matrices, traffic, working, workspace, t, touched_count)
        if t <= last_edited_slot:
            touched_count = _apply_edits(matrices, working, workspace, edits, t, touched_count)
        if needs_delta_at_slot_start:
            # Both steps have read the old lengths of slot t, so only now may those be updated.
            for place in range(touched_count):
                queue = workspace.touched[place]
                if update_queues:
                    queue_length[t, queue] += workspace.delta_at_slot_start[queue]
                if counts_delay and not traffic.ends[queue]:
                    running_cost_change += workspace.delta_at_slot_start[queue]
                workspace.delta_at_slot_start[queue] = delta[queue]

    # Weigh the deltas that remain when the frame ends, and clear them for the next move.
    cost_change = weights.running * running_cost_change
    packets_left_change = 0
    for place in range(touched_count):
        queue = workspace.touched[place]
        cost_change += weights.penalty[queue] * delta[queue]
        if not traffic.ends[queue]:
            packets_left_change += delta[queue]
        if update_queues:
            queue_length[T, queue] += delta[queue]
        delta[queue] = 0
        workspace.delta_at_slot_start[queue] = 0
        workspace.is_touched[queue] = False
    return cost_change, packets_left_change, running_cost_change


@inline_subroutine
def _pass_deltas_on(
    matrices: LinkMatrices,
    traffic: Traffic,
    working: WorkingSchedule,
    workspace: Workspace,
    t: int,
    touched_count: int,
) -> int:
    """Do step 1 in slot t: links carry more or less where their queues have changed.

    Returns:
        The new number of touched queues.
    """
    touched_before_slot = touched_count
    for place in range(touched_before_slot):
        queue = workspace.touched[place]
        node = as_int64(traffic.node[queue])
        i = node
        while True:  # once round the radios of the queue's node
            j = working.receiver[t, i]
            if j != NO_NODE and working.served_queue[t, i] == queue:
                if matrices.has_extra_radios:
                    delta = workspace.delta_at_slot_start[queue]
                else:  # a node that sends receives nothing, so its delta is still as the slot began
                    delta = workspace.delta[queue]
                rate = matrices.rate[i, j]
                waiting = working.queue_length[t, queue] - working.rate_ahead[t, i]
                extra = packets_carried(waiting + delta, rate) - packets_carried(waiting, rate)
                target = next_queue(queue, node, matrices.node[j])
                touched_count = _transfer(workspace, touched_count, queue, target, extra)
            i = matrices.next_radio[i] if matrices.has_extra_radios else node
            if i == node:
                break
    return touched_count


@inline_subroutine
def _apply_edits(
    matrices: LinkMatrices,
    working: WorkingSchedule,
    workspace: Workspace,
    edits: int,
    t: int,
    touched_count: int,
) -> int:
    """Do step 2 in slot t: added links move packets, and removed links take theirs back.

    Returns:
        The new number of touched queues.
    """
    log = workspace.log
    for row in range(edits):
        if log[row, SLOT] == t:
            i = log[row, SENDER]
            j = log[row, RECEIVER]
            queue = log[row, QUEUE]
            waiting = working.queue_length[t, queue] - log[row, RATE_AHEAD]
            packets = log[row, SIGN] * packets_carried(waiting, matrices.rate[i, j])
            target = next_queue(queue, matrices.node[i], matrices.node[j])
            touched_count = _transfer(workspace, touched_count, queue, target, packets)
    return touched_count


@inline_subroutine
def _transfer(
    workspace: Workspace, touched_count: int, source: int, target: int, packets: int
) -> int:
    """Move packets, whose number may be negative, from one queue's delta to another's.

    Returns:
        The new number of touched queues.
    """
    if packets != 0:
        workspace.delta[source] -= packets
        workspace.delta[target] += packets
        for queue in (as_int64(source), as_int64(target)):
            if not workspace.is_touched[queue]:
                workspace.is_touched[queue] = True
                workspace.touched[touched_count] = queue
                touched_count += 1
    return touched_count
