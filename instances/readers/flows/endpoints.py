"""The source and the destination of a flow, from the cells of its row."""

import re
from collections.abc import Mapping, Sequence

from ...._runtime.errors import shown
from ..tables import fields as cells

_ANY_GATEWAY = {"*", "any", "gateway", "any gateway", "gw"}
_EVERY_NODE = {"all", "broadcast", "multicast", "everyone"}
MULTICAST_ADVICE = (
    "That is multicast, which meshslot does not model. Write a row for each destination, "
    "and each then gets its own copy of the packets."
)
# Tried in this order, since an id may hold a space or another of these signs.
_LIST_SEPARATORS = (r"\n", ",", "[,;|+&/]", r"\s")


def _nodes_in(text: str, known: Mapping[str, str]) -> list[str]:
    """Return the ids in a cell, which may hold a list such as `[G]`, `['C', 'D']` or `C;D`."""
    whole = cells.identifier(text)
    if whole in known:
        return [known[whole]]
    in_brackets = re.fullmatch(r"[\[({](.*)[\])}]", whole, re.DOTALL)
    inside = in_brackets[1] if in_brackets else whole
    for separator in _LIST_SEPARATORS:
        names = [cells.identifier(part).strip("'\"") for part in re.split(separator, inside)]
        names = [name for name in names if name]
        if names and all(name in known for name in names):
            return list(dict.fromkeys(known[name] for name in names))
    if in_brackets and inside.strip():
        return [part.strip().strip("'\"") for part in inside.split(",")]
    return [whole]


def source_of_row(text: str, known: Mapping[str, str]) -> str:
    """Return the id of the source that a cell names. `known` maps every name of a node to its id.

    Raises:
        ValueError: If the cell is empty, or lists several nodes.
    """
    node, *more = _nodes_in(text, known)
    if not node:
        raise ValueError("the row has no source. If it is no flow, such as a total, remove it.")
    if more:
        raise ValueError(f"{shown(text)} lists several sources. Write a row for each source.")
    return node


def destination_of_row(
    row: Sequence[str], columns: Mapping[str, int], known: Mapping[str, str]
) -> str | None:
    """Return the id of a row's destination, or None if any gateway will do.

    Args:
        row: The row's cells.
        columns: The column of each role.
        known: For every name of a node, the node's id.

    Raises:
        ValueError: If the row names several destinations.
    """
    if "destination" not in columns:
        return None
    text = row[columns["destination"]]
    node, *more = _nodes_in(text, known)
    if more or (node not in known and node.lower() in _EVERY_NODE):
        raise ValueError(f"{shown(text)} names several destinations. {MULTICAST_ADVICE}")
    is_any_gateway = node not in known and (cells.is_blank(node) or node.lower() in _ANY_GATEWAY)
    return None if is_any_gateway else node
