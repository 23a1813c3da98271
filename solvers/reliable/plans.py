"""Plans, the solutions on which the hill climbing works: how one changes, and what it costs.

A *plan* is an indirect encoding of a frame. It holds a routing tree and the numbers that steer the
slot filling, and `FrameBuilder` decodes it into cells. The cost of a plan is about the length of
that frame.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...instances import Instance
from ...instances.graph import arrivals_by_slot
from ..kernels.arrays import NO_NODE, LinkMatrices, longest_frame
from ..kernels.working_schedule import WorkingSchedule, empty_schedule
from .delivery_probabilities import Candidates
from .scenarios import Uplinks, new_scenarios, rewind
from .slot_filling import (
    BACKLOG_EXPONENT,
    DEPTH_DISCOUNT,
    IDLE_PARENT_BONUS,
    MIN_CELL_VALUE,
    UNBLOCKING_WEIGHT,
    Ranking,
    fill_slots,
)
from .trees import depths_of, makes_a_loop, parents_of, routers_deepest_first

# For each parameter of the filling, its value in the first plan and its highest value.
_FIRST_AND_MAX_PARAMETERS = {
    BACKLOG_EXPONENT: (0.5, 4),
    DEPTH_DISCOUNT: (0.7, 1.5),
    IDLE_PARENT_BONUS: (1.0, 100),
    UNBLOCKING_WEIGHT: (0.5, 2),
    MIN_CELL_VALUE: (0.2, 0.5),
}
_FIRST_PARAMETERS, _MAX_PARAMETERS = np.array(
    [limits for _, limits in sorted(_FIRST_AND_MAX_PARAMETERS.items())]
).T
_FIRST_THRESHOLD_PER_LOSS = 3  # the first `MIN_CELL_VALUE` is at most this times the allowed loss

# A change scales a parameter or a boost by a log-normal factor, or else changes parents.
_PARAMETER_CHANGE_PROBABILITY = 0.15
_BOOST_CHANGE_PROBABILITY = 0.15
_PARAMETER_SIGMA = 0.4
_BOOST_SIGMA = 0.6
# The number of new parents, and the rank of each among the candidates, are geometric draws.
_ONE_PARENT_PROBABILITY = 0.6
_FIRST_CANDIDATE_PROBABILITY = 0.3
_PARENT_DRAWS = 50

# A cost is slots times cells to this power. So 10% more cells pay only if they save 2% in slots.
_CELL_COST_EXPONENT = 0.2
_COST_OF_MISSING_THE_GOAL = 1e9
_FIRST_CAPACITY_SLOTS = 64
# A kernel cannot be interrupted, so one call fills only this many scenarios times nodes and slots.
_WORK_PER_CALL = 20_000_000


class Plan(NamedTuple):
    """What fixes a frame, beside the scenarios and ties in priority.

    Ties keep the order that they had at the end of the frame that was built before.

    Attributes:
        choice: The routing tree: by node, the number of the candidate that is its parent.
        parameters: The parameters of the filling, whose entries `slot_filling.py` names.
        boost: By node, a factor on its priority.
    """

    choice: np.ndarray
    parameters: np.ndarray
    boost: np.ndarray


class Frame(NamedTuple):
    """The cells that a plan leads to.

    Attributes:
        working: The working schedule, which may end in unused slots.
        slots: The number of slots that are used.
        cost: The slots, weighted by the number of cells. If the frame misses its goal, the cost is
            far higher, and falls with the packets that are delivered.
    """

    working: WorkingSchedule
    slots: int
    cost: float


def first_plan(reliability: float, choice: np.ndarray) -> Plan:
    """Return a plan with the default parameters, and no boosts.

    Args:
        reliability: The share of the packets to deliver. The higher that is, the less a cell must
            be worth to be added.
        choice: The routing tree.
    """
    parameters = _FIRST_PARAMETERS.copy()
    threshold = _FIRST_THRESHOLD_PER_LOSS * (1 - reliability)
    parameters[MIN_CELL_VALUE] = min(parameters[MIN_CELL_VALUE], threshold)
    return Plan(choice, parameters, boost=np.ones(len(choice)))


def random_neighbour(plan: Plan, candidates: Candidates, rng: np.random.Generator) -> Plan:
    """Return a plan that differs in one parameter, in one router's boost, or in a few parents.

    Args:
        plan: The plan to start from, which is not changed.
        candidates: The candidate parents.
        rng: The random generator.
    """
    kind = rng.random()
    routers = np.flatnonzero(candidates.parent[:, 0] != NO_NODE)
    if kind < _PARAMETER_CHANGE_PROBABILITY:
        parameters = plan.parameters.copy()
        entry = rng.integers(len(parameters))
        parameters[entry] *= np.exp(rng.normal(scale=_PARAMETER_SIGMA))
        return plan._replace(parameters=parameters.clip(max=_MAX_PARAMETERS))
    if kind < _PARAMETER_CHANGE_PROBABILITY + _BOOST_CHANGE_PROBABILITY:
        boost = plan.boost.copy()
        i = rng.choice(routers)
        boost[i] *= np.exp(rng.normal(scale=_BOOST_SIGMA))
        return plan._replace(boost=boost)
    return plan._replace(choice=_with_other_parents(plan.choice, routers, candidates, rng))


def _with_other_parents(
    choice: np.ndarray, routers: np.ndarray, candidates: Candidates, rng: np.random.Generator
) -> np.ndarray:
    choice = choice.copy()
    changes_left = rng.geometric(_ONE_PARENT_PROBABILITY)
    for _ in range(_PARENT_DRAWS):
        i = int(rng.choice(routers))
        rank = int(rng.geometric(_FIRST_CANDIDATE_PROBABILITY))
        candidate = min(rank, candidates.parent.shape[1]) - 1
        if changes_left == 0 or candidate == choice[i]:
            continue
        if not makes_a_loop(candidates, choice, i, candidate):
            choice[i] = candidate
            changes_left -= 1
    return choice


class FrameBuilder:
    """Builds the frames of plans, all on the same scenarios. Each thread needs its own.

    Args:
        instance: The network and its traffic.
        matrices: Its links, as the kernels see them.
        candidates: The candidate parents, with their delivery probabilities.
        scenario_count: The least number of scenarios to sample.
        seeds: The integers that fix the scenarios' random draws.
    """

    def __init__(
        self,
        instance: Instance,
        matrices: LinkMatrices,
        candidates: Candidates,
        scenario_count: int,
        seeds: list[int],
    ) -> None:
        self._instance = instance
        self._matrices = matrices
        self._candidates = candidates
        self._last_arrival = instance.last_arrival
        nodes = len(instance.nodes)
        measurement_rounds = candidates.data_probability.shape[2]
        self._scenarios, self._forecast = new_scenarios(
            nodes, measurement_rounds, scenario_count, np.random.default_rng(seeds)
        )
        self._ranking = Ranking(
            urgency=np.ones(nodes),
            subtree_backlog=np.zeros(nodes),
            priority=np.zeros(nodes),
            order=np.arange(nodes),
        )
        self._slots_per_call = max(1, _WORK_PER_CALL // self._scenarios.queue_length.size)
        # The capacity is the slots for which arrays are made. It doubles when a frame fills it.
        self._capacity = _FIRST_CAPACITY_SLOTS
        self._max_capacity = longest_frame(radios=nodes, queues=nodes)
        self._arrivals = arrivals_by_slot(instance, self._capacity)

    def build(
        self,
        plan: Plan,
        share: float,
        may_go_on: Callable[[], object],
        max_slots: float = np.inf,
    ) -> Frame:
        """Fill slots by a plan, until a share of the packets is expected to be delivered.

        Args:
            plan: The plan.
            share: The share of all packets to deliver, from 0 to 1.
            may_go_on: Is asked between calls of the kernel. A false result cuts the frame short.
            max_slots: The length at which to give up.

        Returns:
            The frame with its cost, also if it misses the share.
        """
        goal = share * self._instance.total
        uplinks = self._follow_plan(plan)
        while True:
            working, delivered, slots = self._fill(uplinks, plan, goal, may_go_on, max_slots)
            if slots < self._capacity or self._capacity == self._max_capacity:
                return Frame(working, slots, self._cost_of(working, delivered, slots, goal))
            self._capacity = min(2 * self._capacity, self._max_capacity)
            self._arrivals = arrivals_by_slot(self._instance, self._capacity)

    def _follow_plan(self, plan: Plan) -> Uplinks:
        """Set the routers' urgencies as the plan says, and return the links of its tree."""
        parent = parents_of(self._candidates, plan.choice)
        depth = depths_of(parent)
        self._ranking.urgency[:] = plan.boost * plan.parameters[DEPTH_DISCOUNT] ** depth
        chosen = (np.arange(len(parent)), plan.choice)
        return Uplinks(
            parent=parent,
            routers=routers_deepest_first(depth),
            data_probability=self._candidates.data_probability[chosen],
            ack_probability=self._candidates.ack_probability[chosen],
        )

    def _fill(
        self,
        uplinks: Uplinks,
        plan: Plan,
        goal: float,
        may_go_on: Callable[[], object],
        max_slots: float,
    ) -> tuple[WorkingSchedule, np.ndarray, int]:
        """Return a frame within the capacity, its expected deliveries by slot, and its length."""
        rewind(self._scenarios, self._forecast)
        nodes = len(uplinks.parent)
        working = empty_schedule(self._capacity, radios=nodes, queues=nodes)
        delivered = np.zeros(self._capacity + 1)
        parameters = plan.parameters.copy()  # the filling may lower its threshold
        slot_limit = int(min(self._capacity, max_slots))
        slots = 0
        while slots < slot_limit and (slots == 0 or may_go_on()):
            stop = min(slot_limit, slots + self._slots_per_call)
            slots = fill_slots(
                self._matrices,
                working,
                uplinks,
                self._scenarios,
                self._forecast,
                self._ranking,
                parameters,
                self._arrivals,
                self._last_arrival,
                delivered,
                goal,
                start=slots,
                stop=stop,
            )
            if slots < stop:
                break
        return working, delivered, slots

    def _cost_of(
        self, working: WorkingSchedule, delivered: np.ndarray, slots: int, goal: float
    ) -> float:
        left_without_loss = self._scenarios.lossless_queue_length[~self._matrices.is_gateway]
        if delivered[slots] < goal or left_without_loss.any():
            return float(_COST_OF_MISSING_THE_GOAL * (2 - delivered[slots] / self._instance.total))
        # The last slot counts only as far as the goal needs it. So of two frames of one length,
        # the one that comes nearer to saving a slot is cheaper.
        delivered_in_last_slot = delivered[slots] - delivered[slots - 1]
        spare_share = 1
        if delivered_in_last_slot != 0:
            spare_share = min(1, (delivered[slots] - goal) / delivered_in_last_slot)
        cell_factor = (1 + working.link_count.sum()) ** _CELL_COST_EXPONENT
        return float((slots - spare_share) * cell_factor)
