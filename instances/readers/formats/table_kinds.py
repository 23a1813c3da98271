"""Whether a table lists links or nodes, and what it lacks if neither."""

from ...._runtime.errors import InputError, listed, shown
from ..records import Content, Table
from ..tables.column_roles import (
    QUALITIES,
    delivery_roles,
    has_measured_links,
    has_places,
    words_of,
)

_KINDS = (("source", "destination", "rssi"), ("x", "y"), ("lat", "lon"))


def content_of_table(table: Table, container: str = "") -> Content:
    within = f" ({container})" * bool(container)
    if has_measured_links(table.fits):
        is_k7 = "channel" in table.fits and "mean_rssi" in (
            h.strip().lower() for h in table.headings
        )
        return Content(("k7 trace" if is_k7 else "link table") + within, links=table)
    if has_places(table.fits):
        return Content(f"node table{within}", nodes=table)
    raise _lacking(table)


def _lacking(table: Table) -> InputError:
    roles = {"rssi" if role in ("gain", "loss") else role for role in table.fits}
    if delivery_roles(table.fits):
        roles.add("rssi")
    nearest = max(_KINDS, key=lambda kind: len(roles.intersection(kind)))
    missing = [role for role in nearest if role not in roles]
    used = {own[0][1] for role, own in table.fits.items() if role != "id"}
    free = [k for k, heading in enumerate(table.headings) if k not in used and heading.strip()]
    role = missing[0]
    if missing == ["rssi"]:
        return table.source.error(
            f"it lacks a column of gains, RSSI or delivery ratios{unknown_measures(table)}",
            table.header,
        )
    cause = f"it lacks a column for {' and '.join(missing).replace('rssi', 'gain, rssi or ratio')}."
    ids = [k for _, k in table.fits.get("id", [])]
    if missing in (["source"], ["destination"]) and len(ids) == 1:
        cause += f" Give {table.flag(**{role: ids[0]})} if that column holds it."
    elif free:
        names = listed([shown(table.headings[k]) for k in free])
        cause += f" --columns gives a role, as ROLE=NAME, to any of {names}."
    return table.source.error(cause, table.header)


def unknown_measures(table: Table) -> str:
    """End a sentence on a table of links that has no known measure, with a way out if any."""
    known = {
        k
        for role in ("source", "destination", "direction", "id", "time", "channel")
        for _, k in table.fits.get(role, [])
    }
    free = [k for k, heading in enumerate(table.headings) if k not in known and heading.strip()]
    words = {k: set(words_of(table.headings[k])) for k in free}
    if index := [k for k in free if "lqi" in words[k]]:
        return (
            f": {shown(table.headings[index[0]])} is an index that each maker scales differently."
        )
    if not free:
        return "."
    column = next((k for k in free if words[k] & (QUALITIES | {"weight", "value"})), free[0])
    return (
        f". If {shown(table.headings[column])} holds one of these, give "
        f"{table.flag(ratio=column)} for delivery ratios, or the role etx, rssi or gain."
    )


def stated_power(dbm: object) -> str:
    """Left in the RSSI, it keeps the values on the scale of a floor in dBm."""
    return (
        f"the file gives a transmit power of {dbm} dBm. Only --tx-power {dbm} takes that out "
        "of the gains, and it moves a real radio's floor with them"
    )
