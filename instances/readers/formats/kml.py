"""KML's placemarks."""

import re
from collections import defaultdict
from xml.etree.ElementTree import Element

from ...._runtime.errors import shown
from ..options import ReadOptions
from ..records import Content, Record
from ..source import Source
from .geojson import ALTITUDE, LAT, LON, points_table

_TEXTS = ("name", "description", "address", "phoneNumber", "author")
_ON_THE_GROUND = "clampToGround"  # KML's default, under which an altitude means nothing


def read_kml(source: Source, root: Element, options: ReadOptions) -> Content:
    records: list[Record] = []
    numbers, by_mode = [], defaultdict(list)
    for k, mark in enumerate(root.iter("Placemark"), 1):
        points = mark.findall(".//Point")
        if len(points) != 1:
            source.skipped["not a single point, but a line, an area or several"] += 1
            continue
        fields = {
            child.tag: "\n".join(child.itertext()).strip() for child in mark if child.tag in _TEXTS
        }
        fields |= {data.get("name", ""): data.text or "" for data in mark.iter("SimpleData")}
        fields |= {data.get("name", ""): data.findtext("value", "") for data in mark.iter("Data")}
        fields |= {"feature id": mark.attrib["id"]} if "id" in mark.attrib else {}
        point = re.split(r"\s*,\s*", points[0].findtext("coordinates", "").strip())
        fields |= dict(zip((LON, LAT, ALTITUDE), point))
        mode = points[0].findtext("altitudeMode", "").strip() or _ON_THE_GROUND
        if not fields.get(ALTITUDE, "").strip("0."):  # on the ground, however high that is
            fields.pop(ALTITUDE, None)
            mode = _ON_THE_GROUND
        by_mode[mode].append(fields)
        records.append((f"placemark {k}", fields))
        numbers.append(k)
    if not records:
        linked = " It only links to other files, which are not fetched." * (
            root.find(".//NetworkLink") is not None
        )
        raise source.error(f"this KML lacks placemarks with a point.{linked}")
    _keep_one_altitude_mode(source, by_mode)
    hidden = {
        mark
        for feature in root.iterfind(".//*[visibility]")
        if feature.findtext("visibility", "").strip() in ("0", "false")
        for mark in feature.iter("Placemark")
        if mark.find(".//Point") is not None
    }
    if hidden:
        source.notes.append(f"{len(hidden):,} placemarks are hidden, and were read like the others")
    return Content("KML", points_table(source, records, numbers, options))


def _keep_one_altitude_mode(source: Source, by_mode: dict[str, list[dict[str, str]]]) -> None:
    """Heights over the sea and over the ground cannot be compared. Clamped ones mean nothing."""
    modes = (mode for mode in by_mode if not mode.startswith("clamp"))
    usual = max(modes, key=lambda mode: len(by_mode[mode]), default=None)
    for mode, own in by_mode.items():
        if mode == usual:
            continue
        if unused := [fields.pop(ALTITUDE) for fields in own if ALTITUDE in fields]:
            default = ", which is KML's default," if mode == _ON_THE_GROUND else ""
            source.notes.append(
                f"{len(unused):,} altitudes of the mode {shown(mode)}{default} are not used"
            )
        if mode == _ON_THE_GROUND and usual == "relativeToGround":
            for fields in own:
                fields[ALTITUDE] = "0"
