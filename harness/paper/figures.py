"""Figs. 3 to 7, each with a panel for every reading of the shadowing."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...instances.channel import Shadowing
from ..analysis import measures
from ..analysis.estimates import Estimate
from ..analysis.scores import Scored
from ..analysis.views import BY_FRAME, BY_LOAD, Sweep
from ..plotting.axes import in_percent, in_whole_numbers, key, logarithmic_over_data
from ..plotting.figures import (
    COLUMN_INCHES,
    finish,
    legend_below,
    new_figure,
    save_for_papers,
    style,
)
from ..plotting.sweep_plots import medians
from .experiments import LOADED_FRAME, Findings, at_gateway
from .protocol import best_runs, delivery_ratios, found_shares, known_feasible, paper_delivery_ratio

Panel = Callable[[Axes, Findings], None]


def draw_figures(found: Mapping[Shadowing, Findings], folder: Path) -> None:
    panels: list[tuple[str, Panel]] = [
        *((f"12 nodes, gateway {gateway}", partial(_by_frame, gateway)) for gateway in "ABC"),
        (f"12 nodes, gateway B, T = {LOADED_FRAME}", _by_load),
        ("5 nodes", _effort),
    ]
    for number, (title, panel) in enumerate(panels, 3):
        figure = partial(_figure, found, f"Fig. {number}: {title}", panel)
        save_for_papers(figure, folder / f"fig{number}")


def _figure(found: Mapping[Shadowing, Findings], title: str, panel: Panel) -> Figure:
    figure = new_figure(COLUMN_INCHES if len(found) == 1 else 2 * COLUMN_INCHES, 2.7)
    row = figure.subplots(1, len(found), sharey=True, squeeze=False)[0]
    for axes, (reading, findings) in zip(row, found.items()):
        panel(axes, findings)
        in_whole_numbers(axes, "x")
        axes.set_title(f"{reading} shadowing")
        axes.label_outer()
    if panel is _effort:
        logarithmic_over_data(list(row), "y")
    figure.suptitle(title)
    legend_below(figure)
    return figure


def _by_frame(gateway: str, axes: Axes, found: Findings) -> None:
    runs, shortest = at_gateway(found.ga_by_frame, gateway), at_gateway(found.shortest, gateway)
    frames = sorted(set(map(BY_FRAME.position, runs)))
    _shares(axes, BY_FRAME, runs, {T: Estimate(known_feasible(shortest, T)) for T in frames})


def _by_load(axes: Axes, found: Findings) -> None:
    _shares(axes, BY_LOAD, found.ga_by_load, found_shares(found.exact_by_load, BY_LOAD))


def _shares(axes: Axes, sweep: Sweep, runs: Sequence[Scored], known: dict[int, Estimate]) -> None:
    def line(label: str, estimates: dict[int, Estimate], **look: Any) -> None:
        axes.plot(list(estimates), [e.mean for e in estimates.values()], label=label, **look)

    best, beside = best_runs(runs), {"fillstyle": "none", "linewidth": 0.7, "linestyle": ":"}
    solved = found_shares(best, sweep)
    line("topologies solved by the best run", solved, **style(0))
    _, low, high = np.array(list(solved.values()), float).T
    axes.fill_between(list(solved), low, high, color=style(0)["color"], alpha=0.13, linewidth=0)
    line("share of all runs that solve", found_shares(runs, sweep), **style(0) | beside)
    line(
        "best run: delivered, by (12)",
        delivery_ratios(best, sweep, paper_delivery_ratio),
        **style(1),
    )
    line(
        "best run: really delivered",
        delivery_ratios(best, sweep, measures.delivery_ratio),
        **style(1) | beside,
    )
    line("known to have a schedule", known, color="#333", linewidth=0.7, marker="+", linestyle="-.")
    in_percent(axes, "y")
    finish(axes, sweep.words, "share (band: 95% interval)")


def _effort(axes: Axes, found: Findings) -> None:
    """Every run is a dot, since a median hides those that explode."""
    solvers = measures.grouped(found.mip_small + found.ga_small, lambda run: run.series)
    for k, (label, runs) in enumerate(solvers.items()):
        for name in measures.effort_counters(runs)[:1]:
            count, look = measures.counter(name), style(k)
            medians(
                axes,
                BY_FRAME,
                runs,
                count,
                label=f"{label}: median {measures.unit_of(name)}",
                **look,
            )
            whole = [run for run in runs if run.decided and count(run) is not None]
            x = np.array(list(map(BY_FRAME.position, whole))) + 0.18 * (k - 1)
            axes.plot(x, measures.values(whole, count), ".", color=look["color"], markersize=1.6)
    key(axes, "a run that solved", marker=".", markersize=1.6)
    finish(axes, BY_FRAME.words, "effort, each in its own unit")
