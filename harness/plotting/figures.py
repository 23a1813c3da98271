"""What every figure shares: its style, its labels and its files."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._runtime.atomic_files import replacing
from ..._runtime.errors import printable
from ..report.table import lines_of

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
# In grey, these tell series apart.
MARKERS = "osDvPX<>*hp"
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)), (0, (2.2, 2.2)))

COLUMN_INCHES = 3.5  # of a journal with two columns
_FOR_PRINT: dict[Any, Any] = {
    "font.size": 7.5,
    "axes.titlesize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.2,
    "lines.markeredgewidth": 0.7,
    "grid.linewidth": 0.5,
}


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def style(series: int) -> dict[str, Any]:
    looks = {"color": COLOURS, "marker": MARKERS, "linestyle": DASHES}
    return {name: choices[series % len(choices)] for name, choices in looks.items()}


def literal(text: str, width: int = 48) -> str:
    """Matplotlib reads `$...$` as maths, and hides a label that starts with an underscore."""
    text = printable(text).replace("\n", " ")
    if len(text) > width:
        text = f"{text[: width // 3]}…{text[-2 * width // 3 :]}"
    return " " * text.startswith("_") + text.replace("$", r"\$")


def in_full(name: str, width: int = 30) -> str:
    """On several lines if need be. Shortened, two solvers' specs could read the same."""
    return "\n".join(map(literal, lines_of(printable(name), width)))


def finish(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def legend_below(figure: Figure) -> None:
    """The figure grows by as much as it needs. Keys to marks come after the series."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles))
    if entries:
        labels = sorted(entries, key=lambda label: entries[label].get_gid() == "key")
        lines = "\n".join(labels).split("\n")
        columns = max(1, min(4, int(18 * figure.get_figwidth()) // (max(map(len, lines)) + 7)))
        figure.set_figheight(figure.get_figheight() + 0.14 * -(-len(lines) // columns))
        figure.legend(
            [entries[label] for label in labels],
            labels,
            loc="outside lower center",
            ncols=columns,
            frameon=False,
            handlelength=2.6,
            columnspacing=1,
            labelspacing=0.3,
        )


def save(figure: Figure, path: Path, dpi: int = 130) -> bytes:
    picture = io.BytesIO()  # Matplotlib's PDF writer hides a full disk behind errors of its own
    # Type 42 is TrueType. Publishers refuse the default, Type 3.
    with warnings.catch_warnings(), rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=dpi)
    with replacing(path) as scratch:
        scratch.write_bytes(picture.getvalue())
    return picture.getvalue()


def save_for_papers(draw: Callable[[], Figure], stem: Path) -> bytes:
    """As PDF and PNG, with type for the size at which it is drawn. Returns the PNG."""
    with rc_context(_FOR_PRINT):
        figure = draw()
        png = save(figure, stem.with_suffix(".png"), dpi=250)
        figure.set_layout_engine("none")  # laying it out is most of the work
        save(figure, stem.with_suffix(".pdf"), dpi=600)
    return png
