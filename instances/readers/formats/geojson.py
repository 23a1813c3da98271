"""GeoJSON maps. Each feature that is a single point is a node, and its properties are columns."""

import re
from collections.abc import Iterator
from typing import Any

from ..options import ReadOptions
from ..records import Content, Record
from ..source import Source
from ..tables import fields
from .json_records import flatten, text_of
from .map_points import ALTITUDE, COORDINATES, FEATURE_ID, table_of_points

HIGH_GROUND_M = 100  # if all other points lie higher, an altitude of 0 stands for none
_GEOMETRY_KEY = re.compile(r'(?i)"geometry"\s*:')


def is_geojson(document: Any) -> bool:
    """Tell whether JSON is a collection or a bare list of features, of which one has a geometry.

    Args:
        document: The parsed JSON.
    """
    features = _features(document)
    if not isinstance(features, list):
        return False
    return any(_member(_member(feature, "geometry"), "type") for feature in features)


def read_geojson(source: Source, document: Any, options: ReadOptions) -> Content:
    """Return the points of a GeoJSON map as a table of nodes.

    Args:
        source: The file, which counts the lines and areas among its skipped rows.
        document: The parsed JSON.
        options: The user's options.
    """
    records: list[Record] = []
    numbers = []
    geometry_lines = _lines_of_geometries(source)
    for number, feature in enumerate(_features(document), start=1):
        line = next(geometry_lines, None)
        record = _record_of_point(feature)
        if record is None:
            source.skipped["not a single point"] += 1
            continue
        place = f"line {line}: feature {number}" if line else f"feature {number}"
        records.append((place, record))
        numbers.append(number)
    _blank_false_zero_altitudes(source, records)
    return Content("GeoJSON", table_of_points(source, records, numbers, options))


def _member(item: Any, key: str) -> Any:
    """Return an object's value under a key in any case, or None if there is no such value."""
    if isinstance(item, dict):
        for spelling, value in item.items():
            if spelling.strip().lower() == key:
                return value
    return None


def _features(document: Any) -> Any:
    return document if isinstance(document, list) else _member(document, "features")


def _lines_of_geometries(source: Source) -> Iterator[int]:
    """Yield the line of each key "geometry", which is the line that a message gives a feature."""
    line = 1
    counted_up_to = 0
    for match in _GEOMETRY_KEY.finditer(source.text):
        line += source.text.count("\n", counted_up_to, match.start())
        counted_up_to = match.start()
        yield line


def _record_of_point(feature: Any) -> dict[str, str] | None:
    """Return a feature's record, or None if its geometry is something else than one point.

    A feature without a geometry is a node without a position.
    """
    geometry = _member(feature, "geometry")
    shape = str(_member(geometry, "type")).strip().lower()
    coordinates = _member(geometry, "coordinates")
    if shape == "multipoint" and isinstance(coordinates, list) and len(coordinates) < 2:
        coordinates = coordinates[0] if coordinates else []
    elif geometry and shape != "point":
        return None

    properties = _member(feature, "properties")
    record = flatten(properties) if isinstance(properties, dict) else {}
    if isinstance(coordinates, list):
        record.update(zip(COORDINATES, map(text_of, coordinates)))
    feature_id = _member(feature, "id")
    if feature_id is not None:
        record[FEATURE_ID] = text_of(feature_id)
    return record


def _blank_false_zero_altitudes(source: Source, records: list[Record]) -> None:
    """Blank the altitudes of 0 in place, if all the other points lie on high ground."""
    indices_of_zeros = []
    other_altitudes_m = []
    for index, (_, record) in enumerate(records):
        text = record.get(ALTITUDE, "")
        if not fields.is_number(text):
            continue
        altitude_m = fields.parse_number(text, fields.UNITS)
        if altitude_m == 0:
            indices_of_zeros.append(index)
        else:
            other_altitudes_m.append(altitude_m)
    if not indices_of_zeros or min(other_altitudes_m, default=0) <= HIGH_GROUND_M:
        return
    source.notes.append(
        f"{len(indices_of_zeros):,} altitudes of 0, far under all others, count as none"
    )
    for index in indices_of_zeros:
        place, record = records[index]
        records[index] = (place, {**record, ALTITUDE: ""})
