"""Drawing a quantity along a sweep of T or of the load."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..analysis import measures
from ..analysis.measures import Measure
from ..analysis.quantities import Quantity
from ..analysis.scores import Scored
from ..analysis.views import BY_FRAME, BY_OFFSET, MAX_DELIVERED, Sweep, View
from .axes import beyond, in_whole_numbers, key
from .marks import mark_mean, mark_per_success, mark_unfinished


def medians(
    axes: Axes, sweep: Sweep, runs: Sequence[Scored], measure: Measure, **look: Any
) -> None:
    """With a band from least to most. The line is faint where it is only a lower bound."""
    measured = [run for run in runs if measure(run) is not None]
    stopped = measures.unmeasured(runs, measure)
    groups = dict(sorted(measures.grouped(measured + stopped, sweep.position).items()))
    if not groups:
        return
    x, colour = list(groups), look["color"]
    low, high = np.transpose([measures.bounds_on(np.median, g, measure) for g in groups.values()])
    floor = np.where((low == 0) & (high > 0), np.nan, low)  # "at least 0" would look like a fall
    axes.plot(x, floor, color=colour, linestyle=look["linestyle"], alpha=0.4, linewidth=0.8)
    axes.plot(x, np.where(low == high, low, np.nan), **look)
    if any(len(group) > 1 and is_floor for group, is_floor in zip(groups.values(), low < high)):
        key(axes, "faint: a lower bound", linestyle="-", alpha=0.4, linewidth=0.8)
    counts = (measures.values(group, measure) for group in groups.values())
    least, most = np.transpose([(c.min(), c.max()) if len(c) else (np.nan,) * 2 for c in counts])
    axes.fill_between(x, least, most, color=colour, alpha=0.13, linewidth=0)
    beyond(axes, "y", sorted(set(map(sweep.position, stopped))), colour)
    points = list(zip(map(sweep.position, measured), measures.values(measured, measure)))
    mark_unfinished(axes, "y", measured, points, colour)


def per_success(
    axes: Axes, sweep: Sweep, runs: Sequence[Scored], effort: Measure, colour: str
) -> None:
    """Mark the expected effort for one success wherever some runs are solved, but not all."""
    points = [
        (x, expected)
        for x, group in measures.grouped(runs, sweep.position).items()
        if not all(run.decided for run in group)
        and (expected := measures.effort_per_success(group, effort)) is not None
    ]
    mark_per_success(axes, points, colour)


def means(
    axes: Axes, sweep: Sweep, view: View, runs: Sequence[Scored], quantity: Quantity, **look: Any
) -> None:
    """With the 95% interval as a band."""
    points = []
    for x, group in sorted(measures.grouped(runs, sweep.position).items()):
        if estimate := quantity.estimate(view, group):
            points.append((x, *estimate))
            covered = quantity.units_covered(view, group)
            coverage = f"{covered} of {view.unit_count}" if covered < view.unit_count else ""
            mark_mean(axes, (x, estimate.mean), bool(quantity.mark_for(group)), coverage)
    if points:
        positions, mean, low, high = np.array(points, float).T
        axes.plot(positions, mean, **look)
        axes.fill_between(positions, low, high, color=look["color"], alpha=0.13, linewidth=0)


def along(axes: Axes, sweep: Sweep, view: View, whole: View) -> None:
    """The horizontal axis. Along the frames it marks each shortest frame, if that is near."""
    first = min(map(sweep.position, whole.runs))
    last = max(map(sweep.position, whole.runs))
    reach = max(3, (last - first) / 2)
    near = [x for x in _shortest_positions(whole, sweep) if first - reach <= x <= last + reach]
    first = min([first, *near])
    last = max([last, *near])
    shortest = _shortest_positions(view, sweep)
    for x in shortest.intersection(near):
        line: dict[str, Any] = {"color": "#555", "linewidth": 0.7, "linestyle": (0, (6, 2))}
        axes.axvline(x, gid="shortest", zorder=1, **line)
        key(axes, "shortest frame", **line)
    margin = 0.05 * (last - first) or 1
    axes.set_xlim(first - margin, last + margin)
    is_known = shortest and len(view.shortest_frames) == len(view.digests)
    must_deliver = not view.question.startswith(MAX_DELIVERED)
    if is_known and must_deliver and min(shortest) > min(map(sweep.position, view.runs)):
        axes.axvspan(first - margin, min(shortest), color="#eee", zorder=0, linewidth=0)
        key(axes, "no schedule exists", color="#ddd", marker="s", markersize=6)
    in_whole_numbers(axes, "x", 6)


def _shortest_positions(view: View, sweep: Sweep) -> set[int]:
    if sweep is BY_OFFSET:
        return {0}
    return set(view.shortest_frames.values()) if sweep is BY_FRAME else set()
