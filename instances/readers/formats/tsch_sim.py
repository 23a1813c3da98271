"""TSCH-Sim's configurations."""

from collections.abc import Iterable, Iterator
from itertools import islice, product
from typing import Any

from ...._runtime.errors import shown
from ... import limits
from ..options import ReadOptions
from ..records import Content, Record, table_of
from ..source import Source
from .json_lists import text_of
from .table_kinds import stated_power

ROOT = 1  # the simulator's
QUALITY = "LINK_QUALITY"
LEAF = "ROUTING_IS_LEAF"
DEFAULT_RSSI_DBM = -70  # of a fixed connection


def is_tsch_sim(document: Any) -> bool:
    keys = ("NODE_TYPES", "POSITIONING_LAYOUT", "SIMULATION_DURATION_SEC")
    return isinstance(document, dict) and any(key in document for key in keys)


def read_tsch_sim(source: Source, document: dict[str, Any], options: ReadOptions) -> Content:
    types = _objects(document, "NODE_TYPES")
    members = _members(source, document, types)
    ids = list(dict.fromkeys(node_id for own in members.values() for node_id in own))
    places = {
        text_of(p.get("ID")): p
        for holder in (*types, document)
        for p in _objects(holder, "POSITIONS")
    }
    connections = _objects(document, "CONNECTIONS")
    for own in types:
        for connection in _objects(own, "CONNECTIONS"):
            to_type = connection.pop("NODE_TYPE", connection.get("TO_NODE_TYPE"))
            connections.append(
                connection | {"FROM_NODE_TYPE": own.get("NAME"), "TO_NODE_TYPE": to_type}
            )
    fixed = [connection for connection in connections if _is_fixed(connection)]
    is_measured = 2 * len(fixed) > len(connections) or (not places and bool(fixed))
    if not places and not is_measured:
        trace = document.get("TRACE_FILE")
        raise source.error(
            "this TSCH-Sim configuration lacks POSITIONS, and CONNECTIONS of the model Fixed. "
            + (
                f"Its links are in {shown(trace)}: import that."
                if trace
                else "The simulator makes them up as it runs."
            )
        )
    sinks, nodes = _sinks(document, types, members, ids), []
    if not sinks and not options.gateways:
        source.notes.append(f"its packets are not collected at a sink: took the root, node {ROOT}")
    sinks = sinks or {str(ROOT)}
    if strangers := len(places.keys() - set(ids)):
        source.skipped["a position of an id that no node type has"] += strangers
    leaves = {
        node_id
        for own in types or [{"NAME": "node"}]
        if own.get(LEAF, document.get(LEAF)) is True
        for node_id in members[text_of(own.get("NAME"))]
    }
    for node_id in ids:
        at = places.get(node_id, {})
        axes = {axis: text_of(at.get(axis, 0)) for axis in "XY" if places}
        roles = {"sink": str(node_id in sinks)} | (
            {"leaf": str(node_id in leaves)} if leaves else {}
        )
        nodes.append((f"node {node_id}", {"ID": node_id, **axes, **roles}))
    if places and (homeless := sum(node_id not in places for node_id in ids)):
        source.notes.append(
            f"{homeless:,} nodes have no position, and stand at 0, 0 as in the simulator"
        )
    if "TX_POWER_DBM" in document:
        source.notes.append(stated_power(text_of(document["TX_POWER_DBM"])))
    source.notes.append("the simulator's traffic, link models and other settings are not used")
    table = table_of(source, nodes, options, **({"x": "X", "y": "Y"} if places else {}))
    if trace := document.get("TRACE_FILE"):
        source.notes.append(
            f"the simulator takes its links from {shown(trace)}, which was not read"
        )
    if not is_measured:
        if connections:
            source.notes.append(
                f"{len(connections):,} connections are not used: most follow a model of distance"
            )
        return Content("TSCH-Sim configuration", table)
    if modelled := len(connections) - len(fixed):
        source.notes.append(
            f"warning: {modelled:,} connections follow a model of distance, and are left out"
        )
    if silent := [connection for connection in fixed if not connection.get("RSSI")]:
        source.notes.append(
            f"{len(silent):,} connections give no RSSI: took the simulator's {DEFAULT_RSSI_DBM} dBm"
        )
    for connection in silent:
        connection["RSSI"] = DEFAULT_RSSI_DBM
    links = list(islice(_links(_by_channel(connections), members), limits.CONTAINERS + 1))
    if len(links) > limits.CONTAINERS:
        raise source.error(
            f"its connections make more links than the limit of {limits.CONTAINERS:,}."
        )
    measured = table_of(source, links, options, ratio=QUALITY)
    return Content("TSCH-Sim configuration", table, measured, radio="ieee802154")


