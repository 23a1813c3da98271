"""Prices for every slot of a frame, from supply and demand. They cannot make a proof wrong.

Routers and slots choose at random, by `habits`. An action that routers want more often than slots
offer it gets dearer, until the two agree. As all prices are scaled up, chance matters less, and
they near the duals of the linear program in `multipliers.py` with a stage
for each slot. That is much quicker than solving the program, and needs no list of all sets.
"""

from collections.abc import Callable

import numpy as np

from ....models.bounds.lagrangian.state_space import RECEIVE, StateSpace
from .column_pool import IN_PLAY, Stock
from .marginals import LANES, RouterScratch, SlotScratch, router_shares, slot_shares

STEP, MOMENTUM, FASTEST = 0.12, 0.98, 0.2
RARE = 1e-5  # shares that are both under this count as equal
SCALING, MAX_SCALING = 0.03, 1.02
STEPS_A_TURN = 10  # with the same sets in play


class Balance:
    """For the slots from `first` on, and the average of `starts`, [start, router]."""

    def __init__(
        self, space: StateSpace, stock: Stock, price: np.ndarray, first: int, starts: np.ndarray
    ) -> None:
        self.space, self.stock = space, stock
        space = space._replace(arriving=space.arriving[first:], fullest=space.fullest[first:])
        self._rest, self._all = space, price.astype(np.float32).reshape(*price.shape[:2], 3, -1)
        self._price = self._all[first:]
        T, routers, _, F = self._price.shape
        self._speed, self._wanted, self._offered = np.zeros((3, T, routers, 3, F), np.float32)
        queues, lanes = space.fullest.max() + space.arriving[1:].max() + 1, -(-T // LANES) * LANES
        self._start = np.zeros((routers, queues), np.float32)
        places = np.arange(routers), np.minimum(starts, space.fullest[0])
        np.add.at(self._start, places, 1 / len(starts))
        self._routers = RouterScratch(*np.zeros((4, T + 1, queues + 2 * F), np.float32))
        self.values = np.zeros((2, routers, queues + F))  # see `router_shares`
        links = len(space.rate) + 1
        shapes = (links,), (links,), (IN_PLAY + links,), (), ()
        self._slots = SlotScratch(*(np.zeros((*shape, lanes), np.float32) for shape in shapes))
        self._sets = stock.members[:1]
        self._offer(self._price)
        # How many times as long the slots would have to be, roughly. It errs on the high side.
        self.stretch, self._scale = 1.0, 1.0

    @property
    def price(self) -> np.ndarray:
        """[slot, router, action], such that a slot earns about 1."""
        return self._all.reshape(*self._all.shape[:2], -1).astype(float) / self._scale

    def fork(self, first: int, starts: np.ndarray, scale: float) -> "Balance":
        """It starts from these prices at that scale. At a lower one they move faster."""
        return Balance(self.space, self.stock, scale * self.price, first, starts)

    def best_sets(self, count: int) -> np.ndarray:
        """For the first slot."""
        sets, worth = self.stock.members, self._slots.worth[:, 0]
        return np.asarray(sets[np.argsort(-sum(worth[links] for links in sets.T))[:count]])

    def settle(self, scale: float, turns: int, seconds_left: Callable[[], float]) -> None:
        """`scale` is what a slot should earn. Chance takes some 8 of that."""
        T = len(self._price)
        for step in range(turns * STEPS_A_TURN):
            if not seconds_left():
                return
            if step % STEPS_A_TURN == 0:
                worth = np.ascontiguousarray(self._slots.worth[:, :T])
                self._sets = self.stock.in_play(worth, self._slots.best[:T])
            self._step(scale)

    def _offer(self, price: np.ndarray) -> None:
        self._offered[:] = 0
        slot_shares(self._rest, price, self._sets, self._slots, self._offered)

    def _step(self, scale: float) -> None:
        price, wanted, offered = self._price + MOMENTUM * self._speed, self._wanted, self._offered
        router_shares(self._rest, price, self._start, self._routers, self.values, wanted)
        self._offer(price)
        earned = max(float((offered * price).sum()), 1e-3)
        self.stretch = min(max(float((wanted * price).sum()) / earned, 0.3), 10)
        self._scale = max(earned / len(price), 1)
        lack = np.log((wanted + RARE) / (self.stretch * offered + RARE)).clip(-1, 1)
        self._speed = (MOMENTUM * self._speed + STEP * lack).clip(-FASTEST, FASTEST)
        self._price += self._speed
        self._price *= min(max((scale / self._scale) ** SCALING, 1 / MAX_SCALING), MAX_SCALING)


def by_the_packet(space: StateSpace, price: np.ndarray) -> np.ndarray:
    """[router, action]: what each is worth if a packet has one `price` at each router."""
    packets = np.tile(np.arange(1, space.possible.shape[1] // 3 + 1), (3, 1))
    packets[RECEIVE] *= -1
    return np.asarray(price[:, None] * packets.ravel() * space.possible)
