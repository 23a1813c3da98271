"""The files of graphs that NetworkX parses: GraphML, GEXF, GML, edge lists and node-link JSON.

Each reader checks the limits, mends what NetworkX would refuse or miss, and hands the parsed
graph to `graphs.py`. NetworkX is an optional package, and is imported only for such a file.
"""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import Element

from ...._runtime.errors import MeshslotError
from ...._runtime.messages import quote_value
from ... import limits
from ...network import Instance
from ...networkx_graph import SETTINGS_ATTRIBUTE, import_networkx
from ..options import ReadOptions
from ..records import Content
from ..source import SAMPLED_CHARACTERS, Source
from .graphs import read_graph
from .json_records import id_text

_GRAPHML_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_GML_START = re.compile(r"(?m)^[ \t]*graph\s*\[(?=\s*[A-Za-z#])")
_EDGE_WITH_ATTRIBUTES = re.compile(r"(?m)^[^\s,;#{]+ [^\s,;{]+ \{['\"].*\}[ \t]*$")
_NUMPY_NUMBER = re.compile(r"np\.(?:float|u?int)\d+\(([^()]*)\)")  # such as np.float64(-60.0)


def read_graph_xml(
    source: Source, root: Element, start: int, options: ReadOptions
) -> Instance | Content:
    """Read GraphML or GEXF.

    Args:
        source: The file.
        root: The result of `parse_xml`, which has refused entities and anything over the limits.
            Only for that reason may the text go to NetworkX, whose parser would expand entities.
        start: The index in the text where the XML begins.
        options: The user's options.

    Returns:
        What `read_graph` makes of the graph.

    Raises:
        InputError: NetworkX is missing or cannot read the whole file, or the graph is unusable.
    """
    if root.find("graph") is None:
        raise source.error(f"this is XML of the kind <{root.tag}>. It lacks a <graph>.")
    text = source.text[start:]
    if root.tag == "gexf":
        kind = "GEXF graph"
        with _networkx_for(source, kind) as networkx:
            graph = networkx.read_gexf(io.StringIO(text))
    else:
        kind = "GraphML graph"
        text = re.sub(r"<graphml\s*>", f'<graphml xmlns="{_GRAPHML_NAMESPACE}">', text, count=1)
        with _networkx_for(source, kind) as networkx:
            graph = networkx.parse_graphml(text)
        _add_shared_defaults(graph, root)
    _require_all_read(source, root, "node", read_count=len(graph))
    _require_all_read(source, root, "edge", read_count=graph.number_of_edges())
    return read_graph(source, graph, options, kind)


def is_gml(source: Source) -> bool:
    """Tell whether a line near the start of a file opens a graph in GML, with `graph [`.

    Args:
        source: A text file.
    """
    return _GML_START.search(source.text[:SAMPLED_CHARACTERS]) is not None


def read_gml(source: Source, options: ReadOptions) -> Instance | Content:
    """Read GML. The nodes' labels become their ids, if every node has a different label.

    Args:
        source: A file for which `is_gml` holds.
        options: The user's options.

    Returns:
        What `read_graph` makes of the graph.

    Raises:
        InputError: NetworkX is missing or cannot read the file, or the graph is unusable.
    """
    opening = _GML_START.search(source.text)
    assert opening is not None
    body = source.text[opening.end() :]
    if body.count("[") > limits.CONTAINERS:
        raise source.error(f"it has more lists than the limit of {limits.CONTAINERS:,}.")
    # Other programs write parallel edges without announcing them, which NetworkX refuses.
    announcement = "" if re.search(r"\bmultigraph\s+\d", body) else " multigraph 1"
    # Blank lines take the place of a title, so that NetworkX's errors name the right line.
    blank_lines = "\n" * (source.line_at(opening.end()) - 1)
    kind = "GML graph"
    with _networkx_for(source, kind) as networkx:
        graph = networkx.parse_gml(f"{blank_lines}graph [{announcement} {body}", label=None)

    labels = {node: id_text(label) for node, label in graph.nodes(data="label", default="")}
    if all(labels.values()) and len(set(labels.values())) == len(labels):
        graph = networkx.relabel_nodes(graph, labels)
        for _, attributes in graph.nodes(data=True):
            del attributes["label"]
    return read_graph(source, graph, options, kind)


