"""How often routers and slots take each action, if each chooses at random by what it gains.

The odds of a choice are exp(gain). All is rough, in single precision: it only suggests prices.
Prices and shares are [slot, router, kind, packets - 1].
"""

from typing import NamedTuple

import numpy as np

from ....models.bounds.lagrangian.state_space import DRAIN, GATEWAY, RECEIVE, SEND, StateSpace
from ...kernels.compiled import inlined, rough_kernel

single = np.float32
NEVER = single(-1e7)
LANES = 8  # slots are worked on so many at a time


class RouterScratch(NamedTuple):
    """For the router at hand, [slot, queue]. The first two have F spare queues on each side."""

    value: np.ndarray  # the logarithm of the odds of all ways on to an empty queue
    chance: np.ndarray  # of being here
    best: np.ndarray  # the gain of the best next step
    odds: np.ndarray  # of all next steps, against that one


class SlotScratch(NamedTuple):
    """Its last axis is the slot, filled up to whole `LANES`."""

    worth: np.ndarray  # [link]: the logarithm of the odds of all that it can do, idling included
    chance: np.ndarray  # [link]: of being in the set, unscaled
    by_set: np.ndarray
    best: np.ndarray
    odds: np.ndarray


@inlined
def _exp(x: np.float32) -> np.float32:
    """For x up to 0. Unlike the real one, it is worked out for several x at once."""
    y = min(max(single(1) + x * single(1 / 128), single(0.75)), single(1))
    for _ in range(7):
        y *= y
    return single(y)


@inlined
def _log(x: np.float32) -> np.float32:
    """The same, for x from 1 to some hundreds."""
    root = np.sqrt(np.sqrt(x))
    y = (root - single(1)) / (root + single(1))
    return single(y * (single(8) + y * y * (single(8 / 3) + y * y * single(1.8))))


@rough_kernel
def router_shares(
    space: StateSpace,
    price: np.ndarray,
    start: np.ndarray,
    scratch: RouterScratch,
    values: np.ndarray,
    shares: np.ndarray,
) -> None:
    """A router pays. `start` is [router, queue]: the chance that it begins with that many.

    `values` gets each one's `value` as the first slot begins, and as it ends.
    """
    T, routers, _, F = price.shape
    for i in range(routers):
        for t in range(T + 1):
            for q in range(scratch.value.shape[1]):
                scratch.value[t, q], scratch.chance[t, q] = NEVER, 0
        scratch.value[T, F] = 0
        for t in range(T - 1, -1, -1):
            _look_back(space, price[t, i], scratch, t, i)
        for q in range(values.shape[2]):
            values[0, i, q], values[1, i, q] = scratch.value[0, F + q], scratch.value[1, F + q]
        for q in range(space.fullest[0, i] + 1):
            scratch.chance[0, F + q] = start[i, q]
        for t in range(T):
            _go_on(space, price[t, i], scratch, t, i, shares[t, i])


@inlined
def _step(space: StateSpace, i: int, action: int, F: int) -> int:
    """What it adds to the queue; 0 if router i cannot take it. Not for DRAIN."""
    packets = action + 1 if action < F else F - action - 1
    return packets if space.possible[i, action] else 0


