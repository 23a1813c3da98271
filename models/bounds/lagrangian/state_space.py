"""The state space of a frame: the lengths that routers' queues can have, and how they can change.

The Lagrangian subproblems and the tree search of `exact` all work on this one description. The
state before a slot is a *queue vector*, which gives the number of packets at each router. The slot
activates one compatible link set, and each router then idles or takes one *action*. An action has
a kind, and a number p of packets from 1 to the highest rate:

    RECEIVE   the router receives p packets
    SEND      it sends p packets on a link of rate p, so it must hold at least p
    DRAIN     it sends p packets on a faster link, so by constraint (1) it holds exactly p

Actions are numbered `kind * max_rate + p - 1`. An axis [action] can therefore be reshaped into the
two axes [kind, packets - 1].

An active link that carries nothing has no action. No schedule is lost by that, since removing such
a link from a schedule changes no queue.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ....instances.graph import Graph, arrivals_by_slot
from ..link_set_tables import member_table_of
from ..link_sets import LinkSet

KINDS = 3
RECEIVE, SEND, DRAIN = range(KINDS)
GATEWAY = -1  # stands for any gateway, in place of a router's number
MAX_ARCS = 400_000  # steps from one queue length to another, of all routers in one slot
MAX_TABLE_ENTRIES = 5_000_000  # in the values of one bound, or in one table of reduced costs


class StateSpace(NamedTuple):
    """The routers, links and link sets of a network, and its traffic in a frame of T slots.

    Routers are numbered from 0 in the order of the nodes, and gateways have no number. Links are
    numbered by their places in `Graph.router_links`. An axis [instant] has T + 1 entries: one for
    the start of each slot, and one for the end of the frame. A compiled kernel can read the fields,
    but not the properties.

    Attributes:
        sender: [link] The router that sends.
        receiver: [link] The router that receives, or `GATEWAY`.
        rate: [link] The most packets in one slot, and no more than there are in all.
        members: [set, member] The link sets, as a member table: see `link_set_tables.py`.
        is_maximal: [set] Whether no other set contains this set.
        is_possible: [router, action] Whether some link lets the router take the action.
        arriving: [instant, router] The packets that join the queue. Row 0 is the backlog.
        max_queue: [instant, router] An upper bound on the queue, from what can have gathered there
            and from what can still be sent on in time.
    """

    sender: np.ndarray
    receiver: np.ndarray
    rate: np.ndarray
    members: np.ndarray
    is_maximal: np.ndarray
    is_possible: np.ndarray
    arriving: np.ndarray
    max_queue: np.ndarray

    @property
    def T(self) -> int:
        """The frame length in slots."""
        return len(self.arriving) - 1

    @property
    def router_count(self) -> int:
        """The number of routers."""
        return len(self.is_possible)

    @property
    def link_count(self) -> int:
        """The number of links, which is also the padding in `members`."""
        return len(self.rate)

    @property
    def max_rate(self) -> int:
        """The highest rate of any link, which is the number of actions of each kind."""
        return int(self.is_possible.shape[1]) // KINDS

    @property
    def backlog(self) -> np.ndarray:
        """The queue vector at the start of the frame."""
        return np.asarray(self.arriving[0])

    @property
    def maximal_sets(self) -> np.ndarray:
        """The member table of the sets that no other set contains."""
        return np.asarray(self.members[self.is_maximal])


def state_space_fits(graph: Graph, sets: list[LinkSet], T: int) -> bool:
    """Tell whether the state space is small enough for a Lagrangian bound to be worth computing.

    Args:
        graph: The network and its traffic.
        sets: The compatible sets, or an empty list if they have not been listed.
        T: The frame length in slots.
    """
    packets = graph.instance.total
    router_count = int((~graph.gateway).sum())
    states_per_slot = router_count * (packets + 1)
    max_rate = min(packets, int(graph.best_rate.max()))
    arcs = states_per_slot * 2 * max_rate  # from each state, a router can receive or send
    return arcs <= MAX_ARCS and T * max(states_per_slot, len(sets)) <= MAX_TABLE_ENTRIES


def state_space_of(graph: Graph, sets: list[LinkSet], T: int) -> StateSpace:
    """Build the state space of a frame.

    Args:
        graph: The network and its traffic.
        sets: Compatible sets, with the empty set first and with every subset of each set.
        T: The frame length in slots. Packets that arrive in slot T or later are left out.

    Returns:
        The state space. `with_frame_length` adapts it to another T, at far less cost.
    """
    routers = np.flatnonzero(~graph.gateway)
    router_of_node = np.full(len(graph.gateway), GATEWAY)
    router_of_node[routers] = range(len(routers))
    links = graph.router_links
    sender = router_of_node[graph.sender[links]]
    receiver = router_of_node[graph.receiver[links]]
    rate = np.minimum(graph.rate[links], graph.instance.total)
    arriving_packets, max_queue = _arrivals_and_max_queues(graph, T)
    return StateSpace(
        sender=sender,
        receiver=receiver,
        rate=rate,
        members=member_table_of(graph, sets),
        is_maximal=_mark_maximal_sets(sets),
        is_possible=_mark_possible_actions(sender, receiver, rate, len(routers)),
        arriving=arriving_packets,
        max_queue=max_queue,
    )


def with_frame_length(space: StateSpace, graph: Graph, T: int) -> StateSpace:
    """Adapt a state space to a frame of another length.

    Args:
        space: A state space of the graph.
        graph: The network and its traffic.
        T: The new frame length in slots.

    Returns:
        A state space that shares its links and link sets with the given one.
    """
    arriving_packets, max_queue = _arrivals_and_max_queues(graph, T)
    return space._replace(arriving=arriving_packets, max_queue=max_queue)


def _arrivals_and_max_queues(graph: Graph, T: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the two fields of a state space that depend on the frame length."""
    routers = np.flatnonzero(~graph.gateway)
    arriving_packets = np.ascontiguousarray(arrivals_by_slot(graph.instance, T)[:, routers])
    best_rate_in = graph.best_rate.max(axis=0)[routers]
    best_rate_out = graph.best_rate.max(axis=1)[routers]
    slots_gone = np.arange(T + 1)[:, None]
    can_have_gathered = arriving_packets.cumsum(axis=0) + slots_gone * best_rate_in
    can_still_send = (T - slots_gone) * best_rate_out
    max_queue = np.minimum(np.minimum(can_have_gathered, can_still_send), graph.instance.total)
    return arriving_packets, max_queue


def _mark_maximal_sets(sets: list[LinkSet]) -> np.ndarray:
    contained: set[LinkSet] = set()
    for links in sets[1:]:
        contained.update(combinations(links, len(links) - 1))
    return np.array([links not in contained for links in sets])


def _mark_possible_actions(
    sender: np.ndarray, receiver: np.ndarray, rate: np.ndarray, router_count: int
) -> np.ndarray:
    is_possible = np.zeros((router_count, KINDS, rate.max()), bool)
    for i, j, link_rate in zip(sender, receiver, rate):
        is_possible[i, SEND, link_rate - 1] = True
        is_possible[i, DRAIN, : link_rate - 1] = True
        if j != GATEWAY:
            is_possible[j, RECEIVE, :link_rate] = True
    return is_possible.reshape(router_count, -1)
