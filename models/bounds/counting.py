"""Lower bounds on the frame that cost next to nothing, and give a reason."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._runtime.errors import counted
from ...instances import Instance
from ...instances.graph import Graph, graph_of
from ...instances.objectives import OBJECTIVE_NAMES
from ...instances.reachability import soonest_end
from ...instances.traffic import commodities_of

# Under any other variant, the only bound given is 0. An objective changes no bound on the frame.
HOLDS_FOR = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "full-duplex",
        "protocol",
        "power-levels",
        "channels",
        "radios",
        "flows",
        "objective",
        "reliability",
        *OBJECTIVE_NAMES,
    }
)


class Bound(NamedTuple):
    slots: int
    reason: str


def simple_bound(instance: Instance) -> Bound:
    """The best of the bounds below. They pass over packets that have no path."""
    return max(simple_bounds(instance), key=lambda bound: bound.slots)


def simple_bounds(instance: Instance) -> Iterator[Bound]:
    yield Bound(0, "there is nothing to deliver")
    if instance.total and instance.variants <= HOLDS_FOR:
        graph = graph_of(instance)
        yield from _gateway_intake(graph)
        yield from _slowest_routers(graph)
        if "radios" not in instance.variants:
            yield _merging(graph)
        if instance.flows:
            yield from _slowest_flows(graph)
            yield from _busiest_ends(graph)


def _gateway_intake(graph: Graph) -> Iterator[Bound]:
    instance = graph.instance
    intake = int((graph.best_rate.max(axis=0) * graph.radios)[graph.gateway].sum())
    packets = instance.total - sum(flow.packets for flow in instance.flows if flow.destination)
    who = f"gateway {instance.gateways[0]}" if len(instance.gateways) == 1 else "the gateways"
    if intake:
        yield Bound(
            math.ceil(packets / intake),
            f"{who} can take only {counted(intake, 'packet')} a slot, and there are {packets}",
        )


def _slowest_routers(graph: Graph) -> Iterator[Bound]:
    """A router's packets leave no faster than its best link, and the last has far to go."""
    outputs = (graph.best_rate.max(axis=1) * graph.radios).tolist()
    for node, hops, output in zip(graph.instance.nodes, graph.hops.tolist(), outputs):
        packets = 0
        for slot, count in sorted([(0, node.backlog), *node.arrivals], reverse=True):
            packets += count
            if count and hops < math.inf:
                late = f" from slot {slot} on" if slot else ""
                yield Bound(
                    slot + math.ceil(packets / output) + int(hops) - 1,
                    f"node {node.id} is {counted(int(hops), 'hop')} from a gateway, with "
                    f"{counted(packets, 'packet')} to send{late} at {output} a slot at best",
                )


def _merging(graph: Graph) -> Bound:
    """Back from the end, each slot at most doubles the nodes that hold packets, gateways too."""
    loaded = sum(node.backlog > 0 for node in graph.instance.nodes)
    gateways = len(graph.instance.gateways)
    slots = next(t for t in range(64) if gateways * (2**t - 1) >= loaded)
    return Bound(slots, f"{loaded} routers hold packets, and a node hears one sender a slot")


def _slowest_flows(graph: Graph) -> Iterator[Bound]:
    for k, flow in enumerate(graph.instance.flows):
        slots, reason = soonest_end(graph, flow)
        if slots < math.inf:
            yield Bound(int(slots), f"for flow {k} ({flow}), {reason}")


def fewest_transmissions(graph: Graph) -> np.ndarray:
    """By node: the activations that its own packets need. A link serves one queue at a time."""
    instance = graph.instance
    output = graph.best_rate.max(axis=1).clip(1)
    sends = np.ceil([node.packets for node in instance.nodes] / output).astype(np.int64)
    for flow in instance.flows:
        i = instance.index[flow.source]
        sends[i] += math.ceil(flow.packets / output[i])
    return np.asarray(sends)


def _busiest_ends(graph: Graph) -> Iterator[Bound]:
    """A link serves one queue, so each flow takes whole activations at both of its ends."""
    instance = graph.instance
    sends = fewest_transmissions(graph)
    hears = np.zeros_like(sends)
    intake = graph.best_rate.max(axis=0).clip(1)
    for own in commodities_of(instance):
        if own.destination is not None:
            hears[own.destination] += math.ceil(own.packets / intake[own.destination])
    links = sends + hears if instance.duplex == "half" else np.maximum(sends, hears)
    i = int((links / graph.radios).argmax())
    yield Bound(
        math.ceil(links[i] / graph.radios[i]),
        f"node {instance.nodes[i].id} must send {counted(sends[i], 'time')} and receive "
        f"{counted(hears[i], 'time')}, with {counted(graph.radios[i], 'radio')}",
    )
