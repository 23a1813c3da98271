"""A study's plots."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..study import measures
from ..study.measures import Measure
from ..study.records import Run
from .figures import finish, legend_below, literal, new_figure, style

MOST_CURVES = 6


class Sweep(NamedTuple):
    """The horizontal axis."""

    label: str
    position: Callable[[Run], int]


def sweep_of(runs: Sequence[Run]) -> Sweep:
    frames, loads = {run.cell.T for run in runs}, {run.cell.load for run in runs}
    if len(frames) == 1 and len(loads) > 1:
        return Sweep("load (packets a router)", lambda run: run.cell.load or 0)
    if frames == {None}:
        places = {name: k for k, name in enumerate(dict.fromkeys(r.cell.instance for r in runs))}
        return Sweep("instance, in the order given", lambda run: places[run.cell.instance] + 1)
    return Sweep("frame length T (slots)", lambda run: run.cell.T or 0)


def effort(runs: Sequence[Run]) -> Figure:
    """The paper's Fig. 7."""
    figure, sweep = new_figure(7, 4.4), sweep_of(runs)
    axes, series = figure.subplots(), 0
    for k, (label, own) in enumerate(measures.by_solver(runs).items()):
        for n, name in enumerate(measures.effort_counters(own)):
            title = f"{literal(label, 30)}: {literal(name.replace('_', ' '), 24)}"
            _spread(axes, sweep, own, measures.counter(name), title, k, "-" if n == 0 else "--")
            series += 1
    # Zero iterations, when presolve is enough, is a real value that a plain log scale would hide.
    if axes.dataLim.y0 < 1 or not series:
        axes.set_yscale("symlog", linthresh=10, linscale=0.5)
        axes.set_ylim(min(-1, axes.dataLim.y0), 2 * max(10, axes.dataLim.y1))
    else:
        axes.set_yscale("log")
    return _finished(figure, axes, sweep, "effort (each in its own unit)")


def times(runs: Sequence[Run]) -> Figure:
    figure, sweep = new_figure(7, 4.4), sweep_of(runs)
    axes = figure.subplots()
    for k, (label, own) in enumerate(measures.by_solver(runs).items()):
        _spread(axes, sweep, own, measures.seconds, literal(label), k, "-")
    if axes.dataLim.y0 > 0 and np.isfinite(axes.dataLim.y0):
        axes.set_yscale("log")
    return _finished(figure, axes, sweep, "seconds to solve")


def _finished(figure: Figure, axes: Axes, sweep: Sweep, y_label: str) -> Figure:
    if axes.findobj(lambda artist: artist.get_gid() == "unfinished"):
        axes.plot([], [], "x", color="black", label="an unfinished run")
    axes.set_title("Line: median. Band: least to most.", loc="left", fontsize=9, color="#555")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    finish(axes, sweep.label, y_label)
    legend_below(figure)
    return figure


def _spread(
    axes: Axes, sweep: Sweep, runs: list[Run], measure: Measure, label: str, k: int, line: str
) -> None:
    measured = [run for run in runs if measure(run) is not None]
    groups = sorted(measures.grouped(measured, sweep.position).items())
    if not groups:
        return
    x, look = [position for position, _ in groups], style(k)
    spreads = [np.percentile(measures.values(group, measure), [0, 50, 100]) for _, group in groups]
    low, median, high = np.transpose(spreads)
    axes.plot(x, median, linestyle=line, markersize=4, label=label, **look)
    if len(x) > 1:
        axes.fill_between(x, low, high, color=look["color"], alpha=0.15, linewidth=0)
    else:
        axes.vlines(x, low, high, color=look["color"], alpha=0.25, linewidth=8)
    if stopped := [run for run in measured if not run.decided]:
        at = [sweep.position(run) for run in stopped], measures.values(stopped, measure)
        axes.plot(*at, "x", color=look["color"], markersize=7, gid="unfinished")


