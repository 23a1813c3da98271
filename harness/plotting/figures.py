"""What every figure shares: its style, its labels, its legend and the way that it is saved."""

import io
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._runtime.atomic_files import replace_atomically
from ..._runtime.messages import escape_unprintable
from ..analysis.formatting import wrap_name

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY_BLUE = "#56B4E9"
DARK_GREY = "#333333"
_SERIES_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY_BLUE, DARK_GREY)
# Markers and dashes tell the series apart in a grey print.
_SERIES_MARKERS = "osDvPX<>*hp"
_SERIES_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)), (0, (2.2, 2.2)))

COLUMN_INCHES = 3.5  # the width of one column, in a journal that has two
_PRINT_SETTINGS: dict[Any, Any] = {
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
_TRUETYPE = 42  # as a type of font in PDF. Publishers refuse Matplotlib's default, Type 3.

_LEGEND_KEY_ID = "key"  # the `gid` of a line that exists only to explain a symbol in the legend
_MAX_LEGEND_COLUMNS = 4
_LEGEND_CHARACTERS_PER_INCH = 18
_LEGEND_SYMBOL_CHARACTERS = 7  # the room that a label's symbol and its padding take
_LEGEND_LINE_INCHES = 0.14


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure that lays out its own axes and labels.

    Args:
        width: The width in inches.
        height: The height in inches.
    """
    return Figure(figsize=(width, height), layout="constrained")


def series_style(series: int) -> dict[str, Any]:
    """Return the colour, the marker and the dashes of a series, as keywords for `Axes.plot`.

    Args:
        series: The index of the series, from 0. Each of the three lists repeats when it runs out.
    """
    return {
        "color": _SERIES_COLOURS[series % len(_SERIES_COLOURS)],
        "marker": _SERIES_MARKERS[series % len(_SERIES_MARKERS)],
        "linestyle": _SERIES_DASHES[series % len(_SERIES_DASHES)],
    }


def escape_label(text: str, width: int = 48) -> str:
    """Return a user's text as one line that Matplotlib shows literally.

    Args:
        text: Any text, such as the name of an instance.
        width: The most characters to keep. A longer text loses its middle to an ellipsis.
    """
    text = escape_unprintable(text).replace("\n", " ")
    if len(text) > width:
        text = f"{text[: width // 3]}…{text[-2 * width // 3 :]}"
    if text.startswith("_"):  # a legend would hide this label
        text = " " + text
    return text.replace("$", r"\$")  # Matplotlib would read `$...$` as maths


def wrap_label(name: str, width: int = 30) -> str:
    """Return a name that is escaped as by `escape_label`, but wrapped in place of being shortened.

    Args:
        name: The label of a series. If they were shortened, two solvers' specs could look alike.
        width: The characters in a line.
    """
    return "\n".join(map(escape_label, wrap_name(escape_unprintable(name), width)))


def finish_axes(axes: Axes, x_label: str, y_label: str) -> None:
    """Label both axes, add a faint grid, and remove the top and the right border.

    Args:
        axes: The plot.
        x_label: The label of the horizontal axis.
        y_label: The label of the vertical axis.
    """
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def add_legend_key(axes: Axes, label: str, **style: Any) -> None:
    """Explain a symbol in the legend, without drawing anything in the plot.

    Args:
        axes: A plot that uses the symbol.
        label: What the symbol means. The figure's legend shows each label only once.
        **style: The symbol, as keywords for `Axes.plot`. By default it is grey and has no line.
    """
    style = {"color": DARK_GREY, "linestyle": ""} | style
    axes.plot([], [], label=label, gid=_LEGEND_KEY_ID, **style)


def add_legend_below(figure: Figure) -> None:
    """Add one legend under all the plots of a figure: first the series, then the keys to symbols.

    Args:
        figure: The figure, which grows by the legend's height. Without labels it gets no legend.
    """
    handles_by_label: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        handles_by_label.update(zip(labels, handles))
    if not handles_by_label:
        return
    labels = sorted(
        handles_by_label, key=lambda label: handles_by_label[label].get_gid() == _LEGEND_KEY_ID
    )
    text_lines = "\n".join(labels).split("\n")
    column_characters = max(map(len, text_lines)) + _LEGEND_SYMBOL_CHARACTERS
    figure_characters = int(_LEGEND_CHARACTERS_PER_INCH * figure.get_figwidth())
    column_count = max(1, min(_MAX_LEGEND_COLUMNS, figure_characters // column_characters))
    row_count = math.ceil(len(text_lines) / column_count)
    figure.set_figheight(figure.get_figheight() + _LEGEND_LINE_INCHES * row_count)
    figure.legend(
        [handles_by_label[label] for label in labels],
        labels,
        loc="outside lower center",
        ncols=column_count,
        frameon=False,
        handlelength=2.6,
        columnspacing=1,
        labelspacing=0.3,
    )


def save_figure(figure: Figure, path: Path, dpi: int = 130) -> bytes:
    """Write a figure to a file, which is replaced whole or not at all.

    Args:
        figure: The figure.
        path: The file. Its suffix, such as ".png" or ".pdf", chooses the format.
        dpi: The dots per inch, of a bitmap or of the rasterised parts of a vector format.

    Returns:
        The content of the file.

    Raises:
        InputError: If the file cannot be written.
    """
    # The figure goes to memory first, since Matplotlib's PDF writer would hide a full disk behind
    # errors of its own.
    picture = io.BytesIO()
    with warnings.catch_warnings(), rc_context({"pdf.fonttype": _TRUETYPE}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=dpi)
    with replace_atomically(path) as scratch:
        scratch.write_bytes(picture.getvalue())
    return picture.getvalue()


def save_for_papers(draw: Callable[[], Figure], stem: Path) -> bytes:
    """Make a figure with the type and line sizes for print, and write it as PNG and as PDF.

    Args:
        draw: Makes the figure. It is called here, so that the settings for print are in force.
        stem: The path of the two files, without a suffix.

    Returns:
        The content of the PNG file.

    Raises:
        InputError: If a file cannot be written.
    """
    with rc_context(_PRINT_SETTINGS):
        figure = draw()
        png = save_figure(figure, stem.with_suffix(".png"), dpi=250)
        figure.set_layout_engine("none")  # the PDF reuses the layout, which is most of the work
        save_figure(figure, stem.with_suffix(".pdf"), dpi=600)
    return png
