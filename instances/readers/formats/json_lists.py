"""JSON that lists nodes, and perhaps links, under any keys: IoT-LAB, NetJSON and their like."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count, islice, repeat
from typing import Any

from ...._runtime.errors import InputError, listed, shown
from ..nodes.privacy import has_email, is_personal
from ..options import ReadOptions
from ..records import NESTED, Content, Record, Table, table_of
from ..source import Source
from ..tables.column_roles import (
    METRES_IN,
    columns_named,
    fits_of,
    has_ends,
    has_levels,
    has_measured_links,
    has_places,
)
from .arrays import content_of_array, labelled
from .json_shapes import are_whole_networks, buried_fields, spell_out_links
from .parts import chosen_part
from .table_kinds import unknown_measures

# Objects that only group a record's own fields.
_WRAPPERS = {"properties", "attributes", "data", "nodeinfo", "geometry", "gps"}
_WRAPPERS |= {"location", "loc", "position", "pos", "geo", "coordinates", "coords", "point"}
# Lists of numbers, in the order that their key implies.
_AXES = {
    **dict.fromkeys(["coordinates", "lonlat", "lnglat"], ("lon", "lat", "z")),
    **dict.fromkeys(["geo", "latlon", "latlng"], ("lat", "lon", "z")),
    **dict.fromkeys(["position", "pos", "location", "coords", "xy", "xyz"], ("x", "y", "z")),
}
MAX_LISTS, DEEPEST = 50, 4


def text_of(value: Any) -> str:
    """What is nested keeps its key, to be listed as not used. Its content goes nowhere."""
    return "" if value is None else NESTED if isinstance(value, dict | list) else str(value)


def id_text(value: Any) -> str:
    """A node of a graph may be a tuple, which JSON makes a list. A link may hold its whole node."""
    if isinstance(value, dict):
        value = value.get("id", value)
    if isinstance(value, list | tuple) and NESTED not in (parts := list(map(text_of, value))):
        return f"({', '.join(parts)})"
    return text_of(value)


def flattened(record: dict[str, Any]) -> dict[str, str]:
    """A record's own fields win over those of a wrapper."""
    fields: dict[str, str] = {}
    nested: dict[str, str] = {}
    for key, value in zip(map(str, record), record.values()):
        word = key.strip().lower()
        if isinstance(value, dict) and word in _WRAPPERS:
            nested = flattened(value) | nested
        elif isinstance(value, list) and word in _AXES and len(value) in (2, 3):
            nested |= dict(zip(_AXES[word], map(text_of, value)))
        elif isinstance(value, dict | list) and (details := "\n".join(_details(key, value))):
            fields[key if is_personal(key) else f"{key} contact"] = details  # kept out of the ids
        else:
            fields[key] = id_text(value) if word in ("id", "source", "target") else text_of(value)
    return fields | {key: text for key, text in nested.items() if not fields.get(key)}


def _details(key: str, value: Any, of_a_person: bool = False) -> Iterator[str]:
    """The texts under a key such as `owner`, at any depth."""
    of_a_person = of_a_person or is_personal(key)
    if isinstance(value, dict | list):
        for inner, item in value.items() if isinstance(value, dict) else zip(repeat(""), value):
            yield from _details(str(inner), item, of_a_person)
    elif of_a_person and isinstance(value, str):
        yield value


def records_of(items: Any, noun: str) -> list[Record]:
    """From a list of objects, or from an object that has one for each id."""
    if isinstance(items, dict):
        items = [{"id": key} | item for key, item in items.items() if isinstance(item, dict)]
    items = items if isinstance(items, list) else []
    return [
        (f"{noun} {k}", flattened(item))
        for k, item in enumerate(items, 1)
        if isinstance(item, dict)
    ]


