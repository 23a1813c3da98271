"""Cliques of the conflict graph, found greedily, and the bounds on the frame that they give.

Two links *clash* if they share a node, or if the sender of one is by itself more than the other
can bear. On one channel, a slot holds at most one link of a clique. In a network where all nodes
hear each other a clique has a million links, so nothing here compares all pairs of links.
"""

import math
from collections.abc import Callable

import numpy as np

from ....instances.graph import Graph
from ....models.bounds.counting import fewest_transmissions
from ...kernels.compiled import kernel, part

COMPARISONS_A_CALL = 20_000_000  # nothing can stop a kernel, so it makes no more at once
MAX_SEEDS = 100  # senders that a clique is grown from


def clique_bound(graph: Graph, seconds_left: Callable[[], float]) -> int:
    """Return the better of the two bounds below, which need no LP."""
    return max(gateway_clique_bound(graph), sender_clique_bound(graph, seconds_left))


def gateway_clique_bound(graph: Graph) -> int:
    """Bound the frame by covering the links into the gateways with cliques.

    On each channel, a slot brings the gateways no more than the fastest link of each clique does.

    Args:
        graph: The network and its traffic.

    Returns:
        A number of slots that no frame which delivers every packet can be shorter than. It is 0
        unless there are fewer cliques than gateways, since the simple bounds cover that case.
    """
    instance = graph.instance
    packets = instance.total - sum(flow.packets for flow in instance.flows if flow.destination)
    links = graph.router_links[graph.gateway[graph.receiver[graph.router_links]]]
    links = links[np.argsort(-graph.rate[links], kind="stable")]
    intake = 0
    for _ in range(len(instance.gateways) - 1):
        if len(links):
            intake += instance.channels * int(graph.rate[links[0]])
            links = links[~np.isin(links, clique_of_links(graph, links[0], links))]
    return math.ceil(packets / intake) if intake and not len(links) else 0


def sender_clique_bound(graph: Graph, seconds_left: Callable[[], float]) -> int:
    """Bound the frame by a clique of senders: nodes whose links all clash with each other's.

    Every node must send its own packets, and the members of a clique take turns on each channel.
    Unlike an LP, this bound counts a whole slot for a link that is not full.

    Args:
        graph: The network and its traffic.
        seconds_left: The work ends once this gives 0.

    Returns:
        A number of slots that no frame which delivers every packet can be shorter than.
    """
    transmissions = fewest_transmissions(graph)
    senders = np.flatnonzero(transmissions)
    clash = _clashes_of_senders(graph, senders, seconds_left)
    if clash is None:
        return 0
    weight = transmissions[senders]
    # No clique weighs more than any of its members does with all of its neighbours.
    ceiling = weight + np.array([weight[row].sum() for row in clash], np.int64)
    order = np.argsort(-ceiling, kind="stable")
    is_covered = np.zeros(len(senders), bool)
    heaviest = 0
    for _ in range(MAX_SEEDS):
        seed = next(iter(order[~is_covered[order]]), None)
        if seed is None or ceiling[seed] <= heaviest:
            break
        members = [seed]
        candidates = order[clash[seed, order]]
        while len(candidates):
            members.append(candidates[0])
            candidates = candidates[clash[candidates[0], candidates]]
        is_covered[members] = True
        heaviest = max(heaviest, int(weight[members].sum()))
        if not seconds_left():
            break
    return math.ceil(heaviest / graph.instance.channels)


def _clashes_of_senders(
    graph: Graph, senders: np.ndarray, seconds_left: Callable[[], float]
) -> np.ndarray | None:
    """[sender, sender]: whether one of the two breaks every link of the other. None if late."""
    place = np.full(len(graph.gateway), -1)
    place[senders] = np.arange(len(senders))
    # Single precision is faster. Rounding keeps order, so it can hide a clash but not invent one.
    heard = np.ascontiguousarray(graph.gain[senders].astype(np.float32).T)  # [receiver, sender]
    heard[senders, place[senders]] = np.inf  # a node cannot receive while it sends
    links = graph.sending_links[place[graph.sender[graph.sending_links]] >= 0]
    room = graph.loose_budget[links].clip(max=np.finfo(np.float32).max).astype(np.float32)
    bears_any = room >= heard.min(axis=1, initial=np.inf)[graph.receiver[links]]
    links = links[bears_any]
    arrays = place[graph.sender[links]], graph.receiver[links], room[bears_any]
    bears = np.zeros((len(senders), len(senders)), bool)
    step = max(1, COMPARISONS_A_CALL // max(1, len(senders)))
    for first in range(0, len(links), step):
        if not seconds_left():
            return None
        sender, receiver, limit = (array[first : first + step] for array in arrays)
        _mark_bearable(heard, sender, receiver, limit, bears)
    clash = ~(bears & bears.T)
    np.fill_diagonal(clash, False)
    return np.asarray(clash)


@kernel
def _mark_bearable(
    heard: np.ndarray, sender: np.ndarray, receiver: np.ndarray, room: np.ndarray, bears: np.ndarray
) -> None:
    """Set `bears[i, a]` if one of these links of sender i survives the interference of sender a."""
    for e in range(len(sender)):
        row = bears[sender[e]]
        levels = heard[receiver[e]]
        limit = room[e]
        for a in range(len(row)):
            row[a] |= levels[a] <= limit


def clique_of_links(graph: Graph, seed: int, candidates: np.ndarray) -> np.ndarray:
    """Grow a clique from one link, by taking each candidate that clashes with all taken so far.

    Args:
        graph: The network.
        seed: The first link, as a place in the link arrays.
        candidates: The links to try, in order.

    Returns:
        The clique's links. After `COMPARISONS_A_CALL` comparisons of two links, a candidate is
        taken only if each of the clique's senders breaks it, which needs no such comparison.
    """
    links = np.append(seed, candidates)
    nodes = len(graph.gateway)
    arrays = graph.gain, graph.sender, graph.receiver, graph.loose_budget
    count = _grow(*arrays, links, np.zeros(nodes, bool), np.full(nodes, np.inf), COMPARISONS_A_CALL)
    return links[:count].copy()


@kernel
def _grow(
    gain: np.ndarray,
    sender: np.ndarray,
    receiver: np.ndarray,
    budget: np.ndarray,
    links: np.ndarray,
    is_sending: np.ndarray,
    faintest: np.ndarray,
    comparisons: int,
) -> int:
    """Move the clique's links to the front of `links`, and return their number.

    `is_sending` marks the clique's senders, and `faintest` is the least that each node hears of
    any of them. Both are scratch.
    """
    seed = links[0]
    count = 0
    for f in links:
        if count and f == seed:
            continue
        if faintest[receiver[f]] <= budget[f]:
            k = 0
            while k < min(count, comparisons) and _clash(
                gain, sender, receiver, budget, links[k], f
            ):
                k += 1
            comparisons -= k
            if k < count:
                continue
        links[count] = f
        count += 1
        i = sender[f]
        if not is_sending[i]:
            is_sending[i] = True
            for node in range(len(faintest)):
                if node != i:
                    faintest[node] = min(faintest[node], gain[i, node])
    return count


@part
def _clash(
    gain: np.ndarray, sender: np.ndarray, receiver: np.ndarray, room: np.ndarray, e: int, f: int
) -> bool:
    i, j, a, b = sender[e], receiver[e], sender[f], receiver[f]
    return bool(i in (a, b) or j in (a, b) or gain[a, j] > room[e] or gain[i, b] > room[f])
