"""Column generation for the link-set LP, which bounds the frame by a fractional schedule.

The *master problem* gives each compatible link set S a number of slots, which need not be whole:

    minimise     the sum of slots[S] over all sets S
    subject to   capacity out of i - capacity into i >= the packets of i,   for each router i,

where a set adds slots[S] times the rate of each of its links to the capacities. The order of the
slots is ignored. There is a variable, or *column*, for each set, and those are too many to write
down. So the restricted master problem starts with the sets of one link. Its duals are a potential
for each router, and they give each link a weight, as `dual_bound.py` explains. The *pricing
problem* is to find the compatible set of maximum weight. A set that weighs more than 1 has a
negative reduced cost, and becomes a new column. If all compatible sets have been listed, pricing
scans the list. Otherwise `pricing_problem.py` solves it by branch and bound.

The value of the restricted master problem is never used as a bound. Each round in which pricing
runs to its end gives a dual bound, and the best of those is the result. That is valid whenever the
generation stops, and however roughly the LP is solved.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....instances.graph import Graph
from ....models.bounds.link_set_tables import member_table_of, padded, set_weights
from ....models.bounds.link_sets import LinkSet, single_link_sets
from .dual_bound import (
    ABSOLUTE_MARGIN,
    DualBound,
    dual_bound_of,
    link_capacities,
    link_weights,
    trivial_dual_bound,
)
from .incremental_lp import IncrementalLP
from .pricing_problem import IMPROVING_WEIGHT, PricingResult, solve_pricing_problem

# The variants under which the bound holds. The master problem has one queue a node.
LINK_SET_LP_VARIANTS = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "channels",
        "objective",
    }
)

MAX_COLUMNS_FROM_LIST = 300  # in one round
GRACE_SECONDS = 0.1  # so that the LP over the present columns is solved even when time is up
PRIMAL_SIMPLEX = 4  # HiGHS's code for it. New columns leave the basis primal feasible


class FractionalSchedule(NamedTuple):
    """A solution of the master problem.

    Attributes:
        slots: [column] The slots of each of `LinkSetLP.columns`.
        potential: [node] The dual values, which are 0 at the gateways.
    """

    slots: np.ndarray
    potential: np.ndarray


class LinkSetLP:
    """The restricted master problem, which keeps its columns from one call to the next.

    Args:
        graph: The network and its traffic.
        sets: All compatible sets, or None if they have not been listed. With None, the instance's
            variants must be among `PRICING_VARIANTS`.

    Attributes:
        columns: The link sets that have a variable so far, in the order of the variables.
    """

    def __init__(self, graph: Graph, sets: list[LinkSet] | None) -> None:
        self._graph = graph
        self._capacity = link_capacities(graph)
        self._listed_sets = sets or []
        self._listed_members = member_table_of(graph, sets) if sets else None
        self._lp = IncrementalLP(simplex_strategy=PRIMAL_SIMPLEX)
        for _ in graph.gateway:  # constraint i belongs to node i, and a gateway's stays free
            self._lp.add_constraint()
        self.columns: list[LinkSet] = []
        self._add_columns(single_link_sets(graph))

    def bound(self, seconds_left: Callable[[], float]) -> DualBound:
        """Generate columns for all of the instance's packets.

        The generation ends when pricing finds no column, or when the rounded bound reaches the
        master's rounded value. The master ignores release times, so with late arrivals that can be
        before the bound has reached its best.

        Args:
            seconds_left: The generation ends once this gives 0.

        Returns:
            The best dual bound of any round.
        """
        graph = self._graph
        demand = self._set_demand(np.array([node.packets for node in graph.instance.nodes]))
        best = trivial_dual_bound(graph)
        while seconds_left() > 0:
            potential = self._solve_master(seconds_left())
            if potential is None:
                break
            new_columns, max_weight = self._price(potential, seconds_left)
            if max_weight is not None:  # pricing that was cut short proves nothing
                bound = dual_bound_of(graph, potential[None], max_weight)
                if bound.fractional_slots > best.fractional_slots:
                    best = bound
            # More columns only lower the master's value, and the LP's optimum is at most that.
            master_value = potential @ demand
            if not new_columns or best.slots >= math.ceil(master_value - ABSOLUTE_MARGIN):
                break
            self._add_columns(new_columns)
        return best

    def solve_for(
        self, queues: np.ndarray, seconds_left: Callable[[], float]
    ) -> FractionalSchedule | None:
        """Generate columns for given queues, until the master problem is solved.

        Args:
            queues: The packets at each node.
            seconds_left: Once this gives 0, the columns that are there must do.

        Returns:
            A fractional schedule that delivers those packets, or None if the LP solver fails.
        """
        self._set_demand(queues)
        while True:
            potential = self._solve_master(GRACE_SECONDS + seconds_left())
            if potential is None:
                return None
            new_columns = self._price(potential, seconds_left).sets if seconds_left() else []
            if not new_columns:
                return FractionalSchedule(self._lp.primal_values(), potential)
            self._add_columns(new_columns)

    def _set_demand(self, queues: np.ndarray) -> np.ndarray:
        """Set and return the right-hand sides. Packets with no path to a gateway are left out."""
        graph = self._graph
        demand = np.where(np.isfinite(graph.hops), queues, 0).astype(float)
        for i in np.flatnonzero(~graph.gateway).tolist():
            self._lp.require_at_least(i, demand[i])
        return demand

    def _solve_master(self, seconds: float) -> np.ndarray | None:
        """Return the potential of each node, or None if no optimum was found."""
        if not self._lp.solve(seconds):
            return None
        return np.where(self._graph.gateway, 0, self._lp.duals())

    def _price(self, potential: np.ndarray, seconds_left: Callable[[], float]) -> PricingResult:
        """Solve the pricing problem, and keep only the sets that are not yet columns."""
        weight = link_weights(self._graph, self._capacity, potential[None])
        if self._listed_members is None:
            sets, max_weight = solve_pricing_problem(self._graph, weight, seconds_left)
        else:
            sets, max_weight = self._scan_listed_sets(self._listed_members, weight)
        return PricingResult(sorted(set(sets) - set(self.columns)), max_weight)

    def _scan_listed_sets(self, members: np.ndarray, weight: np.ndarray) -> PricingResult:
        set_weight = set_weights(members, padded(weight[self._graph.router_links]))
        improving = np.flatnonzero(set_weight > IMPROVING_WEIGHT)
        heaviest = improving[np.argsort(-set_weight[improving])[:MAX_COLUMNS_FROM_LIST]]
        sets = []
        for place in heaviest:
            useful_links = tuple(e for e in self._listed_sets[place] if weight[e] > 0)
            sets.append(useful_links)
        return PricingResult(sets, float(set_weight.max()))

    def _add_columns(self, sets: Sequence[LinkSet]) -> None:
        graph = self._graph
        capacity = self._capacity[0]  # the backlog is the only commodity
        self.columns += sets
        for links in map(list, sets):
            self._lp.add_variable(
                cost=1,
                constraints=np.append(graph.sender[links], graph.receiver[links]),
                coefficients=np.append(capacity[links], -capacity[links]),
            )
