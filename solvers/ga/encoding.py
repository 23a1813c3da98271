"""The GA's chromosomes: what a gene means, and how genes are decoded into links and queues.

An *option* is one way in which a node can send: a receiver, a power level, a commodity and a
channel. These four are the digits of one mixed-radix number. In the paper's model only the receiver
varies, and the option is then simply the receiver's position among the nodes.

There are two codings of a slot. In the node-based coding (11), each radio of each sender has one
gene, which is 0 for silence and otherwise 1 plus an option. In the link-based coding, each pair of
a sender and an option has one gene, which is 0 or 1.

A node has one queue for each commodity. The queue of commodity k at node i has the number
k * nodes + i.
"""

from typing import NamedTuple

import numpy as np

from ...instances import Instance, Link, Schedule
from ...instances.decibels import db_to_linear
from ...instances.graph import Graph, graph_of
from ...instances.links import ROUNDING_DB
from ..kernels.arrays import (
    NO_NODE,
    RELEASE_COMMODITY,
    RELEASE_NODE,
    RELEASE_PACKETS,
    RELEASE_SLOT,
    Traffic,
    traffic_of,
)
from ..kernels.decorators import inline_subroutine

RECEIVER, LEVEL, COMMODITY, CHANNEL = range(4)  # the digits of an option, the lowest first
SENDER, OPTION, PACKETS = range(3)  # the entries of one link in `Decoder.active`
ONE_RADIO = 1 << 16  # the unit of the count of radios in `LinkRules.idle`, above the channels' bits


class Coding(NamedTuple):
    """The layout of the genes of one slot.

    Attributes:
        by_link: Whether this is the link-based coding, rather than the node-based one.
        senders: The sender of each gene or, in the link-based coding, of each group of genes.
        first_gene: [node]: the position of the node's first gene.
        digits: [option, digit]: the receiver, power level, commodity and channel of each option.
        place_values: What 1 more in each of the four digits adds to an option.
    """

    by_link: bool
    senders: np.ndarray
    first_gene: np.ndarray
    digits: np.ndarray
    place_values: tuple[int, int, int, int]

    @property
    def genes(self) -> int:
        """The number of genes in one slot."""
        return len(self.senders) * (len(self.digits) if self.by_link else 1)

    @property
    def symbols(self) -> int:
        """The number of values that a gene can take."""
        return 2 if self.by_link else len(self.digits) + 1


class LinkRules(NamedTuple):
    """Which links exist, and which of them may share a slot.

    A *port* is a node in its role of sender or of receiver. In half duplex the two roles compete,
    so a node has one port. In full duplex it has two.

    Attributes:
        rate: [level, sender, receiver]: the link's packets a slot, or 0 if there is no such link.
        budget: [level, sender, receiver]: the most interference that the link can bear.
        received_power: [level, listener, sender]: the interference that the sender causes there.
        idle: [port]: the state of a port with no link. The low bits say which channels are free,
            and each free radio adds `ONE_RADIO`.
        receiving_offset: Node j receives on port j + `receiving_offset`, and sends on port j.
        has_several_radios: Whether some node has more than one radio.
        interference_adds_up: True in the physical model. The protocol model judges each interferer
            alone.
        acknowledged: Whether each link's acknowledgement must meet its SIR too.
        one_parent: Whether a router sends all that is bound for a gateway to one node.
        has_leaves: Whether some node must not relay.
    """

    rate: np.ndarray
    budget: np.ndarray
    received_power: np.ndarray
    idle: np.ndarray
    receiving_offset: int
    has_several_radios: bool
    interference_adds_up: bool
    acknowledged: bool
    one_parent: bool
    has_leaves: bool


class Decoder(NamedTuple):
    """All that is needed to decode an individual. Kernels cannot allocate, so it has their arrays.

    Attributes:
        coding: The layout of the genes.
        rules: The links, and the rules for sharing a slot.
        traffic: The commodities, with their releases, destinations and deadlines.
        queue: [queue]: the packets that wait at present.
        parent: [node]: the parent that the node has used so far, or `NO_NODE`.
        active: [slot, link, 3]: the sender, the option and the packets of each decoded link.
        counts: [slot]: the number of decoded links.
        unvisited: The positions of the genes that repair has still to visit in the present slot.
        free: [port]: as `LinkRules.idle`, less what the links of the present slot have taken.
    """

    coding: Coding
    rules: LinkRules
    traffic: Traffic
    queue: np.ndarray
    parent: np.ndarray
    active: np.ndarray
    counts: np.ndarray
    unvisited: np.ndarray
    free: np.ndarray