def shares(runs: Sequence[Run]) -> Figure:
    figure, sweep = new_figure(7, 3.6), sweep_of(runs)
    panels = {"feasible share": measures.found, "delivery ratio": measures.delivery_ratio}
    for axes, (title, measure) in zip(figure.subplots(1, 2), panels.items()):
        for k, (label, own) in enumerate(measures.by_solver(runs).items()):
            # Later series are drawn smaller, so that equal ones all show.
            size = max(3, 9 - 2.5 * k)
            mean_line(axes, sweep, own, measure, label=literal(label), markersize=size, **style(k))
        as_shares(axes, sweep.label, title)
    legend_below(figure)
    return figure


def mean_line(axes: Axes, sweep: Sweep, runs: Sequence[Run], measure: Measure, **look: Any) -> None:
    means = measures.means(runs, sweep.position, measure)
    axes.plot(list(means), list(means.values()), **look)


def as_shares(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set_ylim(-0.04, 1.04)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    finish(axes, x_label, y_label)


def profiles(runs: Sequence[Run]) -> Figure:
    figure, ratios = new_figure(), measures.performance_ratios(runs)
    axes = figure.subplots()
    widest = 2 * max((r[np.isfinite(r)].max(initial=1) for r in ratios.values()), default=1)
    for k, (label, own) in enumerate(ratios.items()):
        finite = own[np.isfinite(own)]
        share = np.append(np.arange(len(finite) + 1), len(finite)) / len(own)
        x = np.concatenate([[1], finite, [widest]])
        axes.step(x, share, where="post", label=literal(label), color=style(k)["color"])
    as_shares(axes, "at most this many times the fastest solver's seconds", "share of problems")
    axes.set_xscale("log")
    legend_below(figure)
    return figure


def progress(runs: Sequence[Run]) -> Figure:
    """The problems on which the most happened."""
    problems = measures.grouped(
        runs, lambda r: (r.cell.instance, r.cell.load, r.cell.T, r.cell.seed)
    )
    busiest = sorted(
        problems.values(),
        key=lambda g: -sum(len(r.result.progress) + len(r.result.incumbents) for r in g),
    )
    chosen = busiest[:MOST_CURVES]
    columns = min(3, len(chosen))
    rows = -(-len(chosen) // columns)
    figure = new_figure(7.5, 1 + 2.3 * rows)
    series = {
        id(r): (k, s) for k, (s, own) in enumerate(measures.by_solver(runs).items()) for r in own
    }
    for n, group in enumerate(chosen):
        axes, cell = figure.add_subplot(rows, columns, n + 1), group[0].cell
        for run in group:
            _curve(axes, run, *series[id(run)])
        facts = {"T": cell.T, "load": cell.load, "seed": cell.seed}
        details = ", ".join(f"{name} {value}" for name, value in facts.items() if value is not None)
        axes.set_title(f"{literal(cell.instance, 24)}\n{details}", fontsize=9)
        if np.isfinite(axes.dataLim.x0):
            axes.set_xscale("log")
            axes.set_xlim(
                10 ** np.floor(np.log10(axes.dataLim.x0)),
                10 ** np.ceil(np.log10(axes.dataLim.x1 * 1.1)),
            )
            axes.minorticks_off()
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        measure = "packets delivered" if cell.T else "slots (dotted: bound)"
        finish(axes, "seconds", literal(group[0].result.objective or measure))
    legend_below(figure)
    return figure


def _curve(axes: Axes, run: Run, k: int, label: str) -> None:
    result, look = run.result, style(k) | {"markersize": 4, "label": literal(label)}

    def points(field: str) -> list[tuple[float, float]]:
        return [(p.seconds, y) for p in result.progress if (y := getattr(p, field)) is not None]

    def draw(curve: Sequence[tuple[float, float]], **how: Any) -> None:
        if curve:
            x, y = zip(*curve, (result.solve_seconds or curve[-1][0], curve[-1][1]))
            axes.step(np.maximum(x, 1e-4), y, where="post", **how)

    if result.objective and result.objective != "delivered":
        draw(result.incumbents, **look)
    elif run.cell.T:
        draw(points("delivered"), **look)
    else:
        draw(points("slots"), **look)
        draw(points("lower_bound"), color=look["color"], linestyle=":")
