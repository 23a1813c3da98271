"""From the rows of a table to nodes: an id each, and perhaps a position, a role and a backlog."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...._runtime.messages import join_names, quote_value
from ... import limits
from ...network import Node
from ..options import ReadOptions
from ..records import Row, Table
from ..source import Place
from ..tables import fields
from ..tables.column_roles import best_column, fitting_columns
from ..tables.headings import words_without_unit
from .axes import (
    HORIZONTAL_AXES,
    advise_on_grid_coordinates,
    choose_axes,
    metres_per_unit,
    require_metres,
)
from .ids import choose_ids, stated_id
from .missing_positions import report_unplaced_rows
from .positions import convert_degrees_to_metres, remove_wrong_positions, require_on_earth
from .roles import NODE_ROLE_COLUMNS, read_node_roles

_NAMES_OF_TOTALS = {"total", "totals", "grand total", "sum", "average"}
_VAGUE_BACKLOG_WORDS = {"load", "demand", "traffic", "queue"}  # these need not count packets
_TOLERATED_SHARE_OF_AN_EXPORT = 0.1  # of invalid rows, which are then skipped unasked

# The keyword arguments of a `Node`. A key is absent where the file is silent.
NodeFields = dict[str, Any]


class ParsedNodes(NamedTuple):
    """The nodes that a table lists.

    Attributes:
        fields: The keyword arguments of each `Node`, in the order of the rows.
        aliases: For each other name that the table has for a node, the node's id.
    """

    fields: list[NodeFields]
    aliases: dict[str, str]


def read_nodes(table: Table, options: ReadOptions, needs_positions: bool) -> ParsedNodes:
    """Read a table of nodes.

    Args:
        table: The table. Its file gets notes on what was used, guessed and skipped.
        options: The flags of `import`.
        needs_positions: Whether every node needs a position, since the file has no measured links.

    Returns:
        The nodes, with their positions in metres, and their aliases.

    Raises:
        InputError: If a column is ambiguous, if too many rows are invalid, if an id is repeated,
            if a position that is needed is missing, or if no node is left.
    """
    source = table.source
    axes = choose_axes(table)
    is_in_degrees = "lat" in axes
    columns = table.columns([*axes, "backlog", "noise"])
    rows, nodes = _parse_rows(table, columns, options, needs_positions)
    if is_in_degrees:
        remove_wrong_positions(nodes)
    if needs_positions:
        rows, nodes = _keep_placed_nodes(table, rows, nodes, options)
    if not nodes:
        which_nodes = "nodes with a position" if source.skipped else "nodes"
        raise source.error(f"it lists no {which_nodes}.")

    ids, id_column, aliases = choose_ids(table, rows, nodes, options)
    node_roles, role_columns = read_node_roles(table, rows, options)
    for node, node_id, roles in zip(nodes, ids, node_roles):
        node.update(roles, id=node_id)

    used_columns = columns | role_columns
    if id_column is not None:
        used_columns["id"] = id_column
    table.note_columns(used_columns, "nodes'")
    _note_columns_with_no_heading(table, rows, used_columns)

    if is_in_degrees:
        convert_degrees_to_metres(source, [node for node in nodes if "x" in node])
    elif needs_positions:
        first_place, _ = rows[0]
        require_metres(table, nodes, first_place)
    return ParsedNodes(nodes, aliases)


def _parse_rows(
    table: Table, columns: Mapping[str, int], options: ReadOptions, needs_positions: bool
) -> tuple[list[Row], list[NodeFields]]:
    """Return the valid rows, each only once, and the node of each.

    A node's "id" is as yet the number of its row, in which invalid and repeated rows count too.
    """
    source = table.source
    scales = {axis: metres_per_unit(table, columns[axis]) for axis in "xyz" if axis in columns}
    relevant_columns = [*columns.values(), *fitting_columns(table.fits, "id", *NODE_ROLE_COLUMNS)]
    skips_unplaced_nodes = needs_positions and table.is_export
    decimal_marks = fields.DecimalMarks(table.delimiter)
    rows: list[Row] = []
    nodes: list[NodeFields] = []
    seen_rows = set()
    repeat_count = 0
    node_count = 0
    for place, row in table.rows:
        name = stated_id(table, row)
        relevant_fields = tuple(row[column] for column in relevant_columns)
        if name and relevant_fields in seen_rows:
            source.skipped["the same node again, at the same place"] += 1
            repeat_count += 1
            continue
        seen_rows.add(relevant_fields)

        texts = _texts_by_role(table, row, columns)
        if "backlog" in texts:
            _require_backlog_in_packets(table, texts["backlog"], place)
        try:
            if name.lower() in _NAMES_OF_TOTALS and not table.is_export:
                raise ValueError(f"{quote_value(name)} looks like a row of totals.")
            node = _parse_node(texts, scales)
        except ValueError as error:
            source.add_fault(f"{error}{advise_on_grid_coordinates(table, texts)}", place)
            continue

        if "x" in node or not skips_unplaced_nodes:
            node_count += 1
        if node_count > limits.NODES:
            raise source.too_many_nodes(place)
        row_number = len(rows) + repeat_count + source.faults + 1
        node["id"] = str(table.numbers.get(place, row_number))
        rows.append((place, row))
        nodes.append(node)
        for role, text in texts.items():
            decimal_marks.record(text, place, count=role == "backlog")

    tolerated_share = _TOLERATED_SHARE_OF_AN_EXPORT if table.is_export else 0.0
    source.settle_faults(len(rows), options.skip_invalid, tolerated_share)
    if doubt := decimal_marks.find_ambiguity():
        raise source.error(*doubt)
    return rows, nodes


def _texts_by_role(table: Table, row: Sequence[str], columns: Mapping[str, int]) -> dict[str, str]:
    """Return a row's fields by their role. In an export, half a position counts as none."""
    texts = {role: row[column] for role, column in columns.items()}
    coordinates = [texts[axis] for axis in HORIZONTAL_AXES if axis in texts]
    if table.is_export and any(fields.is_blank(text) for text in coordinates):
        return {role: text for role, text in texts.items() if role not in HORIZONTAL_AXES}
    return texts


