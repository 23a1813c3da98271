"""Packets that cannot reach their destination, or not in time, and why."""

import math
from collections.abc import Iterator

import numpy as np

from .._runtime.errors import counted, listed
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
MAX_NAMED = 3


def unreachable(instance: Instance) -> list[str]:
    hops = graph_of(instance).hops
    return [node.id for node, depth in zip(instance.nodes, hops) if math.isinf(depth)]


def without_unreachable(instance: Instance) -> Instance:
    keep = np.flatnonzero(np.isfinite(graph_of(instance).hops))
    nodes, loss = [instance.nodes[i] for i in keep], instance.loss
    ids = {node.id for node in nodes}
    return instance.replace(
        nodes=nodes,
        gain_db=instance.gain_db[np.ix_(keep, keep)],
        barred_links=[pair for pair in instance.barred_links if ids.issuperset(pair)],
        flows=[f for f in instance.flows if f.source in ids and (f.destination or f.source) in ids],
        loss=loss and loss.taken({p: k for k, p in enumerate(loss.pairs) if ids.issuperset(p)}),
    )


def both_ways(instance: Instance) -> Instance:
    """A pair that was heard one way only gets that gain, and that loss, the other way too."""
    gain_db, loss = instance.gain_db, instance.loss
    rows = {pair: k for k, pair in enumerate(loss.pairs if loss else ())}
    rows |= {(b, a): k for (a, b), k in rows.items() if (b, a) not in rows}
    filled = np.where(np.isinf(gain_db), gain_db.T, gain_db)
    return instance.replace(gain_db=filled, loss=loss and loss.taken(rows))


def cut_off(instance: Instance) -> list[str]:
    """The nodes with packets and no path."""
    return [name for name in unreachable(instance) if instance.node(name).packets]


def stranded(instance: Instance) -> str | None:
    """Names those nodes, or else the flows that cannot arrive, and why."""
    if not instance.variants <= HOLDS_FOR:
        return None
    if names := cut_off(instance):
        return _why_cut_off(instance, names)
    causes = list(_hopeless_flows(instance))
    more = f" So for {len(causes) - MAX_NAMED} more." * (len(causes) > MAX_NAMED)
    return " ".join(causes[:MAX_NAMED]) + more or None


def soonest_end(graph: Graph, flow: Flow) -> tuple[float, str]:
    """The slots that a flow needs with the network to itself, at the least, and the reason."""
    index = graph.instance.index
    i, end = index[flow.source], None if flow.destination is None else index[flow.destination]
    hops, output = graph.hops_to(end)[i], int(graph.best_rate[i].max() * graph.radios[i])
    if not flow.packets or math.isinf(hops):
        return (math.inf if flow.packets else 0), ""
    late = f" from slot {flow.release} on" * bool(flow.release)
    return flow.release + math.ceil(flow.packets / output) + int(hops) - 1, (
        f"{counted(flow.packets, 'packet')} must go {counted(int(hops), 'hop')}{late}, "
        f"at {output} a slot at best"
    )


def _hopeless_flows(instance: Instance) -> Iterator[str]:
    graph = graph_of(instance)
    relaying: Graph | None = None
    for k, flow in enumerate(instance.flows):
        slots, reason = soonest_end(graph, flow)
        if math.isinf(slots):
            relaying = relaying or _with_relaying_leaves(instance)
            if leaves := _leaves_on_a_path(instance, relaying, flow.source, flow.destination):
                cause = f"every chain of links {_through(leaves)}"
            else:
                cause = f"no chain of links of at least {instance.floor_db:g} dB leads there"
            yield f"Flow {k} ({flow}) has no path: {cause}."
        elif slots > (flow.deadline or math.inf):
            yield (
                f"Flow {k} ({flow}) has a deadline of {flow.deadline}, "
                f"but needs at least {slots}: {reason}."
            )


def _why_cut_off(instance: Instance, names: list[str]) -> str:
    packets = sum(instance.node(name).packets for name in names)
    who = f"Node {names[0]} has" if len(names) == 1 else f"Nodes {listed(names)} have"
    text = f"{who} {counted(packets, 'packet')} but no path to a gateway"
    relaying = _with_relaying_leaves(instance)
    in_the_way = {name: _leaves_on_a_path(instance, relaying, name, None) for name in names}
    blocked = [name for name in names if in_the_way[name]]
    others = [name for name in names if not in_the_way[name]]
    causes = []
    if blocked:
        leaves = list(dict.fromkeys(leaf for name in blocked for leaf in in_the_way[name]))
        origin = f" from {listed(blocked)}" if others else ""
        causes.append(f"every path{origin} {_through(leaves)}")
    if others:
        causes.append(_why_no_links(instance, others))
    return f"{text}: {'; '.join(causes)}."


def _with_relaying_leaves(instance: Instance) -> Graph:
    """Return the graph that the instance would have if none of its nodes were a leaf."""
    if instance.leaves:
        instance = instance.replace(nodes=[node.replace(leaf=False) for node in instance.nodes])
    return graph_of(instance)


def _leaves_on_a_path(
    instance: Instance, relaying: Graph, source: str, destination: str | None
) -> list[str]:
    """Return the leaves that would relay on a shortest path, or none if there is no such path."""
    hops = relaying.hops_to(None if destination is None else instance.index[destination])
    at = instance.index[source]
    relays = []
    while 1 < hops[at] < math.inf:
        at = int(np.argmax((relaying.best_rate[at] > 0) & (hops < hops[at])))
        relays.append(instance.nodes[at])
    return [node.id for node in relays if node.leaf]


def _through(leaves: list[str]) -> str:
    return f"leads through a leaf, such as {listed(leaves)}, and a leaf never relays"


def _why_no_links(instance: Instance, names: list[str]) -> str:
    floor_db, needed_db = instance.floor_db, needed_floors_db(instance)
    unheard = [name for name in names if math.isinf(needed_db[name])]
    too_weak = [name for name in names if -math.inf < needed_db[name] < floor_db]
    causes = []
    if too_weak:
        worst = min(too_weak, key=needed_db.__getitem__)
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
            f"no chain of {gains} leads from {listed(unheard)} to one, at any floor{relays}"
        )
    otherwise = "every path has a link that noise drowns, that is barred or that has no way back"
    return "; ".join(causes) or otherwise


def needed_floors_db(instance: Instance) -> dict[str, float]:
    """For each node, the weakest gain on its best path to a gateway. No leaf relays."""
    width = np.array([np.inf if node.gateway else -np.inf for node in instance.nodes])
    settled = np.zeros(len(width), bool)
    for _ in range(len(width)):
        j = np.where(settled, -np.inf, width).argmax()
        settled[j] = True
        if instance.nodes[j].leaf and not instance.nodes[j].gateway:
            continue
        gain_db = instance.gain_db[:, j]
        gain_db = np.minimum(gain_db, instance.gain_db[j]) if instance.acknowledged else gain_db
        heard_db = gain_db + instance.power_levels_db[0]
        width = np.maximum(width, np.minimum(heard_db, width[j]))
    return dict(zip(instance.index, width.tolist()))
