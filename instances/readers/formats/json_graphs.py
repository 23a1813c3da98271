"""Rewriting the JSON of graph libraries, so that each link is a record that stands alone.

These formats leave some facts about a link to its surroundings. Its sender may be implied by the
list that it stands in, its ends may be indices into the list of nodes, and only the graph may say
that it is undirected. This module writes those facts into each link, for `json_lists.py` to read.
It covers the node-link and adjacency JSON of NetworkX, D3, Cytoscape and JSON Graph Format.
"""

from contextlib import suppress
from typing import Any

from ..source import Source
from ..tables import fields
from .json_records import children_of, objects_in

_KEYS_OF_GRAPH = {"nodes", "elements", "links", "edges"}


def spell_out_links(source: Source, document: Any) -> None:
    """Rewrite a graph's links in place, so that each names its ends and says if it is undirected.

    Args:
        source: The file, which gets a note if the ends were indices.
        document: The parsed JSON. A document that holds no graph stays as it is.
    """
    for graph in _find_graphs(document, max_depth=2):
        # Cytoscape keeps the nodes and the edges under "elements".
        members = graph["elements"] if isinstance(graph.get("elements"), dict) else graph
        nodes = objects_in(members.get("nodes"))
        adjacency = members.get("adjacency")
        if nodes and isinstance(adjacency, list) and any(map(objects_in, adjacency)):
            members["adjacency"] = _links_of_adjacency(nodes, adjacency)
        links = objects_in(members.get("links")) + objects_in(members.get("edges"))
        _replace_indices_by_ids(source, nodes, links)
        if _is_undirected(graph):
            for link in links:
                link.setdefault("directed", False)


def _find_graphs(value: Any, max_depth: int) -> list[dict[str, Any]]:
    """Return the objects that may be graphs, since they have a key such as "nodes"."""
    if max_depth < 0 or not isinstance(value, dict | list):
        return []
    if isinstance(value, dict) and value.keys() & _KEYS_OF_GRAPH:
        return [value]
    return [graph for child in children_of(value) for graph in _find_graphs(child, max_depth - 1)]


def _links_of_adjacency(nodes: list[dict[str, Any]], adjacency: list[Any]) -> list[dict[str, Any]]:
    """Join the nodes' lists of neighbours. An undirected edge is in the lists of both its ends."""
    links = []
    for node, neighbours in zip(nodes, adjacency):
        for neighbour in objects_in(neighbours):
            ends = {"source": node.get("id"), "target": neighbour.pop("id", None)}
            links.append(ends | neighbour)
    return links


def _replace_indices_by_ids(
    source: Source, nodes: list[dict[str, Any]], links: list[dict[str, Any]]
) -> None:
    """Name the ends that D3 and early NetworkX give as indices into the list of nodes."""
    ids = [node.get("id", node.get("name")) for node in nodes]
    ends = [link.get(key) for link in links for key in ("source", "target")]
    may_be_indices = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    if not may_be_indices or None in ids:
        return
    are_ids_already = set(map(str, ends)) <= set(map(str, ids))
    if are_ids_already:
        return
    source.notes.append("the links' ends are positions in the list of nodes, counted from 0")
    for link in links:
        link.update(source=ids[link["source"]], target=ids[link["target"]])


def _is_undirected(graph: dict[str, Any]) -> bool:
    for key, value in graph.items():
        if key.strip().lower() == "directed" and value is not None:
            with suppress(ValueError):
                return not fields.parse_yes_or_no(str(value))
    graphology_options = graph.get("options")
    return isinstance(graphology_options, dict) and graphology_options.get("type") == "undirected"
