"""How many packets can be where, and when, with one radio a node and everything delivered."""

from itertools import combinations

import numpy as np

from ...instances import Link
from ...instances.graph import graph_of
from ..bounds.link_sets import compatible_sets
from ..data import Model

MAX_ROUTERS_FOR_ALL_SETS = 7
MAX_SETS = 5_000  # of compatible links; with more, `can_leave` says nothing


def longest_queue(m: Model) -> dict[tuple[str, int], int]:
    """By router and instant: no more can have gathered there, or still get to a gateway."""
    gathered = {(i, 0): m.arriving[i, 0] for i in m.nodes}
    for t in m.slots:
        for j in m.nodes:
            offers = (
                min(m.rate[e], gathered[e.sender, t]) for e in m.into[j] if e.sender in m.routers
            )
            most = gathered[j, t] + max(offers, default=0) + m.arriving[j, t + 1]
            gathered[j, t + 1] = min(most, m.total)
    sendable = _sendable(m)
    return {(i, t): min(gathered[i, t], sendable[i, t]) for i in m.routers for t in m.instants}


def carried_at_most(m: Model) -> dict[tuple[Link, int], int]:
    longest, sendable = longest_queue(m), _sendable(m)
    return {
        (e, t): min(m.rate[e], longest.get((e.sender, t), 0), sendable[e.receiver, t + 1])
        for e in m.links
        for t in m.slots
    }


def can_leave(m: Model, groups: list[tuple[str, ...]]) -> list[list[int]]:
    """For each group and slot: the most that can leave the group from then on, if every slot
    takes the compatible set that carries the most out of it."""
    graph, most = graph_of(m.instance), carried_at_most(m)
    links = [e for e in graph.links if e.channel == 0]
    carried = np.array([[most[e, t] for t in m.slots] for e in links]).reshape(len(links), m.T)
    sets = compatible_sets(graph, MAX_SETS)
    if sets is None:
        return [[m.total] * m.T for _ in groups]
    members = np.zeros((len(sets), len(links)))
    for row, chosen in zip(members, sets):
        row[list(chosen)] = 1
    limits = []
    for group in groups:
        leaving = np.array([e.sender in group and e.receiver not in group for e in links], bool)
        by_slot = (members[:, leaving] @ carried[leaving]).max(axis=0)
        limits.append(by_slot[::-1].cumsum()[::-1].round().astype(int).tolist())
    return limits


def _sendable(m: Model) -> dict[tuple[str, int], int]:
    sendable = {(i, t): m.total * (i in m.gateways) for i in m.nodes for t in m.instants}
    for t in reversed(range(m.T)):
        for i in m.routers:
            takers = (min(m.rate[e], sendable[e.receiver, t + 1]) for e in m.out_of[i])
            sendable[i, t] = min(m.total, sendable[i, t + 1] + max(takers, default=0))
    return sendable


def router_sets(m: Model) -> list[tuple[str, ...]]:
    """All of them on a small network; else single routers, and those beyond each hop count."""
    routers = tuple(m.routers)
    if len(routers) <= MAX_ROUTERS_FOR_ALL_SETS:
        return [s for size in range(1, len(routers) + 1) for s in combinations(routers, size)]
    hops = dict(zip(m.nodes, graph_of(m.instance).hops))
    beyond = [tuple(i for i in routers if hops[i] >= h) for h in sorted({hops[i] for i in routers})]
    return list(dict.fromkeys([(i,) for i in routers] + beyond))
