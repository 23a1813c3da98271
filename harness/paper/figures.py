"""Figs. 3 to 7, each with a panel for every interpretation of the shadowing."""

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
from ..analysis.scores import ScoredRun
from ..analysis.views import BY_FRAME, BY_LOAD, Sweep
from ..plotting.axes import set_integer_ticks, set_percent_scale, set_shared_log_scale
from ..plotting.figures import (
    COLUMN_INCHES,
    add_legend_below,
    add_legend_key,
    finish_axes,
    new_figure,
    save_for_papers,
    series_style,
)
from ..plotting.sweep_plots import draw_medians
from .experiments import LOADED_FRAME, Findings, runs_with_gateway
from .protocol import (
    best_runs,
    delivery_ratios,
    found_shares,
    paper_delivery_ratio,
    share_known_feasible,
)

DrawPanel = Callable[[Axes, Findings], None]

FIRST_FIGURE = 3
HEIGHT_INCHES = 2.7
DOT_SIZE = 1.6
DOT_SHIFT = 0.18  # each solver's dots stand this far from the next solver's, in slots
_SECONDARY_LINE = {"fillstyle": "none", "linewidth": 0.7, "linestyle": ":"}


def draw_figures(findings: Mapping[Shadowing, Findings], folder: Path) -> None:
    """Write Figs. 3 to 7, each as PNG and as PDF.

    Args:
        findings: The runs under each interpretation of the shadowing.
        folder: The folder for the files, which must exist.

    Raises:
        InputError: If a file cannot be written.
    """
    figures: list[tuple[str, DrawPanel]] = [
        (f"12 nodes, gateway {gateway}", partial(_draw_by_frame, gateway)) for gateway in "ABC"
    ]
    figures.append((f"12 nodes, gateway B, T = {LOADED_FRAME}", _draw_by_load))
    figures.append(("5 nodes", _draw_effort))
    for number, (title, draw_panel) in enumerate(figures, start=FIRST_FIGURE):
        draw = partial(_draw_figure, findings, f"Fig. {number}: {title}", draw_panel)
        save_for_papers(draw, folder / f"fig{number}")


def _draw_figure(
    findings: Mapping[Shadowing, Findings], title: str, draw_panel: DrawPanel
) -> Figure:
    width_inches = COLUMN_INCHES if len(findings) == 1 else 2 * COLUMN_INCHES
    figure = new_figure(width_inches, HEIGHT_INCHES)
    row = figure.subplots(nrows=1, ncols=len(findings), sharey=True, squeeze=False)[0]
    for axes, (interpretation, runs) in zip(row, findings.items()):
        draw_panel(axes, runs)
        set_integer_ticks(axes, "x")
        axes.set_title(f"{interpretation} shadowing")
        axes.label_outer()
    if draw_panel is _draw_effort:
        set_shared_log_scale(list(row), "y")
    figure.suptitle(title)
    add_legend_below(figure)
    return figure


def _draw_by_frame(gateway: str, axes: Axes, findings: Findings) -> None:
    runs = runs_with_gateway(findings.ga_by_frame, gateway)
    shortest = runs_with_gateway(findings.shortest, gateway)
    frames = sorted(set(map(BY_FRAME.position, runs)))
    known_feasible = {T: Estimate(share_known_feasible(shortest, T)) for T in frames}
    _draw_shares(axes, BY_FRAME, runs, known_feasible)


def _draw_by_load(axes: Axes, findings: Findings) -> None:
    known_feasible = found_shares(findings.exact_by_load, BY_LOAD)
    _draw_shares(axes, BY_LOAD, findings.ga_by_load, known_feasible)


def _draw_shares(
    axes: Axes, sweep: Sweep, runs: Sequence[ScoredRun], known_feasible: dict[int, Estimate]
) -> None:
    def draw_line(label: str, estimates: dict[int, Estimate], **look: Any) -> None:
        means = [estimate.mean for estimate in estimates.values()]
        axes.plot(list(estimates), means, label=label, **look)

    best = best_runs(runs)
    solved = found_shares(best, sweep)
    solved_look = series_style(0)
    draw_line("topologies solved by the best run", solved, **solved_look)
    _, low, high = np.array(list(solved.values()), float).T
    axes.fill_between(list(solved), low, high, color=solved_look["color"], alpha=0.13, linewidth=0)
    draw_line(
        "share of all runs that solve", found_shares(runs, sweep), **solved_look | _SECONDARY_LINE
    )

    delivered_look = series_style(1)
    by_the_paper = delivery_ratios(best, sweep, paper_delivery_ratio)
    by_the_checker = delivery_ratios(best, sweep, measures.delivery_ratio)
    draw_line("best run: delivered, by (12)", by_the_paper, **delivered_look)
    draw_line("best run: really delivered", by_the_checker, **delivered_look | _SECONDARY_LINE)
    draw_line(
        "known to have a schedule",
        known_feasible,
        color="#333",
        linewidth=0.7,
        marker="+",
        linestyle="-.",
    )
    set_percent_scale(axes, "y")
    finish_axes(axes, sweep.axis_label, "share (band: 95% interval)")


def _draw_effort(axes: Axes, findings: Findings) -> None:
    """Draw each solver's median, and each run as a dot, since a median hides the hardest runs."""
    by_solver = measures.group_runs(findings.mip_small + findings.ga_small, lambda run: run.series)
    for position, (solver, runs) in enumerate(by_solver.items()):
        counters = measures.effort_counters(runs)
        if not counters:
            continue
        effort_of = measures.counter_measure(counters[0])
        look = series_style(position)
        label = f"{solver}: median {measures.short_counter_name(counters[0])}"
        draw_medians(axes, BY_FRAME, runs, effort_of, label=label, **look)
        solved = [run for run in runs if run.decided and effort_of(run) is not None]
        frames = np.array(list(map(BY_FRAME.position, solved))) + DOT_SHIFT * (position - 1)
        efforts = measures.values_of(solved, effort_of)
        axes.plot(frames, efforts, ".", color=look["color"], markersize=DOT_SIZE)
    add_legend_key(axes, "a run that solved", marker=".", markersize=DOT_SIZE)
    finish_axes(axes, BY_FRAME.axis_label, "effort, each in its own unit")
