"""Cooja's simulations, as saved before 2022 and since."""

from xml.etree.ElementTree import Element

from ..options import ReadOptions
from ..records import Content, Record, table_of
from ..source import Source
from ..tables.fields import is_every_channel

DUMMY_SIGNAL = "-10"  # what Cooja writes for an edge that was given none


def read_cooja(source: Source, root: Element, options: ReadOptions) -> Content:
    """Plug-ins have tags named `mote` too, but outside the simulation."""
    motes = [mote for mote in root.iterfind("simulation//mote") if len(mote)]
    if not motes:
        raise source.error("this Cooja simulation lacks motes.")
    records = [(f"mote {k}", _mote(mote)) for k, mote in enumerate(motes, 1)]
    if any("z" in fields for _, fields in records):
        records = [(place, {"z": "0"} | fields) for place, fields in records]  # Cooja omits a 0
    nodes = table_of(source, records, options, x="x", y="y")
    edges: list[Record] = [
        (f"edge {k}", _edge(edge))
        for k, edge in enumerate(root.iterfind("simulation/radiomedium/edge"), 1)
    ]
    if dummies := sum(not edge["signal"] for _, edge in edges):
        source.notes.append(
            f"{dummies:,} edges have no signal, or the dummy of {DUMMY_SIGNAL} dBm: "
            "only their delivery ratio is used"
        )
    if edges:
        links = table_of(source, _closed_elsewhere(edges) + edges, options)
        return Content("Cooja simulation", nodes, links, radio="ieee802154")
    range_m = root.findtext("simulation/radiomedium/transmitting_range", "").strip()
    medium = f", with its range of {range_m} m," * bool(range_m)
    source.notes.append(f"the simulation's radio medium{medium} is not used")
    return Content("Cooja simulation", nodes)


def _mote(mote: Element) -> dict[str, str]:
    position = mote.find("interface_config/pos")
    fields = {name: mote.findtext(f"interface_config/{name}") for name in ("id", "x", "y", "z")}
    if position is not None:
        fields |= {axis: position.get(axis) for axis in "xyz"}
    return {name: text for name, text in fields.items() if text is not None}


def _edge(edge: Element) -> dict[str, str]:
    """The oldest files have the fields beside `dest`, and later ones inside it."""
    fields = {child.tag: (child.text or "").strip() for child in edge.iter() if not len(child)}
    signal = fields.get("signal", "")
    fields["dest"] = fields.pop("radio", fields.get("dest", ""))
    fields["signal"] = "" if signal.removesuffix(".0") == DUMMY_SIGNAL else signal
    return {"ratio": "1", "channel": "-1"} | fields  # Cooja's defaults: no loss, on any channel


def _closed_elsewhere(edges: list[Record]) -> list[Record]:
    """A pair whose edges each name a channel delivers nothing on the other channels."""
    pairs = {(edge.get("source"), edge["dest"]): (place, edge) for place, edge in edges}
    for _, edge in edges:
        if is_every_channel(edge["channel"]):
            pairs.pop((edge.get("source"), edge["dest"]), None)
    nothing = {"channel": "-1", "ratio": "0", "signal": ""}
    return [(place, {**edge, **nothing}) for place, edge in pairs.values()]
