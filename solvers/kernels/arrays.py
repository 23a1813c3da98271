"""A network, its traffic and a schedule as the kernels see them.

Links run between radios. Radio i is the first of node i, and all further ones come after those.
So with one radio a node, a radio is its node. In the same way queue i is the backlog at node i,
and the flows' queues come after those: commodity * nodes + node.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...instances import Instance, Link, Schedule, UnsupportedError, limits
from ...instances.graph import graph_of
from ...instances.traffic import commodities_of, ends_of, releases_of

SILENT = -1
NO_DEADLINE = 2**30
# What a draft can hold with one radio and one queue a node, and what it can hold at all.
PLAIN_VARIANTS = frozenset(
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
    }
)
WORKING_SCHEDULE_VARIANTS = PLAIN_VARIANTS | {"radios", "flows", "objective"}
MAX_CELLS = 20_000_000  # slots times radios, in one frame
MAX_QUEUE_CELLS = 60_000_000  # slots times queues
MAX_PACKETS = 2_000_000_000  # a queue has 32 bits


class LinkMatrices(NamedTuple):
    """Matrices are [sender, receiver]. `rate` is 0 where there is no link that may be used."""

    gateway: np.ndarray
    gain: np.ndarray
    heard: np.ndarray  # `gain` transposed, for sums over one receiver
    rate: np.ndarray
    budget: np.ndarray  # the safe one: these matrices are for building, not for proofs
    channels: int
    acknowledged: bool
    node: np.ndarray  # by radio
    sibling: np.ndarray  # the next radio of the same node, round and round
    several: bool  # some node has more than one


class Traffic(NamedTuple):
    nodes: int
    releases: np.ndarray  # rows of slot, commodity, node and packets, by rising slot
    node: np.ndarray  # by queue
    ends: np.ndarray  # by queue: packets that get here are delivered
    closed: np.ndarray  # by queue: no link may fill it, as it is at a leaf and is not an end
    deadline: np.ndarray  # by commodity
    upward: np.ndarray  # by commodity: it is bound for any gateway


def matrices_of(instance: Instance) -> LinkMatrices:
    graph, node = graph_of(instance), nodes_of_radios(instance)
    if len(node) > limits.NODES:
        raise UnsupportedError(
            f"{len(node):,} radios in all are over this solver's limit of {limits.NODES:,}."
        )
    room = np.zeros(graph.gain.shape)
    room[graph.sender, graph.receiver] = graph.safe_room
    several, sibling = len(node) > len(room), np.arange(len(node))
    gain, rate = graph.gain, graph.best_rate
    if several:
        gain, rate, room = (matrix[np.ix_(node, node)] for matrix in (gain, rate, room))
        for radio in range(len(graph.gateway), len(node)):
            sibling[radio], sibling[node[radio]] = sibling[node[radio]], radio
    return LinkMatrices(
        graph.gateway[node],
        gain,
        np.ascontiguousarray(gain.T),
        rate,
        room,
        instance.channels,
        instance.acknowledged,
        node,
        sibling,
        several,
    )


def nodes_of_radios(instance: Instance) -> np.ndarray:
    nodes = np.arange(len(instance.nodes))
    if "radios" not in instance.variants:
        return nodes
    return np.append(nodes, np.repeat(nodes, graph_of(instance).radios - 1))


def require_packets_fit(instance: Instance) -> None:
    if instance.total > MAX_PACKETS:
        raise UnsupportedError(
            f"{instance.total:,} packets in all are over this solver's limit of {MAX_PACKETS:,}."
        )


def traffic_of(instance: Instance) -> Traffic:
    require_packets_fit(instance)
    commodities, nodes = commodities_of(instance), len(instance.nodes)
    ends = ends_of(instance)
    return Traffic(
        nodes,
        releases_of(commodities),
        np.arange(nodes * len(commodities), dtype=np.int32) % nodes,
        ends.ravel(),
        (graph_of(instance).leaf & ~ends).ravel(),
        np.array([own.deadline or NO_DEADLINE for own in commodities]),
        np.array([own.destination is None for own in commodities]),
    )


def longest_frame(radios: int, queues: int) -> int:
    return min(limits.SLOTS, MAX_CELLS // radios, MAX_QUEUE_CELLS // queues)


def require_frame_fits(T: int, radios: int, queues: int) -> None:
    for count, what, most in ((radios, "nodes", MAX_CELLS), (queues, "queues", MAX_QUEUE_CELLS)):
        if T * count > most:
            raise UnsupportedError(
                f"{T:,} slots of {count:,} {what} are over this solver's limit of {most:,} cells."
            )


def to_schedule(
    instance: Instance, to: np.ndarray, channel: np.ndarray, source: np.ndarray | None = None
) -> Schedule:
    """`to[t, i]` is the receiver of radio i in slot t, or SILENT. `source` is the queue served."""
    ids = [instance.nodes[i].id for i in nodes_of_radios(instance).tolist()]
    slots: list[list[Link]] = [[] for _ in range(len(to))]
    at = np.nonzero(to != SILENT)
    commodity = 0 * at[0] if source is None else source[at] // len(instance.nodes)
    for t, i, j, c, k in zip(*(a.tolist() for a in (*at, to[at], channel[at], commodity))):
        slots[t].append(_link(ids[i], ids[j], c, k))
    return tuple(map(tuple, slots))


@lru_cache(maxsize=2**14)  # a long frame repeats a few links, and so does a search's next frame
def _link(sender: str, receiver: str, channel: int, commodity: int) -> Link:
    return Link(sender, receiver, 0.0, channel, commodity - 1 if commodity else None)