def decoder_of(instance: Instance, T: int, by_link: bool) -> Decoder:
    """Return a decoder for the individuals of one problem.

    Args:
        instance: The network and its traffic.
        T: The frame length in slots.
        by_link: Whether to use the link-based coding.

    Raises:
        UnsupportedError: If the traffic is too large for the kernels' arrays.
    """
    graph = graph_of(instance)
    traffic = traffic_of(instance)
    coding = coding_of(instance, by_link)
    rules = _link_rules_of(graph)
    return Decoder(
        coding,
        rules,
        traffic,
        queue=np.zeros(len(traffic.ends), np.int64),
        parent=np.zeros(len(instance.nodes), np.int64),
        active=np.zeros((T, graph.radios.sum(), 3), np.int64),
        counts=np.zeros(T, np.int64),
        unvisited=np.zeros(coding.genes + 1, np.int64),
        free=rules.idle.copy(),
    )


def coding_of(instance: Instance, by_link: bool) -> Coding:
    """Return the layout of the genes of one slot.

    Args:
        instance: The network and its traffic.
        by_link: Whether to use the link-based coding.
    """
    graph = graph_of(instance)
    nodes = len(instance.nodes)
    radices = (nodes, len(instance.power_levels_db), len(instance.flows) + 1, instance.channels)
    options = np.arange(np.prod(radices))
    digits = np.stack(np.unravel_index(options, radices, order="F"), axis=1)
    level_place, commodity_place, channel_place = np.cumprod(radices[:3]).tolist()

    # By (4) a gateway is silent, unless some flow is bound for one particular node.
    may_send = ~graph.gateway | any(flow.destination for flow in instance.flows)
    groups_of_genes = np.where(may_send, 1 if by_link else graph.radios, 0)
    senders = np.repeat(np.arange(nodes), groups_of_genes)
    genes_in_a_group = len(options) if by_link else 1
    return Coding(
        by_link=by_link,
        senders=senders,
        first_gene=np.searchsorted(senders, np.arange(nodes)) * genes_in_a_group,
        digits=np.ascontiguousarray(digits),
        place_values=(1, level_place, commodity_place, channel_place),
    )


def _link_rules_of(graph: Graph) -> LinkRules:
    instance = graph.instance
    nodes = len(instance.nodes)
    levels_db = np.array(instance.power_levels_db)
    level = np.searchsorted(-levels_db, -graph.power_db)
    rate = np.zeros((len(levels_db), nodes, nodes), np.int32)
    rate[level, graph.sender, graph.receiver] = graph.rate
    budget = np.zeros((len(levels_db), nodes, nodes))
    budget[level, graph.sender, graph.receiver] = graph.safe_budget

    if instance.interference_range_db is None:
        received_power = graph.gain.T * db_to_linear(levels_db)[:, None, None]
    else:  # a sender within range breaks any link, and a sender out of range breaks none
        received_db = instance.gain_db.T + levels_db[:, None, None] + ROUNDING_DB
        received_power = np.where(received_db >= instance.interference_range_db, np.inf, 0.0)

    all_channels = 2**instance.channels - 1
    idle = graph.radios * ONE_RADIO + all_channels
    is_full_duplex = instance.duplex == "full"
    return LinkRules(
        rate=rate,
        budget=budget,
        received_power=np.ascontiguousarray(received_power),
        idle=np.tile(idle, 2 if is_full_duplex else 1),
        receiving_offset=nodes if is_full_duplex else 0,
        has_several_radios="radios" in instance.variants,
        interference_adds_up=instance.interference == "physical",
        acknowledged=instance.acknowledged,
        one_parent=instance.one_parent,
        has_leaves=bool(instance.leaves),
    )


def option_of(instance: Instance, coding: Coding, link: Link, commodity: int) -> int:
    """Return the option by which a link's sender uses that link.

    Args:
        instance: The network.
        coding: The layout of the genes.
        link: The link, with its power level and its channel.
        commodity: The commodity that the link serves, where 0 is the backlog.
    """
    level = instance.power_levels_db.index(link.power_db)
    digits = (instance.index[link.receiver], level, commodity, link.channel)
    return int(np.dot(digits, coding.place_values))


