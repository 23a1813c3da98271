"""The layout that a study's figures share: a grid of panels, with a line for each solver."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..analysis import measures
from ..analysis import quantities as q
from ..analysis.endings import was_stopped
from ..analysis.quantities import Quantity
from ..analysis.scores import Scored
from ..analysis.views import View
from .figures import COLUMN_INCHES, in_full, legend_below, new_figure, style

MAX_PANELS = 6
SHORTEST_SECONDS = 1e-4  # what a logarithmic axis shows for less
# Stands for each solver's own counters.
EFFORT = Quantity("effort", "effort, each in its own unit", lambda run: None, "count")


class Line(NamedTuple):
    """One solver's runs in one panel, and how a quantity of theirs is drawn."""

    label: str
    runs: Sequence[Scored]
    quantity: Quantity
    look: dict[str, Any]
    place: int  # of its solver, among all


def lines_of_panel(view: View, panel: View, quantity: Quantity) -> Iterator[Line]:
    """A solver looks the same in every panel. Effort has a line for each of its counters."""
    for k, label in enumerate(view.series):
        if (runs := panel.series.get(label)) is None:
            continue
        if quantity in (q.BUILDING, q.CONFIRMING) and not len(measures.values(runs, quantity.of)):
            continue
        if quantity is not EFFORT:
            yield Line(in_full(label), runs, quantity, style(k), k)
            continue
        names = measures.effort_counters(runs)
        if not names and any(map(was_stopped, runs)):
            names = ["no count"]
        for n, name in enumerate(names):
            words = in_full(f"{label}: {measures.unit_of(name)}", 44 if view.sweep else 30)
            look = style(k + 3 * n) | {"color": style(k)["color"]}
            yield Line(words, runs, q.counted(name), look, k)


def grid(
    view: View,
    quantities: Sequence[Quantity],
    draw: Callable[[Axes, View, Quantity], None],
    inches: float = 0,
) -> Figure:
    """Put panels side by side in one column of print, and quantities one under the other.

    Args:
        view: The view whose panels are drawn.
        quantities: What to draw.
        draw: Draws one quantity of one panel.
        inches: The height of a row. With 0, the height depends on the number of rows.
    """
    panels = view.panels[:MAX_PANELS]
    columns = min(2, len(panels))
    each = -(-len(panels) // columns)
    rows = each * len(quantities)
    figure = new_figure(COLUMN_INCHES, rows * (inches or (2.3 if rows == 1 else 1.65)))
    for n, quantity in enumerate(quantities):
        for k, panel in enumerate(panels):
            axes = figure.add_subplot(
                rows, columns, n * each * columns + k + 1, label=quantity.name
            )
            draw(axes, panel, quantity)
            title = panel.title.replace(", ", ",\n") if columns > 1 else panel.title
            axes.set_title(title if n == 0 or each > 1 else "")
            axes.set_xlabel(textwrap.fill(axes.get_xlabel(), 54 // columns - 4))
            axes.set_ylabel("" if k % columns else axes.get_ylabel())
    legend_below(figure)
    return figure
