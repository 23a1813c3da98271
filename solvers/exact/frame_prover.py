"""Deciding frames, the shortest first: by a certificate alone, or else by the walk."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from ...instances import Schedule
from ...instances.graph import Graph
from ...models.bounds.lagrangian.certificate import Certificate, certify
from ...models.bounds.lagrangian.state_space import state_space_of
from ...models.bounds.link_sets import LinkSet, schedule_of
from ..kernels.compiled import generator
from .beam_search import beam
from .bounds.dual_bound import Pricing
from .depth_first_search import (
    DELIVERED,
    EXHAUSTED,
    MAX_OTHERS,
    Walk,
    explore,
    new_walk,
    pruning_by,
    values_of,
)
from .lagrangian.column_pool import GrowingStock, Stock
from .lagrangian.dual_ascent import Balance, by_the_packet
from .transposition_table import seen_of

VISITS_A_STEP = 20_000
FIRST_SCALE = 30
MAX_VALUES = 10_000_000  # in the certificates for crowds
STEPS_A_CROWD, CROWD_SCALE, CROWD_TURNS = 6, 500, 8


class Round(NamedTuple):
    """Better prices, and what is tried if their certificate does not refute the frame."""

    scale: float
    turns: int
    beam_width: int = 0
    steps: int | None = 0  # of the walk; None: to its end
    table_bytes: int = 0


ROUNDS = (
    Round(100, 10),
    Round(300, 12, 0, 3, 2**22),
    Round(800, 20, 0, 20, 2**25),
    Round(2000, 40, 6000, None, 2**29),
)
# With no list of sets, each try that fails adds the sets that it failed on.
UNLISTED_ROUNDS = (Round(100, 10), Round(300, 12), Round(800, 20), *[Round(1200, 20)] * 6)


class Step(NamedTuple):
    """News from the proof, if any."""

    lower_bound: int | None = None
    schedule: Schedule | None = None


Verdict = Generator[Step, None, Step | None]  # None: undecided


class Prover:
    """`sets` are all compatible ones. Without them it only refutes, and only for one channel."""

    def __init__(
        self,
        graph: Graph,
        sets: list[LinkSet] | None,
        pricing: Pricing,
        seconds_left: Callable[[], float],
        counters: Counter[str],
    ) -> None:
        self._graph, self._seconds_left, self._counters = graph, seconds_left, counters
        self._sets, self._is_listed = sets or [(), *zip(graph.router_links.tolist())], bool(sets)
        space = state_space_of(graph, self._sets, 1)
        self._stock = Stock(space) if sets else GrowingStock(space, graph, seconds_left)
        price = pricing.by_queue[0, ~graph.gateway] / (pricing.most_a_slot or 1)
        self._price = by_the_packet(space, price)[None]

    def decide(self, shortest: int, longest: Callable[[], int]) -> Iterator[Step]:
        """Works up through the frames until one has a schedule. It yields often, to be left.

        All packets arrive within the `shortest`.
        """
        T = shortest
        while longest() >= T and (verdict := (yield from self._decide(T, longest))):
            yield verdict
            if verdict.schedule is not None:
                return
            T += 1

    def compile(self) -> None:
        """Calls each kernel."""
        balance = self._balance(2)
        beam(balance, 1, self._seconds_left)
        certificate = self._certified(balance, self._stock.most_earned)
        list(self._walk(balance, [certificate], Round(0, 0, 0, 1, 64)))

    def _decide(self, T: int, longest: Callable[[], int]) -> Verdict:
        balance, certificates = self._balance(T), list[Certificate]()
        for own in ROUNDS if self._is_listed else UNLISTED_ROUNDS:
            balance.settle(own.scale, own.turns, self._seconds_left)
            self._price = balance.price
            certificates.append(self._certified(balance, self._stock.most_earned))
            if self._refutes(balance, certificates[-1]):
                return Step(lower_bound=T + 1)
            yield Step()
            is_hopeless = not self._is_listed and len(certificates) > 2 and balance.stretch < 1.005
            if is_hopeless or not self._seconds_left():
                break
            for slots in range(longest(), T - 1, -1) if own.beam_width else ():
                found = beam(self._balance(slots), own.beam_width, self._seconds_left)
                if found is None:
                    break
                if slots == T:
                    return Step(schedule=self._schedule(found))
                yield Step(schedule=self._schedule(found))
            if own.steps != 0 and (verdict := (yield from self._walk(balance, certificates, own))):
                return verdict
        return None

    def _balance(self, T: int) -> Balance:
        """From the latest prices, with their middle slot repeated."""
        space, repeats = state_space_of(self._graph, self._sets, T), np.ones(len(self._price), int)
        repeats[len(repeats) // 2] += T - len(repeats)
        price = FIRST_SCALE * self._price.repeat(repeats, axis=0)
        return Balance(space, self._stock, price, 0, space.arriving[:1])

    def _certified(
        self, balance: Balance, most_earned: Callable[[np.ndarray], np.ndarray]
    ) -> Certificate:
        self._counters["certificates"] += 1
        return certify(balance.space, balance.price, most_earned)

    def _refutes(self, balance: Balance, by_stock: Certificate) -> bool:
        """A stock that lacks some sets proves nothing. It only says what is worth a try."""
        backlog = balance.space.arriving[0]
        if (slack := by_stock.slack(0, backlog)) < 0 and isinstance(self._stock, GrowingStock):
            slack = self._certified(balance, partial(self._stock.ceilings, -slack)).slack(
                0, backlog
            )
        return slack < 0

    def _walk(self, balance: Balance, certificates: list[Certificate], own: Round) -> Verdict:
        space, T = balance.space, len(balance.price)
        *others, first = certificates
        pruning, lasting = pruning_by(space, first, others), len(others)
        walk, seen, rng = new_walk(space), seen_of(space, own.table_bytes), generator(T)
        chance = np.random.default_rng(T)
        for part in np.array_split(seen.table, 1 + seen.table.nbytes // 2**25):
            part[:] = 0  # or the first step would take seconds to fetch all this memory
            yield Step()
        for step in range(1, own.steps + 1) if own.steps else count(1):
            visited = int(walk.visits.sum())
            outcome = explore(space, pruning, walk, seen, rng, VISITS_A_STEP)
            self._counters["queue_vectors"] += int(walk.visits.sum()) - visited
            if outcome == DELIVERED:
                t = np.arange(walk.reached[0])
                taken = pruning.members[t, walk.choices[t, walk.cursor[t] - 1]]
                return Step(schedule=self._schedule(taken))
            if outcome == EXHAUSTED:
                return Step(lower_bound=T + 1)
            yield Step()
            if step % STEPS_A_CROWD == 0:
                fork = balance.fork(*_a_crowd(walk, chance), CROWD_SCALE / 3)
                fork.settle(CROWD_SCALE, CROWD_TURNS, self._seconds_left)
                others.append(self._certified(fork, self._stock.most_earned))
                if len(others) > min(MAX_OTHERS, lasting + 1 + MAX_VALUES // first.value.size):
                    del others[lasting]
                pruning = pruning._replace(others=values_of(others))
                walk.visits[:] = 0
        return None

    def _schedule(self, slots: Iterable[np.ndarray]) -> Schedule:
        own = self._graph.router_links
        sets = [tuple(own[row[row < len(own)]].tolist()) for row in slots]
        while not sets[-1]:
            sets.pop()
        return schedule_of(self._graph, sets)


def _a_crowd(walk: Walk, chance: np.random.Generator) -> tuple[int, np.ndarray]:
    """A slot a little before the walk meets the most queues, and like queues met there lately."""
    t = int(np.argmax(walk.visits.cumsum() >= chance.uniform(0.1, 0.5) * walk.visits.sum()))
    met = walk.samples[t, : walk.visits[t]]
    return t, met[np.argsort(abs(met - chance.choice(met)).sum(axis=1))[: len(met) // 5 + 1]]
