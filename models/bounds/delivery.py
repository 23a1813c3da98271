"""An upper bound on the packets that can have been delivered after each number of slots.

This is a counting bound, which ignores interference. Packets leave a node no faster than its best
link allows, a slot takes them one hop, and a destination receives no faster than its best links
allow. Every valid schedule obeys those three limits, so no schedule delivers more.
"""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from ...instances import Instance
from ...instances.graph import Graph, graph_of
from ...instances.traffic import Commodity, commodities_of

# Takes numbers of slots, and returns the most packets that the whole network can deliver in each.
Throughput = Callable[[np.ndarray], np.ndarray]


def max_delivered_by_slot(instance: Instance, T: int, throughput: Throughput | None) -> np.ndarray:
    """Bound the delivered packets from above, after each of 0 to T slots.

    Args:
        instance: The network and its traffic.
        T: The frame length in slots.
        throughput: A further upper bound that the caller has proved, if any.

    Returns:
        An array of length T + 1. No schedule delivers more than entry t in its first t slots.
    """
    graph = graph_of(instance)
    by_destination = defaultdict(list)
    for commodity in commodities_of(instance):
        by_destination[commodity.destination].append(commodity)
    delivered = sum(_max_delivered_to(graph, group, T) for group in by_destination.values())
    if throughput:
        delivered = np.minimum(delivered, throughput(np.arange(T + 1)))
    return np.asarray(delivered)


def _max_delivered_to(graph: Graph, group: list[Commodity], T: int) -> np.ndarray:
    """Return the bound for a group of commodities that have one destination."""
    destination = group[0].destination
    slots = np.arange(T + 1)
    hops = graph.hops_to(destination)
    output = graph.best_rate.max(axis=1) * graph.radios
    could_have_come = np.zeros(T + 1, np.int64)
    for commodity in group:
        in_time = slots.clip(max=commodity.slots_allowed(T))
        for release, source, packets in commodity.releases:
            if hops[source] < math.inf:
                sending_slots = in_time - release - int(hops[source]) + 1
                could_have_come += (sending_slots * output[source]).clip(0, packets)
    intakes = graph.best_rate.max(axis=0) * graph.radios
    intake = intakes[graph.gateway].sum() if destination is None else intakes[destination]
    # After t slots: the minimum over s <= t of could_have_come[s] + intake * (t - s).
    return np.asarray(np.minimum.accumulate(could_have_come - intake * slots) + intake * slots)