def schedule_of(instance: Instance, decoder: Decoder) -> Schedule:
    """Return the schedule of the individual that `fitness.decode` has decoded last.

    Args:
        instance: The network, for the ids of its nodes.
        decoder: The decoder that holds the individual's links.
    """
    ids = list(instance.index)

    def link_from(i: int, option: int) -> Link:
        j, level, commodity, channel = decoder.coding.digits[option].tolist()
        flow = commodity - 1 if commodity else None
        return Link(ids[i], ids[j], instance.power_levels_db[level], channel, flow)

    return tuple(
        tuple(link_from(i, option) for i, option, _ in links[:count].tolist())
        for links, count in zip(decoder.active, decoder.counts)
    )


@inline_subroutine
def link_of(coding: Coding, position: int, gene: int) -> tuple[int, int]:
    """Return the sender and the option of a gene that is not 0.

    Args:
        coding: The layout of the genes.
        position: The gene's position in its slot.
        gene: The gene's value.
    """
    if coding.by_link:
        return coding.senders[position // len(coding.digits)], position % len(coding.digits)
    return coding.senders[position], gene - 1


@inline_subroutine
def start_frame(decoder: Decoder) -> None:
    """Empty every queue and forget every parent, before an individual is decoded.

    Args:
        decoder: The decoder to reset.
    """
    for queue in range(len(decoder.queue)):
        decoder.queue[queue] = 0
    for i in range(len(decoder.parent)):
        decoder.parent[i] = NO_NODE


@inline_subroutine
def release_packets(decoder: Decoder, t: int, next_release: int) -> tuple[int, int]:
    """Add to the queues the packets that are released as slot t begins.

    Args:
        decoder: The decoder that holds the queues.
        t: The slot.
        next_release: The first row of `Traffic.releases` that has not been added yet.

    Returns:
        The value of `next_release` for the next slot, and the number of packets added.
    """
    releases = decoder.traffic.releases
    added = 0
    while next_release < len(releases) and releases[next_release, RELEASE_SLOT] == t:
        commodity = releases[next_release, RELEASE_COMMODITY]
        node = releases[next_release, RELEASE_NODE]
        packets = releases[next_release, RELEASE_PACKETS]
        decoder.queue[commodity * len(decoder.parent) + node] += packets
        added += packets
        next_release += 1
    return next_release, added


@inline_subroutine
def queue_of(decoder: Decoder, option: int, node: int) -> int:
    """Return the number of a node's queue for the commodity that an option serves.

    Args:
        decoder: The decoder.
        option: The option.
        node: The node, which is usually the option's sender or its receiver.
    """
    return int(decoder.coding.digits[option, COMMODITY] * len(decoder.parent) + node)


@inline_subroutine
def send(decoder: Decoder, link: np.ndarray, i: int, option: int) -> None:
    """Take off a sender's queue as many packets as its link can carry, as (1) demands.

    Args:
        decoder: The decoder that holds the queues.
        link: A link's three entries in `Decoder.active`, which are filled in.
        i: The sender.
        option: The way in which node i sends.
    """
    digits = decoder.coding.digits
    queue = queue_of(decoder, option, i)
    rate = decoder.rules.rate[digits[option, LEVEL], i, digits[option, RECEIVER]]
    packets = min(decoder.queue[queue], rate)
    decoder.queue[queue] -= packets
    link[SENDER] = i
    link[OPTION] = option
    link[PACKETS] = packets


@inline_subroutine
def receive(decoder: Decoder, link: np.ndarray) -> bool:
    """Add a link's packets to its receiver's queue, unless the receiver is their destination.

    Args:
        decoder: The decoder that holds the queues.
        link: A link's three entries in `Decoder.active`, as `send` has filled them in.

    Returns:
        Whether the receiver is the packets' destination.
    """
    queue = queue_of(decoder, link[OPTION], decoder.coding.digits[link[OPTION], RECEIVER])
    is_destination = decoder.traffic.ends[queue]
    decoder.queue[queue] += 0 if is_destination else link[PACKETS]
    return bool(is_destination)
