"""What the shape of a JSON document says, beyond the fields of its flat records."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from ...._runtime.errors import listed, shown
from ..nodes.privacy import has_email, is_personal
from ..records import Table
from ..source import Source
from ..tables import fields as cells
from ..tables.column_roles import fits_of, has_places, words_of

MAX_OBJECTS = 2000  # that are searched to explain a refusal
_MEASURES = {"rssi", "rss", "gain", "pdr", "prr", "etx"}
_NODES = {"node", "nodes", "mote", "motes"}


def spell_out_links(source: Source, document: Any) -> None:
    """Rewrite a graph's links in place, so that each names its ends and says if it is directed.

    This covers the node-link and adjacency JSON of NetworkX, D3, Cytoscape and JSON Graph Format.
    """
    for graph in _objects(document, max_depth=2):
        members = graph["elements"] if isinstance(graph.get("elements"), dict) else graph
        nodes = _records(members.get("nodes"))
        adjacency = members.get("adjacency")
        if nodes and isinstance(adjacency, list) and any(map(_records, adjacency)):
            # An undirected edge is listed at both of its ends already.
            members["adjacency"] = [
                {"source": node.get("id"), "target": link.pop("id", None)} | link
                for node, neighbours in zip(nodes, adjacency)
                for link in _records(neighbours)
            ]
        links = _records(members.get("links")) + _records(members.get("edges"))
        _name_ends(source, nodes, links)
        if _is_undirected(graph):
            for link in links:
                link.setdefault("directed", False)


def _records(value: Any) -> list[dict[str, Any]]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def _is_undirected(graph: dict[str, Any]) -> bool:
    """Graphology's JSON says so under `options`."""
    for key, value in graph.items():
        with suppress(ValueError):
            if key.strip().lower() == "directed" and value is not None:
                return not cells.yes_or_no(str(value))
    options = graph.get("options")
    return isinstance(options, dict) and options.get("type") == "undirected"


def _name_ends(source: Source, nodes: list[dict[str, Any]], links: list[dict[str, Any]]) -> None:
    """D3 and early NetworkX give a link's ends as positions in the list of nodes."""
    ids = [node.get("id", node.get("name")) for node in nodes]
    ends = [link.get(end) for link in links for end in ("source", "target")]
    are_positions = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    if not are_positions or None in ids or set(map(str, ends)) <= set(map(str, ids)):
        return
    source.notes.append("the links' ends are positions in the list of nodes, counted from 0")
    for link in links:
        link.update(source=ids[link["source"]], target=ids[link["target"]])


def are_whole_networks(items: Any, table: Table) -> bool:
    """Whether records with positions are sites or snapshots, with their nodes nested in them."""
    records = _records(list(items.values()) if isinstance(items, dict) else items)
    holders = {
        key
        for record in records
        for key, value in record.items()
        if isinstance(value, dict | list)
        and sum(isinstance(item, dict) for item in _values(value)) > 1
    }
    if any(key.strip().lower() in _NODES for key in holders):
        return True
    axes = [
        table.headings[own[0][1]] for r, own in table.fits.items() if r in ("x", "y", "lat", "lon")
    ]
    places = {
        str([record[axis] for axis in axes]) for record in records if record.keys() >= set(axes)
    }
    return bool(holders) and len(places) == 1


def buried_fields(document: Any) -> str:
    """Describe the first keys, at any depth, that hold positions and that hold measurements."""
    found: dict[str, str] = {}
    for path, record in islice(_paths(document, ""), MAX_OBJECTS):
        keys = [key for key in islice(record, 100) if not has_email(key)]
        fits = fits_of(keys, {})
        axes = [keys[own[0][1]] for role, own in fits.items() if role in ("x", "y", "lat", "lon")]
        measures = [key for key in keys if _MEASURES & set(words_of(key))]
        for noun, names in (
            ("coordinates", axes if has_places(fits) else []),
            ("measurements", measures),
        ):
            if names:
                where = f"under {shown(path)}" if path else "at the top"
                found.setdefault(noun, f"{noun} ({listed(list(map(shown, names)), 4)}) {where}")
    return " and ".join(found.values())


def _values(value: dict[str, Any] | list[Any]) -> list[Any]:
    return list(value.values()) if isinstance(value, dict) else value


def _objects(value: Any, max_depth: int) -> list[dict[str, Any]]:
    """The objects that may be graphs, since they hold a list or an object of nodes."""
    if not isinstance(value, dict | list) or max_depth < 0:
        return []
    if isinstance(value, dict) and value.keys() & {"nodes", "elements", "links", "edges"}:
        return [value]
    return [found for item in _values(value) for found in _objects(item, max_depth - 1)]


def _paths(value: Any, path: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Every object, with the keys that lead to it. What is said of people is not searched."""
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, path)
    elif isinstance(value, dict):
        yield path, value
        for key, item in value.items():
            if isinstance(item, dict | list) and not is_personal(key) and not has_email(key):
                yield from _paths(item, f"{path}.{key}" if path else key)