def is_edge_list(source: Source) -> bool:
    """Tell whether a line near the start of a file is an edge like `A B {'rssi': -60}`.

    Args:
        source: A text file.
    """
    return _EDGE_WITH_ATTRIBUTES.search(source.text[:SAMPLED_CHARACTERS]) is not None


def read_edge_list(source: Source, options: ReadOptions) -> Instance | Content:
    """Read an edge list of NetworkX. The format does not say so, but each edge goes one way.

    Args:
        source: A file for which `is_edge_list` holds.
        options: The user's options.

    Returns:
        What `read_graph` makes of the graph.

    Raises:
        InputError: NetworkX is missing or cannot read the file, or the graph is unusable.
    """
    # NetworkX writes NumPy's numbers in a form that it cannot read back.
    lines = [_NUMPY_NUMBER.sub(r"\1", line) for line in source.lines()]
    if len(lines) > limits.CONTAINERS:
        raise source.error(f"it has more edges than the limit of {limits.CONTAINERS:,}.")
    kind = "edge list"
    with _networkx_for(source, kind) as networkx:
        graph = networkx.parse_edgelist(lines, create_using=networkx.MultiDiGraph)
    source.notes.append("each edge goes one way (--both-ways suits an undirected graph)")
    return read_graph(source, graph, options, kind)


def is_instance_node_link(document: Any) -> bool:
    """Tell whether JSON is the node-link form of a graph from `Instance.to_networkx`.

    Any other node-link JSON is just a list of nodes and a list of links, for `json_lists.py`.

    Args:
        document: The parsed JSON.
    """
    attributes = document.get("graph") if isinstance(document, dict) else None
    return isinstance(attributes, dict) and SETTINGS_ATTRIBUTE in attributes


def read_instance_node_link(
    source: Source, document: Any, options: ReadOptions
) -> Instance | Content:
    """Return the instance whose graph was saved as node-link JSON.

    Args:
        source: The file.
        document: JSON for which `is_instance_node_link` holds.
        options: The user's options.

    Raises:
        InputError: NetworkX is missing or cannot read the file, or an attribute is invalid.
    """
    # The key for the edges, and the argument that names it, changed in NetworkX 3.4.
    edges = document.get("edges", document.get("links"))
    kind = "node-link graph"
    with _networkx_for(source, kind) as networkx:
        graph = networkx.node_link_graph(document | {"edges": edges, "links": edges})
    return read_graph(source, graph, options, kind)


def _add_shared_defaults(graph: Any, root: Element) -> None:
    """Add GraphML's defaults that hold for both nodes and edges, which NetworkX leaves out."""
    for key in root.iterfind("key[default]"):
        if key.get("for", "all") == "all":
            for defaults in ("node_default", "edge_default"):
                graph.graph[defaults][key.get("attr.name")] = key.findtext("default")


def _require_all_read(source: Source, root: Element, tag: str, read_count: int) -> None:
    """Refuse a file of which NetworkX has dropped some nodes or edges without a word."""
    listed_count = sum(1 for _ in root.iter(tag))
    if read_count < listed_count:
        raise source.error(
            f"it lists {listed_count:,} {tag}s, but only {read_count:,} would be read. It repeats "
            "an id, or holds several graphs or nested ones. Save it as one flat graph."
        )


@contextmanager
def _networkx_for(source: Source, kind: str) -> Iterator[Any]:
    """Give the module `networkx`, and turn any error in the block into one that names the file."""
    try:
        networkx = import_networkx()
    except MeshslotError as error:
        raise source.error(f"this is a graph ({kind}). {error}") from None
    try:
        with warnings.catch_warnings(action="ignore"):
            yield networkx
    except Exception as error:  # NetworkX lets through whatever a damaged file causes
        cause = quote_value(f"{type(error).__name__}: {error}", width=200)
        raise source.error(f"NetworkX cannot read this {kind}: {cause}.") from None