@inlined
def _look_back(
    space: StateSpace, price: np.ndarray, scratch: RouterScratch, t: int, i: int
) -> None:
    F, queues, best, odds = (
        price.shape[1],
        space.fullest[t, i] + 1,
        scratch.best[t],
        scratch.odds[t],
    )
    same = F + space.arriving[t + 1, i]
    idle, drained = scratch.value[t + 1, same:], min(F, queues)
    for q in range(queues):
        best[q] = idle[q]
    for action in range(2 * F):
        step, paid = _step(space, i, action, F), price[action // F, action % F]
        later = scratch.value[t + 1, same + step :]
        for q in range(queues if step else 0):
            best[q] = max(best[q], later[q] - paid)
    for q in range(1, drained):
        if space.possible[i, DRAIN * F + q - 1]:
            best[q] = max(best[q], idle[0] - price[DRAIN, q - 1])
    for q in range(queues):
        odds[q] = _exp(idle[q] - best[q])
    for action in range(2 * F):
        step, paid = _step(space, i, action, F), price[action // F, action % F]
        later = scratch.value[t + 1, same + step :]
        for q in range(queues if step else 0):
            odds[q] += _exp(later[q] - paid - best[q])
    for q in range(1, drained):
        if space.possible[i, DRAIN * F + q - 1]:
            odds[q] += _exp(idle[0] - price[DRAIN, q - 1] - best[q])
    value = scratch.value[t, F:]
    for q in range(queues):
        value[q] = best[q] + _log(odds[q])


@inlined
def _go_on(
    space: StateSpace, price: np.ndarray, scratch: RouterScratch, t: int, i: int, shares: np.ndarray
) -> None:
    F, queues, best = price.shape[1], space.fullest[t, i] + 1, scratch.best[t]
    same, here = F + space.arriving[t + 1, i], scratch.chance[t, F:]
    idle, stays, odds = scratch.value[t + 1, same:], scratch.chance[t + 1, same:], scratch.odds[t]
    while queues > 1 and here[queues - 1] < 1e-8:
        queues -= 1
    for q in range(queues):
        here[q] = here[q] / odds[q] if here[q] > single(1e-12) else single(0)
        stays[q] += here[q] * _exp(idle[q] - best[q])
    for action in range(2 * F):
        step, paid = _step(space, i, action, F), price[action // F, action % F]
        later, there = scratch.value[t + 1, same + step :], scratch.chance[t + 1, same + step :]
        share = single(0)
        for q in range(queues if step else 0):
            taken = here[q] * _exp(later[q] - paid - best[q])
            there[q] += taken
            share += taken
        shares[action // F, action % F] = share
    for q in range(1, F):
        taken = single(0)
        if q < queues and space.possible[i, DRAIN * F + q - 1]:
            taken = here[q] * _exp(idle[0] - price[DRAIN, q - 1] - best[q])
        stays[0] += taken
        shares[DRAIN, q - 1] = taken


@inlined
def _earned(space: StateSpace, price: np.ndarray, t: int, e: int, k: int) -> np.float32:
    """By link e, for k + 1 packets."""
    earned = price[t, space.sender[e], SEND if k + 1 == space.rate[e] else DRAIN, k]
    if space.receiver[e] != GATEWAY:
        earned += price[t, space.receiver[e], RECEIVE, k]
    return single(earned)


@rough_kernel
def slot_shares(
    space: StateSpace,
    price: np.ndarray,
    sets: np.ndarray,
    scratch: SlotScratch,
    shares: np.ndarray,
) -> None:
    """A slot earns. It takes one of `sets`, whose links may idle. It adds to `shares`."""
    worth, chance, by_set, best, odds = scratch
    links, lanes = len(space.rate), len(best)
    for e in range(links):
        for t in range(len(price)):
            top = single(0)
            for k in range(space.rate[e]):
                top = max(top, _earned(space, price, t, e, k))
            total = _exp(-top)
            for k in range(space.rate[e]):
                total += _exp(_earned(space, price, t, e, k) - top)
            worth[e, t], chance[e, t] = top + _log(total), 0
    for t in range(lanes):
        best[t] = odds[t] = 0
    for s in range(len(sets)):
        _add_up(sets[s], worth, by_set[s])
        for t in range(lanes):
            best[t] = max(best[t], by_set[s, t])
    for s in range(len(sets)):
        own = by_set[s]
        for t in range(lanes):
            own[t] = _exp(own[t] - best[t])
            odds[t] += own[t]
        for e in sets[s]:
            for t in range(lanes if e < links else 0):
                chance[e, t] += own[t]
    for e in range(links):
        for t in range(len(price)):
            used = chance[e, t] / odds[t]
            for k in range(space.rate[e] if used > 1e-8 else 0):
                share = used * _exp(_earned(space, price, t, e, k) - worth[e, t])
                shares[t, space.sender[e], SEND if k + 1 == space.rate[e] else DRAIN, k] += share
                if space.receiver[e] != GATEWAY:
                    shares[t, space.receiver[e], RECEIVE, k] += share


@inlined
def _add_up(links: np.ndarray, worth: np.ndarray, total: np.ndarray) -> None:
    for t in range(len(total)):
        total[t] = worth[links[0], t]
    for e in links[1:]:
        for t in range(len(total) if e < len(worth) - 1 else 0):
            total[t] += worth[e, t]


@rough_kernel
def shortfalls(
    sets: np.ndarray, worth: np.ndarray, best: np.ndarray, total: np.ndarray, short: np.ndarray
) -> None:
    """By set: how far it stays under `best`, in the slot where it comes nearest."""
    for s in range(len(sets)):
        _add_up(sets[s], worth, total)
        nearest = -NEVER
        for t in range(len(best)):
            nearest = min(nearest, best[t] - total[t])
        short[s] = nearest
