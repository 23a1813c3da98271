"""Bound propagation over time: how many packets can be where, and when.

A forward pass over the slots bounds what can have gathered at each node, since a node receives on
one link a slot. A backward pass bounds what each node can still get to a gateway, since a node
sends on one link a slot. A queue is at most the lesser of those two bounds. The bounds on what a
link can carry, and on what can leave a set of routers, follow from them.

Every valid schedule keeps these bounds, provided that each node has one radio and that every
packet must be delivered.
"""

from itertools import combinations

import numpy as np

from ...instances import Link
from ...instances.graph import graph_of
from ..data import Model
from .link_set_cache import MAX_SETS_FOR_SET_CAPS, link_sets_of

MAX_ROUTERS_FOR_ALL_SETS = 7


def queue_bounds_of(m: Model) -> dict[tuple[str, int], int]:
    """Return an upper bound on `q[i, t]`, for each router i and instant t."""
    gathered = _max_gathered(m)
    deliverable = _max_deliverable(m)
    return {(i, t): min(gathered[i, t], deliverable[i, t]) for i in m.routers for t in m.instants}


def flow_bounds_of(m: Model) -> dict[tuple[Link, int], int]:
    """Return an upper bound on `flow[e, t]`, for each link e and slot t.

    A link carries no more than its rate, than its sender can hold, or than its receiver can still
    deliver. A link out of a gateway carries nothing.
    """
    max_queue = queue_bounds_of(m)
    deliverable = _max_deliverable(m)
    return {
        (e, t): min(m.rate[e], max_queue.get((e.sender, t), 0), deliverable[e.receiver, t + 1])
        for e in m.links
        for t in m.slots
    }


def cut_capacities_of(m: Model, router_sets: list[tuple[str, ...]]) -> list[list[int]]:
    """Bound the packets that can leave each set of routers in the rest of the frame.

    The bound lets every slot take the compatible link set that carries the most out of the routers.

    Args:
        router_sets: The sets of routers.

    Returns:
        The bound on what leaves in slots t to T - 1, as [set of routers][t]. If the network has too
        many compatible link sets, every entry is the number of all packets, which bounds nothing.
    """
    link_sets = link_sets_of(m.instance)
    if not link_sets or len(link_sets) > MAX_SETS_FOR_SET_CAPS:
        return [[m.total] * m.T for _ in router_sets]

    # A link set names its links without their channels, and a link's bound is the same on each.
    links = [e for e in m.links if e.channel == 0]
    is_member = np.zeros((len(link_sets), len(links)))
    for number, link_set in enumerate(link_sets):
        is_member[number, list(link_set)] = 1
    flow_bounds = flow_bounds_of(m)
    max_flow = np.array([flow_bounds[e, t] for e in links for t in m.slots])
    max_flow = max_flow.reshape(len(links), m.T)

    capacities = []
    for routers in router_sets:
        leaves = np.array([e.sender in routers and e.receiver not in routers for e in links], bool)
        carried_out = is_member[:, leaves] @ max_flow[leaves]  # [link set, slot]
        in_each_slot = carried_out.max(axis=0)
        from_each_slot_on = in_each_slot[::-1].cumsum()[::-1]
        capacities.append(from_each_slot_on.round().astype(int).tolist())
    return capacities


def choose_router_sets(m: Model) -> list[tuple[str, ...]]:
    """Return the sets of routers for which cut-set inequalities are written.

    On a small network these are all sets. Otherwise they are each single router and, for each
    number of hops, the routers that are at least so far from a gateway.
    """
    routers = tuple(m.routers)
    if len(routers) <= MAX_ROUTERS_FOR_ALL_SETS:
        sizes = range(1, len(routers) + 1)
        return [subset for size in sizes for subset in combinations(routers, size)]
    hops = dict(zip(m.nodes, graph_of(m.instance).hops))
    router_sets: list[tuple[str, ...]] = [(i,) for i in routers]
    for min_hops in sorted({hops[i] for i in routers}):
        router_sets.append(tuple(i for i in routers if hops[i] >= min_hops))
    return list(dict.fromkeys(router_sets))


def _max_gathered(m: Model) -> dict[tuple[str, int], int]:
    """Return, by node and instant, the most packets that can have come to the node by then."""
    gathered = {(i, 0): m.arriving[i, 0] for i in m.nodes}
    for t in m.slots:
        for j in m.nodes:
            from_routers = [e for e in m.into[j] if e.sender in m.routers]
            inflows = [min(m.rate[e], gathered[e.sender, t]) for e in from_routers]
            packets = gathered[j, t] + max(inflows, default=0) + m.arriving[j, t + 1]
            gathered[j, t + 1] = min(packets, m.total)
    return gathered


def _max_deliverable(m: Model) -> dict[tuple[str, int], int]:
    """Return, by node and instant, the most packets there that can still reach a gateway."""
    deliverable = {(i, t): m.total if i in m.gateways else 0 for i in m.nodes for t in m.instants}
    for t in reversed(range(m.T)):
        for i in m.routers:
            outflows = [min(m.rate[e], deliverable[e.receiver, t + 1]) for e in m.out_of[i]]
            deliverable[i, t] = min(m.total, deliverable[i, t + 1] + max(outflows, default=0))
    return deliverable
