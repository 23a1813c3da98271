"""Figures that compare solvers by a quantity: along a sweep, or else over a set of instances."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis import measures
from ..analysis import quantities as q
from ..analysis.quantities import Quantity
from ..analysis.views import Sweep, View
from . import set_plots, sweep_plots
from .axes import in_percent, logarithmic_over_data
from .figures import finish
from .panels import EFFORT, SHORTEST_SECONDS, grid, lines_of_panel


def effort(view: View) -> Figure:
    """Along T, the paper's Fig. 7."""
    return _compared(view, EFFORT)


def times(view: View) -> Figure:
    """The seconds spent and, under them, those to build and to confirm if any run has such."""
    others = (x for x in (q.BUILDING, q.CONFIRMING) if len(measures.values(view.runs, x.of)))
    return _compared(view, q.SECONDS, *others)


def shares(view: View) -> Figure:
    return _compared(
        view, q.FOUND, q.SOLVED._replace(words="proved") if view.has_quality else q.DELIVERY
    )


def quality(view: View) -> Figure:
    if view.has_quality:
        return _compared(view, q.GAP, q.BOUND_GAP, q.INTEGRAL)
    return _compared(view, q.SOLVED)


def _compared(view: View, *quantities: Quantity) -> Figure:
    def along(axes: Axes, panel: View, quantity: Quantity, sweep: Sweep) -> None:
        for label, runs, own, look, place in lines_of_panel(view, panel, quantity):
            if quantity.shift:
                sweep_plots.medians(axes, sweep, runs, _drawn(own), label=label, **look)
            else:
                # Later series are drawn smaller, so that equal ones all show.
                size = max(2.4, 5.4 - 1.4 * place)
                sweep_plots.means(
                    axes, sweep, panel, runs, own, label=label, markersize=size, **look
                )
            if quantity is EFFORT:
                sweep_plots.per_success(axes, sweep, runs, own.of, look["color"])
        sweep_plots.along(axes, sweep, panel, view)
        finish(axes, sweep.words, quantity.words)

    def across(axes: Axes, panel: View, quantity: Quantity) -> None:
        lines = list(lines_of_panel(view, panel, quantity))
        for row, (_, runs, own, look, _) in enumerate(lines):
            if quantity.shift:
                set_plots.spread(axes, row, runs, _drawn(own), look["color"])
            else:
                set_plots.interval(axes, row, panel, runs, own, look["color"])
            if quantity is EFFORT:
                set_plots.per_success(axes, row, runs, own.of, look["color"])
        finish(axes, quantity.words, "")
        set_plots.name_rows(axes, [line.label for line in lines])

    if sweep := view.sweep:
        figure = grid(view, quantities, partial(along, sweep=sweep))
    else:
        lines = lines_of_panel(view, view, quantities[0])
        heights = [0.17 + 0.11 * line.label.count("\n") for line in lines]
        figure = grid(view, quantities, across, 0.6 + len(heights) * max(heights, default=0))
    for quantity in quantities:
        _scale([axes for axes in figure.axes if axes.get_label() == quantity.name], quantity, view)
    return figure


def _drawn(quantity: Quantity) -> measures.Measure:
    least = SHORTEST_SECONDS if quantity.kind == "seconds" else 0
    return lambda run: None if (value := quantity.of(run)) is None else max(value, least)


def _scale(panels: Sequence[Axes], quantity: Quantity, view: View) -> None:
    """The same in every panel."""
    direction: Any = "y" if view.sweep else "x"
    most = max(getattr(axes.dataLim, f"interval{direction}")[1] for axes in panels)
    most = most if np.isfinite(most) else 1
    if quantity.shift:
        logarithmic_over_data(panels, direction)
    for axes in panels:
        if quantity.kind == "area":
            axes.set(**{f"{direction}lim": (-0.04 * (most or 1), 1.04 * (most or 1))})
        elif not quantity.shift:
            in_percent(axes, direction, max(most, 0.05) if quantity in (q.GAP, q.BOUND_GAP) else 1)
    for axes in panels[1::2] if view.sweep else ():
        axes.tick_params(labelleft=False)
