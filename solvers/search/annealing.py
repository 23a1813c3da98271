"""Annealing at one frame length. The cost is the price of the packets that the frame leaves."""

import numpy as np

from ..kernels.arrays import SILENT, LinkMatrices, Traffic
from ..kernels.compiled import below, inlined, kernel, part, uniform, wide
from ..kernels.working_schedule import WorkingSchedule, idle_radio, is_overdue
from .delta_evaluation import Costs, Scratch, ripple
from .moves import (
    CHANNEL,
    RECEIVER,
    SENDER,
    SLOT,
    SOURCE,
    force_in,
    keep,
    put_in,
    reorder,
    take_out,
    undo,
)

# How often each kind of move is tried; the rest add a link.
SWAPS_A_SWEEP = 0.6  # of two whole slots, for each slot
REMOVE, MOVE = 0.05, 0.1
# How often an added link brings a second: the one it evicted, elsewhere, or its own next hop.
REHOME, NEXT_HOP = 0.2, 0.3
REDIRECT = 0.3  # a link that changes slots also changes receivers
LEFT, VALUE = range(2)


@kernel
def anneal(
    matrices: LinkMatrices,
    traffic: Traffic,
    draft: WorkingSchedule,
    scratch: Scratch,
    targets: np.ndarray,
    turns: np.ndarray,
    focus: np.ndarray,
    costs: Costs,
    temperature: float,
    state: np.ndarray,
    goal: tuple[int, int],
    moves: int,
    rng: np.ndarray,
) -> int:
    """Keeps `state`, the packets left and the value, and stops once both are down to `goal`.

    Returns the moves tried.
    """
    log = scratch.log
    for tried in range(moves):
        if state[LEFT] <= goal[LEFT] and state[VALUE] <= goal[VALUE]:
            return tried
        n = _propose(matrices, traffic, draft, log, targets, turns, focus, rng)
        if n <= 0:
            undo(draft, log, -n)
            continue
        n = reorder(matrices, draft, log, n) if matrices.several else n
        cost, left, value = ripple(matrices, traffic, draft, scratch, n, costs, False)
        if cost <= 0 or (cost < 12 * temperature and uniform(rng) < np.exp(-cost / temperature)):
            ripple(matrices, traffic, draft, scratch, n, costs, True)
            keep(matrices, draft, log, n)
            state[LEFT] += left
            state[VALUE] += value
        else:
            undo(draft, log, n)
    return moves


@inlined
def _propose(
    matrices: LinkMatrices,
    traffic: Traffic,
    draft: WorkingSchedule,
    log: np.ndarray,
    targets: np.ndarray,
    turns: np.ndarray,
    focus: np.ndarray,
    rng: np.ndarray,
) -> int:
    """A change is up to two links that are forced in, one after the other."""
    T, radios = draft.to.shape
    t, kind, n = below(rng, T), uniform(rng), 0
    if T > 1 and kind > 1 - SWAPS_A_SWEEP / radios:
        return _swap_slots(traffic, draft, log, t, (t + 1 + below(rng, min(T - 1, 3))) % T)
    is_added = kind >= REMOVE + MOVE
    if is_added:
        q = _waiting_queue(traffic, draft, t, targets, turns, focus, rng)
        j = _target(targets, q, rng)
    elif draft.active[t] == 0:
        return 0
    else:
        n = take_out(draft, log, 0, t, _some_sender(draft, t, focus, rng))
        if kind < REMOVE or T == 1:
            return n
        t, q, j = _elsewhere(log, 0, T, targets, rng)
    c = below(rng, matrices.channels)
    for is_second in range(2):
        n = _bring_in(matrices, traffic, draft, log, n, t, q, j, c, rng)
        if is_second or n <= 0:
            break
        follow_up, c = uniform(rng), below(rng, matrices.channels)
        if not is_added and n > 2 and follow_up < 0.5:  # a trade: a link evicted there comes here
            row = 1 + below(rng, n - 2)
            t, c = wide(log[0, SLOT]), wide(log[0, CHANNEL])
            q, j = wide(log[row, SOURCE]), wide(log[row, RECEIVER])
        elif is_added and n > 1 and T > 1 and follow_up < REHOME:
            t, q, j = _elsewhere(log, below(rng, n - 1), T, targets, rng)
        elif is_added and t < T - 1 and follow_up > 1 - NEXT_HOP:
            t, q = t + 1 + below(rng, T - 1 - t), q - traffic.node[q] + j
            j = _target(targets, q, rng)
            if j == SILENT:
                break
        else:
            break
    return n


