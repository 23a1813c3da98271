"""Positions: degrees become metres, and the channel model gives gains."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...channel import REFERENCE_M
from ..source import Source

EQUATOR_M = 6_378_137.0  # WGS 84
ECCENTRICITY_SQUARED = 6.694_379_990_14e-3
WIDEST_M = 500_000.0  # beyond this a flat map is wrong, and the numbers are not degrees


def require_degrees(lon: float, lat: float) -> None:
    if abs(lat) > 90 or abs(lon) > 360:
        raise ValueError(
            f"latitude {lat:g}, longitude {lon:g} is not on Earth. "
            "Are they swapped, or metres given as degrees?"
        )


def look_like_degrees(flat: np.ndarray) -> bool:
    """Degrees lie close together and far from 0, and take decimals to tell nodes apart."""
    spread, farthest = np.ptp(flat, axis=0).max(), np.abs(flat).max(axis=0)
    is_fine = spread < 1 or (flat != flat.round(1)).any()
    is_on_earth = farthest.min() <= 90 and farthest.max() <= 180
    return bool(is_fine and is_on_earth and 0 < spread <= 5 and max(1, 8 * spread) < farthest.max())


def axes_advice(flat: np.ndarray, flag: Callable[[str, str], str]) -> str:
    """`flag` gives two roles to the two columns. No number says which of them is the latitude."""
    first, second = np.abs(flat).max(axis=0)
    ways = [f"{flag('lon', 'lat')} if the longitude comes first"] * bool(second <= 90)
    ways += [f"{flag('lat', 'lon')} if the latitude comes first"] * bool(first <= 90)
    return f"Give {', '.join(ways)}, or {flag('x', 'y')} if they are metres."


def forget_wrong_fixes(nodes: Sequence[dict[str, Any]]) -> None:
    """A receiver with no fix says 0, 0. On a community's map a few nodes stand anywhere."""
    placed = [node for node in nodes if "x" in node]
    real = [node for node in placed if node["x"] or node["y"]]
    if not real:
        return
    degrees = np.array([(node["x"], node["y"]) for node in placed])
    fixes = degrees[degrees.any(axis=1)]
    middle = fixes[np.abs(fixes - np.median(fixes, axis=0)).sum(axis=1).argmin()]
    far = np.linalg.norm(_from_first(np.vstack([middle, degrees])), axis=1)[1:] > WIDEST_M
    no_fix = ~degrees.any(axis=1)
    is_few = 2 * (far & ~no_fix).sum() < len(real)
    for node, is_wrong in zip(placed, far & (no_fix | is_few)):
        if is_wrong:
            del node["x"], node["y"]


def to_metres(source: Source, nodes: Sequence[dict[str, Any]]) -> None:
    """From longitude and latitude as x and y, to metres east and north of the first node."""
    if not nodes:
        return
    at = _from_first(np.array([(node["x"], node["y"]) for node in nodes]))
    if (span_m := np.linalg.norm(at, axis=1).max()) > 2 * WIDEST_M:
        raise source.error(
            f"the nodes lie {span_m / 1000:,.0f} km apart. Are metres given as degrees, "
            "or is a position wrong?"
        )
    for node, (x, y) in zip(nodes, (at[:, :2].round(3) + 0.0).tolist()):
        node.update(x=x, y=y)


def _from_first(degrees: np.ndarray) -> np.ndarray:
    """East, north and up, on the plane that touches the Earth at the first."""
    lon, lat = np.radians(degrees).T
    lon = lon - lon[0]
    radius = EQUATOR_M / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    out, east = radius * np.cos(lat) * np.cos(lon), radius * np.cos(lat) * np.sin(lon)
    axial = radius * (1 - ECCENTRICITY_SQUARED) * np.sin(lat)
    out, axial = out - out[0], axial - axial[0]
    north = np.cos(lat[0]) * axial - np.sin(lat[0]) * out
    return np.column_stack([east, north, np.cos(lat[0]) * out + np.sin(lat[0]) * axial])


def in_space(source: Source, nodes: Sequence[dict[str, Any]]) -> np.ndarray:
    heights = [node["z"] for node in nodes if "z" in node]
    usual = float(np.median(heights)) if heights else 0.0
    if 0 < len(heights) < len(nodes):
        source.notes.append(f"{len(nodes) - len(heights)} nodes have no height: took {usual:g} m")
    positions = np.array([(node["x"], node["y"], node.get("z", usual)) for node in nodes])
    if shared := len(nodes) - len(np.unique(positions, axis=0)):
        source.notes.append(f"{shared} nodes stand on another's spot: took {REFERENCE_M:g} m apart")
    return positions


def spacing_m(positions: np.ndarray) -> tuple[float, float]:
    """From a spot to the nearest other: the median, and the most."""
    from scipy.spatial import KDTree

    spots = np.unique(positions, axis=0)
    nearest = KDTree(spots).query(spots, 2)[0][:, 1] if len(spots) > 1 else np.zeros(1)
    return float(np.median(nearest)), float(nearest.max())
