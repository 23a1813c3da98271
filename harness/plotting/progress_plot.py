"""The figure of what single runs had found, second by second."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis.measures import group_runs
from ..analysis.scores import ScoredRun
from ..analysis.views import FIND_SHORTEST_FRAME, View, problem_and_seed_of
from .axes import set_integer_ticks, set_log_scale
from .figures import (
    COLUMN_INCHES,
    add_legend_below,
    add_legend_key,
    escape_label,
    finish_axes,
    new_figure,
    series_style,
    wrap_label,
)
from .panels import MIN_SECONDS_DRAWN

_MAX_PLOTS = 4
_MAX_COLUMNS = 2


def plot_progress(view: View) -> Figure:
    """Return the figure of each solver's best value over time, and of its bound on the frame.

    Args:
        view: A whole view. A plot shows one problem with one seed, and the figure has the few on
            which the solvers reported the most progress.
    """
    trials = group_runs(view.runs, problem_and_seed_of).values()
    busiest_trials = sorted(trials, key=_count_progress_points, reverse=True)[:_MAX_PLOTS]
    column_count = min(_MAX_COLUMNS, len(busiest_trials))
    row_count = math.ceil(len(busiest_trials) / column_count)
    figure = new_figure(width=COLUMN_INCHES, height=0.2 + 1.6 * row_count)
    for index, runs in enumerate(busiest_trials):
        axes = figure.add_subplot(row_count, column_count, index + 1)
        _draw_trial(axes, view, runs)
        is_in_first_column = index % column_count == 0
        finish_axes(axes, "seconds", _value_label(view, runs[0]) if is_in_first_column else "")
    add_legend_below(figure)
    return figure


def _count_progress_points(runs: Sequence[ScoredRun]) -> int:
    return sum(len(run.result.progress) + len(run.result.incumbents) for run in runs)


def _draw_trial(axes: Axes, view: View, runs: Sequence[ScoredRun]) -> None:
    """Draw all solvers' runs on one problem with one seed."""
    labels = list(view.series)
    for run in runs:
        _draw_run(axes, run, series_style(labels.index(run.series)))
    axes.set_title(_title_of(runs[0]), fontsize=7)
    has_data = np.isfinite(axes.dataLim.x0)
    if has_data:
        set_log_scale(axes, "x", least=axes.dataLim.x0, most=axes.dataLim.x1)
        axes.locator_params("x", numticks=4)
    if not runs[0].result.objective:
        set_integer_ticks(axes, "y", max_intervals=4)


def _title_of(run: ScoredRun) -> str:
    coordinates = {"T": run.cell.T, "load": run.cell.load, "seed": run.cell.seed}
    known = [f"{name} {value}" for name, value in coordinates.items() if value is not None]
    return f"{escape_label(run.name, width=20)}\n{', '.join(known)}"


def _value_label(view: View, run: ScoredRun) -> str:
    if run.result.objective:
        return escape_label(run.result.objective, width=24)
    return "slots" if view.question == FIND_SHORTEST_FRAME else "packets delivered"


def _draw_run(axes: Axes, run: ScoredRun, style: dict[str, Any]) -> None:
    best_values: Sequence[tuple[float, float]]
    if run.result.objective:
        best_values = run.result.incumbents
    else:
        best_values = _progress_in(run, "delivered" if run.cell.T else "slots")
    if best_values:
        label = wrap_label(run.series)
        _draw_steps(axes, run, best_values, label=label, markevery=[0, -1], **style)
    lower_bounds = _progress_in(run, "lower_bound")
    if run.cell.T is None and lower_bounds:
        _draw_steps(axes, run, lower_bounds, color=style["color"], linewidth=0.5)
        add_legend_key(axes, "thin: lower bound", linestyle="-", linewidth=0.5)


def _progress_in(run: ScoredRun, field: str) -> list[tuple[float, float]]:
    """Return the seconds and the value of each `Progress` record in which a field is set."""
    points = [(point.seconds, getattr(point, field)) for point in run.result.progress]
    return [(seconds, value) for seconds, value in points if value is not None]


def _draw_steps(
    axes: Axes, run: ScoredRun, points: Sequence[tuple[float, float]], **style: Any
) -> None:
    """Draw a value over time, and hold its last level until the run ends."""
    last_seconds, last_value = points[-1]
    end_point = (run.result.solve_seconds or last_seconds, last_value)
    seconds, levels = zip(*points, end_point)
    axes.step(np.maximum(seconds, MIN_SECONDS_DRAWN), levels, where="post", **style)
