"""Figs. 3 to 7."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..report import plots
from ..report.figures import legend_below, new_figure, save_for_papers, style
from ..study import measures
from ..study.records import Run
from .experiments import LOADED_FRAME, Findings, at_gateway


def paper_delivery_ratio(run: Run) -> float:
    """As in (12), where a link that fails its SIR still moves its packets."""
    return run.result.counters.get("paper_delivered", 0) / run.result.total


def known_feasible(shortest: list[Run], T: int) -> float:
    return float(np.mean([run.result.found and (run.result.T or 0) <= T for run in shortest]))


def draw_figures(found: Findings, folder: Path) -> None:
    for number, gateway in enumerate("ABC", 3):
        runs, shortest = at_gateway(found.ga_by_frame, gateway), at_gateway(found.shortest, gateway)
        known = {T: known_feasible(shortest, T) for T in sorted({run.cell.T or 0 for run in runs})}
        figure = _ga_figure(runs, known, f"Fig. {number}: 12 nodes, gateway {gateway}")
        save_for_papers(figure, folder / f"fig{number}")
    known = measures.means(found.exact_by_load, lambda run: run.cell.load or 0, measures.found)
    title = f"Fig. 6: 12 nodes, gateway B, T = {LOADED_FRAME}"
    save_for_papers(_ga_figure(found.ga_by_load, known, title), folder / "fig6")
    figure = plots.effort(found.mip_small + found.ga_small)
    figure.suptitle("Fig. 7: 5 nodes")
    save_for_papers(figure, folder / "fig7")


def _ga_figure(runs: list[Run], known: Mapping[int, float], title: str) -> Figure:
    figure, sweep = new_figure(7, 4.4), plots.sweep_of(runs)
    axes = figure.subplots()
    plots.mean_line(axes, sweep, runs, measures.found, label="GA: feasible share", **style(0))
    axes.plot(list(known), list(known.values()), label="known to be feasible (exact)", **style(2))
    for measure, label, line, fill in (
        (measures.delivery_ratio, "GA: delivered", "-", "full"),
        (paper_delivery_ratio, "GA: delivered, by the paper's measure", "--", "none"),
    ):
        look = style(1) | {"linestyle": line, "fillstyle": fill, "markersize": 4}
        plots.mean_line(axes, sweep, runs, measure, label=label, **look)
    plots.as_shares(axes, sweep.label, "share")
    axes.set_title(title)
    legend_below(figure)
    return figure
