"""A node's role in the network: a gateway, a router, or a leaf, which never relays.

A table gives a node's role by a yes or a no, as under `gateway`, `leaf` or `can_relay`, or by the
role's name, as under `role` or `type`. A column of types may also hold any other words.
"""

from collections.abc import Sequence

from ...._runtime.messages import quote_value
from ..options import ReadOptions
from ..records import Row, Table
from ..source import Place
from ..tables import fields
from ..tables.column_roles import best_column, fitting_columns

# The roles of the columns that may say something of a node's role.
NODE_ROLE_COLUMNS = ("gateway", "leaf", "relay", "type")


def read_node_roles(
    table: Table, rows: Sequence[Row], options: ReadOptions
) -> tuple[list[dict[str, bool]], dict[str, int]]:
    """Read which nodes are gateways, and which are leaves.

    Args:
        table: A table of nodes.
        rows: The rows that became nodes.
        options: If they name gateways, the gateways that the table marks are not read.

    Returns:
        For each row, the values of "gateway" and "leaf" that the row gives. Then the columns that
        gave those values, by the role under which the summary lists each column.

    Raises:
        InputError: If a field under `gateway` or `leaf` is neither yes nor no, or if two columns
            fit one of those roles equally well.
    """
    nodes: list[dict[str, bool]] = [{} for _ in rows]
    used_columns = table.columns(["leaf"] if options.gateways else ["leaf", "gateway"])
    for role, column in used_columns.items():
        for node, (place, row) in zip(nodes, rows):
            if not fields.is_blank(row[column]):
                node[role] = _parse_flag(table, role, row[column], place)

    if (can_relay := _read_relay_column(table, rows)) is not None:
        used_columns["relay"] = best_column(table.fits, "relay")
        for node, is_relay in zip(nodes, can_relay):
            node["leaf"] = node.get("leaf", False) or not is_relay

    # Names of roles never overrule a column, or a `none`, that is meant for that role alone.
    open_roles = {"leaf", "gateway"} - table.given
    if options.gateways or "gateway" in used_columns:
        open_roles.discard("gateway")
    for column in fitting_columns(table.fits, "gateway", "type"):
        for node, (_, row) in zip(nodes, rows):
            named_role = fields.parse_node_role(row[column])
            if named_role is None or named_role not in open_roles:
                continue
            node[named_role] = True
            if column not in used_columns.values():
                listed_as = "type" if named_role in used_columns else named_role
                used_columns[listed_as] = column
    return nodes, used_columns


def _parse_flag(table: Table, role: str, text: str, place: Place) -> bool:
    try:
        return fields.parse_role_flag(text, role)
    except ValueError:
        # An export's text is not quoted, since it may be personal.
        subject = role if table.is_export else f"{role} {quote_value(text)}"
        if role == "gateway":
            way_out = "Name the gateways with --gateway."
        else:
            way_out = f"If that column marks no leaves, give {table.columns_flag(leaf=None)}."
        raise table.source.error(f"{subject} is neither yes nor no. {way_out}", place) from None


def _read_relay_column(table: Table, rows: Sequence[Row]) -> list[bool] | None:
    """Return whether each node can relay, or None if no column says so. A blank field is a yes."""
    if "relay" not in table.fits:
        return None
    column = best_column(table.fits, "relay")
    texts = [row[column] for _, row in rows]
    try:
        return [fields.is_blank(text) or fields.parse_yes_or_no(text) for text in texts]
    except ValueError:
        return None  # the column holds something else, such as the name of a node's relay
