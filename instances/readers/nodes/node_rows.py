"""From records to nodes: an id and a position each, and perhaps a role and a backlog."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...._runtime.errors import listed, shown
from ... import limits
from ...network import Node
from ..options import ReadOptions
from ..records import Row, Table
from ..source import Place, place_text
from ..tables import fields as cells
from ..tables.column_roles import metres_in, split_unit, words_of
from . import positions
from .ids import ids_of
from .roles import role_columns, roles_of

TOTALS = {"total", "totals", "grand total", "sum", "average"}
_FLAT = ("x", "y", "lon", "lat")
_NOT_ALWAYS_PACKETS = {"load", "demand", "traffic", "queue"}

Fields = dict[str, Any]  # of a Node. A key is absent where the file is silent.


class Nodes(NamedTuple):
    fields: list[Fields]
    aliases: dict[str, str]


def nodes_of(table: Table, options: ReadOptions, need_places: bool) -> Nodes:
    source, axes = table.source, _axes(table)
    in_degrees = "lat" in axes
    columns = table.columns([*axes, "backlog", "noise"])
    parsed = _parsed(table, columns, options, need_places)
    if in_degrees:
        positions.forget_wrong_fixes([fields for _, fields in parsed])
    if need_places:
        parsed = _placed(table, parsed, options)
    if not parsed:
        raise source.error(f"it lists no nodes{' with a position' * bool(source.skipped)}.")
    rows, nodes = [row for row, _ in parsed], [fields for _, fields in parsed]
    ids, id_column, aliases = ids_of(table, rows, nodes, options)
    roles, used = roles_of(table, rows, options)
    nodes = [node | role for node, role in zip(nodes, roles)]
    columns |= used
    table.note_columns(columns | ({} if id_column is None else {"id": id_column}), "nodes'")
    _note_unheaded(table, rows, {id_column, *columns.values()})
    if in_degrees:
        positions.to_metres(source, [node for node in nodes if "x" in node])
    elif need_places:
        _require_metres(table, columns, nodes, rows[0])
    return Nodes([node | {"id": node_id} for node_id, node in zip(ids, nodes)], aliases)


def _axes(table: Table) -> tuple[str, ...]:
    """The surest pair. Beside whole headings, a `tower_height` is no z."""
    pairs = [pair for pair in (("x", "y"), ("lon", "lat")) if table.fits.keys() >= set(pair)]
    if not pairs:
        return ()
    flat = min(pairs, key=lambda p: (table.typed.keys().isdisjoint(p), sum(map(table.doubt, p))))
    has_z = "z" in table.fits and table.doubt("z") <= max(1, table.doubt(*flat))
    return (*flat, "z") if has_z else flat


def _note_unheaded(table: Table, rows: list[Row], used: set[int | None]) -> None:
    unheaded = (k for k, name in enumerate(table.headings) if not name.strip() and k not in used)
    if filled := [str(k + 1) for k in unheaded if any(row[k].strip() for _, row in rows)]:
        table.source.notes.append(f"columns with no heading, not used: {listed(filled)}")


def _parsed(
    table: Table, columns: Mapping[str, int], options: ReadOptions, need_places: bool
) -> list[tuple[Row, Fields]]:
    """Each node's id is as yet the number of its row, among those that were skipped too."""
    source, marks = table.source, cells.DecimalMarks(table.delimiter)
    scales = {axis: _metres_per_unit(table, columns[axis]) for axis in "xyz" if axis in columns}
    parsed: list[tuple[Row, Fields]] = []
    describing = [*(k for _, k in table.fits.get("id", [])), *role_columns(table)]
    seen, counted, repeats = set(), 0, 0
    for place, row in table.rows:
        texts, name = {role: row[k] for role, k in columns.items()}, _name(table, (place, row))
        said = (*texts.values(), *(row[k] for k in describing))
        if name and said in seen:
            source.skipped["the same node again, at the same place"] += 1
            repeats += 1
            continue
        seen.add(said)
        if "backlog" in texts:
            _require_packets(table, texts["backlog"], place)
        try:
            if name.lower() in TOTALS and not table.is_export:
                raise ValueError(f"{shown(name)} looks like a row of totals.")
            if table.is_export and any(cells.is_blank(texts.get(role, "0")) for role in _FLAT):
                texts = {role: text for role, text in texts.items() if role not in _FLAT}
            fields = _fields(texts, scales)
        except ValueError as error:
            source.fault(f"{error}{_grid_advice(table, texts)}", place)
            continue
        counted += "x" in fields or not (need_places and table.is_export)
        if counted > limits.NODES:
            raise source.too_many_nodes(place)
        fields["id"] = str(table.numbers.get(place, len(parsed) + repeats + source.faults + 1))
        parsed.append(((place, row), fields))
        for role in texts:
            marks.see(texts[role], place, count=role == "backlog")
    source.settle(len(parsed), options.skip_invalid, 0.1 * table.is_export)
    if doubt := marks.doubt():
        raise source.error(*doubt)
    return parsed


def _require_packets(table: Table, text: str, place: Place) -> None:
    """A fraction under `load` says that the column is something else, and not that a row is bad."""
    heading = table.headings[table.fits["backlog"][0][1]]
    is_in_doubt = "backlog" not in table.given and _NOT_ALWAYS_PACKETS & set(words_of(heading))
    if is_in_doubt and cells.is_number(text) and cells.number(text, cells.UNITS) % 1:
        raise table.source.error(
            f"{shown(heading)} was taken for the backlog, but {shown(text)} is not a whole number. "
            f"If it counts no packets, give {table.flag(backlog=None)}.",
            place,
        )


