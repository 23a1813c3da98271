"""The link sets that prices are balanced over: all that there are, or a stock that grows."""

import math
from collections.abc import Callable
from itertools import count

import numpy as np

from ....instances.graph import Graph
from ....models.bounds.lagrangian.certificate import slot_earnings
from ....models.bounds.lagrangian.state_space import StateSpace, members_of
from ...kernels.compiled import kernel
from ..bounds.pricing_problem import heaviest_set
from .marginals import shortfalls

IN_PLAY = 2500
FADING = 3.0  # a set that was good stays in play a while: its old shortfall grows by this a turn
TRIES_A_SLOT, GOOD_SETS, NEAR = 100, 60, 20.0
MAX_IN_STOCK = 60_000
DROPPED, WORTHLESS = 0.15, 0.05
# The steps of branch and bound in a first look for sets that the stock lacks. Steps are counted,
# and not timed, so that a run under a work limit repeats.
GLANCE = 3


class Stock:
    """The maximal sets of a space that lists them all. Links are numbered as there."""

    def __init__(self, space: StateSpace) -> None:
        self.members = space.members[space.maximal]
        self._short = np.zeros(len(self.members), np.float32)

    def most_earned(self, by_link: np.ndarray) -> np.ndarray:
        """By slot, of the sets in stock."""
        return slot_earnings(self.members, by_link)

    def in_play(self, worth: np.ndarray, best: np.ndarray) -> np.ndarray:
        """The sets that have lately come near a slot's `best`, and the best of each link."""
        self._short = np.minimum(self._short + FADING, _shortfalls(self.members, worth, best))
        leading = np.full(len(worth), -1)
        _leading(self.members, self._short, leading)
        near = np.argpartition(self._short, min(IN_PLAY, len(self._short) - 1))[:IN_PLAY]
        return np.asarray(self.members[np.union1d(near, leading[leading >= 0])])


class GrowingStock(Stock):
    """For one channel. It starts from a space that lists only single links."""

    def __init__(self, space: StateSpace, graph: Graph, seconds_left: Callable[[], float]) -> None:
        super().__init__(space)
        self._graph, self._seconds_left, self._rng = graph, seconds_left, np.random.default_rng(0)
        self._none, self._known = len(space.rate), set[bytes]()
        self._playing = self.members

    def ceilings(self, spare: float, by_link: np.ndarray) -> np.ndarray:
        """By slot: what no compatible set exceeds.

        They are of use only within `spare`, in all, of what the stock earns. So it seeks no lower
        ones, which saves time, and leaves them crude once they cannot get there.
        """
        most, crude = self.most_earned(by_link) + 1e-9, by_link.clip(0).sum(axis=1)
        budget, ceilings = most.sum() + 0.95 * spare, crude.copy()
        for patience in (GLANCE, math.inf):
            for t, earned in enumerate(by_link):
                if (rest := budget - most.sum()) <= 0:
                    return np.asarray(crude)
                floor = most[t] + rest / (len(most) - t) * (patience > GLANCE)
                most[t], is_proved = self._heaviest(earned, floor, patience)
                ceilings[t] = most[t] if is_proved else crude[t]
        return np.asarray(ceilings)

    def _heaviest(self, earned: np.ndarray, floor: float, steps: float) -> tuple[float, bool]:
        """The most that it finds a set to earn, or else `floor`. And whether none earns more."""
        graph, worth = self._graph, np.zeros(len(self._graph.rate))
        worth[graph.router_links] = earned
        taken = count()

        def seconds_left() -> float:
            return self._seconds_left() if next(taken) < steps else 0.0

        while seconds_left():
            found, most = heaviest_set(graph, worth / floor, seconds_left)
            if found:
                self._add(members_of(graph, found))
            if most is not None:
                return most * floor, True
            if not found:
                break
            floor = max(worth[list(links)].sum() for links in found)
        return floor, False

    def in_play(self, worth: np.ndarray, best: np.ndarray) -> np.ndarray:
        tried = np.concatenate([self._variations(by_link) for by_link in worth.T])
        self._add(tried[_shortfalls(tried, worth, best) < NEAR])
        self._playing = super().in_play(worth, best)
        return self._playing

    def _variations(self, worth: np.ndarray) -> np.ndarray:
        """Good sets, each with a link forced in, some dropped, and then filled up by worth."""
        graph, rng, own = self._graph, self._rng, self._graph.router_links
        order = np.argsort(-worth[:-1])[: max(1, np.count_nonzero(worth > WORTHLESS))]
        good = self._playing[np.argsort(-worth[self._playing].sum(axis=1))[:GOOD_SETS]]
        forced = order[(rng.random(TRIES_A_SLOT) ** 2 * len(order)).astype(int)]
        first = np.column_stack([forced, good[rng.integers(len(good), size=TRIES_A_SLOT)]])
        first[rng.random(first.shape) < DROPPED] = self._none
        sets = np.full((TRIES_A_SLOT, len(graph.gateway) // 2), self._none, np.uint32)
        links = graph.sender[own], graph.receiver[own], graph.loose_budget[own]
        _fill(graph.gain, *links, first, order, np.zeros(len(graph.gateway)), sets)
        return sets

    def _add(self, sets: np.ndarray) -> None:
        new = []
        for links in np.sort(sets, axis=1):
            if (key := links[links < self._none].tobytes()) and key not in self._known:
                self._known.add(key)
                new.append(links)
        if len(self.members) > MAX_IN_STOCK:
            kept = np.argsort(self._short)[: MAX_IN_STOCK // 2]
            self.members, self._short, self._known = self.members[kept], self._short[kept], set()
        if new:
            old, width = self.members, int((np.array(new) < self._none).sum(axis=1).max())
            shape = len(old) + len(new), max(width, old.shape[1])
            self.members = np.full(shape, self._none, np.uint32)
            self.members[: len(old), : old.shape[1]] = old
            self.members[len(old) :, :width] = np.array(new)[:, :width]
            self._short = np.pad(self._short, (0, len(new)))


def _shortfalls(sets: np.ndarray, worth: np.ndarray, best: np.ndarray) -> np.ndarray:
    short = np.empty(len(sets), np.float32)
    shortfalls(sets, worth, best, np.empty_like(best), short)
    return short


@kernel
def _leading(sets: np.ndarray, short: np.ndarray, leading: np.ndarray) -> None:
    for s in range(len(sets)):
        for e in sets[s]:
            if leading[e] < 0 or short[s] < short[leading[e]]:
                leading[e] = s


@kernel
def _fill(
    gain: np.ndarray,
    sender: np.ndarray,
    receiver: np.ndarray,
    budget: np.ndarray,
    first: np.ndarray,
    order: np.ndarray,
    heard: np.ndarray,
    sets: np.ndarray,
) -> None:
    """Each set takes the links that fit, from its row of `first` and then from `order`."""
    for s in range(len(sets)):
        count = 0
        for node in range(len(heard)):
            heard[node] = 0
        for k in range(first.shape[1] + len(order)):
            e = first[s, k] if k < first.shape[1] else order[k - first.shape[1]]
            if e == len(budget) or heard[receiver[e]] > budget[e]:
                continue
            i, j, fits = sender[e], receiver[e], True
            for f in sets[s, :count]:
                a, b = sender[f], receiver[f]
                fits = (
                    i != a and i != b and j != a and j != b and heard[b] + gain[i, b] <= budget[f]
                )
                if not fits:
                    break
            if fits:
                sets[s, count], count = e, count + 1
                for node in range(len(heard)):
                    heard[node] += gain[i, node] if node != j else 0
