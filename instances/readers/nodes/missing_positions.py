"""What becomes of the nodes that have no position, when the gains must come from positions.

Such a node is skipped if the table is a program's export, and dropped if the user has given
`--drop-unreachable`. Otherwise the table is refused. A node that `--gateway` names is never left
out.
"""

from collections.abc import Sequence

from ...._runtime.errors import InputError
from ...._runtime.messages import join_names, quote_value
from ..options import ReadOptions
from ..records import Row, Table
from ..source import place_text
from ..tables import fields
from ..tables.column_roles import fitting_columns
from .ids import stated_id
from .roles import read_node_roles

_CAUSE = "no position, or one far from all others"
_MAX_LISTED_NODES = 50


def report_unplaced_rows(
    table: Table, placed: Sequence[Row], unplaced: Sequence[Row], options: ReadOptions
) -> None:
    """Note that the rows with no position are left out, or refuse the table.

    Args:
        table: A table of nodes. Its file gets the notes.
        placed: The rows that have a position.
        unplaced: The rows that have none, or whose position was found to be wrong.
        options: `gateways` must have positions, and `drop_unreachable` lets other nodes be dropped.

    Raises:
        InputError: If a row cannot be left out.
    """
    source = table.source
    if not table.is_export:
        unplaced = _skip_nodes_placed_elsewhere(table, placed, unplaced)
    if not unplaced:
        return
    _require_placed_gateways(table, placed, unplaced, options.gateways)
    if table.is_export:
        source.skipped[_CAUSE] += len(unplaced)
    elif options.drop_unreachable:
        names = join_names(_describe_nodes(table, unplaced), _MAX_LISTED_NODES)
        source.notes.append(f"dropped, with {_CAUSE}: {names}")
    else:
        raise _unplaced_error(table, placed, unplaced, options)


def _skip_nodes_placed_elsewhere(
    table: Table, placed: Sequence[Row], unplaced: Sequence[Row]
) -> list[Row]:
    """Return the unplaced rows whose node has no position in any other row either."""
    placed_ids = {stated_id(table, row) for _, row in placed} - {""}
    remaining = [(place, row) for place, row in unplaced if stated_id(table, row) not in placed_ids]
    if skipped := len(unplaced) - len(remaining):
        table.source.skipped["no position, for a node that has one in another row"] += skipped
    return remaining


def _require_placed_gateways(
    table: Table, placed: Sequence[Row], unplaced: Sequence[Row], gateways: Sequence[str]
) -> None:
    id_columns = fitting_columns(table.fits, "id")
    for place, row in unplaced:
        names = {fields.parse_id(row[column]) for column in id_columns}
        for name in names.intersection(gateways):
            if not any(name in placed_row for _, placed_row in placed):
                raise table.source.error(f"the gateway {quote_value(name)} has {_CAUSE}.", place)


def _describe_nodes(table: Table, rows: Sequence[Row]) -> list[str]:
    return [f"{stated_id(table, row) or 'a node'} ({place_text(place)})" for place, row in rows]


def _unplaced_error(
    table: Table, placed: Sequence[Row], unplaced: Sequence[Row], options: ReadOptions
) -> InputError:
    """Return the error, which offers `--drop-unreachable` only if a network would be left."""
    keeps_a_gateway = _has_gateway(table, placed, options)
    loses_a_gateway = _has_gateway(table, unplaced, options)
    are_several = len(unplaced) > 1
    names = join_names(_describe_nodes(table, unplaced))
    cause = f"{names} {'have' if are_several else 'has'} {_CAUSE}."
    if len(placed) > 1 and (keeps_a_gateway or not loses_a_gateway):
        cause += f" --drop-unreachable drops {'them' if are_several else 'it'}."
    first_place, _ = unplaced[0]
    return table.source.error(cause, first_place)


def _has_gateway(table: Table, rows: Sequence[Row], options: ReadOptions) -> bool:
    node_roles, _ = read_node_roles(table, rows, options)
    return any(roles.get("gateway") for roles in node_roles)
