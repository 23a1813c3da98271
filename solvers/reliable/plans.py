"""Plans, each a tree and what steers the filling: how one becomes a frame, and changes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...instances import Instance, limits
from ...instances.graph import arriving
from ..kernels.arrays import MAX_CELLS, SILENT, LinkMatrices
from ..kernels.working_schedule import WorkingSchedule, empty_schedule
from .delivery_probabilities import HOPS, Odds
from .slot_filling import DEPTH_DISCOUNT, Route, fill_slots, futures_for
from .trees import depths_of, makes_a_loop, parents_of

WORK_A_STEP = 20_000_000  # futures times nodes times slots, in one native call
# A tenth more cells is worth it only for a frame that is this share of a tenth shorter.
CELL_COST = 0.2


class Plan(NamedTuple):
    choice: np.ndarray  # of candidate, by node
    knobs: np.ndarray
    boost: np.ndarray  # by node, on its rank


class Frame(NamedTuple):
    draft: WorkingSchedule
    slots: int
    cost: float  # about its slots; far more if it misses the goal


def first_plan(instance: Instance, choice: np.ndarray) -> Plan:
    least_worth = 3 * (1 - (instance.reliability or 0))
    return Plan(choice, np.array([0.5, 0.7, 1.0, 0.5, min(0.2, least_worth)]), np.ones(len(choice)))


def changed(plan: Plan, odds: Odds, rng: np.random.Generator) -> Plan:
    """In a parent or two, in a knob, or in one node's rank."""
    kind, routers = rng.random(), np.flatnonzero(odds.receiver[:, 0] != SILENT)
    if kind < 0.15:
        knobs = plan.knobs.copy()
        knobs[rng.integers(len(knobs))] *= np.exp(rng.normal(0, 0.4))
        return plan._replace(knobs=knobs.clip(max=[4, 1.5, 100, 2, 0.5]))
    if kind < 0.3:
        boost = plan.boost.copy()
        boost[rng.choice(routers)] *= np.exp(rng.normal(0, 0.6))
        return plan._replace(boost=boost)
    choice, wanted = plan.choice.copy(), rng.geometric(0.6)
    for _ in range(50):
        i, k = int(rng.choice(routers)), min(int(rng.geometric(0.3)), odds.receiver.shape[1]) - 1
        if wanted and k != choice[i] and not makes_a_loop(odds, choice, i, k):
            choice[i], wanted = k, wanted - 1
    return plan._replace(choice=choice)


class Filler:
    """Makes frames of plans, all against the same futures. Each thread needs its own."""

    def __init__(
        self, instance: Instance, matrices: LinkMatrices, odds: Odds, futures: int, seed: list[int]
    ) -> None:
        self._instance, self._matrices, self._odds = instance, matrices, odds
        nodes, sweeps = len(instance.nodes), odds.data.shape[2]
        copies = -(-futures // (sweeps * HOPS))
        self._futures = futures_for(nodes, sweeps, copies, np.random.default_rng(seed))
        self._step = max(1, WORK_A_STEP // self._futures.queue.size)
        self._late = instance.last_arrival
        self._longest, self._room = min(limits.SLOTS, MAX_CELLS // nodes), 64
        self._arriving = arriving(instance, self._room)

    def frame(
        self, plan: Plan, share: float, keep_on: Callable[[], object], most: float = np.inf
    ) -> Frame:
        """Until that share is expected to arrive, or for `most` slots, or as far as time allows."""
        parent, goal = parents_of(self._odds, plan.choice), share * self._instance.total
        depth, chosen = depths_of(parent), (np.arange(len(parent)), plan.choice)
        upward = np.argsort(-depth, kind="stable")[: np.count_nonzero(depth)]
        urgency = plan.boost * plan.knobs[DEPTH_DISCOUNT] ** depth
        route = Route(parent, upward, self._odds.data[chosen], self._odds.ack[chosen], urgency)
        while True:
            draft, arrived, slots = self._filled(route, plan.knobs.copy(), goal, keep_on, most)
            if slots < self._room or self._room == self._longest:
                break
            self._room = min(2 * self._room, self._longest)
            self._arriving = arriving(self._instance, self._room)
        thrift = (1 + draft.active.sum()) ** CELL_COST
        if arrived[slots] < goal or self._futures.lossless[~self._matrices.gateway].any():
            return Frame(draft, slots, 1e9 * (2 - arrived[slots] / self._instance.total))
        # Between two slots, so that a plan that comes nearer to the shorter one is better.
        last = arrived[slots] - arrived[slots - 1]
        spare = min(1, (arrived[slots] - goal) / last) if last else 1
        return Frame(draft, slots, float((slots - spare) * thrift))

    def _filled(
        self,
        route: Route,
        knobs: np.ndarray,
        goal: float,
        keep_on: Callable[[], object],
        most: float,
    ) -> tuple[WorkingSchedule, np.ndarray, int]:
        futures, end = self._futures, int(min(self._room, most))
        for array in (futures.queue, futures.stale, futures.lossless, futures.facts):
            array.fill(0)
        draft, arrived = (
            empty_schedule(self._room, *[len(route.parent)] * 2),
            np.zeros(self._room + 1),
        )
        slots = last = 0
        while slots == last < end and (not slots or keep_on()):
            last = min(end, slots + self._step)
            arguments = (
                route,
                futures,
                knobs,
                self._arriving,
                arrived,
                slots,
                last,
                goal,
                self._late,
            )
            slots = fill_slots(self._matrices, draft, *arguments)
        return draft, arrived, slots
