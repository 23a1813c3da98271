"""What every figure shares: its style, its labels and its files."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...instances.errors import printable
from ...instances.output import replacing

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
MARKERS = "osD^v<>P"


def new_figure(width: float = 7.0, height: float = 4.0) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def style(series: int) -> dict[str, Any]:
    return {"color": COLOURS[series % len(COLOURS)], "marker": MARKERS[series % len(MARKERS)]}


def literal(text: str, width: int = 48) -> str:
    """Matplotlib reads `$...$` as maths, and hides a label that starts with an underscore."""
    text = printable(text).replace("\n", " ")
    if len(text) > width:
        text = f"{text[: width // 3]}…{text[-2 * width // 3 :]}"
    return " " * text.startswith("_") + text.replace("$", r"\$")


def finish(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def legend_below(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles))
    if entries:
        columns = 2 if max(map(len, entries)) > 20 else 4
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
        )


@contextmanager
def _any_script() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(figure: Figure, path: Path) -> None:
    picture = io.BytesIO()  # Matplotlib's PDF writer hides a full disk behind errors of its own
    with _any_script():
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=130)
    with replacing(path) as scratch:
        scratch.write_bytes(picture.getvalue())


def save_for_papers(figure: Figure, stem: Path) -> None:
    for suffix in (".png", ".pdf"):
        save(figure, stem.with_suffix(suffix))
