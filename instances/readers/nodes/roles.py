"""A node's role in the network: a gateway, a router, or a leaf, which never relays."""

from collections.abc import Sequence

from ...._runtime.errors import shown
from ..options import ReadOptions
from ..records import Row, Table
from ..tables import fields as cells


def role_columns(table: Table) -> list[int]:
    """Return every column that may say something of a node's role."""
    return [k for role in ("gateway", "leaf", "relay", "type") for _, k in table.fits.get(role, [])]


def roles_of(
    table: Table, rows: Sequence[Row], options: ReadOptions
) -> tuple[list[dict[str, bool]], dict[str, int]]:
    """Read which nodes are gateways, and which are leaves.

    A role is given by its name, as under `role` or `type`, or by a yes or a no, as under
    `gateway`, `leaf` or `can_relay`. A column of types may also hold any other words.

    Args:
        table: A table of nodes.
        rows: The rows that became nodes.
        options: If they name gateways, the table's own gateways are not read.

    Returns:
        The fields `gateway` and `leaf` of each row, where the row gives them, and the columns
        that gave them.

    Raises:
        InputError: A cell under `gateway` or `leaf` is neither yes nor no.
    """
    nodes: list[dict[str, bool]] = [{} for _ in rows]
    used = table.columns(["leaf"] if options.gateways else ["leaf", "gateway"])
    for role, column in used.items():
        for node, row in zip(nodes, rows):
            if not cells.is_blank(row[1][column]):
                node[role] = _has_role(table, role, row, column)

    for _, column in table.fits.get("relay", [])[:1]:
        try:
            relays = [
                cells.is_blank(row[column]) or cells.yes_or_no(row[column]) for _, row in rows
            ]
        except ValueError:
            continue  # it holds something else, such as the name of a node's relay
        used["relay"] = column
        for node, can_relay in zip(nodes, relays):
            node["leaf"] = node.get("leaf", False) or not can_relay

    # Names of roles never overrule a column, or a `none`, that is meant for that role alone.
    wanted = {"leaf"} - table.given
    if not options.gateways and "gateway" not in used and "gateway" not in table.given:
        wanted.add("gateway")
    for _, column in (*table.fits.get("gateway", []), *table.fits.get("type", [])):
        for node, (_, texts) in zip(nodes, rows):
            if (named := cells.node_role(texts[column])) and named in wanted:
                node[named] = True
                if column not in used.values():
                    used[named if named not in used else "type"] = column
    return nodes, used


def _has_role(table: Table, role: str, row: Row, column: int) -> bool:
    text = row[1][column]
    if named := cells.node_role(text):
        return named == role
    try:
        return cells.yes_or_no(text)
    except ValueError:
        word = "" if table.is_export else f" {shown(text)}"
        way_out = (
            "Name the gateways with --gateway."
            if role == "gateway"
            else f"If that column marks no leaves, give {table.flag(leaf=None)}."
        )
        raise table.source.error(f"{role}{word} is neither yes nor no. {way_out}", row[0]) from None