def _grid_advice(table: Table, texts: Mapping[str, str]) -> str:
    pair = [texts.get(role, "") for role in ("lon", "lat")]
    if not all(cells.is_number(t) and 1e4 < cells.number(t, cells.UNITS) <= 1e7 for t in pair):
        return ""
    flag = table.flag(x=table.fits["lon"][0][1], y=table.fits["lat"][0][1])
    return f" If all are metres on a grid such as UTM, give {flag}."


def _name(table: Table, row: Row) -> str:
    return cells.identifier(row[1][table.fits["id"][0][1]]) if "id" in table.fits else ""


def _fields(texts: Mapping[str, str], metres_per_unit: Mapping[str, float]) -> Fields:
    """Longitude and latitude come back as x and y."""
    flat = [role for role in _FLAT if role in texts]
    is_placed = not all(cells.is_blank(texts[role]) for role in flat)
    node: Fields = {}
    for role, text in texts.items():
        if cells.is_blank(text) and not (is_placed and role in flat):
            continue
        try:
            if role == "backlog":
                node[role] = cells.whole(text)
            elif role == "noise":
                node["noise_db"] = cells.number(text)
            elif role in ("lon", "lat"):
                node["x" if role == "lon" else "y"] = cells.degrees(
                    text, "EW" if role == "lon" else "NS"
                )
            else:
                scale = metres_per_unit[role]
                node[role] = cells.number(text, "m" if scale == 1 else "") * scale
        except ValueError as error:
            raise ValueError(f"{role} {error}") from None
    if "lat" in texts and is_placed:
        positions.require_degrees(node["x"], node["y"])
    Node(id="node", **node)
    return node


def _placed(
    table: Table, parsed: list[tuple[Row, Fields]], options: ReadOptions
) -> list[tuple[Row, Fields]]:
    source = table.source
    placed = [(row, fields) for row, fields in parsed if "x" in fields]
    lost = [(row, fields) for row, fields in parsed if "x" not in fields]
    why, elsewhere = (
        "no position, or one far from all others",
        {_name(table, row) for row, _ in placed} - {""},
    )
    if not table.is_export and (again := sum(_name(table, row) in elsewhere for row, _ in lost)):
        source.skipped["no position, for a node that has one in another row"] += again
        lost = [(row, fields) for row, fields in lost if _name(table, row) not in elsewhere]
    for row, _ in lost:
        named = {cells.identifier(row[1][k]) for _, k in table.fits.get("id", [])}
        for name in named.intersection(options.gateways):
            if all(name not in kept[1] for kept, _ in placed):
                raise source.error(f"the gateway {shown(name)} has {why}.", row[0])
    names = [f"{_name(table, row) or 'a node'} ({place_text(row[0])})" for row, _ in lost]
    if lost and table.is_export:
        source.skipped[why] += len(lost)
    elif lost and options.drop_unreachable:
        source.notes.append(f"dropped, with {why}: {listed(names, 50)}")
    elif lost:
        gateways = [
            any(
                role.get("gateway")
                for role in roles_of(table, [row for row, _ in part], options)[0]
            )
            for part in (placed, lost)
        ]
        way_out = f" --drop-unreachable drops {'them' if lost[1:] else 'it'}."
        is_right = len(placed) > 1 and (gateways[0] or not gateways[1])
        cause = f"{listed(names)} {'have' if lost[1:] else 'has'} {why}.{way_out * is_right}"
        raise source.error(cause, lost[0][0][0])
    return placed


def _metres_per_unit(table: Table, column: int) -> float:
    try:
        return metres_in(table.headings[column], table.unit)
    except ValueError as error:
        is_angle = split_unit(table.headings[column])[1] in ("deg", "degrees", "\xb0")
        hint = (
            f" {_as_axes(table, 'lon', 'lat')} reads x as the longitude, and y as the latitude."
            if is_angle and {"x", "y"} <= table.fits.keys()
            else ""
        )
        raise table.source.error(f"{error}{hint}", table.header) from None


def _as_axes(table: Table, east: str, north: str) -> str:
    return table.flag(**{east: table.fits["x"][0][1], north: table.fits["y"][0][1]})


def _require_metres(
    table: Table, columns: Mapping[str, int], nodes: list[Fields], first: Row
) -> None:
    """A unit or the user's word settles the doubt."""
    flat = np.array([(node["x"], node["y"]) for node in nodes])
    has_unit = table.unit or split_unit(table.headings[columns["x"]])[1]
    if has_unit or not positions.look_like_degrees(flat):
        return
    cause = (
        f"all nodes lie within {np.ptp(flat, axis=0).max():.2g} of "
        f"({flat[0, 0]:g}, {flat[0, 1]:g}): these look like degrees given as metres"
    )
    if "x" not in table.given:
        advice = positions.axes_advice(flat, partial(_as_axes, table))
        raise table.source.error(f"{cause}. {advice}", first[0])
    if "x" in table.typed:
        table.source.notes.append(f"{cause}. For degrees, --columns takes lon and lat")
