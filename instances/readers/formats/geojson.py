"""GeoJSON points."""

import re
from itertools import accumulate, chain, pairwise, repeat
from typing import Any

from ..options import ReadOptions
from ..records import Content, Record, Table, table_of
from ..source import Source
from ..tables import fields as cells
from .json_lists import flattened, text_of

LON, LAT, ALTITUDE, FEATURE_ID = "point longitude", "point latitude", "point altitude", "feature id"
HIGH_M = 100  # if all other points lie higher, an altitude of 0 stands for none


def _field(record: Any, name: str) -> Any:
    items = record.items() if isinstance(record, dict) else ()
    return next((value for key, value in items if key.strip().lower() == name), None)


def _features(document: Any) -> Any:
    return document if isinstance(document, list) else _field(document, "features")


def is_geojson(document: Any) -> bool:
    features = _features(document)
    return isinstance(features, list) and any(
        _field(_field(f, "geometry"), "type") for f in features
    )


def read_geojson(source: Source, document: Any, options: ReadOptions) -> Content:
    starts = [0, *(match.start() for match in re.finditer(r'(?i)"geometry"\s*:', source.text))]
    lines = accumulate((source.text.count("\n", *span) for span in pairwise(starts)), initial=1)
    next(lines)
    records: list[Record] = []
    numbers = []
    for k, (feature, line) in enumerate(zip(_features(document), chain(lines, repeat(0))), 1):
        geometry, properties = _field(feature, "geometry"), _field(feature, "properties")
        kind, point = str(_field(geometry, "type")).strip().lower(), _field(geometry, "coordinates")
        if kind == "multipoint" and isinstance(point, list) and len(point) < 2:
            kind, point = "point", point[0] if point else []
        if geometry and kind != "point":
            source.skipped["not a single point"] += 1
            continue
        fields = flattened(properties if isinstance(properties, dict) else {})
        fields |= dict(
            zip((LON, LAT, ALTITUDE), map(text_of, point if isinstance(point, list) else ()))
        )
        fields |= (
            {FEATURE_ID: text_of(_field(feature, "id"))}
            if _field(feature, "id") is not None
            else {}
        )
        records.append((f"line {line}: feature {k}" if line else f"feature {k}", fields))
        numbers.append(k)
    _forget_false_zeros(source, records)
    return Content("GeoJSON", points_table(source, records, numbers, options))


def _forget_false_zeros(source: Source, records: list[Record]) -> None:
    texts = (fields.get(ALTITUDE, "") for _, fields in records)
    heights = {k: cells.number(t, cells.UNITS) for k, t in enumerate(texts) if cells.is_number(t)}
    zeros = [k for k, height in heights.items() if not height]
    if zeros and min(filter(None, heights.values()), default=0) > HIGH_M:
        source.notes.append(f"{len(zeros):,} altitudes of 0, far under all others, count as none")
        for k in zeros:
            records[k] = records[k][0], {**records[k][1], ALTITUDE: ""}


def points_table(
    source: Source, records: list[Record], numbers: list[int], options: ReadOptions
) -> Table:
    """If points have altitudes, no property stands in for one: it may count from the ground."""
    has_altitudes = any(fields.get(ALTITUDE, "0").strip("0.") for _, fields in records)
    heights = {"z": ALTITUDE} if has_altitudes else {}
    if not has_altitudes:
        records = [
            (place, {k: v for k, v in own.items() if k != ALTITUDE}) for place, own in records
        ]
    table = table_of(source, records, options, lon=LON, lat=LAT, x=None, y=None, **heights)
    table.numbers = {place: number for (place, _), number in zip(records, numbers)}
    return table
