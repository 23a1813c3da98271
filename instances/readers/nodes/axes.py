"""The columns of a table of nodes that hold the coordinates, and their unit.

An *axis* is one of the roles "x", "y" and "z", which are lengths, or "lon" and "lat", which are
degrees. People mistake the one kind for the other, so each error here offers the `--columns` flag
that would read the table the other way.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...._runtime.messages import quote_value
from ..records import Table
from ..source import Place
from ..tables import fields
from ..tables.column_roles import best_column
from ..tables.headings import METRES_PER_UNIT, unit_of
from .positions import advise_on_axes, look_like_degrees

HORIZONTAL_AXES = ("x", "y", "lon", "lat")

_DOUBT_OF_A_WHOLE_HEADING = 1  # on the scale of `Table.doubt_of_roles`
# The range of a coordinate on a map grid such as UTM.
_MIN_GRID_M = 1e4
_MAX_GRID_M = 1e7


def choose_axes(table: Table) -> tuple[str, ...]:
    """Choose the axes that give the nodes' positions.

    Args:
        table: A table of nodes.

    Returns:
        ("x", "y") or ("lon", "lat"), perhaps followed by "z". The tuple is empty if the table has
        neither pair. A pair that the user has named wins, and then the pair with surer headings.
    """
    pairs = [pair for pair in (("x", "y"), ("lon", "lat")) if table.fits.keys() >= set(pair)]
    if not pairs:
        return ()

    def doubt_of(pair: tuple[str, str]) -> tuple[bool, int]:
        is_left_unnamed = table.typed.keys().isdisjoint(pair)
        return is_left_unnamed, sum(table.doubt_of_roles(axis) for axis in pair)

    horizontal = min(pairs, key=doubt_of)
    # Beside whole headings such as `lat` and `lon`, a guess such as `tower_height` is no z.
    max_doubt = max(_DOUBT_OF_A_WHOLE_HEADING, table.doubt_of_roles(*horizontal))
    if "z" in table.fits and table.doubt_of_roles("z") <= max_doubt:
        return (*horizontal, "z")
    return horizontal


def metres_per_unit(table: Table, column: int) -> float:
    """Return the factor that converts a column of lengths to metres.

    Args:
        table: A table of nodes. Its `unit` applies if the column's heading names none.
        column: The column of x, y or z.

    Raises:
        InputError: If the unit is not a known unit of length.
    """
    heading = table.headings[column]
    unit = unit_of(heading) or table.unit
    if unit in METRES_PER_UNIT:
        return METRES_PER_UNIT[unit]
    cause = f"the unit of {quote_value(heading)} is not m, km, cm, mm or ft."
    is_angle = unit_of(heading) in ("deg", "degrees", fields.DEGREE_SIGN)
    if is_angle and {"x", "y"} <= table.fits.keys():
        flag = _flag_for_x_and_y(table, "lon", "lat")
        cause += f" {flag} reads x as the longitude, and y as the latitude."
    raise table.source.error(cause, table.header)


def require_metres(table: Table, nodes: Sequence[Mapping[str, Any]], first_place: Place) -> None:
    """Refuse x and y that look like degrees, unless a unit or the user says that they are lengths.

    Args:
        table: A table of nodes with the axes x and y.
        nodes: The nodes, which all have a position.
        first_place: The place of the first node in the file.

    Raises:
        InputError: If the positions look like degrees, and nothing settles the doubt.
    """
    points = np.array([(node["x"], node["y"]) for node in nodes])
    x_heading = table.headings[best_column(table.fits, "x")]
    if table.unit or unit_of(x_heading) or not look_like_degrees(points):
        return
    first_x, first_y = points[0]
    cause = (
        f"all nodes lie within {np.ptp(points, axis=0).max():.2g} of "
        f"({first_x:g}, {first_y:g}): these look like degrees given as metres"
    )
    if "x" not in table.given:
        advice = advise_on_axes(points, partial(_flag_for_x_and_y, table))
        raise table.source.error(f"{cause}. {advice}", first_place)
    if "x" in table.typed:
        table.source.notes.append(f"{cause}. For degrees, --columns takes lon and lat")


def advise_on_grid_coordinates(table: Table, texts: Mapping[str, str]) -> str:
    """Return advice if a row's longitude and latitude look like metres, and otherwise "".

    Args:
        table: A table of nodes.
        texts: The row's fields, by their role.
    """
    coordinates = [fields.number_or_nan(texts.get(axis, "")) for axis in ("lon", "lat")]
    if not all(_MIN_GRID_M < coordinate <= _MAX_GRID_M for coordinate in coordinates):
        return ""
    flag = table.columns_flag(x=best_column(table.fits, "lon"), y=best_column(table.fits, "lat"))
    return f" If all are metres on a grid such as UTM, give {flag}."


def _flag_for_x_and_y(table: Table, role_of_x: str, role_of_y: str) -> str:
    """Return the `--columns` flag that gives these roles to the table's columns of x and y."""
    columns = {role_of_x: best_column(table.fits, "x"), role_of_y: best_column(table.fits, "y")}
    return table.columns_flag(**columns)
