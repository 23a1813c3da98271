"""The symbols by which a figure shows runs that were stopped or gave up.

A triangle stands for a lower bound, and points the way in which the true value lies. It is hollow
if a clock decided the value, and filled if the work limit did. Each function also adds its symbol
to the legend, and gives what it draws the legend's label as its `gid`.
"""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from ...solvers import StopReason
from ..analysis.endings import stop_reason_of
from ..analysis.quantities import Quantity
from ..analysis.scores import ScoredRun
from ..analysis.views import View
from .axes import Direction
from .figures import DARK_GREY, add_legend_key

MAX_VECTOR_POINTS = 2000  # more points are rasterised, to keep a PDF small

_TRIANGLES = {"x": ">", "y": "^"}
_LABEL_AND_FILL_BY_REASON = {
    StopReason.TIME_LIMIT: ("time limit: a lower bound", "none"),
    StopReason.WORK_LIMIT: ("work limit: a lower bound", "full"),
    StopReason.GAVE_UP: ("gave up", "none"),
}


def draw_unfinished_runs(
    axes: Axes,
    direction: Direction,
    runs: Sequence[ScoredRun],
    points: Sequence[tuple[float, float]],
    colour: str,
) -> None:
    """Draw a triangle for each run that a limit stopped, and a cross for each run that gave up.

    Args:
        axes: Where to draw.
        direction: The axis on which the runs' values lie.
        runs: The runs. Those that finished get no marker.
        points: The position of each run, as x and y.
        colour: The colour of the runs' solver.
    """
    for reason, (label, fill) in _LABEL_AND_FILL_BY_REASON.items():
        chosen = [point for run, point in zip(runs, points) if stop_reason_of(run) == reason]
        if not chosen:
            continue
        marker = "x" if reason == StopReason.GAVE_UP else _TRIANGLES[direction]
        symbol: dict[str, Any] = {"marker": marker, "markersize": 5, "fillstyle": fill}
        x, y = zip(*chosen)
        is_dense = len(chosen) > MAX_VECTOR_POINTS
        axes.plot(x, y, color=colour, linestyle="", gid=label, rasterized=is_dense, **symbol)
        add_legend_key(axes, label, **symbol)


def draw_runs_without_value(
    axes: Axes, direction: Direction, positions: Sequence[float], colour: str
) -> None:
    """Draw a triangle at the plot's far edge for runs that were stopped before they had a value.

    Args:
        axes: Where to draw.
        direction: The axis on which the runs' values would lie.
        positions: Where such runs lie on the other axis.
        colour: The colour of the runs' solver.
    """
    if not positions:
        return
    # These transforms take one coordinate in units of the data, and the other as a share of the
    # plot. So 1 is the far edge, whatever scale the axis gets later.
    edge = [1] * len(positions)
    if direction == "y":
        coordinates: tuple[Any, Any] = (positions, edge)
        transform = axes.get_xaxis_transform()
    else:
        coordinates = (edge, positions)
        transform = axes.get_yaxis_transform()
    label = "stopped, with no count"
    symbol: dict[str, Any] = {"marker": _TRIANGLES[direction], "fillstyle": "none"}
    axes.plot(
        *coordinates,
        transform=transform,
        color=colour,
        linestyle="",
        clip_on=False,
        gid=label,
        **symbol,
    )
    add_legend_key(axes, label, **symbol)


def draw_per_success_stars(axes: Axes, points: Sequence[tuple[float, float]], colour: str) -> None:
    """Draw a star at each expected effort for one success.

    Args:
        axes: Where to draw.
        points: The position of each star, as x and y. There may be none.
        colour: The colour of the solver.
    """
    if not points:
        return
    label = "effort per success"
    symbol: dict[str, Any] = {
        "marker": "*",
        "markersize": 8,
        "markeredgecolor": "black",
        "markeredgewidth": 0.4,
    }
    x, y = zip(*points)
    axes.plot(x, y, color=colour, linestyle="", gid=label, zorder=3, **symbol)
    add_legend_key(axes, label, **symbol)


def draw_caveats_on_mean(
    axes: Axes,
    point: tuple[float, float],
    panel: View,
    runs: Sequence[ScoredRun],
    quantity: Quantity,
) -> None:
    """Ring a mean that includes unfinished runs, and note "2 of 3" if it lacks some sample units.

    Args:
        axes: Where to draw.
        point: The mean's position, as x and y.
        panel: The panel that is drawn.
        runs: The runs that the mean is taken over.
        quantity: What is averaged.
    """
    if quantity.mark_for(runs):
        label = "some runs stopped or gave up"
        symbol: dict[str, Any] = {
            "marker": "o",
            "markersize": 7,
            "fillstyle": "none",
            "markeredgewidth": 0.4,
        }
        axes.plot(*point, color=DARK_GREY, gid=label, **symbol)
        add_legend_key(axes, label, **symbol)
    covered_units = quantity.count_covered_units(panel, runs)
    if covered_units < panel.sample_size:
        text = f"{covered_units} of {panel.sample_size}"
        axes.annotate(
            text, point, xytext=(0, 4), textcoords="offset points", fontsize=5, ha="center"
        )
