"""Clique bounds: cliques of the conflict graph, found greedily, and the slots that they need.

Two links *conflict* if they have a node in common, or if the sender of one by itself exceeds the
interference budget of the other. A *clique* is a set of links that all conflict in pairs. On each
channel a slot holds at most one link of a clique, so the clique's links must take turns.

Any clique gives a valid bound, so the greedy choice can only weaken a bound. Conflicts are judged
by the loose interference budgets, so rounding error cannot invent one. In a network where all
nodes hear each other a clique has a million links, so nothing here compares all pairs of links.
"""

import math
from collections.abc import Callable

import numpy as np

from ....instances.graph import Graph
from ....models.bounds.counting import min_sends_by_node
from ...kernels.decorators import kernel, subroutine
from ..kernel_parts import share_a_node

# The variants under which these bounds hold. Conflicts are those of half-duplex radios with one
# power level, in the physical model.
CLIQUE_BOUND_VARIANTS = frozenset(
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

COMPARISONS_PER_CALL = 20_000_000  # nothing can stop a kernel, so it makes no more at once
MAX_SEEDS = 100  # senders that a clique is grown from


def clique_bound(graph: Graph, seconds_left: Callable[[], float]) -> int:
    """Bound the frame by cliques of links into the gateways, and by a clique of senders.

    Args:
        graph: The network and its traffic.
        seconds_left: The search for a clique of senders ends once this gives 0.

    Returns:
        A number of slots that no frame which delivers every packet can be shorter than.
    """
    return max(_gateway_clique_bound(graph), _sender_clique_bound(graph, seconds_left))


def clique_of_links(graph: Graph, seed: int, candidates: np.ndarray) -> np.ndarray:
    """Grow a clique from one link, by taking each candidate that conflicts with all taken so far.

    Args:
        graph: The network.
        seed: The first link, as a place in the link arrays.
        candidates: The links to try, in order.

    Returns:
        The clique's links. After `COMPARISONS_PER_CALL` comparisons of two links, a candidate is
        taken only if each of the clique's senders breaks it, which needs no such comparison.
    """
    links = np.append(seed, candidates)
    node_count = len(graph.gateway)
    size = _grow_clique(
        graph.gain,
        graph.sender,
        graph.receiver,
        graph.loose_budget,
        links,
        is_sending=np.zeros(node_count, bool),
        weakest_interference=np.full(node_count, np.inf),
        comparisons_left=COMPARISONS_PER_CALL,
    )
    return links[:size].copy()


def _gateway_clique_bound(graph: Graph) -> int:
    """Bound the frame by covering the links into the gateways with cliques.

    On each channel, a slot brings the gateways no more than the fastest link of each clique does.
    The result is 0 unless there are fewer cliques than gateways, since the counting bounds already
    allow each gateway only its fastest link.
    """
    instance = graph.instance
    packets = instance.total - sum(flow.packets for flow in instance.flows if flow.destination)
    into_gateways = graph.router_links[graph.gateway[graph.receiver[graph.router_links]]]
    uncovered = into_gateways[np.argsort(-graph.rate[into_gateways], kind="stable")]
    packets_per_slot = 0
    for _ in range(len(instance.gateways) - 1):
        if not len(uncovered):
            break
        fastest = uncovered[0]
        packets_per_slot += instance.channels * int(graph.rate[fastest])
        clique = clique_of_links(graph, fastest, uncovered)
        uncovered = uncovered[~np.isin(uncovered, clique)]
    if len(uncovered) or not packets_per_slot:
        return 0
    return math.ceil(packets / packets_per_slot)


def _sender_clique_bound(graph: Graph, seconds_left: Callable[[], float]) -> int:
    """Bound the frame by a clique of senders: nodes whose links all conflict with each other's.

    Every node must send the packets that start at it, and the members of a clique take turns on
    each channel. So a sender's weight is its least number of transmissions, and a heavy clique is
    sought. Unlike an LP, this bound counts a whole slot for a link that is not full.
    """
    transmissions = min_sends_by_node(graph)
    senders = np.flatnonzero(transmissions)
    conflicts = _conflicts_of_senders(graph, senders, seconds_left)
    if conflicts is None:
        return 0
    weight = transmissions[senders]
    # No clique weighs more than any of its members does with all of its neighbours.
    upper_bound = weight + np.array([weight[row].sum() for row in conflicts], np.int64)
    order = np.argsort(-upper_bound, kind="stable")
    is_covered = np.zeros(len(senders), bool)
    best_weight = 0
    for _ in range(MAX_SEEDS):
        seeds = order[~is_covered[order]]
        if not len(seeds) or upper_bound[seeds[0]] <= best_weight:
            break
        members = _clique_of_senders(conflicts, seeds[0], order)
        is_covered[members] = True
        best_weight = max(best_weight, int(weight[members].sum()))
        if not seconds_left():
            break
    return math.ceil(best_weight / graph.instance.channels)


def _clique_of_senders(conflicts: np.ndarray, seed: int, order: np.ndarray) -> list[int]:
    """Grow a maximal clique from one sender, and try the others in the given order."""
    members = [seed]
    candidates = order[conflicts[seed, order]]
    while len(candidates):
        newest = candidates[0]
        members.append(newest)
        candidates = candidates[conflicts[newest, candidates]]
    return members


def _conflicts_of_senders(
    graph: Graph, senders: np.ndarray, seconds_left: Callable[[], float]
) -> np.ndarray | None:
    """Tell for each pair [sender, sender] whether one of the two breaks every link of the other.

    Senders are numbered by their places in `senders`. The result is None if time runs out.
    """
    place_of_node = np.full(len(graph.gateway), -1)
    place_of_node[senders] = np.arange(len(senders))
    # This array is [receiving node, sender]. Single precision is faster, and since rounding keeps
    # the order of two numbers, it can hide a conflict but not invent one.
    interference = np.ascontiguousarray(graph.gain[senders].astype(np.float32).T)
    interference[senders, place_of_node[senders]] = np.inf  # a node cannot receive while it sends

    links = graph.sending_links[place_of_node[graph.sender[graph.sending_links]] >= 0]
    budget = graph.loose_budget[links].clip(max=np.finfo(np.float32).max).astype(np.float32)
    weakest_interference = interference.min(axis=1, initial=np.inf)
    survives_any_sender = budget >= weakest_interference[graph.receiver[links]]
    links = links[survives_any_sender]
    budget = budget[survives_any_sender]
    sender = place_of_node[graph.sender[links]]
    receiver = graph.receiver[links]

    survives = np.zeros((len(senders), len(senders)), bool)
    batch_size = max(1, COMPARISONS_PER_CALL // max(1, len(senders)))
    for first in range(0, len(links), batch_size):
        if not seconds_left():
            return None
        batch = slice(first, first + batch_size)
        _mark_survivors(interference, sender[batch], receiver[batch], budget[batch], survives)
    conflicts = ~(survives & survives.T)
    np.fill_diagonal(conflicts, False)
    return np.asarray(conflicts)


@kernel
def _mark_survivors(
    interference: np.ndarray,
    sender: np.ndarray,
    receiver: np.ndarray,
    budget: np.ndarray,
    survives: np.ndarray,
) -> None:
    """Set `survives[i, other]` if one of these links of sender i survives the other sender."""
    for e in range(len(sender)):
        row = survives[sender[e]]
        at_receiver = interference[receiver[e]]
        link_budget = budget[e]
        for other in range(len(row)):
            row[other] |= at_receiver[other] <= link_budget


@kernel
def _grow_clique(
    gain: np.ndarray,
    sender: np.ndarray,
    receiver: np.ndarray,
    budget: np.ndarray,
    links: np.ndarray,
    is_sending: np.ndarray,
    weakest_interference: np.ndarray,
    comparisons_left: int,
) -> int:
    """Move the clique's links to the front of `links`, whose first is the seed, and count them.

    `is_sending` marks the clique's senders, and `weakest_interference` is the least that each node
    hears of any of those senders. Both are scratch space.
    """
    seed = links[0]
    size = 0
    for f in links:
        if size > 0 and f == seed:
            continue
        # If even the weakest of the clique's senders breaks f, then f conflicts with every member.
        if weakest_interference[receiver[f]] <= budget[f]:
            confirmed = 0
            while confirmed < min(size, comparisons_left) and _are_in_conflict(
                gain, sender, receiver, budget, links[confirmed], f
            ):
                confirmed += 1
            comparisons_left -= confirmed
            if confirmed < size:
                continue
        links[size] = f
        size += 1
        i = sender[f]
        if not is_sending[i]:
            is_sending[i] = True
            for node in range(len(weakest_interference)):
                if node != i:
                    weakest_interference[node] = min(weakest_interference[node], gain[i, node])
    return size


@subroutine
def _are_in_conflict(
    gain: np.ndarray, sender: np.ndarray, receiver: np.ndarray, budget: np.ndarray, e: int, f: int
) -> bool:
    """Compute one entry of `conflict_matrix`, for networks in which that matrix is too large."""
    return bool(
        share_a_node(sender, receiver, e, f)
        or gain[sender[f], receiver[e]] > budget[e]
        or gain[sender[e], receiver[f]] > budget[f]
    )
