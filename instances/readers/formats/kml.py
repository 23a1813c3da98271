"""KML maps, as Google Earth saves them. Each placemark that has a single point is a node.

A point's *altitude mode* says what its altitude counts from: the sea, or the ground. In a mode
that *clamps* the point to the ground, the altitude means nothing.
"""

import re
from collections import defaultdict
from xml.etree.ElementTree import Element

from ...._runtime.messages import quote_value
from ..options import ReadOptions
from ..records import Content, Record
from ..source import Source
from .map_points import ALTITUDE, COORDINATES, FEATURE_ID, has_altitude, table_of_points

_TAGS_OF_TEXTS = ("name", "description", "address", "phoneNumber", "author")
_ON_THE_GROUND = "clampToGround"  # KML's default mode
_OVER_THE_GROUND = "relativeToGround"


def read_kml(source: Source, root: Element, options: ReadOptions) -> Content:
    """Return the points of a KML map as a table of nodes.

    Args:
        source: The file, which counts the lines and areas among its skipped rows.
        root: The file's root element.
        options: The user's options.

    Raises:
        InputError: No placemark has a single point.
    """
    records: list[Record] = []
    numbers = []
    records_by_mode = defaultdict(list)
    for number, placemark in enumerate(root.iter("Placemark"), start=1):
        points = placemark.findall(".//Point")
        if len(points) != 1:
            source.skipped["not a single point, but a line, an area or several"] += 1
            continue
        record, mode = _record_and_mode(placemark, points[0])
        records_by_mode[mode].append(record)
        records.append((f"placemark {number}", record))
        numbers.append(number)
    if not records:
        cause = "this KML lacks placemarks with a point."
        if root.find(".//NetworkLink") is not None:
            cause += " It only links to other files, which are not fetched."
        raise source.error(cause)
    _keep_one_altitude_mode(source, records_by_mode)
    if hidden_count := _count_hidden_points(root):
        source.notes.append(
            f"{hidden_count:,} placemarks are hidden, and were read like the others"
        )
    return Content("KML", table_of_points(source, records, numbers, options))


def _record_and_mode(placemark: Element, point: Element) -> tuple[dict[str, str], str]:
    """Return a placemark's properties with its coordinates, and the mode of its altitude."""
    record = {}
    for child in placemark:
        if child.tag in _TAGS_OF_TEXTS:
            record[child.tag] = "\n".join(child.itertext()).strip()
    for data in placemark.iter("SimpleData"):
        record[data.get("name", "")] = data.text or ""
    for data in placemark.iter("Data"):
        record[data.get("name", "")] = data.findtext("value", "")
    if "id" in placemark.attrib:
        record[FEATURE_ID] = placemark.attrib["id"]
    coordinates = re.split(r"\s*,\s*", point.findtext("coordinates", "").strip())
    record.update(zip(COORDINATES, coordinates))

    if not has_altitude(record):  # the point is on the ground, however high that is
        record.pop(ALTITUDE, None)
        return record, _ON_THE_GROUND
    return record, point.findtext("altitudeMode", "").strip() or _ON_THE_GROUND


def _keep_one_altitude_mode(
    source: Source, records_by_mode: dict[str, list[dict[str, str]]]
) -> None:
    """Remove the altitudes of all modes but the commonest, since modes cannot be compared."""
    meaningful_modes = [mode for mode in records_by_mode if not mode.startswith("clamp")]
    kept_mode = max(meaningful_modes, key=lambda mode: len(records_by_mode[mode]), default=None)
    for mode, records in records_by_mode.items():
        if mode == kept_mode:
            continue
        with_altitude = [record for record in records if ALTITUDE in record]
        for record in with_altitude:
            del record[ALTITUDE]
        if with_altitude:
            remark = ", which is KML's default," if mode == _ON_THE_GROUND else ""
            source.notes.append(
                f"{len(with_altitude):,} altitudes of the mode {quote_value(mode)}{remark} are not "
                "used"
            )
        if mode == _ON_THE_GROUND and kept_mode == _OVER_THE_GROUND:
            for record in records:
                record[ALTITUDE] = "0"


def _count_hidden_points(root: Element) -> int:
    """Count the placemarks with a point that are hidden, or lie in a hidden folder."""
    hidden: set[Element] = set()
    for feature in root.iterfind(".//*[visibility]"):
        if feature.findtext("visibility", "").strip() in ("0", "false"):
            hidden.update(feature.iter("Placemark"))
    return sum(1 for placemark in hidden if placemark.find(".//Point") is not None)
