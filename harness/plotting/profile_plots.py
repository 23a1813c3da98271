"""Figures of how many runs get within a bound: over time, and as Dolan and Moré's profiles."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis import measures
from ..analysis import quantities as q
from ..analysis.quantities import Quantity
from ..analysis.scores import Scored
from ..analysis.views import View, contest_of
from .axes import in_percent, logarithmic
from .figures import finish
from .panels import EFFORT, SHORTEST_SECONDS, Line, grid, lines_of_panel


def solved(view: View) -> Figure:
    """How many runs had got there, by each second."""

    def draw(axes: Axes, panel: View, quantity: Quantity) -> None:
        spent = measures.values(panel.runs, lambda run: run.result.solve_seconds)
        ends = [*measures.values(panel.runs, quantity.of), *spent] or [1.0]
        logarithmic(axes, "x", *np.clip([min(ends), max(ends)], SHORTEST_SECONDS, None))
        for line in lines_of_panel(view, panel, quantity):
            seconds = measures.values(line.runs, quantity.of).clip(SHORTEST_SECONDS)
            _steps(axes, seconds, 1, line)
        most = max(map(len, panel.series.values()))
        axes.set_ylim(-0.04 * most, 1.04 * most)
        axes.locator_params("y", integer=True, nbins=5)
        finish(axes, quantity.words, "runs")

    if view.has_quality:
        return grid(view, (q.FIRST, q.TARGET, q.PROOF._replace(words="seconds to a proof")), draw)
    return grid(view, (q.PROOF,), draw)


def profiles(view: View) -> Figure:
    """Dolan and Moré's, of seconds to decide. Where schedules differ in quality, of their gaps."""

    def of_gaps(axes: Axes, panel: View, quantity: Quantity) -> None:
        found = measures.values((run for run in panel.runs if run.result.found), quantity.of)
        in_percent(axes, "x", max(0.05, 1.1 * found.max(initial=0)))
        for line in lines_of_panel(view, panel, quantity):
            gaps = measures.values((run for run in line.runs if run.result.found), quantity.of)
            _steps(axes, gaps, len(measures.values(line.runs, quantity.of)) or 1, line)
        in_percent(axes, "y")
        finish(axes, quantity.words, "runs within it")

    def of_seconds(axes: Axes, panel: View, quantity: Quantity) -> None:
        ratios = performance_ratios(panel, _seconds)
        lines = lines_of_panel(view, panel, quantity)
        _draw_profiles(axes, [(line, ratios[line.runs[0].series]) for line in lines])
        finish(axes, "times the fastest's seconds", "runs solved within it")

    if view.has_quality:
        return grid(view, (q.GAP, q.BOUND_GAP), of_gaps)
    return grid(view, (q.PROOF,), of_seconds)


def effort_profiles(view: View) -> Figure:
    """Profiles of the effort to solve. A solver meets only the solvers that have its counter."""

    def draw(axes: Axes, panel: View, quantity: Quantity) -> None:
        counters = {label: measures.effort_counters(runs) for label, runs in panel.series.items()}
        ratios = {
            name: performance_ratios(panel, _shifted_count(name))
            for name in measures.shared_counters(counters)
        }
        curves = [
            (line, ratios[line.quantity.name][line.runs[0].series])
            for line in lines_of_panel(view, panel, quantity)
            if line.quantity.name in ratios
        ]
        _draw_profiles(axes, curves)
        if not curves:
            axes.text(
                0.5, 0.5, "No two solvers\nshare a counter.", ha="center", transform=axes.transAxes
            )
        finish(axes, "times the least effort", "runs solved within it")

    return grid(view, (EFFORT,), draw)


def _seconds(run: Scored) -> float:
    return max(run.result.solve_seconds or 0, SHORTEST_SECONDS)


def _shifted_count(name: str) -> Callable[[Scored], float | None]:
    """The shift keeps a run with 0 iterations from making the others' ratios infinite."""

    def cost(run: Scored) -> float | None:
        count = run.result.counters.get(name)
        return None if count is None else max(count, 0) + measures.SHIFT_COUNTS

    return cost


def performance_ratios(
    view: View, cost: Callable[[Scored], float | None]
) -> dict[str, list[float]]:
    """Return, by solver, each solved run's cost over the least cost on its problem and seed."""
    ratios: dict[str, list[float]] = {label: [] for label in view.series}
    decided = (run for run in view.runs if run.decided)
    for runs in measures.grouped(decided, lambda run: (contest_of(run), run.cell.seed)).values():
        costs = {run.series: value for run in runs if (value := cost(run)) is not None}
        for label, value in costs.items():
            ratios[label].append(value / min(costs.values()))
    return ratios


def _draw_profiles(axes: Axes, curves: list[tuple[Line, list[float]]]) -> None:
    logarithmic(axes, "x", 1.1, max([8, *(ratio for _, ratios in curves for ratio in ratios)]))
    axes.set_xlim(left=0.85)
    for line, ratios in curves:
        _steps(axes, np.array(ratios), len(line.runs), line)
    in_percent(axes, "y")


def _steps(axes: Axes, values: np.ndarray, whole: int, line: Line) -> None:
    left, right = axes.get_xlim()
    x = np.concatenate([[left], np.sort(values), [right]])
    y = np.minimum(np.arange(len(x)), len(values)) / whole
    # Each series has its markers in other places, so that equal curves all show.
    every = 0.02 + 0.083 * line.place % 0.22, 0.22
    axes.step(x, y, where="post", label=line.label, markevery=every, **line.look)
