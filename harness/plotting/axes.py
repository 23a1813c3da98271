"""The scales of a study's plots: logarithmic, in percent, or in whole numbers.

Each function takes a direction, since a quantity lies on the y axis along a sweep, and on the x
axis over a set of instances.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, PercentFormatter

Direction = Literal["x", "y"]

_LINEAR_MARGIN = 0.04  # the share by which a linear axis reaches past its range
_LOG_MARGIN = 1.4  # the factor by which a logarithmic axis reaches past its values
_TICK_MARGIN = 1.05  # the factor by which it reaches past a tick that it was widened for
_ZERO_STRIP_SHARE = 0.07  # the length of the strip for 0, as a share of the logarithmic part
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def set_log_scale(axes: Axes, direction: Direction, least: float, most: float) -> None:
    """Give an axis a logarithmic scale that shows a range, and at least two powers of ten.

    Args:
        axes: The plot.
        direction: Which of its axes to scale.
        least: The least value to show, which must be over 0.
        most: The greatest value to show.
    """
    low, high = _widen_to_two_powers_of_ten(least / _LOG_MARGIN, most * _LOG_MARGIN)
    _set_limits(axes, direction, low, high)  # first, or data that are all 0 would cause a warning
    set_scale = axes.set_xscale if direction == "x" else axes.set_yscale
    set_scale("log")
    axis = _axis_of(axes, direction)
    axis.set_major_locator(LogLocator(numticks=7))
    _label_powers_of_ten(axis)


def _widen_to_two_powers_of_ten(low: float, high: float) -> tuple[float, float]:
    """Widen a range towards the nearer power of ten outside it, until it holds two of them."""
    while True:
        first_exponent = np.ceil(np.log10(low))
        last_exponent = np.floor(np.log10(high))
        if not last_exponent - first_exponent < 1:
            return low, high
        power_below = 10 ** (first_exponent - 1)
        power_above = 10 ** (last_exponent + 1)
        if low / power_below < power_above / high:
            low = power_below / _TICK_MARGIN
        else:
            high = power_above * _TICK_MARGIN


def set_shared_log_scale(panels: Sequence[Axes], direction: Direction) -> None:
    """Give several plots one logarithmic scale that holds all that is drawn in them.

    Zero iterations, when presolve is enough, is a value that must show. Zero gets a narrow strip
    beside the least other value, behind a dotted line, so that it does not squeeze the rest.

    Args:
        panels: The plots, with their data already drawn.
        direction: Which of their axes to scale.
    """
    drawn = np.concatenate([[], *(_drawn_values(axes, direction) for axes in panels)])
    positive = drawn[drawn > 0]
    least = positive.min() if len(positive) else 1
    most = positive.max() if len(positive) else 1
    for axes in panels:
        set_log_scale(axes, direction, least, most)
        if (drawn == 0).any():
            _add_strip_for_zero(axes, direction)


def _drawn_values(axes: Axes, direction: Direction) -> np.ndarray:
    """Return one coordinate of every line, marker and band that is drawn in units of the data."""
    point_arrays = [
        line.get_xydata() for line in axes.lines if line.get_transform() is axes.transData
    ]
    for band in axes.collections:
        point_arrays += [path.vertices for path in band.get_paths()]
    column = 0 if direction == "x" else 1
    return np.concatenate([[], *(np.asarray(points)[:, column] for points in point_arrays)])


def _add_strip_for_zero(axes: Axes, direction: Direction) -> None:
    low, high = axes.get_xlim() if direction == "x" else axes.get_ylim()
    decades = np.log10(high / low)
    # Below `low` the scale is linear, and `linscale` is that part's length in decades.
    set_scale = axes.set_xscale if direction == "x" else axes.set_yscale
    set_scale("symlog", linthresh=low, linscale=_ZERO_STRIP_SHARE * decades)
    _set_limits(axes, direction, -0.4 * low, high)

    decades_per_tick = 1 + decades // 8
    exponents = np.arange(np.ceil(np.log10(low)), np.log10(high), decades_per_tick)
    axis = _axis_of(axes, direction)
    axis.set_ticks([0, *10.0**exponents])
    _label_powers_of_ten(axis)
    draw_divider = axes.axvline if direction == "x" else axes.axhline
    draw_divider(0.7 * low, color="#999", linewidth=0.5, linestyle=":")


def _label_powers_of_ten(axis: Axis) -> None:
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_format_power_of_ten))


def _format_power_of_ten(value: float, _tick_number: object) -> str:
    """Use plain text, whose type is as large as the rest, and is far quicker to set than maths."""
    if value == 0 or 0.01 <= value <= 100:
        return f"{value:g}"
    exponent = round(np.log10(abs(value)))
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def set_range_from_zero(axes: Axes, direction: Direction, most: float) -> None:
    """Let a linear axis run from 0 to a value, with a small margin at both ends.

    Args:
        axes: The plot.
        direction: Which of its axes to set.
        most: The greatest value to show.
    """
    _set_limits(axes, direction, -_LINEAR_MARGIN * most, (1 + _LINEAR_MARGIN) * most)


def set_percent_scale(axes: Axes, direction: Direction, most: float = 1.0) -> None:
    """Let an axis show shares from 0 upwards, with its ticks in percent.

    Args:
        axes: The plot.
        direction: Which of its axes to scale.
        most: The greatest share to show, where 1 is 100%.
    """
    set_range_from_zero(axes, direction, most)
    axis = _axis_of(axes, direction)
    axis.set_major_locator(MaxNLocator(nbins=5, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(PercentFormatter(xmax=1))


def set_integer_ticks(axes: Axes, direction: Direction, max_intervals: int = 6) -> None:
    """Put the ticks of an axis only at whole numbers.

    Args:
        axes: The plot.
        direction: Which of its axes to set.
        max_intervals: The most intervals between ticks.
    """
    locator = MaxNLocator(max_intervals, integer=True, min_n_ticks=1, steps=[1, 2, 4, 5, 10])
    _axis_of(axes, direction).set_major_locator(locator)


def _axis_of(axes: Axes, direction: Direction) -> Axis:
    return axes.xaxis if direction == "x" else axes.yaxis


def _set_limits(axes: Axes, direction: Direction, low: float, high: float) -> None:
    set_limits = axes.set_xlim if direction == "x" else axes.set_ylim
    set_limits(low, high)
