"""The objective `activations`: the fewest pairs of a link and a slot in which that link sends."""

import math
from typing import Any

import numpy as np

from ...instances import Instance
from ...instances.graph import Graph, graph_of
from ...instances.traffic import Commodity, commodities_of
from ..bounds.delivery import Throughput
from .record import Objective, Sense


def _active_links(m: Any) -> Any:
    return sum(m.x[e, t] for e in m.links for t in m.slots)


def _min_activations(instance: Instance, T: int, throughput: Throughput | None) -> int:
    """An active link serves one commodity, so the commodities' own bounds add up."""
    graph = graph_of(instance)
    return sum(_min_activations_for(graph, commodity) for commodity in commodities_of(instance))


def _min_activations_for(graph: Graph, commodity: Commodity) -> int:
    """Sort the nodes into layers by their hops to the destination, and bound each layer.

    Every packet that starts in a layer, or beyond that layer, must be sent inward by a node of the
    layer. Each node of the layer must also send the packets that start at that node.
    """
    hops = graph.hops_to(commodity.destination)
    packets = np.zeros(len(graph.gateway), np.int64)
    for _, source, count in commodity.releases:
        if hops[source] < math.inf:
            packets[source] += count
    activations = 0
    for layer in range(1, int(hops[packets > 0].max(initial=0)) + 1):
        rates = graph.best_rate[hops == layer]
        best_inward_rate = rates[:, hops < layer].max()
        for_passing_packets = math.ceil(packets[hops >= layer].sum() / best_inward_rate)
        for_local_packets = int(np.ceil(packets[hops == layer] / rates.max(axis=1)).sum())
        activations += max(for_passing_packets, for_local_packets)
    return activations


ACTIVATIONS = Objective(
    name="activations",
    sense=Sense.MINIMISE,
    description="As few links as possible are activated.",
    expression=_active_links,
    value=lambda instance, verdict: len(verdict.transmissions),
    ideal=lambda instance: 0,
    counting_bound=_min_activations,
)
