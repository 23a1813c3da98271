"""What single runs had found, second by second, on the problems where the most happened."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis import measures
from ..analysis.scores import Scored
from ..analysis.views import SHORTEST, View, problem_of
from .axes import in_whole_numbers, key, logarithmic
from .figures import COLUMN_INCHES, finish, in_full, legend_below, literal, new_figure, style
from .panels import SHORTEST_SECONDS

MAX_PROBLEMS = 4


def progress(view: View) -> Figure:
    problems = measures.grouped(view.runs, lambda run: (problem_of(run), run.cell.seed)).values()
    busiest = sorted(
        problems, key=lambda g: -sum(len(r.result.progress) + len(r.result.incumbents) for r in g)
    )[:MAX_PROBLEMS]
    columns = min(2, len(busiest))
    rows = -(-len(busiest) // columns)
    figure, labels = new_figure(COLUMN_INCHES, 0.2 + 1.6 * rows), list(view.series)
    for n, runs in enumerate(busiest):
        axes, cell = figure.add_subplot(rows, columns, n + 1), runs[0].cell
        for run in runs:
            _curves(axes, run, style(labels.index(run.series)))
        facts = {"T": cell.T, "load": cell.load, "seed": cell.seed}
        details = ", ".join(f"{name} {value}" for name, value in facts.items() if value is not None)
        axes.set_title(f"{literal(runs[0].name, 20)}\n{details}", fontsize=7)
        if np.isfinite(axes.dataLim.x0):
            logarithmic(axes, "x", *axes.dataLim.intervalx)
            axes.locator_params("x", numticks=4)
        if not runs[0].result.objective:
            in_whole_numbers(axes, "y", 4)
        measure = "slots" if view.question == SHORTEST else "packets delivered"
        finish(
            axes, "seconds", "" if n % columns else literal(runs[0].result.objective or measure, 24)
        )
    legend_below(figure)
    return figure


def _curves(axes: Axes, run: Scored, look: dict[str, Any]) -> None:
    result = run.result

    def points(field: str) -> list[tuple[float, float]]:
        return [(p.seconds, y) for p in result.progress if (y := getattr(p, field)) is not None]

    def draw(curve: Sequence[tuple[float, float]], **how: Any) -> None:
        if curve:
            x, y = zip(*curve, (result.solve_seconds or curve[-1][0], curve[-1][1]))
            axes.step(np.maximum(x, SHORTEST_SECONDS), y, where="post", **how)

    best = result.incumbents if result.objective else points("delivered" if run.cell.T else "slots")
    draw(best, label=in_full(run.series), markevery=[0, -1], **look)
    if run.cell.T is None and (bounds := points("lower_bound")):
        draw(bounds, color=look["color"], linewidth=0.5)
        key(axes, "thin: lower bound", linestyle="-", linewidth=0.5)
