"""What the axes of a study's plots share: scales, and keys to their marks."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, PercentFormatter

Direction = Literal["x", "y"]
MARGIN = 1.4  # the factor by which a logarithmic axis reaches past its values
ZERO_STRIP = 0.07  # as a share of the logarithmic part
_POWERS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def logarithmic(axes: Axes, direction: Direction, least: float, most: float) -> None:
    """Give an axis a logarithmic scale from `least` to `most`, which are over 0, with two ticks."""
    low = least / MARGIN
    high = most * MARGIN
    while np.floor(np.log10(high)) - np.ceil(np.log10(low)) < 1:
        below = 10 ** (np.ceil(np.log10(low)) - 1)
        above = 10 ** (np.floor(np.log10(high)) + 1)
        if low / below < above / high:
            low = below / 1.05
        else:
            high = above * 1.05
    axes.set(**{f"{direction}lim": (low, high)})  # first, or data that are all 0 cause a warning
    axes.set(**{f"{direction}scale": "log"})
    axis = getattr(axes, f"{direction}axis")
    axis.set_major_locator(LogLocator(numticks=7))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_power))


def logarithmic_over_data(panels: Sequence[Axes], direction: Direction) -> None:
    """Give panels one logarithmic scale that holds all that is drawn in them.

    Zero iterations, when presolve is enough, is a value that must show. Zero gets a narrow strip
    beside the least other value, behind a dotted line, so that it does not squeeze the rest.
    """
    column = "xy".index(direction)
    values = np.concatenate([[], *(_values(axes, column) for axes in panels)])
    positive = values[values > 0]
    least, most = (positive.min(), positive.max()) if len(positive) else (1, 1)
    for axes in panels:
        logarithmic(axes, direction, least, most)
        if (values == 0).any():
            _add_strip_for_zero(axes, direction)


def _values(axes: Axes, column: int) -> np.ndarray:
    """What is drawn in units of the data: lines, marks and bands."""
    lines = (line for line in axes.lines if line.get_transform() is axes.transData)
    points = [line.get_xydata() for line in lines]
    points += [path.vertices for band in axes.collections for path in band.get_paths()]
    return np.concatenate([[], *(np.asarray(own)[:, column] for own in points)])


def _add_strip_for_zero(axes: Axes, direction: Direction) -> None:
    low, high = getattr(axes, f"get_{direction}lim")()
    decades = np.log10(high / low)
    # Below `low` the scale is linear, and `linscale` is that part's length in decades.
    getattr(axes, f"set_{direction}scale")("symlog", linthresh=low, linscale=ZERO_STRIP * decades)
    axes.set(**{f"{direction}lim": (-0.4 * low, high)})
    powers = np.arange(np.ceil(np.log10(low)), np.log10(high), 1 + decades // 8)
    axis = getattr(axes, f"{direction}axis")
    axis.set_ticks([0, *10.0**powers])
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_power))
    divide = axes.axhline if direction == "y" else axes.axvline
    divide(0.7 * low, color="#999", linewidth=0.5, linestyle=":")


def _power(value: float, _: object) -> str:
    """In plain text, whose type is as large as the rest, and far quicker to set than maths."""
    if not value or 0.01 <= value <= 100:
        return f"{value:g}"
    return "10" + str(round(np.log10(abs(value)))).translate(_POWERS)


def in_percent(axes: Axes, direction: Direction, most: float = 1.0) -> None:
    axis = getattr(axes, f"{direction}axis")
    axes.set(**{f"{direction}lim": (-0.04 * most, 1.04 * most)})
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(PercentFormatter(1))


def in_whole_numbers(axes: Axes, direction: Direction, most_ticks: int = 6) -> None:
    locator = MaxNLocator(most_ticks, integer=True, min_n_ticks=1, steps=[1, 2, 4, 5, 10])
    getattr(axes, f"{direction}axis").set_major_locator(locator)


def beyond(axes: Axes, direction: Direction, places: Sequence[float], colour: str) -> None:
    """Marks stopped runs that left no count, at the far end of that axis."""
    if not places:
        return
    words, ends = "stopped, with no count", [1] * len(places)
    look: dict[str, Any] = {"marker": "^" if direction == "y" else ">", "fillstyle": "none"}
    axes.plot(
        *((places, ends) if direction == "y" else (ends, places)),
        transform=axes.get_xaxis_transform() if direction == "y" else axes.get_yaxis_transform(),
        color=colour,
        linestyle="",
        clip_on=False,
        gid=words,
        **look,
    )
    key(axes, words, **look)


def key(axes: Axes, words: str, **look: Any) -> None:
    """Only for the legend."""
    look = {"color": "#333", "linestyle": ""} | look
    axes.plot([], [], label=words, gid="key", **look)
