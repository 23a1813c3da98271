"""Redundant-link elimination: dropping the transmissions that a finished schedule can do without.

The annealing keeps any move that costs nothing, so its schedules hold links that are of no use, and
packets that go to a neighbour and come back. This module tries to remove each link, from the last
slot to the first, and judges each removal by delta evaluation. It repeats that until no link goes.

The invariant: a removal is kept only if no more packets are left undelivered and, where the delay
is the objective, the delay does not rise. A removal never causes a conflict.
"""

import time

import numpy as np

from ..kernels.arrays import NO_NODE, LinkMatrices, Traffic, next_queue
from ..kernels.decorators import kernel, subroutine
from ..kernels.objective_costs import ObjectiveCost
from ..kernels.working_schedule import WorkingSchedule
from .delta_evaluation import CostWeights, Workspace, evaluate_move, new_workspace
from .moves import commit_move, log_rates_ahead, remove_tentatively, undo_move

# A kernel cannot be interrupted, so the slots of one call times the size of the frame are limited.
_SLOT_VISITS_PER_CALL = 200_000


def prune(
    matrices: LinkMatrices,
    traffic: Traffic,
    working: WorkingSchedule,
    objective: ObjectiveCost,
    seconds: float,
) -> None:
    """Remove the links without which a working schedule is no worse.

    Args:
        matrices: The links of the network.
        traffic: The packets.
        working: The working schedule, which is changed in place.
        objective: What the objective counts, which must not rise.
        seconds: The time after which to stop, even if more links could go.
    """
    stop_time = time.perf_counter() + seconds
    T, radios = working.receiver.shape
    queues = len(traffic.ends)
    workspace = new_workspace(radios, queues)
    weights = CostWeights(penalty=np.zeros(queues), objective=objective, running=0.0)
    slots_per_call = max(1, _SLOT_VISITS_PER_CALL // (T * radios))
    while True:
        links_before = working.link_count.sum()
        for stop in range(T, 0, -slots_per_call):
            if time.perf_counter() > stop_time:
                return
            start = max(0, stop - slots_per_call)
            _prune_slots(matrices, traffic, working, workspace, weights, start, stop)
        if working.link_count.sum() == links_before:
            return


@kernel
def _prune_slots(
    matrices: LinkMatrices,
    traffic: Traffic,
    working: WorkingSchedule,
    workspace: Workspace,
    weights: CostWeights,
    start: int,
    stop: int,
) -> None:
    """Try to remove each link of the slots in `range(start, stop)`, from the last to the first."""
    log = workspace.log
    for t in range(stop - 1, start - 1, -1):
        for place in range(working.link_count[t] - 1, -1, -1):
            i = working.senders[t, place]
            # Each half of a round trip may be needed to make up for the other. So a link that
            # cannot go alone is tried again, together with the link that brings its packets back.
            return_slot, return_sender = _find_return_link(matrices, working, t, i)
            attempts = 1 if return_sender == NO_NODE else 2
            for attempt in range(attempts):
                edits = 0
                edits = remove_tentatively(working, log, edits, t, i)
                if attempt > 0:
                    edits = remove_tentatively(working, log, edits, return_slot, return_sender)
                edits = log_rates_ahead(matrices, working, log, edits)
                _, packets_left_change, running_cost_change = evaluate_move(
                    matrices, traffic, working, workspace, edits, weights, update_queues=False
                )
                if packets_left_change <= 0 and running_cost_change <= 0:
                    evaluate_move(
                        matrices, traffic, working, workspace, edits, weights, update_queues=True
                    )
                    commit_move(matrices, working, log, edits)
                    break
                undo_move(working, log, edits)


@subroutine
def _find_return_link(
    matrices: LinkMatrices, working: WorkingSchedule, t: int, i: int
) -> tuple[int, int]:
    """Find the next link that sends the same commodity in the reverse direction of radio i's link.

    Returns:
        The slot and the sending radio of that link. The radio is `NO_NODE` if there is none.
    """
    node = matrices.node
    j = working.receiver[t, i]
    queue_at_j = next_queue(working.served_queue[t, i], node[i], node[j])
    for later in range(t + 1, len(working.receiver)):
        radio = j
        while True:  # once round the radios of j's node
            receiver = working.receiver[later, radio]
            leads_back = receiver != NO_NODE and node[receiver] == node[i]
            if leads_back and working.served_queue[later, radio] == queue_at_j:
                return later, radio
            radio = matrices.next_radio[radio]
            if radio == j:
                break
    return t, NO_NODE