def _require_backlog_in_packets(table: Table, text: str, place: Place) -> None:
    """Refuse a fraction under a heading like `load`: the column is wrong, and not just the row."""
    heading = table.headings[best_column(table.fits, "backlog")]
    if "backlog" in table.given or _VAGUE_BACKLOG_WORDS.isdisjoint(words_without_unit(heading)):
        return
    if fields.is_number(text) and not fields.number_or_nan(text).is_integer():
        raise table.source.error(
            f"{quote_value(heading)} was taken for the backlog, "
            f"but {quote_value(text)} is not a whole number. "
            f"If it counts no packets, give {table.columns_flag(backlog=None)}.",
            place,
        )


def _parse_node(texts: Mapping[str, str], scales: Mapping[str, float]) -> NodeFields:
    """Return the node that one row describes. A longitude becomes its x, and a latitude its y.

    Args:
        texts: The row's fields, by their role.
        scales: The metres per unit of each axis that is a length.

    Raises:
        ValueError: If a field is invalid.
    """
    has_position = any(
        not fields.is_blank(texts[axis]) for axis in HORIZONTAL_AXES if axis in texts
    )
    node: NodeFields = {}
    for role, text in texts.items():
        is_required = has_position and role in HORIZONTAL_AXES
        if fields.is_blank(text) and not is_required:
            continue
        try:
            if role == "backlog":
                node["backlog"] = fields.parse_whole_number(text)
            elif role == "noise":
                node["noise_db"] = fields.parse_number(text)
            elif role == "lon":
                node["x"] = fields.parse_degrees(text, hemispheres="EW")
            elif role == "lat":
                node["y"] = fields.parse_degrees(text, hemispheres="NS")
            else:
                allowed_unit = "m" if scales[role] == 1 else ""
                node[role] = fields.parse_number(text, allowed_unit) * scales[role]
        except ValueError as error:
            raise ValueError(f"{role} {error}") from None
    if "lat" in texts and has_position:
        require_on_earth(lon=node["x"], lat=node["y"])
    Node(id="node", **node)  # only to validate the values, while the row is still known
    return node


def _keep_placed_nodes(
    table: Table, rows: Sequence[Row], nodes: Sequence[NodeFields], options: ReadOptions
) -> tuple[list[Row], list[NodeFields]]:
    """Return the rows and the nodes that have a position, if the others may be left out."""
    placed_rows = [row for row, node in zip(rows, nodes) if "x" in node]
    unplaced_rows = [row for row, node in zip(rows, nodes) if "x" not in node]
    report_unplaced_rows(table, placed_rows, unplaced_rows, options)
    return placed_rows, [node for node in nodes if "x" in node]


def _note_columns_with_no_heading(
    table: Table, rows: Sequence[Row], used_columns: Mapping[str, int]
) -> None:
    numbers = []
    for column, heading in enumerate(table.headings):
        if heading.strip() or column in used_columns.values():
            continue
        if any(row[column].strip() for _, row in rows):
            numbers.append(str(column + 1))
    if numbers:
        table.source.notes.append(f"columns with no heading, not used: {join_names(numbers)}")
