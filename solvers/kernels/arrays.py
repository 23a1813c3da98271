"""A network and its traffic as plain arrays, which is the form that the kernels can read.

The kernels number radios and queues so that the paper's model is the simplest case:

- Links run between *radios*. Radio i is the first radio of node i, and all further radios are
  numbered after those. So where every node has one radio, a radio's number is its node's.
- A *commodity* is the backlog (commodity 0) or one flow. Each commodity has a *queue* at each node,
  with the number `commodity * nodes + node`. So without flows, a queue's number is its node's.
- An *end* of a commodity is a node at which its packets are delivered.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...instances import Instance, Link, Schedule, UnsupportedError, limits
from ...instances.graph import graph_of
from ...instances.traffic import commodities_of, destinations_of, releases_of
from .decorators import inline_subroutine

NO_NODE = -1  # in place of a node or a radio: no receiver, no sender, no parent
NO_DEADLINE = 2**30

# The columns of `Traffic.releases`.
RELEASE_SLOT, RELEASE_COMMODITY, RELEASE_NODE, RELEASE_PACKETS = range(4)

# These limits on the size of one frame keep a working schedule within memory.
MAX_RADIO_SLOTS = 20_000_000  # radios times slots
MAX_QUEUE_SLOTS = 60_000_000  # queues times slots
MAX_PACKETS = 2_000_000_000  # a queue's length has 32 bits


class LinkMatrices(NamedTuple):
    """The links between radios.

    Attributes:
        is_gateway: By radio, whether its node is a gateway.
        gain: [sender, receiver]: the linear path gain.
        gain_at: [receiver, sender]: the transpose of `gain`. With this copy, a sum of the
            interference at one receiver reads adjacent memory.
        rate: [sender, receiver]: the packets that the link carries in one slot, or 0 where there
            is no link that may be used.
        budget: [sender, receiver]: the link's interference budget, which is the most linear
            interference under which the link meets constraint (8). It is rounded down, so that the
            checker accepts whatever fits. It therefore serves to build schedules, and not to prove
            that none exists.
        channels: The number of channels.
        acknowledged: Whether each link's acknowledgement must meet constraint (8) too.
        node: By radio, its node.
        next_radio: By radio, the next radio of the same node. A node's radios form a cycle, so a
            node's only radio is its own successor.
        has_extra_radios: Whether some node has more than one radio.
    """

    is_gateway: np.ndarray
    gain: np.ndarray
    gain_at: np.ndarray
    rate: np.ndarray
    budget: np.ndarray
    channels: int
    acknowledged: bool
    node: np.ndarray
    next_radio: np.ndarray
    has_extra_radios: bool


class Traffic(NamedTuple):
    """The packets, and the queues that hold them.

    Attributes:
        nodes: The number of nodes.
        releases: The packets that join queues, as rows of slot, commodity, node and number of
            packets, by rising slot. The backlog is released in slot 0.
        node: By queue, its node.
        ends: By queue, whether it is at an end of its commodity, so that its packets are delivered.
        closed: By queue, whether no link may fill it, because it is at a leaf and not at an end.
        deadline: By commodity, the first slot in which it may no longer be sent, or `NO_DEADLINE`.
        upward: By commodity, whether it is bound for any gateway, and not for one named node.
    """

    nodes: int
    releases: np.ndarray
    node: np.ndarray
    ends: np.ndarray
    closed: np.ndarray
    deadline: np.ndarray
    upward: np.ndarray


def matrices_of(instance: Instance) -> LinkMatrices:
    """Return the links of an instance as matrices over its radios.

    Args:
        instance: The network. It must have one power level.

    Raises:
        UnsupportedError: The network has more radios than `limits.NODES`.
    """
    graph = graph_of(instance)
    node = nodes_of_radios(instance)
    nodes = len(graph.gateway)
    radios = len(node)
    if radios > limits.NODES:
        raise UnsupportedError(
            f"{radios:,} radios in all are over this solver's limit of {limits.NODES:,}."
        )
    gain = graph.gain
    rate = graph.best_rate
    budget = np.zeros(gain.shape)
    budget[graph.sender, graph.receiver] = graph.safe_budget
    has_extra_radios = radios > nodes
    if has_extra_radios:
        by_radio = np.ix_(node, node)
        gain = gain[by_radio]
        rate = rate[by_radio]
        budget = budget[by_radio]
    next_radio = np.arange(radios)
    for extra_radio in range(nodes, radios):
        first_radio = node[extra_radio]
        next_radio[extra_radio] = next_radio[first_radio]
        next_radio[first_radio] = extra_radio
    return LinkMatrices(
        is_gateway=graph.gateway[node],
        gain=gain,
        gain_at=np.ascontiguousarray(gain.T),
        rate=rate,
        budget=budget,
        channels=instance.channels,
        acknowledged=instance.acknowledged,
        node=node,
        next_radio=next_radio,
        has_extra_radios=has_extra_radios,
    )


def nodes_of_radios(instance: Instance) -> np.ndarray:
    """Return the node of each radio: first every node once, and then once for each extra radio.

    Args:
        instance: The network. A node's radios count only up to the number of channels.
    """
    nodes = np.arange(len(instance.nodes))
    if "radios" not in instance.variants:
        return nodes
    extra_radios = graph_of(instance).radios - 1
    return np.append(nodes, np.repeat(nodes, extra_radios))


def traffic_of(instance: Instance) -> Traffic:
    """Return the traffic of an instance as arrays over its queues and commodities.

    Args:
        instance: The network and its traffic.

    Raises:
        UnsupportedError: The instance has more than `MAX_PACKETS` packets.
    """
    require_packets_fit(instance)
    commodities = commodities_of(instance)
    nodes = len(instance.nodes)
    ends = destinations_of(instance)
    return Traffic(
        nodes=nodes,
        releases=releases_of(commodities),
        node=np.arange(nodes * len(commodities), dtype=np.int32) % nodes,
        ends=ends.ravel(),
        closed=(graph_of(instance).leaf & ~ends).ravel(),
        deadline=np.array([commodity.deadline or NO_DEADLINE for commodity in commodities]),
        upward=np.array([commodity.destination is None for commodity in commodities]),
    )


@inline_subroutine
def next_queue(queue: int, i: int, j: int) -> int:
    """Return the queue that packets join when they are sent from node i to node j.

    Args:
        queue: The queue at node i that the packets leave.
        i: The sending node.
        j: The receiving node.
    """
    return queue - i + j


@inline_subroutine
def is_overdue(traffic: Traffic, t: int, queue: int) -> bool:
    """Tell whether the deadline of a queue's commodity forbids sending in a slot.

    Args:
        traffic: The deadlines.
        t: The slot.
        queue: The queue. The backlog's queues, which come first, have no deadline.
    """
    return bool(queue >= traffic.nodes and t >= traffic.deadline[queue // traffic.nodes])


def require_packets_fit(instance: Instance) -> None:
    """Decline an instance whose packets could overflow a queue.

    Args:
        instance: The network and its traffic.

    Raises:
        UnsupportedError: The instance has more than `MAX_PACKETS` packets.
    """
    if instance.total > MAX_PACKETS:
        raise UnsupportedError(
            f"{instance.total:,} packets in all are over this solver's limit of {MAX_PACKETS:,}."
        )


def longest_frame(radios: int, queues: int) -> int:
    """Return the most slots that a working schedule may have.

    Args:
        radios: The number of radios in the network.
        queues: The number of queues, which is nodes times commodities.
    """
    return min(limits.SLOTS, MAX_RADIO_SLOTS // radios, MAX_QUEUE_SLOTS // queues)


def require_frame_fits(T: int, radios: int, queues: int) -> None:
    """Decline a frame whose working schedule would take too much memory.

    Args:
        T: The frame length in slots.
        radios: The number of radios in the network.
        queues: The number of queues, which is nodes times commodities.

    Raises:
        UnsupportedError: The frame is over `MAX_RADIO_SLOTS` or `MAX_QUEUE_SLOTS`.
    """
    sizes = ((radios, "nodes", MAX_RADIO_SLOTS), (queues, "queues", MAX_QUEUE_SLOTS))
    for count, noun, limit in sizes:
        if T * count > limit:
            raise UnsupportedError(
                f"{T:,} slots of {count:,} {noun} are over this solver's limit of {limit:,} cells."
            )


def to_schedule(
    instance: Instance,
    receiver: np.ndarray,
    channel: np.ndarray,
    served_queue: np.ndarray | None = None,
) -> Schedule:
    """Turn arrays of links into a `Schedule`, in which nodes have their names.

    Args:
        instance: The network.
        receiver: [slot, radio]: the radio that this radio sends to, or `NO_NODE`.
        channel: [slot, radio]: the channel on which it sends.
        served_queue: [slot, radio]: the queue from which it sends. With None, that is the backlog.

    Returns:
        A schedule with one slot for each row of the arrays.
    """
    node_ids = [instance.nodes[i].id for i in nodes_of_radios(instance).tolist()]
    link_slots, senders = np.nonzero(receiver != NO_NODE)
    if served_queue is None:
        commodities = np.zeros_like(senders)
    else:
        commodities = served_queue[link_slots, senders] // len(instance.nodes)
    links = zip(
        link_slots.tolist(),
        senders.tolist(),
        receiver[link_slots, senders].tolist(),
        channel[link_slots, senders].tolist(),
        commodities.tolist(),
    )
    slots: list[list[Link]] = [[] for _ in range(len(receiver))]
    for t, i, j, link_channel, k in links:
        slots[t].append(_shared_link(node_ids[i], node_ids[j], link_channel, k))
    return tuple(map(tuple, slots))


@lru_cache(maxsize=2**14)  # a long frame repeats a few links, and so does a search's next frame
def _shared_link(sender: str, receiver: str, channel: int, commodity: int) -> Link:
    flow = commodity - 1 if commodity > 0 else None
    return Link(sender, receiver, power_db=0.0, channel=channel, flow=flow)
