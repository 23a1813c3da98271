"""The geometry of the nodes' positions: from degrees to metres, and which positions are wrong.

Longitudes and latitudes become local east-north-up coordinates: each node is placed on the WGS 84
ellipsoid, and projected onto the plane that touches the Earth at the first node. Until then, a
node keeps its longitude as "x", and its latitude as "y".
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...channel import REFERENCE_M
from ..source import Source

# The ellipsoid of WGS 84.
_EQUATORIAL_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3

_MAX_LATITUDE = 90
_MAX_LONGITUDE = 180
_MAX_EASTWARD_LONGITUDE = 360  # some files count from 0 to 360
_MAX_NETWORK_RADIUS_M = 500_000.0  # beyond this a flat map is wrong
_MAX_SPREAD_DEGREES = 5
_MIN_SPREADS_FROM_ORIGIN = 8  # positions in metres start near (0, 0), and degrees do not


def require_on_earth(lon: float, lat: float) -> None:
    """Check that two numbers can be a longitude and a latitude.

    Args:
        lon: The longitude in degrees.
        lat: The latitude in degrees.

    Raises:
        ValueError: If either is out of range.
    """
    if abs(lat) > _MAX_LATITUDE or abs(lon) > _MAX_EASTWARD_LONGITUDE:
        raise ValueError(
            f"latitude {lat:g}, longitude {lon:g} is not on Earth. "
            "Are they swapped, or metres given as degrees?"
        )


def look_like_degrees(points: np.ndarray) -> bool:
    """Tell whether positions are more likely in degrees than in metres.

    Degrees lie close together and far from 0, and need decimals to tell the nodes apart.

    Args:
        points: The horizontal coordinates, as [node, axis]. Either axis may be the latitude.
    """
    spread = np.ptp(points, axis=0).max()
    largest_by_axis = np.abs(points).max(axis=0)
    needs_decimals = spread < 1 or (points != points.round(1)).any()
    is_on_earth = largest_by_axis.min() <= _MAX_LATITUDE and largest_by_axis.max() <= _MAX_LONGITUDE
    is_close_together = 0 < spread <= _MAX_SPREAD_DEGREES
    is_far_from_origin = largest_by_axis.max() > max(1, _MIN_SPREADS_FROM_ORIGIN * spread)
    return bool(needs_decimals and is_on_earth and is_close_together and is_far_from_origin)


def advise_on_axes(points: np.ndarray, flag: Callable[[str, str], str]) -> str:
    """Return a sentence that offers a flag for each way to read positions that look like degrees.

    Args:
        points: The horizontal coordinates, as [node, axis]. An axis can be the latitude if it
            stays within 90 degrees, so often both can.
        flag: Gives the `--columns` flag that assigns two roles to the two axes, in their order.
    """
    largest_first, largest_second = np.abs(points).max(axis=0)
    choices = []
    if largest_second <= _MAX_LATITUDE:
        choices.append(f"{flag('lon', 'lat')} if the longitude comes first")
    if largest_first <= _MAX_LATITUDE:
        choices.append(f"{flag('lat', 'lon')} if the latitude comes first")
    return f"Give {', '.join(choices)}, or {flag('x', 'y')} if they are metres."


def remove_wrong_positions(nodes: Sequence[dict[str, Any]]) -> None:
    """Delete "x" and "y" from the nodes that lie over 500 km from the middle of the network.

    A GPS receiver with no fix reports (0, 0), and a distant (0, 0) is always deleted. On a
    community's map a few nodes also stand anywhere. Those other distant positions are deleted only
    if they are a minority.

    Args:
        nodes: The nodes, with their positions in degrees. A node need not have a position.
    """
    placed = [node for node in nodes if "x" in node]
    if not placed:
        return
    degrees = np.array([(node["x"], node["y"]) for node in placed])
    has_fix = degrees.any(axis=1)
    if not has_fix.any():
        return
    fixes = degrees[has_fix]
    offsets_from_median = np.abs(fixes - np.median(fixes, axis=0)).sum(axis=1)
    middle = fixes[offsets_from_median.argmin()]
    from_middle_m = _east_north_up_m(np.vstack([middle, degrees]))[1:]
    is_distant = np.linalg.norm(from_middle_m, axis=1) > _MAX_NETWORK_RADIUS_M

    are_a_minority = 2 * np.count_nonzero(is_distant & has_fix) < len(fixes)
    is_wrong = is_distant if are_a_minority else is_distant & ~has_fix
    for position in np.flatnonzero(is_wrong):
        del placed[position]["x"]
        del placed[position]["y"]


def convert_degrees_to_metres(source: Source, nodes: Sequence[dict[str, Any]]) -> None:
    """Replace each node's "x" and "y" by the metres east and north of the first node.

    Args:
        source: The file, which an error names.
        nodes: The nodes, which all have a position in degrees.

    Raises:
        InputError: If a node lies too far from the first node for a flat map.
    """
    if not nodes:
        return
    offsets_m = _east_north_up_m(np.array([(node["x"], node["y"]) for node in nodes]))
    span_m = np.linalg.norm(offsets_m, axis=1).max()
    if span_m > 2 * _MAX_NETWORK_RADIUS_M:
        raise source.error(
            f"the nodes lie {span_m / 1000:,.0f} km apart. Are metres given as degrees, "
            "or is a position wrong?"
        )
    east_north_m = offsets_m[:, :2].round(3) + 0.0  # adding 0.0 turns -0.0 into 0.0
    for node, (east_m, north_m) in zip(nodes, east_north_m.tolist()):
        node.update(x=east_m, y=north_m)


def _east_north_up_m(degrees: np.ndarray) -> np.ndarray:
    """Convert rows of (longitude, latitude) to rows of (east, north, up) from the first row."""
    lon, lat = np.radians(degrees).T
    lon = lon - lon[0]
    # Earth-centred coordinates, turned so that the first point lies on the meridian of `outward`.
    # The axis `polar` points to the North Pole.
    normal_radius = _EQUATORIAL_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    outward = normal_radius * np.cos(lat) * np.cos(lon)
    east = normal_radius * np.cos(lat) * np.sin(lon)
    polar = normal_radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    # Move the origin to the first point, and tilt the axes by that point's latitude.
    outward = outward - outward[0]
    polar = polar - polar[0]
    north = np.cos(lat[0]) * polar - np.sin(lat[0]) * outward
    up = np.cos(lat[0]) * outward + np.sin(lat[0]) * polar
    return np.column_stack([east, north, up])


def stack_positions_m(source: Source, nodes: Sequence[dict[str, Any]]) -> np.ndarray:
    """Collect the nodes' positions in one array, for the channel model.

    Args:
        source: The file, which gets notes on missing heights and on nodes that share a position.
        nodes: The nodes, which all have "x" and "y" in metres.

    Returns:
        The metres as [node, axis], with the axes x, y and z. A node with no height gets the median
        height of the others, or 0.
    """
    heights_m = [node["z"] for node in nodes if "z" in node]
    usual_height_m = float(np.median(heights_m)) if heights_m else 0.0
    if 0 < len(heights_m) < len(nodes):
        missing = len(nodes) - len(heights_m)
        source.notes.append(f"{missing} nodes have no height: took {usual_height_m:g} m")
    positions = np.array([(node["x"], node["y"], node.get("z", usual_height_m)) for node in nodes])
    if shared := len(nodes) - len(np.unique(positions, axis=0)):
        source.notes.append(f"{shared} nodes stand on another's spot: took {REFERENCE_M:g} m apart")
    return positions


def spacing_m(positions: np.ndarray) -> tuple[float, float]:
    """Return the median and the maximum of the distances from each position to the nearest other.

    Args:
        positions: The metres as [node, axis]. Nodes that share a position count as one.
    """
    from scipy.spatial import KDTree

    distinct = np.unique(positions, axis=0)
    if len(distinct) <= 1:
        return 0.0, 0.0
    distances_m, _ = KDTree(distinct).query(distinct, k=2)
    nearest_m = distances_m[:, 1]  # the very nearest point is the point itself
    return float(np.median(nearest_m)), float(nearest_m.max())
