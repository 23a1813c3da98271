"""The maps of Freifunk's community networks: meshviewer.json, and the older nodes.json.

The gains come from the nodes' positions, since a map's link quality is no gain in dB. The
gateways are the nodes that have an *uplink*: they are marked as gateways, or have a VPN tunnel.
Most marked nodes are servers. Those have no location, and so are left out later.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from ..options import ReadOptions
from ..records import Content, Record, Table, table_of
from ..source import Source
from ..tables import fields
from .json_records import children_of, objects_in, records_of

_UPLINK_HEADING = "has an uplink"  # of the column that marks the gateways


def is_meshviewer(document: Any) -> bool:
    """Tell whether JSON lists nodes with the keys of either version of the map.

    Args:
        document: The parsed JSON.
    """
    return any(
        "nodeinfo" in node or {"node_id", "hostname"} <= node.keys()
        for node in _node_objects(document)
    )


def read_meshviewer(source: Source, document: Any, options: ReadOptions) -> Content:
    """Return the nodes of a map as a table, with a column that marks the gateways.

    Args:
        source: The file.
        document: The parsed JSON.
        options: The user's options.
    """
    links = records_of(document.get("links"), noun="link")
    ends_of_tunnels = {
        link.get(end)
        for _, link in links
        if "vpn" in link.get("type", "")
        for end in ("source", "target")
    }
    node_objects = _node_objects(document)
    nodes = records_of(node_objects, noun="node")
    hostname_counts = Counter(_hostname(node) for _, node in nodes)

    records: list[Record] = []
    offline_count = 0
    for (place, node), node_object in zip(nodes, node_objects):
        # The older version keeps a node's state under "flags", which a flat record lacks.
        flags = node_object["flags"] if isinstance(node_object.get("flags"), dict) else {}
        is_offline = node.get("is_online") == "False" or flags.get("online") is False
        if is_offline and "latitude" in node:
            offline_count += 1
        has_uplink = node.get("node_id", "") in ends_of_tunnels or _is_marked_as_uplink(node, flags)
        record = dict(node)
        # A hostname that several nodes share is blanked, so that the node_id stands in.
        record["hostname"] = _hostname(node) if hostname_counts[_hostname(node)] == 1 else ""
        record[_UPLINK_HEADING] = "yes" if has_uplink else "no"
        records.append((place, record))

    if links:
        source.notes.append(
            f"{len(links):,} links serve only to find uplinks: their quality is no gain in dB"
        )
    if offline_count:
        source.notes.append(f"{offline_count:,} nodes that were offline are included")
    # No altitude is used: it counts from the sea for some owners, and from the ground for others.
    table = table_of(source, records, options, gateway=_UPLINK_HEADING, backlog=None, z=None)
    if "id" not in options.columns:
        _prefer_hostnames_as_ids(table)
    return Content("meshviewer map", table)


def _node_objects(document: Any) -> list[dict[str, Any]]:
    if not isinstance(document, dict):
        return []
    return objects_in(children_of(document.get("nodes")))


def _hostname(node: Mapping[str, str]) -> str:
    return fields.parse_id(node.get("hostname", ""))


def _is_marked_as_uplink(node: Mapping[str, str], flags: Mapping[str, Any]) -> bool:
    marks = (node.get("is_gateway"), node.get("vpn"), flags.get("gateway"), flags.get("uplink"))
    return any(str(mark).lower() in ("true", "1", "yes") for mark in marks)


def _prefer_hostnames_as_ids(table: Table) -> None:
    """Let only the hostname and then the node_id fit the role "id"."""
    id_fits = [
        (rank, table.headings.index(key))
        for rank, key in enumerate(("hostname", "node_id"))
        if key in table.headings
    ]
    if id_fits:
        table.fits["id"] = id_fits
    else:
        table.fits.pop("id", None)
