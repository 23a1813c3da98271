"""Drawing a quantity over a set of instances: a row for each solver, and no line between them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..analysis import measures
from ..analysis.endings import was_cut_short
from ..analysis.measures import Measure
from ..analysis.quantities import Quantity
from ..analysis.scores import Scored
from ..analysis.views import View
from .axes import beyond, key
from .marks import MAX_VECTOR_POINTS, mark_mean, mark_per_success, mark_unfinished


def spread(axes: Axes, row: int, runs: Sequence[Scored], measure: Measure, colour: str) -> None:
    """A mark for each run, and a box from quartile to quartile with the median.

    The box is dashed if any run was stopped or gave up, since its values are then lower bounds.
    """
    unmeasured = measures.unmeasured(runs, measure)
    beyond(axes, "x", [row] if unmeasured else [], colour)
    measured = [run for run in runs if measure(run) is not None]
    if not measured:
        return
    values = measures.values(measured, measure)
    heights = row + np.random.default_rng(0).uniform(-0.3, 0.3, len(values))
    mark_unfinished(axes, "x", measured, list(zip(values, heights)), colour)
    finished = ~np.array(list(map(was_cut_short, measured)))
    if finished.any():
        look: dict[str, Any] = {"markersize": 1.8, "markeredgewidth": 0, "alpha": 0.55}
        is_dense = len(values) > MAX_VECTOR_POINTS
        axes.plot(
            values[finished], heights[finished], "o", color=colour, rasterized=is_dense, **look
        )
        key(axes, "a run that finished", marker="o", markersize=1.8)
    first, median, third = np.percentile([*values, *[0] * len(unmeasured)], [25, 50, 75])
    box = [first, third, third, first, first], row + 0.36 * np.array([-1, -1, 1, 1, -1])
    is_exact = finished.all() and not unmeasured
    edge: dict[str, Any] = {"color": "black", "linestyle": "-" if is_exact else (0, (2, 1.2))}
    axes.plot(*box, linewidth=0.5, **edge)
    axes.plot([median, median], [row - 0.36, row + 0.36], linewidth=1.3, **edge)
    key(axes, "quartiles" if is_exact else "quartiles: lower bounds", linewidth=0.5, **edge)


def per_success(axes: Axes, row: int, runs: Sequence[Scored], effort: Measure, colour: str) -> None:
    """Mark the expected effort for one success, if some runs are solved, but not all."""
    expected = measures.effort_per_success(runs, effort)
    if expected is not None and not all(run.decided for run in runs):
        mark_per_success(axes, [(expected, row)], colour)


def interval(
    axes: Axes, row: int, view: View, runs: Sequence[Scored], quantity: Quantity, colour: str
) -> None:
    if estimate := quantity.estimate(view, runs):
        axes.plot(estimate.mean, row, "o", color=colour)
        covered = quantity.units_covered(view, runs)
        coverage = f"{covered} of {view.unit_count}" if covered < view.unit_count else ""
        mark_mean(axes, (estimate.mean, row), bool(quantity.mark_for(runs)), coverage)
        if estimate.low is not None:
            axes.plot(np.array(estimate[1:]), [row, row], "-|", color=colour)
            key(axes, "mean, with its 95% interval", marker="o", linestyle="-")


def name_rows(axes: Axes, labels: Sequence[str]) -> None:
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(max(1, len(labels)) - 0.4, -0.6)
    axes.grid(False, axis="y")
