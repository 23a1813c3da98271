"""Counting bounds: lower bounds on the frame that cost next to nothing, and that give a reason.

Each bound looks at one bottleneck, such as the links into the gateways, and counts the slots that
the packets need to pass it at the best rate. All of them ignore interference, which can only
lengthen a frame. So no valid schedule is shorter than any of these bounds.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._runtime.messages import count_with_noun
from ...instances import Instance
from ...instances.graph import Graph, graph_of
from ...instances.objectives import OBJECTIVE_NAMES
from ...instances.reachability import min_slots_for_flow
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
    """A lower bound on the frame.

    Attributes:
        slots: No schedule delivers every packet in fewer slots.
        reason: A clause for a message, which says why.
    """

    slots: int
    reason: str


def best_counting_bound(instance: Instance) -> Bound:
    """Return the highest of `all_counting_bounds`, and the first such bound on a tie.

    Args:
        instance: The network and its traffic.
    """
    return max(all_counting_bounds(instance), key=lambda bound: bound.slots)


def all_counting_bounds(instance: Instance) -> Iterator[Bound]:
    """Yield every counting bound that holds for an instance. The first is always 0 slots.

    Args:
        instance: The network and its traffic. The bounds are finite even if a packet has no path.
    """
    yield Bound(slots=0, reason="there is nothing to deliver")
    if not instance.total or not instance.variants <= HOLDS_FOR:
        return
    graph = graph_of(instance)
    yield from _gateway_intake_bound(graph)
    yield from _router_bounds(graph)
    if "radios" not in instance.variants:
        yield _merging_bound(graph)
    if instance.flows:
        yield from _flow_bounds(graph)
        yield _busiest_node_bound(graph)


def min_sends_by_node(graph: Graph) -> np.ndarray:
    """Return, by node, the fewest activations in which it can send the packets that start there.

    An active link serves one commodity, so the backlog and each flow are rounded up separately.

    Args:
        graph: The network and its traffic.
    """
    instance = graph.instance
    best_rate_out = graph.best_rate.max(axis=1).clip(min=1)
    backlogs = [node.packets for node in instance.nodes]
    sends = np.ceil(backlogs / best_rate_out).astype(np.int64)
    for flow in instance.flows:
        i = instance.index[flow.source]
        sends[i] += math.ceil(flow.packets / best_rate_out[i])
    return np.asarray(sends)


def _gateway_intake_bound(graph: Graph) -> Iterator[Bound]:
    """Each radio of a gateway receives on one link a slot, at its best rate at most."""
    instance = graph.instance
    intake_by_node = graph.best_rate.max(axis=0) * graph.radios
    intake = int(intake_by_node[graph.gateway].sum())
    if not intake:
        return
    with_named_destination = sum(flow.packets for flow in instance.flows if flow.destination)
    packets = instance.total - with_named_destination
    who = f"gateway {instance.gateways[0]}" if len(instance.gateways) == 1 else "the gateways"
    yield Bound(
        slots=math.ceil(packets / intake),
        reason=(
            f"{who} can take only {count_with_noun(intake, 'packet')} a slot, "
            f"and there are {packets}"
        ),
    )


def _router_bounds(graph: Graph) -> Iterator[Bound]:
    """A router's packets leave no faster than its best link, and the last one has hops to go.

    There is a bound for each slot in which packets arrive, for all that arrive from that slot on.
    """
    outputs = (graph.best_rate.max(axis=1) * graph.radios).tolist()
    for node, distance, output in zip(graph.instance.nodes, graph.hops.tolist(), outputs):
        if math.isinf(distance):
            continue
        hops = int(distance)
        packets = 0
        for slot, arriving in sorted([(0, node.backlog), *node.arrivals], reverse=True):
            if not arriving:
                continue
            packets += arriving
            when = f" from slot {slot} on" if slot else ""
            yield Bound(
                slots=slot + math.ceil(packets / output) + hops - 1,
                reason=f"node {node.id} is {count_with_noun(hops, 'hop')} from a gateway, with "
                f"{count_with_noun(packets, 'packet')} to send{when} at {output} a slot at best",
            )


def _merging_bound(graph: Graph) -> Bound:
    """A node hears one sender a slot, so a slot at most halves the nodes that hold packets.

    Counted with the gateways, those nodes must go down from `gateways + loaded` to `gateways`.
    """
    loaded = len([node for node in graph.instance.nodes if node.backlog > 0])
    gateways = len(graph.instance.gateways)
    slots = 0
    while gateways * 2**slots < gateways + loaded:
        slots += 1
    return Bound(slots, f"{loaded} routers hold packets, and a node hears one sender a slot")


def _flow_bounds(graph: Graph) -> Iterator[Bound]:
    """A flow ends no sooner than it would with the network to itself."""
    for k, flow in enumerate(graph.instance.flows):
        slots, reason = min_slots_for_flow(graph, flow)
        if slots < math.inf:
            yield Bound(int(slots), f"for flow {k} ({flow}), {reason}")


def _busiest_node_bound(graph: Graph) -> Bound:
    """A link serves one commodity, so each flow takes whole activations at both of its ends."""
    instance = graph.instance
    sends = min_sends_by_node(graph)
    receptions = np.zeros_like(sends)
    best_rate_in = graph.best_rate.max(axis=0).clip(min=1)
    for commodity in commodities_of(instance):
        j = commodity.destination
        if j is not None:
            receptions[j] += math.ceil(commodity.packets / best_rate_in[j])
    # With full duplex, a radio can send and receive in one slot.
    busy_slots = sends + receptions if instance.duplex == "half" else np.maximum(sends, receptions)
    i = int((busy_slots / graph.radios).argmax())
    return Bound(
        slots=math.ceil(busy_slots[i] / graph.radios[i]),
        reason=f"node {instance.nodes[i].id} must send {count_with_noun(sends[i], 'time')} and "
        f"receive {count_with_noun(receptions[i], 'time')}, "
        f"with {count_with_noun(graph.radios[i], 'radio')}",
    )
