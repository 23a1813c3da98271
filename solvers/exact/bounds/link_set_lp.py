"""The linear program over compatible link sets, for the backlog, by column generation."""

import math
from collections.abc import Callable, Sequence

import highspy
import numpy as np

from ...._runtime.highs_thread import run_highs
from ....instances.graph import Graph
from ....models.bounds.lagrangian.state_space import members_of
from ....models.bounds.link_sets import LinkSet
from .dual_bound import ROUNDING, Pricing, capacities, link_worth, pricing_of
from .pricing_problem import KEPT, WORTH_A_SLOT, heaviest_set

GRACE = 0.1  # seconds for a plan that is out of time, with the columns that there are


class Airtime:
    """The fewest slots in which each router sends on all that it gets, in any order.

    `sets` are all compatible ones, if known.
    """

    def __init__(self, graph: Graph, sets: list[LinkSet] | None) -> None:
        self._graph, self._capacity, self._highs = graph, capacities(graph), highspy.Highs()
        self._sets, self._members = sets or [], members_of(graph, sets).T if sets else None
        self._highs.silent()
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("simplex_strategy", 4)  # primal: new columns keep the basis
        for _ in graph.gateway:
            self._highs.addRow(-np.inf, np.inf, 0, [], [])
        self.columns: list[LinkSet] = []
        self._add(list(zip(graph.router_links.tolist())))

    def bound(self, seconds_left: Callable[[], float]) -> Pricing:
        graph = self._graph
        packets = self._ask_for(np.array([node.packets for node in graph.instance.nodes]))
        best = pricing_of(graph, np.zeros((1, len(graph.gateway))), 0.0)
        while seconds_left() > 0 and (price := self._prices(seconds_left())) is not None:
            found, most = self._heaviest(price, seconds_left)
            if most is not None:  # a search that was cut short proves nothing
                best = max(best, pricing_of(graph, price[None], most), key=lambda own: own.airtime)
            # The program's value only falls, and no bound from it can pass that.
            if not found or best.slots >= math.ceil(price @ packets - ROUNDING):
                break
            self._add(found)
        return best

    def plan(
        self, queues: np.ndarray, seconds_left: Callable[[], float]
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """For these queues: the slots of each of `columns`, and the price of a packet by node."""
        self._ask_for(queues)
        while (price := self._prices(GRACE + seconds_left())) is not None:
            if not seconds_left() or not (found := self._heaviest(price, seconds_left)[0]):
                return np.array(self._highs.getSolution().col_value), price
            self._add(found)
        return None

    def _ask_for(self, queues: np.ndarray) -> np.ndarray:
        graph = self._graph
        packets = np.asarray(queues * np.isfinite(graph.hops), float)
        for i in np.flatnonzero(~graph.gateway):
            self._highs.changeRowBounds(i, packets[i], np.inf)
        return packets

    def _heaviest(
        self, price: np.ndarray, seconds_left: Callable[[], float]
    ) -> tuple[list[LinkSet], float | None]:
        """New sets that are worth more than a slot and, if known, what no set exceeds."""
        worth = link_worth(self._graph, self._capacity, price[None])
        if self._members is None:
            found, most = heaviest_set(self._graph, worth, seconds_left)
        else:
            totals = np.append(worth[self._graph.router_links], 0)[self._members].sum(axis=0)
            better, most = np.flatnonzero(totals > WORTH_A_SLOT), float(totals.max())
            best = (self._sets[k] for k in better[np.argsort(-totals[better])[: 10 * KEPT]])
            found = [tuple(e for e in links if worth[e] > 0) for links in best]
        return sorted(set(found) - set(self.columns)), most

    def _add(self, sets: Sequence[LinkSet]) -> None:
        graph, capacity = self._graph, self._capacity[0]
        self.columns += sets
        for links in map(list, sets):
            rows = np.append(graph.sender[links], graph.receiver[links])
            rates = np.append(capacity[links], -capacity[links])
            self._highs.addCol(1, 0, np.inf, len(rows), rows, rates)

    def _prices(self, seconds: float) -> np.ndarray | None:
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        run_highs(self._highs)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.where(self._graph.gateway, 0, self._highs.getSolution().row_dual)
