"""Certificates that a vector of queues cannot be delivered in the slots that are left.

Give every action of every router in every slot a price, any price. The router pays it and the
slot earns it, so over a schedule the two cancel. Let each slot pick its best link set, and each
router its best way to an empty queue, with no regard for one another: if even that sums to less
than 0, no schedule exists. This is Lagrangian relaxation. It holds for any prices, so a proof
does not rest on the LP solver that suggests them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .state_space import DRAIN, RECEIVE, SEND, StateSpace

DEAD = -1e6  # no way to an empty queue. Finite, so that differences of values stay numbers
HIGHEST_PRICE = 1e3
MARGIN = 1e-4  # far above the rounding of sums of these


class Certificate(NamedTuple):
    """Queues at slot t cannot be delivered if their `value[t, router, queue]` sum to below 0.

    A slot lowers that sum by at least its *regret*: `most[t]`, less what its links have `earned`.
    """

    value: np.ndarray
    earned: np.ndarray  # [slot, link]
    most: np.ndarray

    def slack(self, t: int, queues: np.ndarray) -> float:
        return float(self.value[t, range(len(queues)), queues].sum()) + MARGIN


def tamed(price: np.ndarray) -> np.ndarray:
    return np.asarray(np.nan_to_num(price).clip(-HIGHEST_PRICE, HIGHEST_PRICE))


def certify(
    space: StateSpace, price: np.ndarray, most_earned: Callable[[np.ndarray], np.ndarray]
) -> Certificate:
    """`price` is [slot, router, action]. `most_earned` bounds each slot's sets, given its links."""
    price = tamed(price)
    earned = np.array([link_earnings(space, in_slot) for in_slot in price])
    most = most_earned(earned)
    T, routers, _ = price.shape
    queues = np.arange(space.arriving.sum() + 1)
    value = np.full((T + 1, routers, len(queues)), DEAD)
    value[T, :, 0] = 0
    for t in reversed(range(T)):
        later = np.full_like(value[t], DEAD)
        for i, packets in enumerate(space.arriving[t + 1]):
            later[i, : len(queues) - packets] = value[t + 1, i, packets:]
        best = _best_step(np.where(space.possible, price[t], np.inf), later)
        value[t] = np.where(queues <= space.fullest[t, :, None], best + most[t] / routers, DEAD)
    return Certificate(value, earned, most)


def link_earnings(space: StateSpace, price: np.ndarray) -> np.ndarray:
    """The most that each link can earn at one slot's prices, whatever it carries."""
    by_kind = price.reshape(len(price), 3, -1)
    packets, rate = np.arange(1, by_kind.shape[2] + 1), space.rate[:, None]
    sending = np.where(packets == rate, by_kind[space.sender, SEND], by_kind[space.sender, DRAIN])
    receiving = np.where(space.receiver[:, None] >= 0, by_kind[space.receiver, RECEIVE], 0)
    return np.asarray(np.where(packets <= rate, sending + receiving, -np.inf).max(axis=1))


def set_earnings(space: StateSpace, by_link: np.ndarray) -> np.ndarray:
    earned: np.ndarray = np.append(by_link, 0)[space.members].sum(axis=1)
    return earned


def slot_earnings(members: np.ndarray, by_link: np.ndarray) -> np.ndarray:
    """The most that any of these sets earns, by slot. A set may leave out any link."""
    padded = np.pad(by_link.clip(0), ((0, 0), (0, 1)))
    return np.array([np.max(sum(row[links] for links in members.T)) for row in padded])


def _best_step(price: np.ndarray, later: np.ndarray) -> np.ndarray:
    """For each router and queue: the best of idling and of each action, less its price."""
    by_kind, best = price.reshape(len(price), 3, -1), later.copy()
    for f in range(1, by_kind.shape[2] + 1):
        paid = by_kind[:, :, f - 1, None]
        np.maximum(best[:, :-f], later[:, f:] - paid[:, RECEIVE], out=best[:, :-f])
        np.maximum(best[:, f:], later[:, :-f] - paid[:, SEND], out=best[:, f:])
        np.maximum(best[:, f], later[:, 0] - paid[:, DRAIN, 0], out=best[:, f])
    return best
