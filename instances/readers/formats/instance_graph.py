"""Reading back a graph that `Instance.to_networkx` made. `graphs.py` reads all other graphs."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...._runtime.errors import InputError, shown
from ... import limits
from ...loss import Loss
from ...network import Instance, Node
from ...networkx_graph import SETTINGS

Attributes = Mapping[Any, Any]


class GraphParts(NamedTuple):
    """What a graph holds, whether it came as an object or in a file."""

    attributes: Attributes
    nodes: Sequence[tuple[str, Attributes]]
    edges: Sequence[tuple[str, str, Attributes]]
    is_directed: bool


def instance_of_graph(graph: GraphParts) -> Instance:
    """Rebuild the instance from a graph that `graph_of_instance` made, with the user's edits.

    Nodes and edges may have been added, removed or changed. `rate` is computed anew from the gain.

    Args:
        graph: Its attributes include `SETTINGS`.

    Raises:
        InputError: An attribute is missing or invalid.
    """
    settings = _from_json(graph.attributes[SETTINGS], f"the graph's attribute {SETTINGS}", dict)
    limits.require_at_most("the number of nodes", len(graph.nodes), limits.NODES)
    index = {node_id: k for k, (node_id, _) in enumerate(graph.nodes)}
    gain_db = np.full((len(graph.nodes), len(graph.nodes)), -np.inf)
    ratios = {}
    for sender, receiver, attributes in graph.edges:
        edge = f"the edge from {shown(sender)} to {shown(receiver)}"
        if sender not in index or receiver not in index:
            raise InputError(f"{edge} has an end that is not a node.")
        if np.isfinite(gain_db[index[sender], index[receiver]]):
            raise InputError(f"{edge} stands twice, but an instance has one gain for each pair.")
        for pair in (
            [(sender, receiver)] if graph.is_directed else [(sender, receiver), (receiver, sender)]
        ):
            gain_db[index[pair[0]], index[pair[1]]] = _number(attributes, "gain_db", edge)
            if "pdr" in attributes:
                ratios[pair] = _number(attributes, "pdr", edge)
    stored = settings.pop("loss", None)
    loss = _edited_loss(Loss(**stored) if isinstance(stored, dict) else None, ratios, index)
    fields = {
        "name": str(graph.attributes.get("name") or "graph"),
        "nodes": [_node(*node) for node in graph.nodes],
        "gain_db": gain_db,
        "loss": loss,
    }
    return Instance(**settings | fields)


def _node(node_id: str, attributes: Attributes) -> Node:
    fields = {name: value for name, value in attributes.items() if name in Node.model_fields}
    fields["id"] = node_id
    try:
        if isinstance(fields.get("arrivals"), str):
            fields["arrivals"] = _from_json(fields["arrivals"], "arrivals", list)
        return Node(**fields)
    except InputError as error:
        raise InputError(f"node {shown(node_id)}: {error}") from None


def _number(attributes: Attributes, name: str, edge: str) -> float:
    if name not in attributes:
        raise InputError(f"{edge} lacks {name}, which every edge of an instance's graph has.")
    try:
        return float(attributes[name])
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{edge} has a {name} of {shown(attributes[name])}, which is no number."
        ) from None


def _from_json(text: Any, what: str, kind: type) -> Any:
    try:
        value = json.loads(text)
    except (TypeError, ValueError, RecursionError):
        value = None
    if not isinstance(value, kind):
        raise InputError(f"{what} is not the JSON that Instance.to_networkx wrote.")
    return value


def _edited_loss(
    stored: Loss | None, ratios: Mapping[tuple[str, str], float], ids: Mapping[str, int]
) -> Loss | None:
    """A pair keeps its measured sweeps unless its `pdr` was changed. Then that holds in all."""
    width = stored.ratios.shape[1] if stored else 1
    rows: dict[tuple[str, str], np.ndarray] = {}
    fades_db: dict[tuple[str, str], np.ndarray] = {}
    if stored:
        rows = {p: row for p, row in zip(stored.pairs, stored.ratios) if ids.keys() >= set(p)}
        if stored.fades_db is not None:
            fades_db = dict(zip(stored.pairs, stored.fades_db))
    for pair, ratio in ratios.items():
        if pair not in rows or not abs(rows[pair].mean() - ratio) < 1e-9:
            rows[pair] = np.full(width, ratio)
    if not rows:
        return None
    return Loss(
        channels=stored.channels if stored else (0,),
        pairs=tuple(rows),
        ratios=np.array(list(rows.values())),
        fades_db=np.array([fades_db.get(pair, np.zeros(width)) for pair in rows])
        if fades_db
        else None,
    )
