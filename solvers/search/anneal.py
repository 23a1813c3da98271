"""Annealing at one frame length. The cost is the price of the packets that the frame leaves."""

import numpy as np

from ..kernels.arrays import SILENT, LinkMatrices
from ..kernels.compiled import below, kernel, part, uniform
from ..kernels.draft import Draft
from .moves import (
    CHANNEL,
    RECEIVER,
    SENDER,
    SLOT,
    Scratch,
    force_in,
    keep,
    put_in,
    ripple,
    take_out,
    undo,
)

# How often each kind of move is tried; the rest add a link.
SWAPS_A_SWEEP = 0.6  # of two whole slots, for each slot
REMOVE, MOVE = 0.05, 0.1
# How often an added link brings a second: the one it evicted, elsewhere, or its own next hop.
REHOME, NEXT_HOP = 0.2, 0.3
REDIRECT = 0.3  # a link that changes slots also changes receivers


@kernel
def anneal(
    matrices: LinkMatrices,
    draft: Draft,
    scratch: Scratch,
    targets: np.ndarray,
    price: np.ndarray,
    temperature: float,
    left: int,
    moves: int,
    rng: np.ndarray,
) -> tuple[int, int]:
    """Stops early if no packet is `left`. Returns the packets left and the moves tried."""
    for tried in range(moves):
        if left == 0:
            return 0, tried
        n = _propose(matrices, draft, scratch.log, targets, rng)
        if n <= 0:
            undo(draft, scratch.log, -n)
            continue
        cost, more_left = ripple(matrices, draft, scratch, n, price, False)
        if cost <= 0 or (cost < 12 * temperature and uniform(rng) < np.exp(-cost / temperature)):
            ripple(matrices, draft, scratch, n, price, True)
            keep(matrices, draft, scratch.log, n)
            left += more_left
        else:
            undo(draft, scratch.log, n)
    return left, moves


@part
def _propose(
    matrices: LinkMatrices, draft: Draft, log: np.ndarray, targets: np.ndarray, rng: np.ndarray
) -> int:
    T, nodes = draft.to.shape
    t, kind = below(rng, T), uniform(rng)
    if T > 1 and kind > 1 - SWAPS_A_SWEEP / nodes:
        return _swap_slots(draft, log, t, (t + 1 + below(rng, min(T - 1, 3))) % T)
    if kind >= REMOVE + MOVE:
        return _add(matrices, draft, log, targets, t, rng)
    if draft.active[t] == 0:
        return 0
    i = draft.senders[t, below(rng, draft.active[t])]
    n = take_out(draft, log, 0, t, i)
    if kind < REMOVE or T == 1:
        return n
    n = _rehome(matrices, draft, log, n, 0, targets, rng)
    if n > 2 and below(rng, 2):  # a trade: a link evicted there comes here
        row = 1 + below(rng, n - 2)
        return force_in(
            matrices, draft, log, n, t, log[row, SENDER], log[row, RECEIVER], log[0, CHANNEL]
        )
    return n


@part
def _add(
    matrices: LinkMatrices,
    draft: Draft,
    log: np.ndarray,
    targets: np.ndarray,
    t: int,
    rng: np.ndarray,
) -> int:
    T, nodes = draft.to.shape
    i = below(rng, nodes)
    for _ in range(3):  # mostly a router that has something to send
        if draft.queue[t, i] > 0 and targets[i, 0] != SILENT:
            break
        i = below(rng, nodes)
    j, c = targets[i, below(rng, targets.shape[1])], below(rng, matrices.channels)
    if j == SILENT or (draft.to[t, i] == j and draft.channel[t, i] == c):
        return 0
    n = force_in(matrices, draft, log, 0, t, i, j, c)
    follow_up = uniform(rng)
    if n > 1 and T > 1 and follow_up < REHOME:
        return _rehome(matrices, draft, log, n, below(rng, n - 1), targets, rng)
    if n > 0 and t < T - 1 and follow_up > 1 - NEXT_HOP and targets[j, 0] != SILENT:
        later, k = t + 1 + below(rng, T - 1 - t), targets[j, below(rng, targets.shape[1])]
        return force_in(matrices, draft, log, n, later, j, k, below(rng, matrices.channels))
    return n


@part
def _rehome(
    matrices: LinkMatrices,
    draft: Draft,
    log: np.ndarray,
    n: int,
    row: int,
    targets: np.ndarray,
    rng: np.ndarray,
) -> int:
    """Puts the link removed in that row of the log into another slot."""
    T, i, j = len(draft.to), log[row, SENDER], log[row, RECEIVER]
    if uniform(rng) < REDIRECT:
        j = targets[i, below(rng, targets.shape[1])]
    t = (log[row, SLOT] + 1 + below(rng, T - 1)) % T
    return force_in(matrices, draft, log, n, t, i, j, below(rng, matrices.channels))


@part
def _swap_slots(draft: Draft, log: np.ndarray, a: int, b: int) -> int:
    n = 0
    for t in (a, b):
        for k in range(draft.active[t]):
            n = take_out(draft, log, n, t, draft.senders[t, k])
    for row in range(n):
        t = a + b - log[row, SLOT]
        n = put_in(draft, log, n, t, log[row, SENDER], log[row, RECEIVER], log[row, CHANNEL])
    return n
