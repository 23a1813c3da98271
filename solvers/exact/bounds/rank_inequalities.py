"""A bound for any size and any traffic, from crowds: sets of links of which few can be active.

The links of a node are a crowd, with room for as many as it has radios. So are links that all clash
in pairs, with room for one a channel. A linear program routes the packets so that the fullest crowd
needs the least time. It starts small, and gains the links and the crowds that it turns out to need.
Its duals are tolls on crowds, and a packet's price is the least toll on its way.
"""

from collections.abc import Callable
from functools import partial

import highspy
import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from ...._runtime.highs_thread import run_highs
from ....instances import Instance
from ....instances.graph import Graph, graph_of
from ....instances.traffic import commodities_of, ends_of, flows_alone, flows_due_by, releases_of
from ...host.deadline_conflicts import (
    Clash,
    clashes_by_counting,
    last_deadline,
    narrowed_by_own_solvers,
)
from .cliques import clique_of_links
from .dual_bound import Pricing, capacities, link_worth, pricing_of

CROWDS_A_ROUND = 60
MEMBERS_A_ROUND = 500_000  # links in those crowds together
LEAST_TOLL = 1e-8  # of all nodes together. It makes a path with fewer hops the cheaper one
SMOOTHING = 0.7  # the best tolls' share in those that are tried next
MAX_ENTRIES = 30_000_000  # commodities times links


def crowd_bound(graph: Graph, seconds_left: Callable[[], float]) -> Pricing:
    """Packets with no path are left out."""
    best = pricing_of(graph, np.zeros(ends_of(graph.instance).shape), 0.0)
    if len(graph.rate) * (len(graph.instance.flows) + 1) > MAX_ENTRIES:
        return best
    program = _Program(graph)
    tolls = best_tolls = np.ones(len(graph.gateway))
    smoothing = 0.0
    while seconds_left():
        best_tolls = np.pad(best_tolls, (0, len(tolls) - len(best_tolls)))
        tried = (
            smoothing * best_tolls / (best_tolls @ program.budget[: len(tolls)])
            + (1 - smoothing) * tolls
        )
        pricing, has_grown = program.add_cheapest_paths(tried)
        if pricing.airtime >= best.airtime:
            best, best_tolls = pricing, tried
        has_grown |= program.add_fullest_crowds(seconds_left)
        if not (has_grown or smoothing) or (not has_grown and best.airtime > program.value - 1e-4):
            break
        smoothing = SMOOTHING * has_grown
        if (duals := program.solved(seconds_left())) is None:
            break
        tolls = duals
    return best


def clash_of_deadlines(
    instance: Instance,
    seconds_left: Callable[[], float],
    seconds_to_narrow: Callable[[], float] | None = None,
) -> str | None:
    """Look for flows that need more slots than the last of their deadlines.

    Args:
        instance: The whole instance.
        seconds_left: Gives the time that is left to look for such flows.
        seconds_to_narrow: Gives the time that is left to make their set minimal. The default is
            `seconds_left`.

    Returns:
        A message that names the flows, or None if none were found.
    """
    if not instance.must_deliver_all:  # late packets then only fail to count
        return None
    for deadline in sorted({flow.deadline for flow in instance.flows if flow.deadline}):
        if not seconds_left():
            break
        urgent = flows_due_by(instance, deadline)
        if urgent and _clashes_by_bounds(seconds_left, flows_alone(instance, urgent)):
            clock = seconds_to_narrow or seconds_left
            clash = Clash(instance, frozenset(urgent))
            return str(narrowed_by_own_solvers(clash, partial(_clashes_by_bounds, clock), clock))
    return None


def _clashes_by_bounds(seconds_left: Callable[[], float], alone: Instance) -> bool | None:
    if clashes_by_counting(alone):
        return True
    return crowd_bound(graph_of(alone), seconds_left).slots > last_deadline(alone) or None


