"""Finding packets that cannot reach their destination, or not in time, and saying why.

These tests look only at paths, hops and rates, and ignore interference. So they are fast enough to
run before any solver, and an instance that fails one has no schedule that delivers everything. An
instance that passes them may still have none.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._runtime.messages import count_with_noun, join_names
from .graph import Graph, graph_of
from .network import Flow, Instance
from .objectives import OBJECTIVE_NAMES

# The variants under which a packet with no path, or with too little time, is known to be lost.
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
MAX_FLOWS_EXPLAINED = 3


def unreachable_nodes(instance: Instance) -> list[str]:
    """Return the ids of the nodes that have no path to a gateway.

    Args:
        instance: The network.
    """
    hops = graph_of(instance).hops
    return [node.id for node, node_hops in zip(instance.nodes, hops) if math.isinf(node_hops)]


def unreachable_sources(instance: Instance) -> list[str]:
    """Return the ids of the nodes that have a backlog or arrivals, but no path to a gateway.

    Args:
        instance: The network and its traffic.
    """
    return [node_id for node_id in unreachable_nodes(instance) if instance.node(node_id).packets]


def drop_unreachable_nodes(instance: Instance) -> Instance:
    """Return the instance without the nodes that have no path to a gateway.

    Args:
        instance: The network. The flows, barred links and loss of the dropped nodes go too.
    """
    kept = np.flatnonzero(np.isfinite(graph_of(instance).hops))
    nodes = [instance.nodes[i] for i in kept]
    ids = {node.id for node in nodes}
    flows = [
        flow
        for flow in instance.flows
        if flow.source in ids and (flow.destination is None or flow.destination in ids)
    ]
    return instance.replace(
        nodes=nodes,
        gain_db=instance.gain_db[np.ix_(kept, kept)],
        barred_links=[pair for pair in instance.barred_links if ids.issuperset(pair)],
        flows=flows,
        loss=instance.loss.among(ids) if instance.loss else None,
    )


def mirror_one_way_pairs(instance: Instance) -> Instance:
    """Return the instance with each pair that was heard one way only heard the other way too.

    Args:
        instance: The network. A missing direction gets the gain and the loss of the other one.
    """
    gain_db = np.where(np.isinf(instance.gain_db), instance.gain_db.T, instance.gain_db)
    loss = instance.loss
    if loss:
        row_by_pair = loss.row_by_pair
        for row, (sender, receiver) in enumerate(loss.pairs):
            row_by_pair.setdefault((receiver, sender), row)
        loss = loss.select_pairs(row_by_pair)
    return instance.replace(gain_db=gain_db, loss=loss)


def explain_undeliverable(instance: Instance) -> str | None:
    """Say which packets no frame can deliver, and why.

    Args:
        instance: The network and its traffic.

    Returns:
        Sentences on the nodes whose packets have no path to a gateway. If there is no such node,
        they are on the flows that have no path or too early a deadline. The result is None if
        nothing is found, or if the instance uses a variant that is not in `HOLDS_FOR`.
    """
    if not instance.variants <= HOLDS_FOR:
        return None
    sources = unreachable_sources(instance)
    if sources:
        return _explain_unreachable_sources(instance, sources)
    causes = list(_explain_undeliverable_flows(instance))
    if not causes:
        return None
    text = " ".join(causes[:MAX_FLOWS_EXPLAINED])
    if len(causes) > MAX_FLOWS_EXPLAINED:
        text += f" So for {len(causes) - MAX_FLOWS_EXPLAINED} more."
    return text


def min_slots_for_flow(graph: Graph, flow: Flow) -> tuple[float, str]:
    """Bound from below the frame that a flow needs, even with the network to itself.

    After the release, the source needs some slots to send all packets at its best rate. The last
    packet then needs one more slot for each further hop.

    Args:
        graph: The network.
        flow: A flow between nodes of that network.

    Returns:
        The slots, counted from the start of the frame, and the reason in words. A flow without
        packets needs 0 slots, and a flow without a path infinitely many. Neither has a reason.
    """
    if not flow.packets:
        return 0, ""
    index = graph.instance.index
    source = index[flow.source]
    destination = None if flow.destination is None else index[flow.destination]
    if math.isinf(graph.hops_to(destination)[source]):
        return math.inf, ""

    hops = int(graph.hops_to(destination)[source])
    packets_a_slot = int(graph.best_rate[source].max() * graph.radios[source])
    slots = flow.release + math.ceil(flow.packets / packets_a_slot) + hops - 1
    start = f" from slot {flow.release} on" if flow.release else ""
    reason = (
        f"{count_with_noun(flow.packets, 'packet')} must go {count_with_noun(hops, 'hop')}{start}, "
        f"at {packets_a_slot} a slot at best"
    )
    return slots, reason


def needed_floors_db(instance: Instance) -> dict[str, float]:
    """Find for each node how low the rate table's floor must be, to give it a path to a gateway.

    This is the widest-path problem, solved by Dijkstra's algorithm. A path's *width* is its weakest
    gain at the highest power level, in either direction if links are acknowledged. No leaf relays.

    Args:
        instance: The network.

    Returns:
        By id, the width in dB of the node's widest path. It is inf for a gateway, and -inf for a
        node from which no chain of gains leads to a gateway.
    """
    width_db = np.array([np.inf if node.gateway else -np.inf for node in instance.nodes])
    is_settled = np.zeros(len(width_db), bool)
    for _ in range(len(width_db)):
        j = np.where(is_settled, -np.inf, width_db).argmax()
        is_settled[j] = True
        if instance.nodes[j].leaf and not instance.nodes[j].gateway:
            continue
        gain_db = instance.gain_db[:, j]
        if instance.acknowledged:
            gain_db = np.minimum(gain_db, instance.gain_db[j])
        signal_db = gain_db + instance.power_levels_db[0]
        width_db = np.maximum(width_db, np.minimum(signal_db, width_db[j]))
    return dict(zip(instance.index, width_db.tolist()))


def _explain_undeliverable_flows(instance: Instance) -> Iterator[str]:
    graph = graph_of(instance)
    leafless: Graph | None = None  # it is made only if a flow has no path
    for k, flow in enumerate(instance.flows):
        slots, reason = min_slots_for_flow(graph, flow)
        if math.isinf(slots):
            if leafless is None:
                leafless = _graph_with_relaying_leaves(instance)
            leaves = _leaves_in_the_way(instance, leafless, flow.source, flow.destination)
            if leaves:
                cause = f"every chain of links {_blame_leaves(leaves)}"
            else:
                cause = f"no chain of links of at least {instance.floor_db:g} dB leads there"
            yield f"Flow {k} ({flow}) has no path: {cause}."
        elif flow.deadline is not None and slots > flow.deadline:
            yield (
                f"Flow {k} ({flow}) has a deadline of {flow.deadline}, "
                f"but needs at least {slots}: {reason}."
            )


def _explain_unreachable_sources(instance: Instance, sources: list[str]) -> str:
    leafless = _graph_with_relaying_leaves(instance)
    behind_leaves = []
    without_links = []
    leaves = []
    for source in sources:
        in_the_way = _leaves_in_the_way(instance, leafless, source, destination=None)
        if in_the_way:
            behind_leaves.append(source)
            leaves += in_the_way
        else:
            without_links.append(source)

    causes = []
    if behind_leaves:
        origin = f" from {join_names(behind_leaves)}" if without_links else ""
        distinct_leaves = list(dict.fromkeys(leaves))
        causes.append(f"every path{origin} {_blame_leaves(distinct_leaves)}")
    if without_links:
        causes.append(_explain_missing_links(instance, without_links))

    who = f"Node {sources[0]} has" if len(sources) == 1 else f"Nodes {join_names(sources)} have"
    packets = count_with_noun(sum(instance.node(source).packets for source in sources), "packet")
    return f"{who} {packets} but no path to a gateway: {'; '.join(causes)}."


def _graph_with_relaying_leaves(instance: Instance) -> Graph:
    """Return the graph that the instance would have if none of its nodes were a leaf."""
    if instance.leaves:
        instance = instance.replace(nodes=[node.replace(leaf=False) for node in instance.nodes])
    return graph_of(instance)


def _leaves_in_the_way(
    instance: Instance, leafless: Graph, source: str, destination: str | None
) -> list[str]:
    """Return the leaves that would relay on a shortest path, or none if there is no such path."""
    hops = leafless.hops_to(None if destination is None else instance.index[destination])
    i = instance.index[source]
    relays = []
    while 1 < hops[i] < math.inf:
        is_next_hop = (leafless.best_rate[i] > 0) & (hops < hops[i])
        i = int(np.argmax(is_next_hop))
        relays.append(instance.nodes[i])
    return [node.id for node in relays if node.leaf]


def _blame_leaves(leaves: list[str]) -> str:
    return f"leads through a leaf, such as {join_names(leaves)}, and a leaf never relays"


def _explain_missing_links(instance: Instance, sources: list[str]) -> str:
    floor_db = instance.floor_db
    needed_db = needed_floors_db(instance)
    unheard = [source for source in sources if math.isinf(needed_db[source])]
    too_weak = [source for source in sources if -math.inf < needed_db[source] < floor_db]
    if not unheard and not too_weak:
        return "every path has a link that noise drowns, that is barred or that has no way back"

    causes = []
    if too_weak:
        worst = min(too_weak, key=lambda source: needed_db[source])
        causes.append(
            f"the best path from {worst} has a link of {needed_db[worst]:.2f} dB, "
            f"under the {floor_db:g} dB floor"
        )
    if unheard:
        gains = (
            "pairs heard both ways, as acknowledgements need," if instance.acknowledged else "gains"
        )
        relays = " and with no leaf as a relay" if instance.leaves else ""
        causes.append(
            f"no chain of {gains} leads from {join_names(unheard)} to one, at any floor{relays}"
        )
    return "; ".join(causes)