def read_json_lists(source: Source, document: Any, options: ReadOptions) -> Content:
    """Read the list of measured links, if there is one, and the list of nodes."""
    unit, rest = _unit(source, document), list[str]()
    spell_out_links(source, document)
    found = dict(islice(_lists(document, "", 0, rest), MAX_LISTS))
    lists = [(key, records_of(items, "record")) for key, items in found.items()]
    tables = [(key, records, table_of(source, records, options)) for key, records in lists]
    links = [table for _, _, table in tables if has_ends(table.fits)]
    placed = [
        (key, records)
        for key, records, table in tables
        if has_places(table.fits)
        and not has_ends(table.fits)
        and not are_whole_networks(found[key], table)
    ]
    is_etx = isinstance(document, dict) and text_of(document.get("metric")).lower() == "etx"
    if is_etx and not placed and not any(has_measured_links(table.fits) for table in links):
        for table in links:  # NetJSON names the metric of its links' costs
            if costs := columns_named(table.headings, "cost"):
                table.fits["etx"] = [(0, costs[0])]
    usable = {key: own for key, _, own in tables if has_measured_links(own.fits)}
    levels = {key: own for key, own in usable.items() if has_levels(own.fits)}
    usable = usable if options.part in usable else levels or usable
    if len(usable) > 1:
        measured: Table | None = usable[chosen_part(source, "list", list(usable), options)]
    else:
        measured = next(iter(usable.values()), None)
    kind = _kind(document, [table for _, _, table in tables if not has_ends(table.fits)])
    if not placed and not measured:
        if content := _matrix_in(source, document, options):
            return content
        raise _lacking(source, document, kind, tables, links)
    if len(placed) > 1 and not measured:
        part = chosen_part(source, "list", [key for key, _ in placed], options)
        placed = [(key, records) for key, records in placed if key == part]
    named = [
        (key, records)
        for key, records, table in tables
        if "id" in table.fits and "node" in key.lower()
    ]
    _, records = (placed or named or [("", [])])[0]
    for other, own, table in tables:
        if table is not measured and own is not records:
            is_unmeasured = table in links and not has_measured_links(table.fits)
            why = ", which have no gains in dB and no delivery ratios," if is_unmeasured else ""
            source.notes.append(f"the {len(own):,} records of {shown(other)}{why} are not used")
    if rest := [key for key in rest if key not in ("directed", "multigraph")]:
        source.notes.append(f"keys not used: {listed(list(map(shown, dict.fromkeys(rest))), 40)}")
    if kind == "IoT-LAB node list" and records:
        nodes = table_of(
            source,
            _of_one_site(source, records, options),
            options,
            id="network_address",
            x="x",
            y="y",
        )
    else:
        nodes = table_of(source, records, options)
    nodes.unit = unit
    return Content(kind, nodes if records else None, measured)


def _matrix_in(source: Source, document: Any, options: ReadOptions) -> Content | None:
    """A square array under one key, perhaps with its ids under another."""
    arrays = {
        key: rows
        for key, rows in (document.items() if isinstance(document, dict) else ())
        if isinstance(rows, list)
        and len(rows) > 1
        and all(isinstance(row, list) and len(row) == len(rows) for row in rows)
        and not any(isinstance(cell, str | list | dict) for row in rows for cell in row)
    }
    if not arrays:
        return None
    name = chosen_part(source, "array", list(arrays), options)
    content = content_of_array(source, arrays[name], options, "JSON array")
    vectors = {key: partial(_scalars, own) for key, own in document.items() if key != name}
    content, others = labelled(source, content, name, vectors)
    if others := [shown(key) for key in others if not has_email(key)]:
        source.notes.append(f"keys not used: {listed(others, 40)}")
    return content


def _scalars(value: Any) -> list[Any]:
    is_flat = isinstance(value, list) and not any(isinstance(item, list) for item in value)
    return value if is_flat else []


def _unit(source: Source, document: Any) -> str:
    """It takes a unit of length out of the document."""
    for key in ("unit", "units") if isinstance(document, dict) else ():
        if (unit := text_of(document.get(key)).lower()) and unit in METRES_IN:
            source.notes.append(f"lengths are in {document.pop(key)}, as {shown(key)} says")
            return unit
    return ""