class _Program:
    """Columns: the frame, then the slots in which a link serves a commodity, called *legs*.

    A row says that a crowd has room, or that a queue sends its own packets and all that it gets.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, self._capacity, self._ends = graph, capacities(graph), ends_of(graph.instance)
        commodities, nodes, links = (
            commodities_of(graph.instance),
            len(graph.gateway),
            len(graph.rate),
        )
        self._packets = np.zeros(self._ends.shape)
        for _, k, i, count in releases_of(commodities).tolist():
            self._packets[k, i] += count * np.isfinite(graph.hops_to(commodities[k].destination)[i])
        self._link_of = csr_array(
            (np.arange(links), (graph.sender, graph.receiver)), (nodes, nodes)
        )
        self._is_leg, self._legs = np.zeros(self._capacity.shape, bool), np.zeros(0, np.int64)
        self._queue_rows, self._crowd_rows = np.full(self._ends.shape, -1), np.zeros(0, np.int64)
        self._crowds, self._busy = csr_array((0, links)), np.zeros(links)
        self._fastest_first = np.argsort(-graph.rate, kind="stable")
        self.budget, self.value = np.zeros(0), 0.0
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("threads", 1)
        self._highs.addCol(1, 0, np.inf, 0, [], [])
        ends, twice = np.append(graph.sender, graph.receiver), np.tile(np.arange(links), 2)
        self._add_crowds(
            csr_array((np.ones(2 * links), (ends, twice)), (nodes, links)), graph.radios
        )

    def solved(self, seconds: float) -> np.ndarray | None:
        """The tolls by crowd."""
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        run_highs(self._highs)
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        self.value, *slots = solution.col_value
        self._busy = np.asarray(np.bincount(self._legs, slots, len(self._busy)), float)
        return np.asarray(-np.array(solution.row_dual)[self._crowd_rows]).clip(0)

    def add_cheapest_paths(self, tolls: np.ndarray) -> tuple[Pricing, bool]:
        """Also returns what the tolls prove."""
        graph, nodes = self._graph, len(self._graph.gateway)
        tolls = tolls + LEAST_TOLL / nodes * (np.arange(len(tolls)) < nodes)
        by_link = tolls @ self._crowds[: len(tolls)]
        price, onward = np.zeros(self._ends.shape), np.full(self._ends.shape, -1)
        for k in np.flatnonzero(self._packets.any(axis=1)):
            own = np.flatnonzero(self._capacity[k])
            length = by_link[own] / self._capacity[k, own]
            back = csr_array((length, (graph.receiver[own], graph.sender[own])), (nodes, nodes))
            ends = np.flatnonzero(self._ends[k])
            distance, onward[k], _ = dijkstra(
                back, indices=ends, return_predecessors=True, min_only=True
            )
            price[k] = np.minimum(distance, distance[np.isfinite(distance)].max())
        # No link is worth more than its tolls, or Z grows to match.
        excess = (link_worth(graph, self._capacity, price) / by_link).max(initial=0)
        pricing = pricing_of(graph, price, float(tolls @ self.budget[: len(tolls)] * excess))
        return pricing, self._add_legs(*self._followed(onward))

    def _followed(self, onward: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The commodity and the link of each step from a queue that has packets."""
        is_met, front = self._packets > 0, np.nonzero(self._packets)
        while len(front[0]):
            k, j = front[0], onward[front]
            is_new = ~(is_met[k, j] | self._ends[k, j])
            front = k[is_new], j[is_new]
            is_met[front] = True
        k, i = np.nonzero(is_met)
        return k, self._link_of[i, onward[k, i]] if len(k) else k

    def _add_legs(self, k: np.ndarray, e: np.ndarray) -> bool:
        """Returns whether any was new. Each that leads to a queue needs one that leaves it."""
        is_new = ~self._is_leg[k, e]
        k, e = k[is_new], e[is_new]
        self._is_leg[k, e], self._legs = True, np.append(self._legs, e)
        i, j = self._graph.sender[e], self._graph.receiver[e]
        for queue in zip(k, i):
            if self._queue_rows[queue] < 0:
                self._queue_rows[queue] = self._highs.getNumRow()
                self._highs.addRow(self._packets[queue], np.inf, 0, [], [])
        crowds = csr_array(self._crowds[:, e].T)
        ends = np.column_stack([self._queue_rows[k, i], self._queue_rows[k, j]])
        for own, rate, start, stop in zip(
            ends, self._capacity[k, e], crowds.indptr, crowds.indptr[1:]
        ):
            rows = np.append(own, self._crowd_rows[crowds.indices[start:stop]])
            values = np.append([rate, -rate], np.ones(stop - start))[rows >= 0]
            self._highs.addCol(0, 0, np.inf, len(values), rows[rows >= 0], values)
        return bool(len(e))

    def add_fullest_crowds(self, seconds_left: Callable[[], float]) -> bool:
        """Of links that clash, grown from the busiest. Returns whether any was over its room."""
        graph, channels = self._graph, self._graph.instance.channels
        busy = self._busy
        order = self._fastest_first[np.argsort(-busy[self._fastest_first], kind="stable")]
        used = order[: np.count_nonzero(busy)]
        crowds: list[np.ndarray] = []
        members = 0
        is_covered = np.zeros(len(busy), bool)
        for seed in used:
            if len(crowds) == CROWDS_A_ROUND or members > MEMBERS_A_ROUND or not seconds_left():
                break
            if is_covered[seed]:
                continue
            if busy[clique_of_links(graph, seed, used)].sum() > channels * self.value * 1.0001:
                crowds.append(clique_of_links(graph, seed, order))
                members += len(crowds[-1])
                is_covered[crowds[-1]] = True
        if crowds:
            starts, links = np.cumsum([0, *map(len, crowds)]), np.concatenate(crowds)
            matrix = csr_array((np.ones(len(links)), links, starts), (len(crowds), len(busy)))
            self._add_crowds(matrix, np.full(len(crowds), channels))
        return bool(crowds)

    def _add_crowds(self, crowds: csr_array, room: np.ndarray) -> None:
        entries, first = crowds[:, self._legs], self._highs.getNumRow()
        self._crowd_rows = np.append(self._crowd_rows, first + np.arange(len(room)))
        for most, start, stop in zip(room, entries.indptr, entries.indptr[1:]):
            columns, values = (
                np.append(0, 1 + entries.indices[start:stop]),
                entries.data[start:stop],
            )
            self._highs.addRow(-np.inf, 0, len(columns), columns, np.append(-most, values))
        self._crowds, self.budget = (
            vstack([self._crowds, crowds], format="csr"),
            np.append(self.budget, room),
        )
