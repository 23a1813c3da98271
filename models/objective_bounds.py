"""Bounds on the three objectives. They hold in every variant."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ..instances import Instance
from ..instances.graph import Graph, graph_of
from ..instances.traffic import Commodity, commodities_of

# For numbers of slots: the most packets that the whole network can deliver in each.
Throughput = Callable[[np.ndarray], np.ndarray]


def least_cost(instance: Instance, T: int, throughput: Throughput | None = None) -> int:
    """The objective is at least this. For `delivered`: the packets that are not."""
    graph, commodities = graph_of(instance), commodities_of(instance)
    if instance.objective == "activations":
        return sum(_fewest_links(graph, own) for own in commodities)
    by_destination = defaultdict(list)
    for own in commodities:
        by_destination[own.destination].append(own)
    delivered = sum(_delivered_by(graph, group, T) for group in by_destination.values())
    if throughput:
        delivered = np.minimum(delivered, throughput(np.arange(T + 1)))
    if instance.objective == "delivered":
        return instance.total - int(np.asarray(delivered)[T])
    waited = sum(n * (T - t) for own in commodities for t, _, n in own.births if t < T)
    return waited - int(np.asarray(delivered)[:T].sum())


def _delivered_by(graph: Graph, group: list[Commodity], T: int) -> np.ndarray:
    """For commodities with one destination: the most that can have arrived after 0 to T slots.

    Packets leave a node no faster than its best link, and a slot takes them one hop. Those that
    could be there come in no faster than the destination's best links.
    """
    destination, slots = group[0].destination, np.arange(T + 1)
    hops, output = graph.hops_to(destination), graph.best_rate.max(axis=1) * graph.radios
    could = np.zeros(T + 1, np.int64)
    for own in group:
        in_time = slots.clip(max=own.due(T))
        for t, i, packets in own.births:
            if hops[i] < math.inf:
                could += ((in_time - t - int(hops[i]) + 1) * output[i]).clip(0, packets)
    intakes = graph.best_rate.max(axis=0) * graph.radios
    intake = intakes[graph.gateway].sum() if destination is None else intakes[destination]
    return np.asarray(np.minimum.accumulate(could - intake * slots) + intake * slots)


def _fewest_links(graph: Graph, commodity: Commodity) -> int:
    """Sort the nodes by their hops. All packets from h hops or more must be sent by one at h."""
    hops, packets = graph.hops_to(commodity.destination), np.zeros(len(graph.gateway), np.int64)
    for _, i, count in commodity.births:
        packets[i] += count * (hops[i] < math.inf)
    links = 0
    for depth in range(1, int(hops[packets > 0].max(initial=0)) + 1):
        rates = graph.best_rate[hops == depth]
        inward, through = rates[:, hops < depth].max(), packets[hops >= depth].sum()
        own = np.ceil(packets[hops == depth] / rates.max(axis=1)).sum()
        links += max(math.ceil(through / inward), int(own))
    return links