def _lists(value: Any, path: str, depth: int, rest: list[str]) -> Iterator[tuple[str, Any]]:
    """The paths that lead to no list of records go into `rest`."""
    items = (
        list(value.values())
        if isinstance(value, dict)
        else value
        if isinstance(value, list)
        else []
    )
    objects = [item for item in items if isinstance(item, dict)]
    is_keyed = (
        isinstance(value, dict)
        and len(objects) == len(items) > 1
        and objects[0].keys() & objects[-1].keys()
    )
    holds_lists = all(isinstance(item.get("nodes"), list) for item in objects)
    has_lists = any(isinstance(item, list) for item in items)
    if isinstance(value, list) and (by_id := _keyed_by_id(objects)):
        yield path or "the list", list(by_id.values()) if is_personal(path) else by_id
    elif objects and (isinstance(value, list) or is_keyed) and not holds_lists:
        yield path or "the list", items if is_personal(path) else value  # keys may be names
    elif depth < DEEPEST and (objects or (isinstance(value, dict) and has_lists)):
        parts = value.items() if isinstance(value, dict) else map(_titled, objects, count(1))
        for number, (key, item) in enumerate(parts, 1):
            step = number if is_personal(path) or has_email(key) else key
            yield from _lists(item, f"{path}.{step}".strip("."), depth + 1, rest)
    elif path:
        rest.append(path)


def _keyed_by_id(objects: list[dict[str, Any]]) -> dict[str, Any] | None:
    """The records of `[{"a": {"x": 0}, "b": {"x": 9}}]`, or of one such object for each record."""
    merged = {key: record for own in objects for key, record in own.items()}
    records = list(merged.values())
    if len(records) < max(2, sum(map(len, objects))):  # a repeated key is a field, and no id
        return None
    are_alike = all(isinstance(r, dict) and r.keys() & records[0].keys() for r in records)
    return (
        merged
        if are_alike and not fits_of(list(merged), {}).keys() & {"source", "destination"}
        else None
    )


def _titled(item: dict[str, Any], number: int) -> tuple[str, Any]:
    titles = (item.get(key) for key in ("location", "site", "name", "label"))
    return next((title for title in titles if isinstance(title, str)), str(number)), item


def _kind(document: Any, tables: Sequence[Table]) -> str:
    headings = {heading for table in tables for heading in table.headings}
    if isinstance(document, dict) and document.get("type") in ("NetworkGraph", "NetworkCollection"):
        return "NetJSON graph"
    if "ieeeAddr" in headings:
        return "Zigbee2MQTT network map"
    return "IoT-LAB node list" if {"archi", "network_address"} <= headings else "JSON list"


def _of_one_site(source: Source, records: list[Record], options: ReadOptions) -> list[Record]:
    """Each site measures from its own origin."""

    def site(record: Record) -> str:
        return record[1].get("site") or "".join(
            record[1].get("network_address", "").split(".")[1:2]
        )

    chosen = chosen_part(source, "site", list(dict.fromkeys(map(site, records))), options)
    kept = [record for record in records if site(record) == chosen]
    source.skipped += Counter({"at another site": len(records) - len(kept)})
    return kept


def _lacking(
    source: Source,
    document: Any,
    kind: str,
    tables: Sequence[tuple[str, list[Record], Table]],
    links: Sequence[Table],
) -> InputError:
    """Says what the file holds, and claims a lack only of what stands nowhere in it."""
    held = listed([f"{len(records):,} under {shown(key)}" for key, records, _ in tables], 4)
    what = (
        f"this is a {kind}, with records ({held})."
        if tables
        else "this JSON has no list of records."
    )
    if buried := buried_fields(document):
        return source.error(
            f"{what} It has {buried}, but in a shape that meshslot does not read. It needs a list "
            "with a record for each node and its position, or a list with a record for each link: "
            "its source, its destination, and its RSSI or delivery ratio."
        )
    if not tables:
        return source.error(
            "this JSON lacks a list of nodes with positions, and one of links with RSSI in dB or "
            "delivery ratios. A position needs the keys x and y, or lat and lon."
        )
    return source.error(
        f"{what} It lacks positions of its nodes, as x and y or lat and lon, and gains, RSSI in dB "
        f"or delivery ratios on its links{unknown_measures(links[0]) if links else '.'}"
    )
