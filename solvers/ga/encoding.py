"""Chromosomes: what a gene says, and what the kernels know of a problem.

An *option* is one way to send: a receiver, a power level, a commodity and a channel, as the digits
of one number. In the paper's model only the receiver is left, and the option is its position.

A slot's genes are, in the node-based coding (11), one for each radio of each sender: 0 for silence
or 1 + an option. In the link-based coding they are one bit for each sender and option.
"""

from typing import NamedTuple

import numpy as np

from ...instances import Instance, Link, Schedule
from ...instances.graph import Graph, graph_of
from ...instances.links import ROUNDING_DB, linear
from ..kernels.arrays import Traffic, traffic_of
from ..kernels.compiled import inlined

RECEIVER, LEVEL, COMMODITY, CHANNEL = range(4)  # an option's digits, the lowest first
SENDER, OPTION, PACKETS = range(3)  # a row of `Decoder.active`
A_RADIO = 1 << 16  # in `Radios.idle`, above the bits of the channels


class Coding(NamedTuple):
    by_link: bool
    senders: np.ndarray  # by gene or, in the link-based coding, by group of bits
    first_gene: np.ndarray  # by node
    digits: np.ndarray  # [option, digit]
    place_values: tuple[int, int, int, int]  # what 1 more in each digit adds to an option

    @property
    def genes(self) -> int:
        return len(self.senders) * (len(self.digits) if self.by_link else 1)

    @property
    def symbols(self) -> int:
        return 2 if self.by_link else len(self.digits) + 1


class Radios(NamedTuple):
    """Which links exist, and which may share a slot."""

    rate: np.ndarray  # [level, sender, receiver]
    budget: np.ndarray
    heard: np.ndarray  # [level, listener, sender]
    idle: np.ndarray  # by side of a node: a bit for each free channel, and its free radios
    hearing_side: int  # added to a receiver. In half duplex it is 0: a node has one side
    several: bool  # some node has more than one
    adds_up: bool  # interference, unless the protocol model judges each sender alone
    acknowledged: bool
    one_parent: bool
    has_leaves: bool


class Decoder(NamedTuple):
    """All that, and the kernels' scratch space."""

    coding: Coding
    radios: Radios
    traffic: Traffic
    queue: np.ndarray
    parent: np.ndarray
    active: np.ndarray  # [slot, link, 3]
    counts: np.ndarray  # of links, by slot
    order: np.ndarray
    free: np.ndarray  # as `Radios.idle`, in the slot at hand


def decoder_of(instance: Instance, T: int, by_link: bool) -> Decoder:
    graph, traffic = graph_of(instance), traffic_of(instance)
    coding, radios = coding_of(instance, by_link), _radios(graph)
    return Decoder(
        coding,
        radios,
        traffic,
        queue=np.zeros(len(traffic.ends), np.int64),
        parent=np.zeros(len(instance.nodes), np.int64),
        active=np.zeros((T, graph.radios.sum(), 3), np.int64),
        counts=np.zeros(T, np.int64),
        order=np.zeros(coding.genes + 1, np.int64),
        free=radios.idle.copy(),
    )


def coding_of(instance: Instance, by_link: bool) -> Coding:
    graph, nodes = graph_of(instance), len(instance.nodes)
    sizes = nodes, len(instance.power_levels_db), len(instance.flows) + 1, instance.channels
    digits = np.stack(np.unravel_index(np.arange(np.prod(sizes)), sizes, order="F"), axis=1)
    may_send = ~graph.gateway | any(flow.destination for flow in instance.flows)
    senders = np.repeat(np.arange(nodes), may_send * (1 if by_link else graph.radios))
    first_gene = np.searchsorted(senders, np.arange(nodes)) * (len(digits) if by_link else 1)
    a, b, c = np.cumprod(sizes[:3]).tolist()
    return Coding(by_link, senders, first_gene, np.ascontiguousarray(digits), (1, a, b, c))


