"""Graphs of NetworkX, whether the user passed one to `load` or `graph_files.py` parsed one.

The nodes and the edges each become a table, whose columns are their attributes. If the edges have
measurements, these give the gains. If not, the nodes' positions do. A graph that meshslot made
holds a whole instance, and goes to `instance_graph.py`.
"""

import sys
from collections import Counter
from typing import Any

import numpy as np

from ...._runtime.errors import InputError
from ...._runtime.messages import join_names, quote_value
from ... import limits
from ...network import Instance, Node
from ...networkx_graph import SETTINGS_ATTRIBUTE
from ..options import ReadOptions
from ..records import MAX_LISTED_KEYS, Content, Record, table_of
from ..source import Source
from ..tables.column_roles import has_measured_links, has_positions
from .instance_graph import Attributes, GraphParts, instance_of_graph
from .json_records import flatten, id_text
from .table_kinds import advice_on_measures

# What an edge of an instance's graph has. Some file formats add the id.
_KNOWN_EDGE_ATTRIBUTES = {"gain_db", "rate", "pdr", "id"}


def is_graph(given: object) -> bool:
    """Tell whether an object is a graph of any of NetworkX's classes, without importing NetworkX.

    Args:
        given: What the user passed to `load`.
    """
    networkx = sys.modules.get("networkx")  # whoever has a graph has imported it
    return networkx is not None and isinstance(given, networkx.Graph)


def read_graph(source: Source, graph: Any, options: ReadOptions, kind: str) -> Instance | Content:
    """Read a graph of NetworkX. Parallel edges are repeated measurements of one pair.

    Args:
        source: The file, or a stand-in for a graph from Python.
        graph: The graph, which is not changed.
        options: The user's options.
        kind: What the summary calls the input, such as "GML graph".

    Returns:
        An instance if `Instance.to_networkx` made the graph, and otherwise its tables.

    Raises:
        InputError: The graph is empty or too large, two nodes have the same id as text, or the
            attributes give neither measurements nor positions.
    """
    if len(graph) > limits.NODES:
        raise source.too_many_nodes()
    parts = _parts_of(graph)
    for node_id, count in Counter(node_id for node_id, _ in parts.nodes).items():
        if count > 1:
            raise source.error(
                f"two nodes are both written {quote_value(node_id)}. Rename one of them."
            )
    if SETTINGS_ATTRIBUTE in parts.attributes:
        return _read_instance(source, parts)
    return _read_tables(source, parts, options, kind)


def _parts_of(graph: Any) -> GraphParts:
    node_defaults = _default_attributes(graph, "node_default")
    edge_defaults = _default_attributes(graph, "edge_default")
    nodes = [
        (id_text(node), node_defaults | attributes) for node, attributes in graph.nodes(data=True)
    ]
    edges = [
        (id_text(sender), id_text(receiver), edge_defaults | attributes)
        for sender, receiver, attributes in graph.edges(data=True)
    ]
    return GraphParts(graph.graph, nodes, edges, graph.is_directed())


def _default_attributes(graph: Any, key: str) -> dict[Any, Any]:
    """Return a file's defaults for omitted attributes, which NetworkX keeps but does not apply."""
    defaults = graph.graph.get(key)
    return defaults if isinstance(defaults, dict) else {}


def _read_tables(source: Source, graph: GraphParts, options: ReadOptions, kind: str) -> Content:
    if not graph.nodes:
        raise source.error("the graph has no nodes.")
    nodes: list[Record] = [
        (f"node {number}", _record_of({"id": node_id}, attributes))
        for number, (node_id, attributes) in enumerate(graph.nodes, start=1)
    ]
    direction = {} if graph.is_directed else {"directed": "false"}
    edges: list[Record] = []
    for number, (sender, receiver, attributes) in enumerate(graph.edges, start=1):
        ends = {"source": sender, "destination": receiver}
        edges.append((f"edge {number}", direction | _record_of(ends, attributes)))
    node_table = table_of(source, nodes, options)
    edge_table = table_of(source, edges, options)
    if edges and has_measured_links(edge_table.fits):
        return Content(kind, node_table, edge_table)

    advice = advice_on_measures(edge_table)
    if not has_positions(node_table.fits):
        raise source.error(
            "the graph lacks positions on its nodes, and gains, RSSI or delivery ratios on its "
            f"edges{advice}"
        )
    if edges:
        source.notes.append(
            f"the {len(edges):,} edges are not used: they have no gain, RSSI or delivery ratio"
            + advice.removesuffix(".")
        )
    return Content(kind, node_table)


def _record_of(ids: dict[str, str], attributes: Attributes) -> dict[str, str]:
    """Return the record of a node or an edge: the ids that identify it, and then its attributes."""
    as_json = {str(name): _as_json_value(value) for name, value in attributes.items()}
    record = dict(ids)
    for name, text in flatten(as_json).items():
        # An attribute that is called "id" or "source" must not pass for the real one.
        key = f"{name} attribute" if name.strip().lower() in ids else name
        record[key] = text
    return record


def _as_json_value(value: Any) -> Any:
    """Turn a tuple or an array, such as a position, into the list that JSON would have."""
    if isinstance(value, tuple):
        return list(value)
    return value.tolist() if isinstance(value, np.ndarray) else value


def _read_instance(source: Source, graph: GraphParts) -> Instance:
    try:
        instance = instance_of_graph(graph)
    except InputError as error:
        raise source.error(str(error)) from None
    of_nodes = {name for _, attributes in graph.nodes for name in attributes}
    of_edges = {name for _, _, attributes in graph.edges for name in attributes}
    unused = (of_nodes - Node.model_fields.keys()) | (of_edges - _KNOWN_EDGE_ATTRIBUTES)
    if unused:
        names = sorted(map(quote_value, unused))
        source.notes.append(f"attributes not used: {join_names(names, MAX_LISTED_KEYS)}")
    return instance
