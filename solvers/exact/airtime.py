"""Lower bounds from a price on a packet at each router, with slot order ignored.

All packets are worth sum(price * packets), and those at gateways nothing. A link i -> j lowers
the worth by at most rate * (price[i] - price[j]). If no slot can lower it by more than Z, the
frame needs worth / Z slots. That holds for any prices, so the bound does not rest on the LP
solver that suggests them: Z is always worked out here, and never estimated.
"""

import math
from collections.abc import Callable, Sequence

import highspy
import numpy as np
from scipy.sparse import coo_array, eye_array, hstack

from ...instances.graph import Graph
from ...models.certificates.linear import approximate_duals
from ...models.highs_thread import run_highs
from ...models.link_sets import LinkSet
from .heaviest import heaviest_set

ROUNDING = 1e-6


def radio_bound(graph: Graph, seconds: float) -> int:
    """With interference ignored: a node's one radio is all that limits a slot. For any size."""
    nodes, own = len(graph.gateway), graph.router_links
    sender, receiver, columns = graph.sender[own], graph.receiver[own], np.arange(len(own))
    # Columns: each link's slots, each node's idle slots, the frame. Rows: packets out, and time.
    rows = np.concatenate([sender, receiver, nodes + sender, nodes + receiver])
    relayed = -graph.rate[own] * ~graph.gateway[receiver]
    values = np.concatenate([graph.rate[own], relayed, np.ones(2 * len(own))])
    links = coo_array((values, (rows, np.tile(columns, 4))), (2 * nodes, len(own)))
    frame = coo_array(np.repeat([0.0, -1.0], nodes)[:, None])
    matrix = hstack([links, eye_array(2 * nodes, nodes, k=-nodes), frame])
    cost = np.append(np.zeros(len(own) + nodes), 1)
    demand = np.append(_packets(graph), np.zeros(nodes))
    duals = np.nan_to_num(approximate_duals(cost, matrix, demand, seconds, tolerance=1e-7))
    price, cover = np.where(graph.gateway, 0, duals[:nodes]), np.maximum(-duals[nodes:], 0)
    # Raise each sender's cover until every link's two ends cover it. Then Z <= the sum of them.
    np.maximum.at(cover, sender, link_worth(graph, price)[own] - cover[receiver])
    return _slots(graph, price, cover.sum())


def link_set_bound(
    graph: Graph,
    sets: Sequence[LinkSet] | None,
    seconds_left: Callable[[], float],
) -> int:
    """The LP over compatible link sets, by column generation. `sets` are all of them, if known."""
    own = graph.router_links.tolist()
    master, best = _Master(graph), 0
    master.add(sets or [(e,) for e in own])
    while seconds_left() > 0 and (price := master.prices(seconds_left())) is not None:
        worth = link_worth(graph, price)
        if sets:
            return _slots(graph, price, max(worth[list(links)].sum() for links in sets))
        found, most = heaviest_set(graph, worth, seconds_left)
        if most is not None:  # a search that was cut short proves nothing
            best = max(best, _slots(graph, price, most))
        # The master's value only falls, and no bound from this LP can pass it.
        if not found or best >= math.ceil(price @ _packets(graph) - ROUNDING):
            break
        master.add(found)
    return best


def link_worth(graph: Graph, price: np.ndarray) -> np.ndarray:
    drop = np.maximum(price[graph.sender] - price[graph.receiver], 0)
    worth: np.ndarray = graph.rate * drop * ~graph.gateway[graph.sender]
    return worth


def _packets(graph: Graph) -> np.ndarray:
    return np.array([node.packets for node in graph.instance.nodes], float)


def _slots(graph: Graph, price: np.ndarray, most_a_slot: float) -> int:
    if not most_a_slot > 0:
        return 0
    return max(0, math.ceil(price @ _packets(graph) / most_a_slot * (1 - 1e-9) - ROUNDING))


class _Master:
    """The fewest slots of the sets so far, in which each router sends on all that it gets."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._highs = graph, highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("simplex_strategy", 4)  # primal: new columns keep the basis
        for packets, is_gateway in zip(_packets(graph), graph.gateway):
            self._highs.addRow(-np.inf if is_gateway else packets, np.inf, 0, [], [])

    def add(self, sets: Sequence[LinkSet]) -> None:
        graph = self._graph
        for links in map(list, filter(None, sets)):
            rows = np.append(graph.sender[links], graph.receiver[links])
            rates = np.append(graph.rate[links], -graph.rate[links])
            self._highs.addCol(1, 0, np.inf, len(rows), rows, rates)

    def prices(self, seconds: float) -> np.ndarray | None:
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        run_highs(self._highs)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.where(self._graph.gateway, 0, self._highs.getSolution().row_dual)
