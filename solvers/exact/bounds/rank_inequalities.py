"""A multicommodity flow LP with rank inequalities, solved by row and column generation.

A *rank inequality* says that at most r links of some set are active in one slot, where r is the
set's *rank*. Two kinds are used. The links at a node have the rank of its number of radios. A
clique of the conflict graph has the rank of the number of channels: see `cliques.py`. With
slots[k, e] for the slots in which link e serves commodity k, the LP is

    minimise     T
    subject to   the sum of slots[k, e] over the links of a set <= rank * T,   for each inequality,
                 capacity out of a queue - capacity into it >= its packets,    for each queue.

The LP starts with the nodes' inequalities and no links. Each round adds violated clique
inequalities, which a greedy heuristic separates, and the links of the shortest paths under the
current duals. The duals are smoothed toward the best so far (Wentges smoothing), which damps their
oscillation. No list of link sets is needed, so this bound suits any size and any traffic.

The LP's value is never used as the bound. Take any duals >= 0 of the rank inequalities, and let a
link's *cost* be the sum of the duals of the sets that hold it. The links of one slot then cost at
most the sum of dual * rank. Let a queue's potential be the least cost per packet of a path to its
destination, so that no link's weight exceeds its cost. `dual_bound.py` then gives a valid bound.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from ....instances.graph import Graph
from ....instances.traffic import commodities_of, destinations_of, releases_of
from .cliques import clique_of_links
from .dual_bound import DualBound, dual_bound_of, link_capacities, link_weights, trivial_dual_bound
from .incremental_lp import IncrementalLP

# The variants under which the bound holds. The ranks are those of half-duplex radios with one power
# level, in the physical model.
RANK_BOUND_VARIANTS = frozenset(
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
        "radios",
        "flows",
        "objective",
    }
)

MAX_VARIABLES = 30_000_000  # that the full LP may have
MAX_CLIQUES_PER_ROUND = 60
MAX_CLIQUE_LINKS_PER_ROUND = 500_000  # in those cliques together
MIN_VIOLATION = 1.0001  # the factor by which a clique must exceed its right-hand side to be added
SMOOTHING = 0.7  # the share of the best duals so far in the duals that are tried next
CONVERGED_GAP = 1e-4  # in slots, between the bound and the LP's value
# This much is added to the duals of all nodes together. Every link then has a positive cost, and
# of two paths that are otherwise equal, the one with fewer hops is the shorter.
MIN_NODE_DUALS = 1e-8
NO_CONSTRAINT = -1


def full_variable_count(graph: Graph) -> int:
    """Return the number of pairs of a commodity and a link, which a round's time grows with.

    Args:
        graph: The network and its traffic.
    """
    commodity_count = len(graph.instance.flows) + 1
    return commodity_count * len(graph.rate)


def rank_bound(graph: Graph, seconds_left: Callable[[], float]) -> DualBound:
    """Bound the frame by the LP with rank inequalities. Packets with no path are left out.

    Args:
        graph: The network and its traffic.
        seconds_left: The generation ends once this gives 0.

    Returns:
        The best dual bound of any round. It is 0 slots if the LP is too large to try.
    """
    best = trivial_dual_bound(graph)
    if full_variable_count(graph) > MAX_VARIABLES:
        return best
    lp = _RankLP(graph)
    lp_duals = np.ones(len(lp.ranks))
    best_duals = lp_duals
    smoothing = 0.0
    while seconds_left():
        best_duals = np.pad(best_duals, (0, len(lp_duals) - len(best_duals)))
        # The division scales the best duals as the LP's are scaled: a slot costs at most 1.
        duals = smoothing * best_duals / (best_duals @ lp.ranks) + (1 - smoothing) * lp_duals
        bound, next_hop = lp.bound_by_shortest_paths(duals)
        if bound.fractional_slots >= best.fractional_slots:
            best = bound
            best_duals = duals
        has_new_links = lp.add_links_of_paths(next_hop)
        has_new_cliques = lp.add_violated_cliques(seconds_left)
        if has_new_links or has_new_cliques:
            smoothing = SMOOTHING
        elif smoothing == 0 or best.fractional_slots > lp.value - CONVERGED_GAP:
            break
        else:
            smoothing = 0.0  # smoothed duals can miss a path that the LP's exact duals find
        new_duals = lp.solve(seconds_left())
        if new_duals is None:
            break
        lp_duals = new_duals
    return best


class _RankLP:
    """The restricted LP. Variable 0 is T, and the others are slots[k, e] in the order of adding.

    The inequalities are numbered in the order of adding too, and inequality i belongs to node i.

    Attributes:
        ranks: The rank of each inequality.
        value: T at the latest optimum.
    """

    def __init__(self, graph: Graph) -> None:
        node_count = len(graph.gateway)
        link_count = len(graph.rate)
        self._graph = graph
        self._capacity = link_capacities(graph)  # [commodity, link]
        self._is_destination = destinations_of(graph.instance)  # [commodity, node]
        self._packets = _routable_packets(graph)  # [commodity, node]
        self._fastest_first = np.argsort(-graph.rate, kind="stable")
        self._link_between = csr_array(
            (np.arange(link_count), (graph.sender, graph.receiver)), shape=(node_count, node_count)
        )

        self._has_variable = np.zeros(self._capacity.shape, bool)
        self._link_of_variable = np.zeros(0, np.int64)  # for the variables after T
        self._constraint_of_queue = np.full(self._packets.shape, NO_CONSTRAINT)
        self._constraint_of_inequality = np.zeros(0, np.int64)
        self._incidence = csr_array((0, link_count))  # [inequality, link]
        self._slots_of_link = np.zeros(link_count)  # at the latest optimum
        self.ranks = np.zeros(0)
        self.value = 0.0

        self._lp = IncrementalLP()
        self._lp.add_variable(cost=1)
        self._add_inequalities(_node_link_incidence(graph), ranks=graph.radios)

    def solve(self, seconds: float) -> np.ndarray | None:
        """Return the duals of the rank inequalities, or None if no optimum was found."""
        if not self._lp.solve(seconds):
            return None
        values = self._lp.primal_values()
        self.value = float(values[0])
        slots_of_link = np.bincount(
            self._link_of_variable, weights=values[1:], minlength=len(self._slots_of_link)
        )
        self._slots_of_link = np.asarray(slots_of_link, float)
        return np.asarray(-self._lp.duals()[self._constraint_of_inequality]).clip(min=0)

    def bound_by_shortest_paths(self, duals: np.ndarray) -> tuple[DualBound, np.ndarray]:
        """Solve the pricing problem, which is a shortest-path problem for each commodity.

        Args:
            duals: Any number >= 0 for each inequality.

        Returns:
            The bound that the duals prove, and the next node on each shortest path, as an array
            [commodity, node].
        """
        graph = self._graph
        node_count = len(graph.gateway)
        duals = duals.copy()
        duals[:node_count] += MIN_NODE_DUALS / node_count
        link_cost = duals @ self._incidence
        potential = np.zeros(self._packets.shape)
        next_hop = np.full(self._packets.shape, -1)
        for k in np.flatnonzero(self._packets.any(axis=1)).tolist():
            distance, next_hop[k] = self._shortest_paths(k, link_cost)
            potential[k] = np.minimum(distance, distance[np.isfinite(distance)].max())
        # In exact arithmetic no link's weight exceeds its cost. The ratio is measured all the
        # same, so that the bound does not rest on the shortest paths being right.
        weight_per_cost = (link_weights(graph, self._capacity, potential) / link_cost).max(
            initial=0
        )
        max_slot_cost = duals @ self.ranks
        return dual_bound_of(graph, potential, float(max_slot_cost * weight_per_cost)), next_hop

    def _shortest_paths(self, k: int, link_cost: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each node's least cost per packet to deliver commodity k, and its next hop."""
        graph = self._graph
        node_count = len(graph.gateway)
        links = np.flatnonzero(self._capacity[k])
        cost_per_packet = link_cost[links] / self._capacity[k, links]
        reversed_network = csr_array(
            (cost_per_packet, (graph.receiver[links], graph.sender[links])),
            shape=(node_count, node_count),
        )
        destinations = np.flatnonzero(self._is_destination[k])
        distance, next_hop, _ = dijkstra(
            reversed_network, indices=destinations, return_predecessors=True, min_only=True
        )
        return distance, next_hop

    def add_links_of_paths(self, next_hop: np.ndarray) -> bool:
        """Add the variables of the paths that start where packets are, and tell if any was new."""
        is_on_path = self._packets > 0
        k, i = np.nonzero(is_on_path)
        while len(k):
            j = next_hop[k, i]
            goes_on = ~(is_on_path[k, j] | self._is_destination[k, j])
            k = k[goes_on]
            i = j[goes_on]
            is_on_path[k, i] = True
        k, i = np.nonzero(is_on_path)
        if not len(k):
            return False
        links = self._link_between[i, next_hop[k, i]]
        is_new = ~self._has_variable[k, links]
        self._add_variables(k[is_new], links[is_new])
        return bool(is_new.any())

    def _add_variables(self, commodities: np.ndarray, links: np.ndarray) -> None:
        """Add slots[k, e] for these pairs, and a constraint for each queue that they first leave.

        The pairs complete whole paths, so each queue that one of them enters has a constraint too,
        unless packets are delivered there.
        """
        self._has_variable[commodities, links] = True
        self._link_of_variable = np.append(self._link_of_variable, links)
        senders = self._graph.sender[links]
        receivers = self._graph.receiver[links]
        for queue in zip(commodities, senders):
            if self._constraint_of_queue[queue] == NO_CONSTRAINT:
                constraint = self._lp.add_constraint(lower=self._packets[queue])
                self._constraint_of_queue[queue] = constraint

        by_variable = csr_array(self._incidence[:, links].T)  # [new variable, inequality]
        for place, (k, e, i, j) in enumerate(zip(commodities, links, senders, receivers)):
            inequalities = by_variable.indices[_row_slice(by_variable, place)]
            constraints = np.append(
                self._constraint_of_queue[k, [i, j]], self._constraint_of_inequality[inequalities]
            )
            capacity = self._capacity[k, e]
            coefficients = np.append([capacity, -capacity], np.ones(len(inequalities)))
            exists = constraints != NO_CONSTRAINT
            self._lp.add_variable(
                cost=0, constraints=constraints[exists], coefficients=coefficients[exists]
            )

    def add_violated_cliques(self, seconds_left: Callable[[], float]) -> bool:
        """Separate clique inequalities greedily, and tell whether any was added.

        A clique is grown from each of the busiest links, among the links that the LP uses. If it is
        violated, it is grown again among all links, which lifts the inequality.
        """
        graph = self._graph
        rank = graph.instance.channels
        slots = self._slots_of_link
        busiest_first = self._fastest_first[np.argsort(-slots[self._fastest_first], kind="stable")]
        used_links = busiest_first[: np.count_nonzero(slots)]
        cliques: list[np.ndarray] = []
        links_in_cliques = 0
        is_covered = np.zeros(len(slots), bool)
        for seed in used_links:
            if (
                len(cliques) == MAX_CLIQUES_PER_ROUND
                or links_in_cliques > MAX_CLIQUE_LINKS_PER_ROUND
                or not seconds_left()
            ):
                break
            if is_covered[seed]:
                continue
            slots_of_clique = slots[clique_of_links(graph, seed, used_links)].sum()
            if slots_of_clique > rank * self.value * MIN_VIOLATION:
                clique = clique_of_links(graph, seed, busiest_first)
                cliques.append(clique)
                links_in_cliques += len(clique)
                is_covered[clique] = True
        if not cliques:
            return False
        row_starts = np.cumsum([0, *map(len, cliques)])
        links = np.concatenate(cliques)
        incidence = csr_array(
            (np.ones(len(links)), links, row_starts), shape=(len(cliques), len(slots))
        )
        self._add_inequalities(incidence, ranks=np.full(len(cliques), rank))
        return True

    def _add_inequalities(self, incidence: csr_array, ranks: np.ndarray) -> None:
        """Add for each row of `incidence`: the slots of its links - rank * T <= 0."""
        by_inequality = incidence[:, self._link_of_variable]  # [new inequality, variable after T]
        constraints = []
        for place, rank in enumerate(ranks):
            entries = _row_slice(by_inequality, place)
            constraint = self._lp.add_constraint(
                upper=0,
                variables=np.append(0, 1 + by_inequality.indices[entries]),
                coefficients=np.append(-rank, by_inequality.data[entries]),
            )
            constraints.append(constraint)
        self._constraint_of_inequality = np.append(self._constraint_of_inequality, constraints)
        self._incidence = vstack([self._incidence, incidence], format="csr")
        self.ranks = np.append(self.ranks, ranks)


def _routable_packets(graph: Graph) -> np.ndarray:
    """Count the packets that start in each queue [commodity, node] and have a path to their end."""
    commodities = commodities_of(graph.instance)
    packets = np.zeros((len(commodities), len(graph.gateway)))
    for _, k, i, count in releases_of(commodities).tolist():
        if np.isfinite(graph.hops_to(commodities[k].destination)[i]):
            packets[k, i] += count
    return packets


def _node_link_incidence(graph: Graph) -> csr_array:
    """Return a sparse array [node, link] that is 1 where the node is an end of the link."""
    link_count = len(graph.rate)
    nodes = np.append(graph.sender, graph.receiver)
    links = np.tile(np.arange(link_count), 2)
    return csr_array((np.ones(len(links)), (nodes, links)), shape=(len(graph.gateway), link_count))


def _row_slice(matrix: csr_array, row: int) -> slice:
    """Return where one row lies in the matrix's `indices` and `data`."""
    return slice(matrix.indptr[row], matrix.indptr[row + 1])
