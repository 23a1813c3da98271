"""Graphs: objects of NetworkX, and the files that NetworkX reads.

The attributes of nodes and edges are matched to roles as the columns of a table are.
"""

import io
import re
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from ...._runtime.errors import InputError, MeshslotError, listed, shown
from ... import limits
from ...network import Instance, Node
from ...networkx_graph import SETTINGS, import_networkx
from ..options import ReadOptions
from ..records import Content, Record, table_of
from ..source import Source
from ..tables.column_roles import has_measured_links, has_places
from .instance_graph import Attributes, GraphParts, instance_of_graph
from .json_lists import flattened, id_text
from .table_kinds import unknown_measures

_GRAPHML = "http://graphml.graphdrawing.org/xmlns"
_GML_START = re.compile(r"(?m)^[ \t]*graph\s*\[(?=\s*[A-Za-z#])")
_EDGE_WITH_ATTRIBUTES = re.compile(r"(?m)^[^\s,;#{]+ [^\s,;{]+ \{['\"].*\}[ \t]*$")
_NUMPY_NUMBER = re.compile(r"np\.(?:float|u?int)\d+\(([^()]*)\)")
_HEAD = 5000


def is_graph(given: object) -> bool:
    """Whether an object is a graph of NetworkX, of any of its four classes."""
    networkx = sys.modules.get("networkx")  # whoever has a graph has imported it
    return networkx is not None and isinstance(given, networkx.Graph)


def read_graph(source: Source, graph: Any, options: ReadOptions, kind: str) -> Instance | Content:
    """Read a graph of NetworkX. Parallel edges are repeated readings of one pair."""
    if len(graph) > limits.NODES:
        raise source.too_many_nodes()
    # NetworkX keeps a file's defaults for omitted attributes aside, and does not apply them.
    node_default, edge_default = (
        own if isinstance(own := graph.graph.get(f"{noun}_default"), dict) else {}
        for noun in ("node", "edge")
    )
    parts = GraphParts(
        attributes=graph.graph,
        nodes=[(id_text(node), node_default | own) for node, own in graph.nodes(data=True)],
        edges=[
            (id_text(a), id_text(b), edge_default | own) for a, b, own in graph.edges(data=True)
        ],
        is_directed=graph.is_directed(),
    )
    if alike := [name for name, n in Counter(name for name, _ in parts.nodes).items() if n > 1]:
        raise source.error(f"two nodes are both written {shown(alike[0])}. Rename one of them.")
    if SETTINGS in graph.graph:
        return _own_instance(source, parts)
    return _content_of_parts(source, parts, options, kind)


def _content_of_parts(
    source: Source, graph: GraphParts, options: ReadOptions, kind: str
) -> Content:
    nodes = [
        (f"node {k}", _fields({"id": node_id}, attributes))
        for k, (node_id, attributes) in enumerate(graph.nodes, 1)
    ]
    direction = {} if graph.is_directed else {"directed": "false"}
    edges: list[Record] = [
        (f"edge {k}", direction | _fields({"source": sender, "destination": receiver}, attributes))
        for k, (sender, receiver, attributes) in enumerate(graph.edges, 1)
    ]
    if not nodes:
        raise source.error("the graph has no nodes.")
    node_table = table_of(source, nodes, options)
    edge_table = table_of(source, edges, options)
    if edges and has_measured_links(edge_table.fits):
        return Content(kind, node_table, edge_table)
    way_out = unknown_measures(edge_table)
    if not has_places(node_table.fits):
        raise source.error(
            "the graph lacks positions on its nodes, and gains, RSSI or delivery ratios on its "
            f"edges{way_out}"
        )
    if edges:
        source.notes.append(
            f"the {len(edges):,} edges are not used: they have no gain, RSSI or delivery ratio"
            + way_out.removesuffix(".")
        )
    return Content(kind, node_table)


def _fields(structure: dict[str, str], attributes: Attributes) -> dict[str, str]:
    """An attribute that is called `id` or `source` must not pass for the graph's own."""
    plain = {
        str(name): list(value) if isinstance(value, tuple) else value
        for name, value in attributes.items()
    }
    plain |= {name: v.tolist() for name, v in plain.items() if isinstance(v, np.ndarray)}
    return structure | {
        f"{name} attribute" if name.strip().lower() in structure else name: text
        for name, text in flattened(plain).items()
    }


def _own_instance(source: Source, graph: GraphParts) -> Instance:
    try:
        instance = instance_of_graph(graph)
    except InputError as error:
        raise source.error(str(error)) from None
    others = {name for _, own in graph.nodes for name in own} - Node.model_fields.keys()
    others |= {name for _, _, own in graph.edges for name in own} - {"gain_db", "rate", "pdr", "id"}
    if others:
        source.notes.append(f"attributes not used: {listed(sorted(map(shown, others)), 40)}")
    return instance