def _radios(graph: Graph) -> Radios:
    instance, nodes = graph.instance, len(graph.gateway)
    levels_db = np.array(instance.power_levels_db)
    at = np.searchsorted(-levels_db, -graph.power_db), graph.sender, graph.receiver
    rate, room = (
        np.zeros((len(levels_db), nodes, nodes), np.int32),
        np.zeros((len(levels_db), nodes, nodes)),
    )
    rate[at], room[at] = graph.rate, graph.safe_room
    heard = graph.gain.T * linear(levels_db)[:, None, None]
    if instance.interference_range_db is not None:
        heard_db = instance.gain_db.T + levels_db[:, None, None] + ROUNDING_DB
        heard = np.where(heard_db >= instance.interference_range_db, np.inf, 0.0)
    idle, is_full = graph.radios * A_RADIO + 2**instance.channels - 1, instance.duplex == "full"
    return Radios(
        rate,
        room,
        np.ascontiguousarray(heard),
        np.tile(idle, 1 + is_full),
        nodes * is_full,
        "radios" in instance.variants,
        instance.interference == "physical",
        instance.acknowledged,
        instance.one_parent,
        bool(instance.leaves),
    )


def option_of(instance: Instance, coding: Coding, link: Link, commodity: int) -> int:
    level = instance.power_levels_db.index(link.power_db)
    digits = instance.index[link.receiver], level, commodity, link.channel
    return int(np.dot(digits, coding.place_values))


def schedule_of(instance: Instance, decoder: Decoder) -> Schedule:
    """The links that were replayed last."""
    ids, levels_db = list(instance.index), instance.power_levels_db

    def link(i: int, option: int) -> Link:
        j, level, k, channel = decoder.coding.digits[option].tolist()
        return Link(ids[i], ids[j], levels_db[level], channel, k - 1 if k else None)

    return tuple(
        tuple(link(i, option) for i, option, _ in links[:count].tolist())
        for links, count in zip(decoder.active, decoder.counts)
    )


@inlined
def link_of(coding: Coding, position: int, gene: int) -> tuple[int, int]:
    """The sender and the option of a gene that is on."""
    if coding.by_link:
        return coding.senders[position // len(coding.digits)], position % len(coding.digits)
    return coding.senders[position], gene - 1


@inlined
def start_frame(decoder: Decoder) -> None:
    for q in range(len(decoder.queue)):
        decoder.queue[q] = 0
    for i in range(len(decoder.parent)):
        decoder.parent[i] = -1


@inlined
def admit(decoder: Decoder, t: int, row: int) -> tuple[int, int]:
    """Slot t's packets join their queues. Returns the next row of `births`, and their number."""
    births, packets = decoder.traffic.releases, 0
    while row < len(births) and births[row, 0] == t:
        decoder.queue[births[row, 1] * len(decoder.parent) + births[row, 2]] += births[row, 3]
        packets += births[row, 3]
        row += 1
    return row, packets


@inlined
def queue_of(decoder: Decoder, option: int, node: int) -> int:
    return int(decoder.coding.digits[option, COMMODITY] * len(decoder.parent) + node)


@inlined
def send(decoder: Decoder, link: np.ndarray, i: int, option: int) -> None:
    """Fills that row of `active`, and takes the link's packets off their queue, by (1)."""
    digits, q = decoder.coding.digits, queue_of(decoder, option, i)
    rate = decoder.radios.rate[digits[option, LEVEL], i, digits[option, RECEIVER]]
    packets = min(decoder.queue[q], rate)
    decoder.queue[q] -= packets
    link[SENDER], link[OPTION], link[PACKETS] = i, option, packets


@inlined
def receive(decoder: Decoder, link: np.ndarray) -> bool:
    """Returns whether its packets have come to their end. No queue holds those."""
    q = queue_of(decoder, link[OPTION], decoder.coding.digits[link[OPTION], RECEIVER])
    decoder.queue[q] += link[PACKETS] * (not decoder.traffic.ends[q])
    return bool(decoder.traffic.ends[q])
