"""The table of nodes that the points of a map make, for both GeoJSON and KML."""

from collections.abc import Mapping

from ..options import ReadOptions
from ..records import Record, Table, table_of
from ..source import Source

# The keys under which a record holds a point's coordinates and id, beside the point's properties.
LONGITUDE = "point longitude"
LATITUDE = "point latitude"
ALTITUDE = "point altitude"
FEATURE_ID = "feature id"
COORDINATES = (LONGITUDE, LATITUDE, ALTITUDE)  # in the order in which both formats give them


def has_altitude(record: Mapping[str, str]) -> bool:
    """Tell whether a point has an altitude other than 0, which is what maps write for none.

    Args:
        record: The point's fields.
    """
    return bool(record.get(ALTITUDE, "").strip("0."))


def table_of_points(
    source: Source, records: list[Record], numbers: list[int], options: ReadOptions
) -> Table:
    """Return a table of nodes whose positions are the points' coordinates.

    If any point has an altitude, no property stands in for a missing one, since a property may
    count from the ground. If no point has one, a property such as "height" is used.

    Args:
        source: The file.
        records: The coordinates and the properties of each point.
        numbers: Each point's number among all the map's features, which include lines and areas.
        options: The user's options.
    """
    known: dict[str, str | None] = {"lon": LONGITUDE, "lat": LATITUDE, "x": None, "y": None}
    if any(has_altitude(record) for _, record in records):
        known["z"] = ALTITUDE
    else:
        records = [(place, _without_altitude(record)) for place, record in records]
    table = table_of(source, records, options, **known)
    table.numbers = {place: number for (place, _), number in zip(records, numbers)}
    return table


def _without_altitude(record: Mapping[str, str]) -> dict[str, str]:
    return {key: text for key, text in record.items() if key != ALTITUDE}
