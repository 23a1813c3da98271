"""The JSON configurations of the simulator TSCH-Sim.

A configuration does not list its nodes. It has *node types*, each with a count, and the ids run
on from one type to the next. A setting of a type overrules the same setting at the top.

A *connection* joins two nodes, or all the nodes of two types. A *fixed* connection states its
RSSI and its delivery ratio, which TSCH-Sim calls its quality. Any other follows a model of
distance. The fixed connections give the gains if they are the majority, or if no node has a
position. Otherwise the positions do.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, product
from typing import Any

from ...._runtime.errors import InputError
from ...._runtime.messages import quote_value
from ... import limits
from ..options import ReadOptions
from ..records import Content, Record, Table, table_of
from ..source import Source
from .json_records import objects_in, text_of
from .table_kinds import note_stated_power

# The simulator's defaults.
ROOT_ID = 1
DEFAULT_NODE_COUNT = 7
DEFAULT_RSSI_DBM = -70  # of a fixed connection

_KIND = "TSCH-Sim configuration"
_QUALITY = "LINK_QUALITY"
_IS_LEAF = "ROUTING_IS_LEAF"

_JsonObject = dict[str, Any]


def is_tsch_sim(document: Any) -> bool:
    """Tell whether JSON has a key that only TSCH-Sim's configurations have.

    Args:
        document: The parsed JSON.
    """
    keys = ("NODE_TYPES", "POSITIONING_LAYOUT", "SIMULATION_DURATION_SEC")
    return isinstance(document, dict) and any(key in document for key in keys)


def read_tsch_sim(source: Source, document: _JsonObject, options: ReadOptions) -> Content:
    """Read a configuration of TSCH-Sim.

    Args:
        source: The file, which gets notes on all that is not used.
        document: The parsed JSON. It is changed in place.
        options: The user's options.

    Returns:
        A table of nodes, and a table of links if the fixed connections give the gains.

    Raises:
        InputError: There are neither positions nor fixed connections, a count is invalid, or the
            nodes or links are over their limit.
    """
    nodes = _Nodes(source, document)
    connections = _all_connections(document, nodes.types)
    fixed_count = sum(map(_is_fixed, connections))
    trace_file = document.get("TRACE_FILE")
    if not nodes.positions and not fixed_count:
        raise _no_gains_error(source, trace_file)

    node_table = _table_of_nodes(source, nodes, options)
    if "TX_POWER_DBM" in document:
        note_stated_power(source, text_of(document["TX_POWER_DBM"]))
    source.notes.append("the simulator's traffic, link models and other settings are not used")
    if trace_file:
        source.notes.append(
            f"the simulator takes its links from {quote_value(trace_file)}, which was not read"
        )

    if not nodes.positions or 2 * fixed_count > len(connections):
        link_table = _table_of_links(source, connections, nodes.ids_by_type, options)
        return Content(_KIND, node_table, link_table, radio="ieee802154")
    if connections:
        source.notes.append(
            f"{len(connections):,} connections are not used: most follow a model of distance"
        )
    return Content(_KIND, node_table)


class _Nodes:
    """What a configuration says of its nodes.

    Attributes:
        types: The node types. A configuration that lists none has one, named "node".
        ids_by_type: The ids of each type, by the type's name.
        ids: All ids, each once.
        positions: The object with "X" and "Y", for each id that has one.
    """

    def __init__(self, source: Source, document: _JsonObject) -> None:
        self._document = document
        self.types = objects_in(document.get("NODE_TYPES"))
        if not self.types:
            count = document.get("POSITIONING_NUM_NODES", DEFAULT_NODE_COUNT)
            self.types = [{"NAME": "node", "COUNT": count}]
        self.ids_by_type = _number_nodes(source, self.types)
        self.ids = list(dict.fromkeys(chain.from_iterable(self.ids_by_type.values())))
        self.positions = {
            text_of(position.get("ID")): position
            for holder in (*self.types, document)
            for position in objects_in(holder.get("POSITIONS"))
        }

    def find_sinks(self) -> set[str]:
        """Return the nodes that packets go to, or none if these are more than half of all."""
        sinks: set[str] = set()
        for node_type in self.types:
            traffic = self._setting(node_type, "APP_PACKETS")
            if not isinstance(traffic, dict):
                continue
            if receivers := self.ids_by_type.get(text_of(traffic.get("TO_TYPE"))):
                sinks.update(receivers)
            else:
                sinks.add(text_of(traffic.get("TO_ID", ROOT_ID)))
        sinks &= set(self.ids)
        return sinks if 2 * len(sinks) <= len(self.ids) else set()

    def find_leaves(self) -> set[str]:
        """Return the nodes that never relay."""
        leaves: set[str] = set()
        for node_type in self.types:
            if self._setting(node_type, _IS_LEAF) is True:
                leaves.update(self.ids_by_type[text_of(node_type.get("NAME"))])
        return leaves

    def _setting(self, node_type: _JsonObject, key: str) -> Any:
        return node_type.get(key, self._document.get(key))


def _number_nodes(source: Source, types: list[_JsonObject]) -> dict[str, list[str]]:
    """Return the ids of each type. A type starts after the one before it, unless it says where."""
    ids_by_type: dict[str, list[str]] = {}
    next_id = 1
    total = 0
    for node_type in types:
        name = text_of(node_type.get("NAME"))
        count = node_type.get("COUNT") or 0
        first_id = node_type.get("START_ID", next_id)
        if type(count) is not int or type(first_id) is not int or count < 0:
            raise source.error(f"COUNT and START_ID of {quote_value(name)} must be whole numbers.")
        total += count
        if total > limits.NODES:
            raise source.too_many_nodes()
        next_id = first_id + count
        ids_by_type.setdefault(name, []).extend(map(str, range(first_id, next_id)))
    return ids_by_type


def _table_of_nodes(source: Source, nodes: _Nodes, options: ReadOptions) -> Table:
    sinks = nodes.find_sinks()
    if not sinks:
        sinks = {str(ROOT_ID)}
        if not options.gateways:
            source.notes.append(
                f"its packets are not collected at a sink: took the root, node {ROOT_ID}"
            )
    leaves = nodes.find_leaves()

    records: list[Record] = []
    for node_id in nodes.ids:
        record = {"ID": node_id}
        if nodes.positions:
            position = nodes.positions.get(node_id, {})
            record |= {axis: text_of(position.get(axis, 0)) for axis in "XY"}
        record["sink"] = str(node_id in sinks)
        if leaves:
            record["leaf"] = str(node_id in leaves)
        records.append((f"node {node_id}", record))
    if not nodes.positions:
        return table_of(source, records, options)

    if stray_ids := nodes.positions.keys() - set(nodes.ids):
        source.skipped["a position of an id that no node type has"] += len(stray_ids)
    if unplaced_ids := set(nodes.ids) - nodes.positions.keys():
        source.notes.append(
            f"{len(unplaced_ids):,} nodes have no position, and stand at 0, 0 as in the simulator"
        )
    return table_of(source, records, options, x="X", y="Y")


def _all_connections(document: _JsonObject, types: list[_JsonObject]) -> list[_JsonObject]:
    """Return the connections at the top, and then those of each type, which start at that type."""
    connections = objects_in(document.get("CONNECTIONS"))
    for node_type in types:
        for connection in objects_in(node_type.get("CONNECTIONS")):
            to_type = connection.pop("NODE_TYPE", connection.get("TO_NODE_TYPE"))
            ends = {"FROM_NODE_TYPE": node_type.get("NAME"), "TO_NODE_TYPE": to_type}
            connections.append(connection | ends)
    return connections


def _is_fixed(connection: _JsonObject) -> bool:
    """Tell whether the simulator takes the stated RSSI and quality, whatever the distance."""
    return connection.get("LINK_MODEL", "Fixed") == "Fixed" or _QUALITY in connection


def _table_of_links(
    source: Source,
    connections: list[_JsonObject],
    ids_by_type: dict[str, list[str]],
    options: ReadOptions,
) -> Table:
    fixed = [connection for connection in connections if _is_fixed(connection)]
    if modelled_count := len(connections) - len(fixed):
        source.notes.append(
            f"warning: {modelled_count:,} connections follow a model of distance, and are left out"
        )
    if without_rssi := [connection for connection in fixed if not connection.get("RSSI")]:
        source.notes.append(
            f"{len(without_rssi):,} connections give no RSSI: "
            f"took the simulator's {DEFAULT_RSSI_DBM} dBm"
        )
    for connection in without_rssi:
        connection["RSSI"] = DEFAULT_RSSI_DBM

    # Connections between types multiply, so stop at the first link over the limit.
    all_links = _expand_types(_expand_channels(connections), ids_by_type)
    links = list(islice(all_links, limits.CONTAINERS + 1))
    if len(links) > limits.CONTAINERS:
        raise source.error(
            f"its connections make more links than the limit of {limits.CONTAINERS:,}."
        )
    return table_of(source, links, options, ratio=_QUALITY)


def _expand_channels(connections: list[_JsonObject]) -> Iterator[tuple[str, _JsonObject]]:
    """Yield each fixed connection with its place, once for each channel that any of them names.

    A quality is one number, or an object with a number for each channel. If a connection gives
    none while others do, its quality is 1.
    """
    qualities = [connection[_QUALITY] for connection in connections if _QUALITY in connection]
    by_channel = objects_in(qualities)
    channels = sorted(set(chain.from_iterable(by_channel)))[: limits.CHANNELS]
    for number, connection in enumerate(connections, start=1):
        if not _is_fixed(connection):
            continue
        place = f"connection {number}"
        quality = 1 if connection.get(_QUALITY) is None else connection[_QUALITY]
        if channels:
            for channel in channels:
                ratio = quality.get(channel, 0) if isinstance(quality, dict) else quality
                yield place, connection | {"channel": channel, _QUALITY: ratio}
        elif qualities:
            yield place, connection | {_QUALITY: quality}
        else:
            yield place, connection


def _expand_types(
    connections: Iterable[tuple[str, _JsonObject]], ids_by_type: dict[str, list[str]]
) -> Iterator[Record]:
    """Yield a record for each pair of nodes that a connection joins."""
    for place, connection in connections:
        record = {
            key: text_of(value) for key, value in connection.items() if "NODE_TYPE" not in key
        }
        from_type = connection.get("NODE_TYPE", connection.get("FROM_NODE_TYPE"))
        to_type = connection.get("NODE_TYPE", connection.get("TO_NODE_TYPE"))
        if from_type is None and to_type is None:
            yield place, record
            continue
        senders = ids_by_type.get(text_of(from_type), [])
        receivers = ids_by_type.get(text_of(to_type), [])
        for sender, receiver in product(senders, receivers):
            if sender != receiver:
                yield place, record | {"FROM_ID": sender, "TO_ID": receiver}


def _no_gains_error(source: Source, trace_file: Any) -> InputError:
    if trace_file:
        reason = f"Its links are in {quote_value(trace_file)}: import that."
    else:
        reason = "The simulator makes them up as it runs."
    return source.error(
        f"this TSCH-Sim configuration lacks POSITIONS, and CONNECTIONS of the model Fixed. {reason}"
    )
