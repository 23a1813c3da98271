"""JSON that lists nodes, and perhaps links, under any keys: IoT-LAB, NetJSON and their like.

This is the reader for any JSON that no other format claims. `json_shapes.py` finds the lists of
records. Each list becomes a table, and the roles that its keys fit decide what it is: a list with
two ends and a measurement holds the links, and a list with positions holds the nodes. A document
that has neither may still hold a matrix.
"""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...._runtime.errors import InputError
from ...._runtime.messages import join_names, quote_value
from ..nodes.privacy import has_email
from ..options import ReadOptions
from ..records import MAX_LISTED_KEYS, Content, Record, Table, table_of
from ..source import Source
from ..tables.column_roles import (
    columns_named,
    has_endpoints,
    has_levels,
    has_measured_links,
    has_positions,
)
from ..tables.headings import METRES_PER_UNIT
from .arrays import attach_labels, content_of_array
from .json_graphs import spell_out_links
from .json_records import records_of, text_of
from .json_shapes import are_whole_networks, describe_buried_fields, find_record_lists
from .parts import choose_part
from .table_kinds import advice_on_measures

_IOT_LAB = "IoT-LAB node list"
_KEYS_OF_GRAPH_TYPE = ("directed", "multigraph")  # no note calls these unused


@dataclass(frozen=True)
class _RecordList:
    """One list of records in the document.

    Attributes:
        path: The keys that lead to the list.
        items: The list as the document has it.
        records: Its objects as flat records.
        table: Those records as a table, with the roles that their keys fit.
    """

    path: str
    items: Any
    records: list[Record]
    table: Table

    @property
    def has_links(self) -> bool:
        return has_endpoints(self.table.fits)

    @property
    def has_measured_links(self) -> bool:
        return has_measured_links(self.table.fits)

    @property
    def has_placed_nodes(self) -> bool:
        if not has_positions(self.table.fits) or self.has_links:
            return False
        return not are_whole_networks(self.items, self.table)


def read_json_lists(source: Source, document: Any, options: ReadOptions) -> Content:
    """Read the list of measured links and the list of nodes, of which one may be missing.

    Args:
        source: The file, which gets notes on all that is not used.
        document: The parsed JSON. It is changed in place.
        options: The user's options. `part` chooses among several lists, sites or arrays.

    Returns:
        The tables, or a matrix if the document has neither list.

    Raises:
        InputError: The document has nothing to read, or several parts and no choice among them.
    """
    length_unit = _pop_length_unit(source, document)
    spell_out_links(source, document)
    items_by_path, other_paths = find_record_lists(document)
    lists = []
    for path, items in items_by_path.items():
        records = records_of(items, noun="record")
        lists.append(_RecordList(path, items, records, table_of(source, records, options)))

    placed_lists = [found for found in lists if found.has_placed_nodes]
    if not placed_lists and not any(found.has_measured_links for found in lists):
        _take_costs_as_etx(document, lists)
    link_list = _choose_link_list(source, lists, options)
    kind = _kind_of(document, lists)
    if link_list:
        node_list = _node_list_beside_links(lists, placed_lists)
    elif placed_lists:
        node_list = _choose_list(source, placed_lists, options)
    elif content := _read_matrix(source, document, options):
        return content
    else:
        raise _nothing_to_read_error(source, document, kind, lists)

    unused_lists = [found for found in lists if found is not link_list and found is not node_list]
    _note_unused(source, unused_lists, other_paths)
    content = Content(kind, links=link_list.table if link_list else None)
    if node_list:
        content.nodes = _table_of_nodes(source, node_list.records, kind, options)
        content.nodes.unit = length_unit
    return content


def _pop_length_unit(source: Source, document: Any) -> str:
    """Take the unit of lengths out of the top of the document. Return "" if it has none."""
    if not isinstance(document, dict):
        return ""
    for key in ("unit", "units"):
        unit = text_of(document.get(key)).lower()
        if unit and unit in METRES_PER_UNIT:
            source.notes.append(f"lengths are in {document.pop(key)}, as {quote_value(key)} says")
            return unit
    return ""


def _take_costs_as_etx(document: Any, lists: list[_RecordList]) -> None:
    """Give the links' "cost" the role "etx", if the document names that metric as NetJSON does."""
    if not isinstance(document, dict) or text_of(document.get("metric")).lower() != "etx":
        return
    for found in lists:
        cost_columns = columns_named(found.table.headings, "cost")
        if found.has_links and cost_columns:
            found.table.fits["etx"] = [(0, cost_columns[0])]


def _choose_link_list(
    source: Source, lists: list[_RecordList], options: ReadOptions
) -> _RecordList | None:
    """Choose the measured links. Levels in dB beat delivery ratios, unless `--part` objects."""
    candidates = [found for found in lists if found.has_measured_links]
    if not candidates:
        return None
    with_levels = [found for found in candidates if has_levels(found.table.fits)]
    if with_levels and not any(found.path == options.part for found in candidates):
        candidates = with_levels
    return _choose_list(source, candidates, options)


