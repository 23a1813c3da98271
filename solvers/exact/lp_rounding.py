"""A schedule for a heavy load, from the linear program over link sets.

It plays the program's sets in proportion, so that all queues shrink together, and plans again for
what is left. A slot is wasted only where a sender runs dry, which is rare until the very end.
"""

import math
from collections.abc import Callable

import numpy as np

from ...instances.graph import Graph
from ...models.bounds.link_sets import LinkSet
from .bounds.link_set_lp import Airtime

SHARE_A_PLAN = 0.25  # of its slots are played before the next is made
MAX_STALLS = 8  # plans in a row that leave no less to do
PATIENCE = 0.05  # how much of a slot's worth one turn overdue makes up for


def rounded(
    graph: Graph, airtime: Airtime, most_slots: float, seconds_left: Callable[[], float]
) -> list[LinkSet] | None:
    """Slots for the backlog. With no time left, it plans with the sets that it has."""
    queues = np.array([node.backlog for node in graph.instance.nodes])
    played: list[LinkSet] = []
    least, stalls = math.inf, 0
    while queues.any() and stalls < MAX_STALLS:
        if len(played) > most_slots or (plan := airtime.plan(queues, seconds_left)) is None:
            return None
        slots, price = plan
        used = np.flatnonzero(slots > 1e-9)
        played += _play(graph, [airtime.columns[k] for k in used], slots[used], price, queues)
        least, stalls = (slots.sum(), 0) if slots.sum() < least - 1e-6 else (least, stalls + 1)
    return played + _one_by_one(graph, queues)


def _one_by_one(graph: Graph, queues: np.ndarray) -> list[LinkSet]:
    """For the last few packets, which changing prices can send round in circles."""
    played: list[LinkSet] = []
    for i in np.argsort(-graph.hops):
        if queues[i] and not graph.gateway[i]:
            nearer = (graph.sender == i) & (graph.hops[graph.receiver] < graph.hops[i])
            nearer &= graph.may_receive(None)[graph.receiver]
            e = int((graph.rate * nearer).argmax())
            played += [(e,)] * math.ceil(queues[i] / graph.rate[e])
            queues[graph.receiver[e]] += queues[i]
    return played


def _play(
    graph: Graph, sets: list[LinkSet], slots: np.ndarray, price: np.ndarray, queues: np.ndarray
) -> list[LinkSet]:
    """Takes the most overdue set among those that do their full work, and updates `queues`."""
    links, owner = np.concatenate(sets), np.repeat(range(len(sets)), [len(s) for s in sets])
    sender, receiver, rate = graph.sender[links], graph.receiver[links], graph.rate[links]
    overdue, played = np.zeros(len(sets)), []
    for _ in range(max(1, int(SHARE_A_PLAN * slots.sum()))):
        carried = np.minimum(queues[sender], rate)
        work = np.bincount(owner, carried * (price[sender] - price[receiver]))
        overdue += slots / slots.sum()
        merit = np.where(np.bincount(owner, carried) > 0, work + PATIENCE * overdue, -np.inf)
        if np.isinf(merit[k := merit.argmax()]):
            break
        overdue[k] -= 1
        own = (owner == k) & (carried > 0)
        queues[sender[own]] -= carried[own]
        queues[receiver[own]] += carried[own] * ~graph.gateway[receiver[own]]
        played.append(tuple(links[own].tolist()))
    return played
