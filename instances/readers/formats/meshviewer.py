"""The maps of Freifunk communities: meshviewer.json, and the older nodes.json."""

from collections import Counter
from typing import Any

from ..options import ReadOptions
from ..records import Content, Record, table_of
from ..source import Source
from ..tables.fields import identifier
from .json_lists import records_of

UPLINK = "has an uplink"


def _items(document: Any) -> list[dict[str, Any]]:
    nodes = document.get("nodes") if isinstance(document, dict) else None
    items = nodes.values() if isinstance(nodes, dict) else nodes if isinstance(nodes, list) else ()
    return [item for item in items if isinstance(item, dict)]


def _is_true(value: object) -> bool:
    return str(value).lower() in ("true", "1", "yes")


def is_meshviewer(document: Any) -> bool:
    return any(
        "nodeinfo" in item or {"node_id", "hostname"} <= item.keys() for item in _items(document)
    )


def read_meshviewer(source: Source, document: Any, options: ReadOptions) -> Content:
    """The mesh ends at the nodes that are marked as gateways, and at those with a tunnel to one.

    Most marked nodes are servers. They have no location, and so are left out.
    """
    items, links = _items(document), records_of(document.get("links"), "link")
    tunnelled = {
        link.get(end)
        for _, link in links
        if "vpn" in link.get("type", "")
        for end in ("source", "target")
    }
    records: list[Record] = []
    offline, nodes = 0, records_of(items, "node")
    uses = Counter(identifier(own.get("hostname", "")) for _, own in nodes)
    for (place, own), item in zip(nodes, items):
        flags = item["flags"] if isinstance(item.get("flags"), dict) else {}
        is_marked = _is_true(own.get("is_gateway")) or _is_true(flags.get("gateway"))
        has_tunnel = (
            own.get("node_id", "") in tunnelled
            or _is_true(own.get("vpn"))
            or _is_true(flags.get("uplink"))
        )
        offline += "latitude" in own and (
            own.get("is_online") == "False" or flags.get("online") is False
        )
        name = identifier(own.get("hostname", ""))
        own = {**own, "hostname": name if uses[name] == 1 else ""}  # its node_id then stands in
        records.append((place, {**own, UPLINK: "yes" if has_tunnel or is_marked else "no"}))
    if links:
        source.notes.append(
            f"{len(links):,} links serve only to find uplinks: their quality is no gain in dB"
        )
    if offline:
        source.notes.append(f"{offline:,} nodes that were offline are included")
    # Altitudes count from the sea for some owners, and from the ground for others.
    table = table_of(source, records, options, gateway=UPLINK, backlog=None, z=None)
    if "id" not in options.columns:
        table.fits["id"] = [
            (k, table.headings.index(key))
            for k, key in enumerate(("hostname", "node_id"))
            if key in table.headings
        ]
        table.fits = {role: own for role, own in table.fits.items() if own}
    return Content("meshviewer map", table)
