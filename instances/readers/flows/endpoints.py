"""The source and the destination of a flow, from the fields of its row.

A flow has one source and one destination. A field that lists several nodes is recognised, so that
the error can say so. A name that is no node is passed on, and `Instance.fault_of` refuses it.
"""

import re
from collections.abc import Mapping

from ...._runtime.messages import quote_value
from ..tables import fields

MULTICAST_ADVICE = (
    "That is multicast, which meshslot does not model. Write a row for each destination, "
    "and each then gets its own copy of the packets."
)

_ANY_GATEWAY = {"*", "any", "gateway", "any gateway", "gw"}
_EVERY_NODE = {"all", "broadcast", "multicast", "everyone"}
# These patterns are tried in their order, since an id may hold a space or another of these signs.
_LIST_SEPARATORS = (r"\n", ",", "[,;|+&/]", r"\s")
_QUOTES = "'\""


def parse_source(text: str, ids_by_name: Mapping[str, str]) -> str:
    """Return the id of the source that a field names.

    Args:
        text: The row's field in the column of sources.
        ids_by_name: For every name of a node, the node's id.

    Raises:
        ValueError: If the field is empty, or lists several nodes.
    """
    node, *other_nodes = _nodes_in(text, ids_by_name)
    if not node:
        raise ValueError("the row has no source. If it is no flow, such as a total, remove it.")
    if other_nodes:
        raise ValueError(f"{quote_value(text)} lists several sources. Write a row for each source.")
    return node


def parse_destination(text: str | None, ids_by_name: Mapping[str, str]) -> str | None:
    """Return the id of the destination that a field names, or None if any gateway will do.

    Args:
        text: The row's field in the column of destinations, or None if there is no such column.
        ids_by_name: For every name of a node, the node's id.

    Raises:
        ValueError: If the field names several nodes, or all of them.
    """
    if text is None:
        return None
    node, *other_nodes = _nodes_in(text, ids_by_name)
    is_known = node in ids_by_name
    if other_nodes or (not is_known and node.lower() in _EVERY_NODE):
        raise ValueError(f"{quote_value(text)} names several destinations. {MULTICAST_ADVICE}")
    if not is_known and (fields.is_blank(node) or node.lower() in _ANY_GATEWAY):
        return None
    return node


def _nodes_in(text: str, ids_by_name: Mapping[str, str]) -> list[str]:
    """Return the one or more ids in a field, which may be a list: `[G]`, `['C', 'D']` or `C;D`."""
    whole_field = fields.parse_id(text)
    if whole_field in ids_by_name:
        return [ids_by_name[whole_field]]
    in_brackets = re.fullmatch(r"[\[({](.*)[\])}]", whole_field, re.DOTALL)
    listing = in_brackets[1] if in_brackets else whole_field
    for separator in _LIST_SEPARATORS:
        parts = [fields.parse_id(part).strip(_QUOTES) for part in re.split(separator, listing)]
        names = [part for part in parts if part]
        if names and all(name in ids_by_name for name in names):
            return list(dict.fromkeys(ids_by_name[name] for name in names))
    # Some name is unknown. Only brackets then show that the field is a list.
    if in_brackets and listing.strip():
        return [part.strip().strip(_QUOTES) for part in listing.split(",")]
    return [whole_field]
