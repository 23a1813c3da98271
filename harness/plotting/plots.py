"""The figures that compare solvers by a quantity: along a sweep, or over a set of instances.

Seconds and counts span orders of magnitude, and are only lower bounds for unfinished runs. They are
therefore drawn as medians with their spread, on a logarithmic axis. Every other quantity is drawn
as a mean with its 95% interval, on a linear axis.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis import measures, quantities
from ..analysis.measures import Measure
from ..analysis.quantities import Quantity
from ..analysis.scores import ScoredRun
from ..analysis.views import Sweep, View
from . import set_plots, sweep_plots
from .axes import Direction, set_percent_scale, set_range_from_zero, set_shared_log_scale
from .figures import finish_axes
from .panels import EFFORT, MIN_GAP_RANGE, MIN_SECONDS_DRAWN, curves_of, plot_grid

# The heights within a plot over a set of instances.
_AXIS_INCHES = 0.6
_SOLVER_ROW_INCHES = 0.17
_FURTHER_LABEL_LINE_INCHES = 0.11


def plot_effort(view: View) -> Figure:
    """Return the figure of each solver's counts of effort. Along T, it is the paper's Fig. 7.

    Args:
        view: A whole view.
    """
    return _plot_quantities(view, [EFFORT])


def plot_seconds(view: View) -> Figure:
    """Return the figure of the seconds spent, and of those to build and to confirm.

    Args:
        view: A whole view. The last two quantities are drawn only if some run has them.
    """
    drawn = [quantities.SECONDS_SPENT]
    for quantity in quantities.OVERHEAD_SECONDS:
        if measures.has_values(view.runs, quantity.measure):
            drawn.append(quantity)
    return _plot_quantities(view, drawn)


def plot_shares(view: View) -> Figure:
    """Return the figure of the share of runs with a schedule, above a second share.

    Args:
        view: A whole view. The second share is of the runs with a proof if schedules can differ in
            quality, and otherwise of the packets that are delivered.
    """
    if view.has_quality:
        second_share = quantities.SOLVED_SHARE._replace(label="proved")
    else:
        second_share = quantities.DELIVERY_RATIO
    return _plot_quantities(view, [quantities.FOUND_SHARE, second_share])


def plot_quality(view: View) -> Figure:
    """Return the figure of the two gaps and the primal integral, or of the share of solved runs.

    Args:
        view: A whole view. It has gaps only if its schedules can differ in quality.
    """
    if not view.has_quality:
        return _plot_quantities(view, [quantities.SOLVED_SHARE])
    drawn = [quantities.GAP, quantities.BOUND_GAP, quantities.PRIMAL_INTEGRAL]
    return _plot_quantities(view, drawn)


def _plot_quantities(view: View, drawn: Sequence[Quantity]) -> Figure:
    if view.sweep:
        figure = plot_grid(view, drawn, partial(_draw_along_sweep, view, view.sweep))
    else:
        row_inches = _height_of_set_plot(view, drawn[0])
        figure = plot_grid(view, drawn, partial(_draw_over_set, view), row_inches)
    for quantity in drawn:
        plots = [axes for axes in figure.axes if axes.get_label() == quantity.name]
        _set_shared_scale(plots, quantity, direction="y" if view.sweep else "x")
        if view.sweep:
            for right_hand_plot in plots[1::2]:
                right_hand_plot.tick_params(labelleft=False)
    return figure


def _draw_along_sweep(
    view: View, sweep: Sweep, axes: Axes, panel: View, quantity: Quantity
) -> None:
    for curve in curves_of(view, panel, quantity):
        style = {"label": curve.label, **curve.style}
        if _is_logarithmic(quantity):
            measure = _drawable_measure(curve.quantity)
            sweep_plots.draw_medians(axes, sweep, curve.runs, measure, **style)
        else:
            # Later series get smaller markers, so that equal series all show.
            style["markersize"] = max(2.4, 5.4 - 1.4 * curve.series_index)
            sweep_plots.draw_means(axes, sweep, panel, curve.runs, curve.quantity, **style)
        if quantity is EFFORT:
            sweep_plots.draw_efforts_per_success(axes, sweep, curve)
    sweep_plots.draw_sweep_axis(axes, sweep, panel, view)
    finish_axes(axes, sweep.axis_label, quantity.label)


def _draw_over_set(view: View, axes: Axes, panel: View, quantity: Quantity) -> None:
    curves = list(curves_of(view, panel, quantity))
    for row, curve in enumerate(curves):
        if _is_logarithmic(quantity):
            measure = _drawable_measure(curve.quantity)
            set_plots.draw_runs_and_quartiles(axes, row, curve.runs, measure, curve.style["color"])
        else:
            set_plots.draw_mean_with_interval(axes, row, panel, curve)
        if quantity is EFFORT:
            set_plots.draw_effort_per_success(axes, row, curve)
    finish_axes(axes, quantity.label, y_label="")
    set_plots.label_rows(axes, [curve.label for curve in curves])


def _height_of_set_plot(view: View, quantity: Quantity) -> float:
    """Return the inches in which every solver's row has room for the tallest label."""
    line_breaks = [curve.label.count("\n") for curve in curves_of(view, view, quantity)]
    row_inches = _SOLVER_ROW_INCHES + _FURTHER_LABEL_LINE_INCHES * max(line_breaks, default=0)
    return _AXIS_INCHES + len(line_breaks) * row_inches


def _is_logarithmic(quantity: Quantity) -> bool:
    return quantity.kind in ("seconds", "count")


def _drawable_measure(quantity: Quantity) -> Measure:
    """Return the quantity's measure, raised to the least value that a logarithmic axis shows."""
    least = MIN_SECONDS_DRAWN if quantity.kind == "seconds" else 0  # a count of 0 gets a strip

    def measure(run: ScoredRun) -> float | None:
        value = quantity.measure(run)
        return None if value is None else max(value, least)

    return measure


def _set_shared_scale(plots: Sequence[Axes], quantity: Quantity, direction: Direction) -> None:
    """Give a quantity the same scale in the plot of every panel."""
    if _is_logarithmic(quantity):
        set_shared_log_scale(plots, direction)
        return
    greatest = max(axes.dataLim.x1 if direction == "x" else axes.dataLim.y1 for axes in plots)
    if not np.isfinite(greatest):  # nothing is drawn
        greatest = 1
    for axes in plots:
        if quantity.kind == "area":
            set_range_from_zero(axes, direction, most=greatest or 1)
        elif quantity in (quantities.GAP, quantities.BOUND_GAP):
            set_percent_scale(axes, direction, most=max(greatest, MIN_GAP_RANGE))
        else:
            set_percent_scale(axes, direction)
