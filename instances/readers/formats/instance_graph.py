"""Reading back a graph that `Instance.to_networkx` made. `graphs.py` reads all other graphs.

Such a graph has an edge with a `gain_db` for every pair that has a gain, and a `pdr` on the edges
whose delivery ratio was measured. Everything else of the instance is JSON, in the graph's
attribute `SETTINGS_ATTRIBUTE`. The user may have edited the nodes and edges, and those edits win.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...._runtime.errors import InputError
from ...._runtime.messages import quote_value
from ... import limits
from ...loss import Loss
from ...network import Instance, Node
from ...networkx_graph import SETTINGS_ATTRIBUTE

_RATIO_TOLERANCE = 1e-9  # a `pdr` this near to the mean of its samples was not edited

Attributes = Mapping[Any, Any]
_Pair = tuple[str, str]  # a sender and a receiver


class GraphParts(NamedTuple):
    """What a graph holds, with the ids of its nodes as text.

    Attributes:
        attributes: The attributes of the whole graph.
        nodes: Each node's id and attributes.
        edges: Each edge's sender, receiver and attributes.
        is_directed: If false, each edge counts both ways.
    """

    attributes: Attributes
    nodes: Sequence[tuple[str, Attributes]]
    edges: Sequence[tuple[str, str, Attributes]]
    is_directed: bool


def instance_of_graph(graph: GraphParts) -> Instance:
    """Rebuild an instance from its graph.

    Args:
        graph: A graph whose attributes include `SETTINGS_ATTRIBUTE`. Nodes and edges may have been
            added, removed or changed.

    Returns:
        The instance. An edge's `rate` is ignored, since it follows from the gain.

    Raises:
        InputError: An attribute is missing or invalid, or a pair has two edges.
    """
    settings = _parse_json_attribute(
        graph.attributes[SETTINGS_ATTRIBUTE],
        what=f"the graph's attribute {SETTINGS_ATTRIBUTE}",
        expected_type=dict,
    )
    limits.require_at_most("the number of nodes", len(graph.nodes), limits.NODES)
    index = {node_id: i for i, (node_id, _) in enumerate(graph.nodes)}
    gain_db, edge_ratios = _read_edges(graph, index)
    loss_settings = settings.pop("loss", None)
    stored_loss = Loss(**loss_settings) if isinstance(loss_settings, dict) else None
    loss = _merge_loss(stored_loss, edge_ratios, ids=set(index))
    from_graph = {
        "name": str(graph.attributes.get("name") or "graph"),
        "nodes": [_parse_node(node_id, attributes) for node_id, attributes in graph.nodes],
        "gain_db": gain_db,
        "loss": loss,
    }
    return Instance(**(settings | from_graph))


def _read_edges(
    graph: GraphParts, index: Mapping[str, int]
) -> tuple[np.ndarray, dict[_Pair, float]]:
    """Return the gains as [sender, receiver], and the `pdr` of each pair that has one."""
    gain_db = np.full((len(graph.nodes), len(graph.nodes)), -np.inf)
    ratios = {}
    for sender, receiver, attributes in graph.edges:
        edge = f"the edge from {quote_value(sender)} to {quote_value(receiver)}"
        if sender not in index or receiver not in index:
            raise InputError(f"{edge} has an end that is not a node.")
        i = index[sender]
        j = index[receiver]
        if np.isfinite(gain_db[i, j]):
            raise InputError(f"{edge} stands twice, but an instance has one gain for each pair.")
        gain_db[i, j] = _number_attribute(attributes, "gain_db", edge)
        if not graph.is_directed:
            gain_db[j, i] = gain_db[i, j]
        if "pdr" in attributes:
            ratios[sender, receiver] = _number_attribute(attributes, "pdr", edge)
            if not graph.is_directed:
                ratios[receiver, sender] = ratios[sender, receiver]
    return gain_db, ratios


def _parse_node(node_id: str, attributes: Attributes) -> Node:
    arguments = {name: value for name, value in attributes.items() if name in Node.model_fields}
    arguments["id"] = node_id
    try:
        if isinstance(arguments.get("arrivals"), str):
            arguments["arrivals"] = _parse_json_attribute(
                arguments["arrivals"], what="arrivals", expected_type=list
            )
        return Node(**arguments)
    except InputError as error:
        raise InputError(f"node {quote_value(node_id)}: {error}") from None


def _number_attribute(attributes: Attributes, name: str, edge: str) -> float:
    if name not in attributes:
        raise InputError(f"{edge} lacks {name}, which every edge of an instance's graph has.")
    try:
        return float(attributes[name])
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{edge} has a {name} of {quote_value(attributes[name])}, which is no number."
        ) from None


def _parse_json_attribute(text: Any, what: str, expected_type: type) -> Any:
    try:
        value = json.loads(text)
    except (TypeError, ValueError, RecursionError):
        value = None
    if not isinstance(value, expected_type):
        raise InputError(f"{what} is not the JSON that Instance.to_networkx wrote.")
    return value


def _merge_loss(
    stored: Loss | None, edge_ratios: Mapping[_Pair, float], ids: set[str]
) -> Loss | None:
    """Apply the user's edits to the delivery ratios that the graph's settings hold.

    A pair has a *sample* for each measurement round and channel. It keeps its samples unless its
    `pdr` was changed, and then every sample gets that value. Pairs of removed nodes are dropped.
    """
    sample_count = 1
    samples: dict[_Pair, np.ndarray] = {}
    fades_db: dict[_Pair, np.ndarray] = {}
    if stored:
        sample_count = stored.ratios.shape[1]
        samples = {
            pair: ratios for pair, ratios in zip(stored.pairs, stored.ratios) if ids >= set(pair)
        }
        if stored.fades_db is not None:
            fades_db = dict(zip(stored.pairs, stored.fades_db))
    for pair, ratio in edge_ratios.items():
        is_unchanged = pair in samples and abs(samples[pair].mean() - ratio) < _RATIO_TOLERANCE
        if not is_unchanged:
            samples[pair] = np.full(sample_count, ratio)
    if not samples:
        return None

    merged_fades_db = None
    if fades_db:
        no_fades_db = np.zeros(sample_count)
        merged_fades_db = np.array([fades_db.get(pair, no_fades_db) for pair in samples])
    return Loss(
        channels=stored.channels if stored else (0,),
        pairs=tuple(samples),
        ratios=np.array(list(samples.values())),
        fades_db=merged_fades_db,
    )
