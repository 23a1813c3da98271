"""All that can happen on a small network, by brute force. The checker says what a slot may hold."""

import random
from collections.abc import Callable
from functools import cached_property
from itertools import product

import numpy as np

from ....instances import Instance, Link, Schedule, check
from ....instances.graph import arriving

MAX_STEPS = 150_000  # vectors of queues times link sets, in one slot
LONGEST_FRAME = 14

Slot = tuple[Link, ...]


class TooLargeError(Exception):
    """For brute force, or for HiGHS within the moment that one small network gets."""


class Truth:
    """Layer t holds the vectors of queues that can stand after t slots."""

    def __init__(self, instance: Instance, most_steps: int = MAX_STEPS) -> None:
        self._most_steps = most_steps
        self.instance, self._rate = instance, instance.links
        self.links = [e for e in self._rate if not instance.node(e.sender).gateway]
        self.slots: list[Slot] = [()]
        for slot in self.slots:
            later = self.links[self.links.index(slot[-1]) + 1 :] if slot else self.links
            self.slots += [(*slot, e) for e in later if self.allows((*slot, e))]
        self._arriving = arriving(instance, LONGEST_FRAME)
        self._is_router = np.array([not node.gateway for node in instance.nodes])
        self._layers = [np.zeros((1, len(instance.nodes)), np.int64)]
        self._steps: list[np.ndarray] = []  # [vector, link set]: the place in the next layer

    def allows(self, slot: Slot) -> bool:
        return all(fault.slot is None for fault in check(self.instance, [slot]).violations)

    @cached_property
    def shortest(self) -> int:
        last = self.instance.last_arrival
        for T in range(last + 1, LONGEST_FRAME):
            if not self._layer(T)[0].any():
                return T
        raise TooLargeError

    def forbidden(self, links: list[Link]) -> list[Slot]:
        """The least sets of these links that no slot may hold."""
        valid, order = set(map(frozenset, self.slots)), {e: k for k, e in enumerate(self.links)}
        found: list[Slot] = [(e,) for e in links if e not in order]
        for slot, e in product(self.slots, self.links):
            if slot and order[e] > order[slot[-1]] and (more := frozenset((*slot, e))) not in valid:
                found += [(*slot, e)] * all(more - {f} in valid for f in slot)
        return [slot for slot in found if set(slot) <= set(links)]

    def best_schedules(self, T: int, count: int, rng: random.Random) -> list[Schedule]:
        """Valid ones, and the best by the objective: some lean, and some with idle links."""
        costs = self._costs(T, self._objective_cost(), self._objective_end(T))
        if np.isinf(costs[0][0].min()):
            return []
        sizes, found = np.array(list(map(len, self.slots))), []
        for k in range(count):
            odds, place, schedule = [0.05, 1.0, 8.0][k % 3] ** sizes, 0, []
            for t in range(T):
                row = costs[t][place]
                (choice,) = rng.choices(range(len(row)), (odds * (row == row.min())).tolist())
                schedule.append(self.slots[choice])
                place = self._steps[t][place, choice]
            found.append(tuple(schedule))
        return list(dict.fromkeys(found))

    def least_cost(self, T: int, cost: dict[tuple[Link, int], float]) -> float:
        """Over all schedules that deliver everything, with a cost for each activation."""

        def of_slots(t: int) -> np.ndarray:
            return np.array([sum(cost[e, t] for e in slot) for slot in self.slots])

        return float(self._costs(T, of_slots, self._delivery(T))[0][0].min())

    def _costs(
        self, T: int, step: Callable[[int], np.ndarray], end: np.ndarray
    ) -> list[np.ndarray]:
        """By slot, [vector, link set]: the least cost from there on, with that set next."""
        costs: list[np.ndarray] = []
        for t in reversed(range(T)):
            costs.insert(0, end[self._steps[t]] + step(t))
            end = costs[0].min(axis=1)
        return costs

    def _objective_cost(self) -> Callable[[int], np.ndarray]:
        if self.instance.objective == "activations":
            return lambda t: np.array(list(map(len, self.slots)))
        if self.instance.objective == "delay":
            return lambda t: self._layers[t].sum(axis=1, keepdims=True)
        return lambda t: np.zeros(1)

    def _objective_end(self, T: int) -> np.ndarray:
        is_delivered = self.instance.objective == "delivered"
        return self._layer(T).sum(axis=1).astype(float) if is_delivered else self._delivery(T)

    def _delivery(self, T: int) -> np.ndarray:
        in_time = self._arriving[:T].sum() == self.instance.total
        return np.where(self._layer(T).any(axis=1) | (not in_time), np.inf, 0)

    def _layer(self, T: int) -> np.ndarray:
        """Sorted, so that empty queues come first."""
        while len(self._layers) <= T:
            before = self._layers[-1] + self._arriving[len(self._steps)]
            if len(before) * len(self.slots) > self._most_steps:
                raise TooLargeError
            after = np.stack([self._sent(before, slot) for slot in self.slots], axis=1)
            after = after.reshape(-1, before.shape[1])
            keys = after @ (self.instance.total + 1) ** np.arange(after.shape[1])
            _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
            self._layers.append(after[firsts])
            self._steps.append(places.reshape(len(before), -1))
        return self._layers[T]

    def _sent(self, queues: np.ndarray, slot: Slot) -> np.ndarray:
        left, gained, index = queues.copy(), np.zeros_like(queues), self.instance.index
        for e in sorted(slot, key=lambda e: e.channel):
            packets = np.minimum(left[:, index[e.sender]], self._rate[e])
            left[:, index[e.sender]] -= packets
            gained[:, index[e.receiver]] += packets
        return np.asarray((left + gained) * self._is_router)