def read_graph_xml(
    source: Source, root: Element, start: int, options: ReadOptions
) -> Instance | Content:
    """Read GraphML or GEXF.

    Args:
        source: The file.
        root: From `parse_xml`, which has refused entities and anything over the limits. Only for
            that reason may the text go to NetworkX, whose parser would expand entities.
        start: Where the XML begins in the file's text.
        options: The flags of `import`.
    """
    if root.find("graph") is None:
        raise source.error(f"this is XML of the kind <{root.tag}>. It lacks a <graph>.")
    text = source.text[start:]
    if root.tag == "gexf":
        kind = "GEXF graph"
        graph = _parsed(source, kind, lambda networkx: networkx.read_gexf(io.StringIO(text)))
    else:
        kind = "GraphML graph"
        text = re.sub(r"<graphml\s*>", f'<graphml xmlns="{_GRAPHML}">', text, count=1)
        graph = _parsed(source, kind, lambda networkx: networkx.parse_graphml(text))
        # A key's default holds for both nodes and edges unless the key names one of them.
        for key in root.iterfind("key[default]"):
            for noun in ("node", "edge") if key.get("for", "all") == "all" else ():
                graph.graph[f"{noun}_default"][key.get("attr.name")] = key.findtext("default")
    for tag, count in (("node", len(graph)), ("edge", graph.number_of_edges())):
        if count < (listed_count := sum(1 for _ in root.iter(tag))):
            raise source.error(
                f"it lists {listed_count:,} {tag}s, but only {count:,} would be read. It repeats "
                "an id, or holds several graphs or nested ones. Save it as one flat graph."
            )
    return read_graph(source, graph, options, kind)


def is_gml(source: Source) -> bool:
    return _GML_START.search(source.text[:_HEAD]) is not None


def read_gml(source: Source, options: ReadOptions) -> Instance | Content:
    """Read GML. A node's label is its id if every node has a label of its own."""
    start = _GML_START.search(source.text)
    assert start is not None
    text = source.text[start.end() :]
    if text.count("[") > limits.CONTAINERS:
        raise source.error(f"it has more lists than the limit of {limits.CONTAINERS:,}.")
    # Other programs write parallel edges without announcing them, which NetworkX refuses.
    announced = "" if re.search(r"\bmultigraph\s+\d", text) else " multigraph 1"
    above = "\n" * source.text.count("\n", 0, start.end())
    text = f"{above}graph [{announced} {text}"
    graph = _parsed(source, "GML graph", lambda networkx: networkx.parse_gml(text, label=None))
    labels = {node: id_text(label) for node, label in graph.nodes(data="label", default="")}
    if all(labels.values()) and len(set(labels.values())) == len(labels):
        graph = import_networkx().relabel_nodes(graph, labels)
        for _, attributes in graph.nodes(data=True):
            del attributes["label"]
    return read_graph(source, graph, options, "GML graph")


def is_edge_list(source: Source) -> bool:
    return _EDGE_WITH_ATTRIBUTES.search(source.text[:_HEAD]) is not None


def read_edge_list(source: Source, options: ReadOptions) -> Instance | Content:
    """Read lines such as `A B {'rssi': -60}`. The format does not say if edges are directed."""
    kind = "edge list"
    lines = [_NUMPY_NUMBER.sub(r"\1", line) for line in source.lines()]
    if len(lines) > limits.CONTAINERS:
        raise source.error(f"it has more edges than the limit of {limits.CONTAINERS:,}.")
    graph = _parsed(
        source,
        kind,
        lambda networkx: networkx.parse_edgelist(lines, create_using=networkx.MultiDiGraph),
    )
    source.notes.append("each edge goes one way (--both-ways suits an undirected graph)")
    return read_graph(source, graph, options, kind)


def _parsed(source: Source, kind: str, parse: Callable[[Any], Any]) -> Any:
    try:
        networkx = import_networkx()
    except MeshslotError as error:
        raise source.error(f"this is a graph ({kind}). {error}") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            return parse(networkx)
    except Exception as error:  # NetworkX lets through whatever a damaged file causes
        cause = shown(f"{type(error).__name__}: {error}", 200)
        raise source.error(f"NetworkX cannot read this {kind}: {cause}.") from None


def is_own_node_link(document: Any) -> bool:
    """Whether JSON is the node-link form of a graph from `Instance.to_networkx`.

    Any other node-link JSON is a list of nodes and a list of links: see `json_lists.py`.
    """
    attributes = document.get("graph") if isinstance(document, dict) else None
    return isinstance(attributes, dict) and SETTINGS in attributes


def read_own_node_link(source: Source, document: Any, options: ReadOptions) -> Instance | Content:
    def parse(networkx: Any) -> Any:
        # The key for the edges, and the argument that names it, changed in NetworkX 3.4.
        edges = document.get("edges", document.get("links"))
        return networkx.node_link_graph(document | {"edges": edges, "links": edges})

    kind = "node-link graph"
    return read_graph(source, _parsed(source, kind, parse), options, kind)