def _is_fixed(connection: dict[str, Any]) -> bool:
    """Whether the simulator takes the connection's own RSSI and quality, whatever the distance."""
    return connection.get("LINK_MODEL", "Fixed") == "Fixed" or QUALITY in connection


def _objects(holder: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = holder.get(key)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _members(
    source: Source, document: dict[str, Any], types: list[dict[str, Any]]
) -> dict[str, list[str]]:
    """The ids of each type. A type starts after the one before it, unless it says where."""
    members: dict[str, list[str]] = {}
    start, total = 1, 0
    for own in types or [{"NAME": "node", "COUNT": document.get("POSITIONING_NUM_NODES", 7)}]:
        count, start = own.get("COUNT") or 0, own.get("START_ID", start)
        if type(count) is not int or type(start) is not int or count < 0:
            raise source.error(
                f"COUNT and START_ID of {shown(text_of(own.get('NAME')))} must be whole numbers."
            )
        if (total := total + count) > limits.NODES:
            raise source.too_many_nodes()
        members.setdefault(text_of(own.get("NAME")), []).extend(
            map(str, range(start, start + count))
        )
        start += count
    return members


def _sinks(
    document: dict[str, Any],
    types: list[dict[str, Any]],
    members: dict[str, list[str]],
    ids: list[str],
) -> set[str]:
    sinks: set[str] = set()
    traffics = (own.get("APP_PACKETS", document.get("APP_PACKETS")) for own in types or [{}])
    for traffic in (own for own in traffics if isinstance(own, dict)):
        to_type = members.get(text_of(traffic.get("TO_TYPE")))
        sinks.update(to_type or [text_of(traffic.get("TO_ID", ROOT))])
    sinks &= set(ids)
    return sinks if 2 * len(sinks) <= len(ids) else set()


def _by_channel(connections: list[dict[str, Any]]) -> Iterator[tuple[int, dict[str, Any]]]:
    """Numbered. A quality is one number, or one for each channel, and 1 if it is not given."""
    qualities = [connection[QUALITY] for connection in connections if QUALITY in connection]
    channels = sorted({c for own in qualities if isinstance(own, dict) for c in own})
    for k, connection in enumerate(connections, 1):
        if not _is_fixed(connection):
            continue
        own = 1 if connection.get(QUALITY) is None else connection[QUALITY]
        for c in channels[: limits.CHANNELS]:
            yield (
                k,
                connection
                | {"channel": c, QUALITY: own.get(c, 0) if isinstance(own, dict) else own},
            )
        if not channels:
            yield k, connection | ({QUALITY: own} if qualities else {})


def _links(
    connections: Iterable[tuple[int, dict[str, Any]]], members: dict[str, list[str]]
) -> Iterator[Record]:
    for k, connection in connections:
        fields = {
            key: text_of(value) for key, value in connection.items() if "NODE_TYPE" not in key
        }
        kinds = [
            connection.get("NODE_TYPE", connection.get(f"{end}_NODE_TYPE"))
            for end in ("FROM", "TO")
        ]
        if kinds == [None, None]:
            yield f"connection {k}", fields
            continue
        for sender, receiver in product(*(members.get(text_of(kind), []) for kind in kinds)):
            if sender != receiver:
                yield f"connection {k}", fields | {"FROM_ID": sender, "TO_ID": receiver}