@inlined
def _bring_in(
    matrices: LinkMatrices,
    traffic: Traffic,
    draft: WorkingSchedule,
    log: np.ndarray,
    n: int,
    t: int,
    q: int,
    j: int,
    c: int,
    rng: np.ndarray,
) -> int:
    """Forces in a link from queue q to j. It takes idle radios, if there are any."""
    i = wide(traffic.node[q])
    if j == SILENT or is_overdue(traffic, t, q):
        return -n
    if matrices.several:
        i, j = _some_radio(matrices, draft, t, i, rng), _some_radio(matrices, draft, t, j, rng)
    if draft.to[t, i] == j and draft.channel[t, i] == c and draft.source[t, i] == q:
        return n
    return force_in(matrices, draft, log, n, t, i, j, c, q)


@part
def _some_radio(
    matrices: LinkMatrices, draft: WorkingSchedule, t: int, radio: int, rng: np.ndarray
) -> int:
    for _ in range(below(rng, 12)):
        radio = matrices.sibling[radio]
    return idle_radio(matrices, draft, t, radio)


@inlined
def _waiting_queue(
    traffic: Traffic,
    draft: WorkingSchedule,
    t: int,
    targets: np.ndarray,
    turns: np.ndarray,
    focus: np.ndarray,
    rng: np.ndarray,
) -> int:
    """Mostly one that has something to send. A flow is at few nodes, so those are looked for."""
    nodes = traffic.nodes
    first = nodes * turns[below(rng, len(turns))] if len(turns) > 1 else 0
    i = focus[below(rng, len(focus))]
    for _ in range(nodes if first else 3):
        if draft.queue[t, first + i] > 0 and targets[first + i, 0] != SILENT:
            break
        i = (i + 1 if i + 1 < nodes else 0) if first else focus[below(rng, len(focus))]
    return wide(first + i)


@inlined
def _some_sender(draft: WorkingSchedule, t: int, focus: np.ndarray, rng: np.ndarray) -> int:
    """In the focus, if that is more than each node once."""
    for _ in range(24 if len(focus) > draft.to.shape[1] else 0):
        i = focus[below(rng, len(focus))]
        if draft.to[t, i] != SILENT:
            return wide(i)
    return wide(draft.senders[t, below(rng, draft.active[t])])


@inlined
def _target(targets: np.ndarray, q: int, rng: np.ndarray) -> int:
    return wide(targets[q, below(rng, targets.shape[1])])


@inlined
def _elsewhere(
    log: np.ndarray, row: int, T: int, targets: np.ndarray, rng: np.ndarray
) -> tuple[int, int, int]:
    """Another slot for the link removed in that row of the log, with its queue and a receiver."""
    q = wide(log[row, SOURCE])
    j = _target(targets, q, rng) if uniform(rng) < REDIRECT else wide(log[row, RECEIVER])
    return (log[row, SLOT] + 1 + below(rng, T - 1)) % T, q, j


@part
def _swap_slots(traffic: Traffic, draft: WorkingSchedule, log: np.ndarray, a: int, b: int) -> int:
    n = 0
    for t in (a, b):
        for k in range(draft.active[t]):
            n = take_out(draft, log, n, t, draft.senders[t, k])
    for row in range(n):
        t, q = a + b - log[row, SLOT], log[row, SOURCE]
        if not is_overdue(traffic, t, q):
            i, j, c = log[row, SENDER], log[row, RECEIVER], log[row, CHANNEL]
            n = put_in(draft, log, n, t, i, j, c, q)
    return n
