"""Annealing at one frame length. The cost is the price of the packets that the frame leaves."""

import numpy as np

from ..kernels.arrays import SILENT, Network
from ..kernels.compiled import below, kernel, part, uniform
from ..kernels.draft import Plan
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
    network: Network,
    plan: Plan,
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
        n = _propose(network, plan, scratch.log, targets, rng)
        if n <= 0:
            undo(plan, scratch.log, -n)
            continue
        cost, more_left = ripple(network, plan, scratch, n, price, False)
        if cost <= 0 or (cost < 12 * temperature and uniform(rng) < np.exp(-cost / temperature)):
            ripple(network, plan, scratch, n, price, True)
            keep(network, plan, scratch.log, n)
            left += more_left
        else:
            undo(plan, scratch.log, n)
    return left, moves


@part
def _propose(
    network: Network, plan: Plan, log: np.ndarray, targets: np.ndarray, rng: np.ndarray
) -> int:
    T, nodes = plan.to.shape
    t, kind = below(rng, T), uniform(rng)
    if T > 1 and kind > 1 - SWAPS_A_SWEEP / nodes:
        return _swap_slots(plan, log, t, (t + 1 + below(rng, min(T - 1, 3))) % T)
    if kind >= REMOVE + MOVE:
        return _add(network, plan, log, targets, t, rng)
    if plan.active[t] == 0:
        return 0
    i = plan.senders[t, below(rng, plan.active[t])]
    n = take_out(plan, log, 0, t, i)
    if kind < REMOVE or T == 1:
        return n
    n = _rehome(network, plan, log, n, 0, targets, rng)
    if n > 2 and below(rng, 2):  # a trade: a link evicted there comes here
        row = 1 + below(rng, n - 2)
        return force_in(
            network, plan, log, n, t, log[row, SENDER], log[row, RECEIVER], log[0, CHANNEL]
        )
    return n


@part
def _add(
    network: Network, plan: Plan, log: np.ndarray, targets: np.ndarray, t: int, rng: np.ndarray
) -> int:
    T, nodes = plan.to.shape
    i = below(rng, nodes)
    for _ in range(3):  # mostly a router that has something to send
        if plan.queue[t, i] > 0 and targets[i, 0] != SILENT:
            break
        i = below(rng, nodes)
    j, c = targets[i, below(rng, targets.shape[1])], below(rng, network.channels)
    if j == SILENT or (plan.to[t, i] == j and plan.channel[t, i] == c):
        return 0
    n = force_in(network, plan, log, 0, t, i, j, c)
    follow_up = uniform(rng)
    if n > 1 and T > 1 and follow_up < REHOME:
        return _rehome(network, plan, log, n, below(rng, n - 1), targets, rng)
    if n > 0 and t < T - 1 and follow_up > 1 - NEXT_HOP and targets[j, 0] != SILENT:
        later, k = t + 1 + below(rng, T - 1 - t), targets[j, below(rng, targets.shape[1])]
        return force_in(network, plan, log, n, later, j, k, below(rng, network.channels))
    return n


@part
def _rehome(
    network: Network,
    plan: Plan,
    log: np.ndarray,
    n: int,
    row: int,
    targets: np.ndarray,
    rng: np.ndarray,
) -> int:
    """Puts the link removed in that row of the log into another slot."""
    T, i, j = len(plan.to), log[row, SENDER], log[row, RECEIVER]
    if uniform(rng) < REDIRECT:
        j = targets[i, below(rng, targets.shape[1])]
    t = (log[row, SLOT] + 1 + below(rng, T - 1)) % T
    return force_in(network, plan, log, n, t, i, j, below(rng, network.channels))


@part
def _swap_slots(plan: Plan, log: np.ndarray, a: int, b: int) -> int:
    n = 0
    for t in (a, b):
        for k in range(plan.active[t]):
            n = take_out(plan, log, n, t, plan.senders[t, k])
    for row in range(n):
        t = a + b - log[row, SLOT]
        n = put_in(plan, log, n, t, log[row, SENDER], log[row, RECEIVER], log[row, CHANNEL])
    return n