def _choose_list(source: Source, lists: list[_RecordList], options: ReadOptions) -> _RecordList:
    # With only one list, `--part` stays free to name a site.
    if len(lists) == 1:
        return lists[0]
    list_by_path = {found.path: found for found in lists}
    return list_by_path[choose_part(source, "list", list(list_by_path), options)]


def _node_list_beside_links(
    lists: list[_RecordList], placed_lists: list[_RecordList]
) -> _RecordList | None:
    """Return the first list with positions, or else the first with ids under a key like "nodes"."""
    if placed_lists:
        return placed_lists[0]
    for found in lists:
        if "id" in found.table.fits and "node" in found.path.lower():
            return found
    return None


def _kind_of(document: Any, lists: list[_RecordList]) -> str:
    """Return what the summary calls the document."""
    if isinstance(document, dict) and document.get("type") in ("NetworkGraph", "NetworkCollection"):
        return "NetJSON graph"
    keys_of_nodes = {key for found in lists if not found.has_links for key in found.table.headings}
    if "ieeeAddr" in keys_of_nodes:
        return "Zigbee2MQTT network map"
    if {"archi", "network_address"} <= keys_of_nodes:
        return _IOT_LAB
    return "JSON list"


def _note_unused(source: Source, unused_lists: list[_RecordList], other_paths: list[str]) -> None:
    for found in unused_lists:
        why = ""
        if found.has_links and not found.has_measured_links:
            why = ", which have no gains in dB and no delivery ratios,"
        source.notes.append(
            f"the {len(found.records):,} records of {quote_value(found.path)}{why} are not used"
        )
    distinct_paths = dict.fromkeys(other_paths)
    _note_unused_keys(source, [path for path in distinct_paths if path not in _KEYS_OF_GRAPH_TYPE])


def _note_unused_keys(source: Source, keys: list[str]) -> None:
    if keys:
        names = [quote_value(key) for key in keys]
        source.notes.append(f"keys not used: {join_names(names, MAX_LISTED_KEYS)}")


def _table_of_nodes(
    source: Source, records: list[Record], kind: str, options: ReadOptions
) -> Table:
    if kind != _IOT_LAB:
        return table_of(source, records, options)
    # Each site of IoT-LAB measures from a different origin, so only one site can be read.
    sites = list(dict.fromkeys(map(_iot_lab_site, records)))
    site = choose_part(source, "site", sites, options)
    kept = [record for record in records if _iot_lab_site(record) == site]
    source.skipped += Counter({"at another site": len(records) - len(kept)})  # which drops a 0
    return table_of(source, kept, options, id="network_address", x="x", y="y")


def _iot_lab_site(record: Record) -> str:
    """Return a node's site, which is also in its address, as in "m3-1.grenoble.iot-lab.info"."""
    _, properties = record
    if properties.get("site"):
        return properties["site"]
    address_parts = properties.get("network_address", "").split(".")
    return address_parts[1] if len(address_parts) > 1 else ""


def _read_matrix(source: Source, document: Any, options: ReadOptions) -> Content | None:
    """Read a square array under one key, perhaps with its ids under another."""
    if not isinstance(document, dict):
        return None
    names = [key for key, value in document.items() if _is_square_array(value)]
    if not names:
        return None
    name = choose_part(source, "array", names, options)
    content = content_of_array(source, document[name], options, container="JSON array")
    loaders = {key: partial(_list_if_flat, value) for key, value in document.items() if key != name}
    unused_keys = attach_labels(source, content, name, loaders)
    _note_unused_keys(source, [key for key in unused_keys if not has_email(key)])
    return content


def _is_square_array(rows: Any) -> bool:
    if not isinstance(rows, list) or len(rows) < 2:
        return False
    if not all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        return False
    return not any(isinstance(entry, str | list | dict) for row in rows for entry in row)


def _list_if_flat(value: Any) -> list[Any]:
    is_flat = isinstance(value, list) and not any(isinstance(item, list) for item in value)
    return value if is_flat else []


def _nothing_to_read_error(
    source: Source, document: Any, kind: str, lists: list[_RecordList]
) -> InputError:
    """Say what the file holds, and claim a lack only of what stands nowhere in it."""
    if lists:
        sizes = [f"{len(found.records):,} under {quote_value(found.path)}" for found in lists]
        what_it_holds = f"this is a {kind}, with records ({join_names(sizes, most=4)})."
    else:
        what_it_holds = "this JSON has no list of records."
    if buried := describe_buried_fields(document):
        return source.error(
            f"{what_it_holds} It has {buried}, but in a shape that meshslot does not read. "
            "It needs a list with a record for each node and its position, or a list with a "
            "record for each link: its source, its destination, and its RSSI or delivery ratio."
        )
    if not lists:
        return source.error(
            "this JSON lacks a list of nodes with positions, and one of links with RSSI in dB or "
            "delivery ratios. A position needs the keys x and y, or lat and lon."
        )
    link_tables = [found.table for found in lists if found.has_links]
    ending = advice_on_measures(link_tables[0]) if link_tables else "."
    return source.error(
        f"{what_it_holds} It lacks positions of its nodes, as x and y or lat and lon, and gains, "
        f"RSSI in dB or delivery ratios on its links{ending}"
    )
