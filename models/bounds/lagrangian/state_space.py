"""A frame of T slots as the proof search sees it: routers' queues, and the link sets to pick from.

In a slot a router idles or takes one action. With F the highest rate, for f from 1 to F:

    RECEIVE * F + f - 1   it receives f packets
    SEND * F + f - 1      it sends f packets on a link of rate f, so it holds at least f
    DRAIN * F + f - 1     it sends f packets on a faster link, so by (1) it holds exactly f

A link that carries nothing is left out: removing it from a schedule changes no queue.
"""

from itertools import chain, combinations
from typing import NamedTuple

import numpy as np

from ....instances.graph import Graph, arriving
from ..link_sets import LinkSet

RECEIVE, SEND, DRAIN = range(3)
GATEWAY = -1
MAX_ARCS = 400_000  # in one stage of the price program
MAX_VALUES = 5_000_000  # in one certificate or table of regrets


class StateSpace(NamedTuple):
    """Routers and their links are numbered from 0."""

    sender: np.ndarray
    receiver: np.ndarray  # a router, or GATEWAY
    rate: np.ndarray
    members: np.ndarray  # [set, k]: its links, padded with the number of links
    maximal: np.ndarray  # by set
    possible: np.ndarray  # [router, action]
    arriving: np.ndarray  # [slot, router]
    fullest: np.ndarray  # [slot, router]: no longer queue can both arise and be sent in time


def action_of(kind: np.ndarray | int, packets: np.ndarray, actions: int) -> np.ndarray:
    return kind * (actions // 3) + packets - 1


def kind_and_packets(action: np.ndarray, actions: int) -> tuple[np.ndarray, np.ndarray]:
    kind, fewer_by_one = np.divmod(action, actions // 3)
    return kind, fewer_by_one + 1


def within_reach(graph: Graph, sets: list[LinkSet], T: int) -> bool:
    total, routers = graph.instance.total, int((~graph.gateway).sum())
    arcs = routers * (total + 1) * 2 * min(total, int(graph.best_rate.max()))
    return arcs <= MAX_ARCS and T * max(routers * (total + 1), len(sets)) <= MAX_VALUES


def members_of(graph: Graph, sets: list[LinkSet]) -> np.ndarray:
    """As in `StateSpace`."""
    sizes = np.array([len(links) for links in sets])
    members = np.full((len(sets), sizes.max(initial=1)), len(graph.router_links), np.uint32)
    links = np.searchsorted(graph.router_links, list(chain.from_iterable(sets)))
    members[np.arange(members.shape[1]) < sizes[:, None]] = links
    return members


def state_space_of(graph: Graph, sets: list[LinkSet], T: int) -> StateSpace:
    """`sets` hold every subset of each, the empty one first. All packets arrive before slot T."""
    total, routers = graph.instance.total, np.flatnonzero(~graph.gateway)
    number = np.full(len(graph.gateway), GATEWAY)
    number[routers] = range(len(routers))
    own = graph.router_links
    sender, receiver = number[graph.sender[own]], number[graph.receiver[own]]
    rate = np.minimum(graph.rate[own], total)

    possible = np.zeros((len(routers), 3, rate.max()), bool)
    for i, j, r in zip(sender, receiver, rate):
        possible[i, SEND, r - 1] = possible[i, DRAIN, : r - 1] = True
        if j != GATEWAY:
            possible[j, RECEIVE, :r] = True
    packets = np.ascontiguousarray(arriving(graph.instance, T)[:, routers])
    slots = np.arange(T + 1)[:, None]
    can_gather = packets.cumsum(axis=0) + slots * graph.best_rate.max(axis=0)[routers]
    can_send = (T - slots) * graph.best_rate.max(axis=1)[routers]

    contained = {fewer for links in sets[1:] for fewer in combinations(links, len(links) - 1)}
    return StateSpace(
        sender,
        receiver,
        rate,
        members_of(graph, sets),
        np.array([links not in contained for links in sets]),
        possible.reshape(len(routers), -1),
        packets,
        np.minimum(np.minimum(can_gather, can_send), total),
    )
