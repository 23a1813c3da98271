"""The simulation files of Cooja, Contiki's simulator, as saved before 2022 and since.

Cooja calls a node a *mote*. Every mote has a position. If the simulation's radio medium is a
directed graph, the file also has *edges*, each with a delivery ratio and a signal strength.
"""

from xml.etree.ElementTree import Element

from ..options import ReadOptions
from ..records import Content, Record, table_of
from ..source import Source
from ..tables import fields

DUMMY_SIGNAL_DBM = "-10"  # what Cooja writes for an edge that was given no signal strength
_EVERY_CHANNEL = "-1"
_KIND = "Cooja simulation"


def read_cooja(source: Source, root: Element, options: ReadOptions) -> Content:
    """Read a Cooja simulation.

    Args:
        source: The file.
        root: The file's `<simconf>` element.
        options: The user's options.

    Returns:
        A table of the motes, and a table of the edges if there are any.

    Raises:
        InputError: The simulation has no motes.
    """
    nodes = table_of(source, _mote_records(source, root), options, x="x", y="y")
    edges: list[Record] = [
        (f"edge {number}", _edge_record(edge))
        for number, edge in enumerate(root.iterfind("simulation/radiomedium/edge"), start=1)
    ]
    if not edges:
        range_m = root.findtext("simulation/radiomedium/transmitting_range", "").strip()
        with_range = f", with its range of {range_m} m," if range_m else ""
        source.notes.append(f"the simulation's radio medium{with_range} is not used")
        return Content(_KIND, nodes)

    if silent_count := sum(1 for _, edge in edges if not edge["signal"]):
        source.notes.append(
            f"{silent_count:,} edges have no signal, or the dummy of {DUMMY_SIGNAL_DBM} dBm: "
            "only their delivery ratio is used"
        )
    links = table_of(source, _edges_for_other_channels(edges) + edges, options)
    return Content(_KIND, nodes, links, radio="ieee802154")


def _mote_records(source: Source, root: Element) -> list[Record]:
    # Plug-ins have tags named "mote" too, but outside the simulation.
    motes = [_mote_record(mote) for mote in root.iterfind("simulation//mote") if len(mote)]
    if not motes:
        raise source.error("this Cooja simulation lacks motes.")
    if any("z" in mote for mote in motes):
        motes = [{"z": "0"} | mote for mote in motes]  # Cooja omits a height of 0
    return [(f"mote {number}", mote) for number, mote in enumerate(motes, start=1)]


def _mote_record(mote: Element) -> dict[str, str]:
    """Return a mote's id and position, which is in three tags or in the attributes of `<pos>`."""
    texts = {tag: mote.findtext(f"interface_config/{tag}") for tag in ("id", "x", "y", "z")}
    position = mote.find("interface_config/pos")
    if position is not None:
        texts |= {axis: position.get(axis) for axis in "xyz"}
    return {key: text for key, text in texts.items() if text is not None}


def _edge_record(edge: Element) -> dict[str, str]:
    """Return an edge's fields. The oldest files have them beside `<dest>`, and later ones in it."""
    record = {"ratio": "1", "channel": _EVERY_CHANNEL}  # Cooja's defaults
    record |= {leaf.tag: (leaf.text or "").strip() for leaf in edge.iter() if not len(leaf)}
    record["dest"] = record.pop("radio", record.get("dest", ""))
    signal_dbm = record.get("signal", "")
    record["signal"] = "" if signal_dbm.removesuffix(".0") == DUMMY_SIGNAL_DBM else signal_dbm
    return record


def _edges_for_other_channels(edges: list[Record]) -> list[Record]:
    """Return an edge that delivers nothing, for each pair whose edges all name one channel.

    In Cooja, such a pair has no link on the other channels. Without this edge, those channels
    would count as not measured, and would get the mean of the pair's measured ones.
    """
    last_edge_of_pair = {(edge.get("source"), edge["dest"]): (place, edge) for place, edge in edges}
    for _, edge in edges:
        if fields.is_every_channel(edge["channel"]):
            last_edge_of_pair.pop((edge.get("source"), edge["dest"]), None)
    no_delivery = {"channel": _EVERY_CHANNEL, "ratio": "0", "signal": ""}
    return [(place, {**edge, **no_delivery}) for place, edge in last_edge_of_pair.values()]
