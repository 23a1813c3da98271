"""The marks by which a figure shows the runs that were stopped or gave up."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from ...solvers import StopReason
from ..analysis.endings import stop_reason_of
from ..analysis.scores import Scored
from .axes import Direction, key

MAX_VECTOR_POINTS = 2000

# A triangle points the way that the true value lies. It is hollow if a clock decided the value.
_MARKS = {
    StopReason.TIME_LIMIT: ("time limit: a lower bound", "none"),
    StopReason.WORK_LIMIT: ("work limit: a lower bound", "full"),
    StopReason.GAVE_UP: ("gave up", "none"),
}


def mark_unfinished(
    axes: Axes,
    direction: Direction,
    runs: Sequence[Scored],
    points: Sequence[tuple[float, float]],
    colour: str,
) -> None:
    """Draw a mark for each run that was stopped or gave up, and add its key to the legend.

    Args:
        axes: Where to draw.
        direction: The axis on which the runs' values lie.
        runs: The runs. Those that finished get no mark.
        points: The position of each run, as x and y.
        colour: The colour of the runs' solver.
    """
    for reason, (words, fill) in _MARKS.items():
        marked = [point for run, point in zip(runs, points) if stop_reason_of(run) == reason]
        if not marked:
            continue
        triangle = "^" if direction == "y" else ">"
        look: dict[str, Any] = {
            "marker": "x" if reason == StopReason.GAVE_UP else triangle,
            "markersize": 5,
            "fillstyle": fill,
        }
        x, y = zip(*marked)
        is_dense = len(marked) > MAX_VECTOR_POINTS
        axes.plot(x, y, color=colour, linestyle="", gid=words, rasterized=is_dense, **look)
        key(axes, words, **look)


def mark_per_success(axes: Axes, points: Sequence[tuple[float, float]], colour: str) -> None:
    """Draw a star at each expected effort for one success."""
    if points:
        words = "effort per success"
        look: dict[str, Any] = {
            "marker": "*",
            "markersize": 8,
            "markeredgecolor": "black",
            "markeredgewidth": 0.4,
        }
        x, y = zip(*points)
        axes.plot(x, y, color=colour, linestyle="", gid=words, zorder=3, **look)
        key(axes, words, **look)


def mark_mean(axes: Axes, point: tuple[float, float], is_unsolved: bool, coverage: str) -> None:
    """Qualify a mean that is drawn at a point.

    Args:
        axes: Where to draw.
        point: The mean's position, as x and y.
        is_unsolved: Whether the mean rests in part on runs that were stopped or gave up.
        coverage: On how many instances the mean rests, such as "2 of 3", or "" if on all.
    """
    if is_unsolved:
        words = "some runs stopped or gave up"
        look: dict[str, Any] = {"marker": "o", "markersize": 7, "fillstyle": "none"}
        axes.plot(*point, color="#333", markeredgewidth=0.4, gid=words, **look)
        key(axes, words, markeredgewidth=0.4, **look)
    if coverage:
        axes.annotate(coverage, point, (0, 4), textcoords="offset points", fontsize=5, ha="center")
