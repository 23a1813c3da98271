"""The linear program over compatible link sets, for the backlog, by column generation."""

import math
from collections.abc import Callable, Sequence

import highspy
import numpy as np

from ...instances.graph import Graph
from ...models.highs_thread import run_highs
from ...models.link_sets import LinkSet
from .heaviest import heaviest_set
from .worth import ROUNDING, Pricing, capacities, link_worth, pricing_of


def link_set_bound(
    graph: Graph,
    sets: Sequence[LinkSet] | None,
    seconds_left: Callable[[], float],
) -> Pricing:
    """`sets` are all of them, if known."""
    master, capacity = _Master(graph), capacities(graph)
    best = pricing_of(graph, np.zeros((1, len(graph.gateway))), 0.0)
    master.add(sets or [(e,) for e in graph.router_links.tolist()])
    while seconds_left() > 0 and (price := master.prices(seconds_left())) is not None:
        worth = link_worth(graph, capacity, price[None])
        if sets:
            return pricing_of(graph, price[None], max(worth[list(links)].sum() for links in sets))
        found, most = heaviest_set(graph, worth, seconds_left)
        if most is not None:  # a search that was cut short proves nothing
            best = max(best, pricing_of(graph, price[None], most), key=lambda own: own.airtime)
        # The master's value only falls, and no bound from this LP can pass it.
        if not found or best.slots >= math.ceil(price @ _packets(graph) - ROUNDING):
            break
        master.add(found)
    return best


def _packets(graph: Graph) -> np.ndarray:
    return np.array([node.packets for node in graph.instance.nodes], float) * np.isfinite(
        graph.hops
    )


class _Master:
    """The fewest slots of the sets so far, in which each router sends on all that it gets."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._capacity, self._highs = graph, capacities(graph)[0], highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("simplex_strategy", 4)  # primal: new columns keep the basis
        for packets, is_gateway in zip(_packets(graph), graph.gateway):
            self._highs.addRow(-np.inf if is_gateway else packets, np.inf, 0, [], [])

    def add(self, sets: Sequence[LinkSet]) -> None:
        graph = self._graph
        for links in map(list, filter(None, sets)):
            rows = np.append(graph.sender[links], graph.receiver[links])
            rates = np.append(self._capacity[links], -self._capacity[links])
            self._highs.addCol(1, 0, np.inf, len(rows), rows, rates)

    def prices(self, seconds: float) -> np.ndarray | None:
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        run_highs(self._highs)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.where(self._graph.gateway, 0, self._highs.getSolution().row_dual)
