"""A schedule in three pictures: the network with its routes, the slots, and the queues."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from ...instances import Instance, Verdict, check
from ...instances.graph import graph_of
from ...instances.schedule import LinkLike
from .figures import COLOURS, literal, new_figure
from .placement import MAX_NAMES, has_positions, places_of

SENDS, RECEIVES, FAILS = COLOURS[0], "#c9e3f3", COLOURS[1]
FLOWS = (*COLOURS[2:], "#8c564b")  # with more flows than these, all have the first
MAX_CELLS_WITH_TEXT = 25


def plot_schedule(instance: Instance, schedule: Iterable[Iterable[LinkLike]]) -> Figure:
    """A Matplotlib figure. Links that break a rule are orange."""
    verdict = check(instance, schedule)
    figure = new_figure(11, 4.6 + min(5.0, 1 + 0.24 * len(instance.nodes)))
    panels = figure.subplot_mosaic(
        [["routes", "queues"], ["slots", "slots"]],
        height_ratios=[4.2, figure.get_figheight() - 4.6],
    )
    _routes(panels["routes"], instance, verdict)
    _queues(panels["queues"], instance, verdict)
    _slots(panels["slots"], instance, verdict)
    figure.suptitle(f"{literal(instance.name)}, {str(verdict).splitlines()[0]}")
    return figure


def _routes(axes: Axes, instance: Instance, verdict: Verdict) -> None:
    at = places_of(instance)
    carried: Counter[tuple[int, int, str]] = Counter()
    for sent in verdict.transmissions:
        i, j = instance.index[sent.link.sender], instance.index[sent.link.receiver]
        carried[i, j, _colour(instance, sent.link.flow)] += sent.packets
    carried, few = +carried, len(at) <= MAX_NAMES
    widths = [(0.7 + 2.8 * n / max(carried.values())) / (1 if few else 2) for n in carried.values()]
    size = 17 if len(at) <= 20 else 11 if few else 3
    if few:
        beside: Counter[tuple[int, int]] = Counter()
        for (i, j, colour), width in zip(carried, widths):
            beside[i, j] += 1
            arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": width}
            arrow |= {
                "shrinkA": size / 2,
                "shrinkB": size / 2 + 1,
                "connectionstyle": f"arc3,rad={0.1 * (2 * beside[i, j] - 1)}",
            }
            axes.annotate("", tuple(at[j]), tuple(at[i]), arrowprops=arrow, zorder=1)
        for node, (x, y) in zip(instance.nodes, at):
            inside = len(node.id) <= 2
            axes.annotate(
                literal(node.id, 14),
                (x, y),
                (0, 0 if inside else size / 2 + 6),
                textcoords="offset points",
                ha="center",
                va="center",
                path_effects=[] if inside else [withStroke(linewidth=3, foreground="white")],
                fontsize=9 if len(at) <= 20 else 6,
            )
    else:
        lines, colours = [at[[i, j]] for i, j, _ in carried], [colour for *_, colour in carried]
        axes.add_collection(LineCollection(lines, linewidths=widths, colors=colours))
    if instance.flows:
        _name_flows(axes, instance)
    gateway = graph_of(instance).gateway
    look: dict[str, Any] = {
        "markeredgecolor": "#333",
        "linestyle": "",
        "markeredgewidth": 1 if few else 0.3,
    }
    axes.plot(*at[~gateway].T, marker="o", color="white", markersize=size, **look)
    axes.plot(*at[gateway].T, marker="s", color=COLOURS[4], markersize=max(size, 6), **look)
    axes.set_title("Routes (width: packets; square: gateway)", fontsize=10)
    margin = 0.1 * np.ptp(at, axis=0).max()
    axes.update_datalim([at.min(axis=0) - margin, at.max(axis=0) + margin])
    axes.set_aspect("equal", "datalim")
    if has_positions(instance):
        axes.set(xlabel="x (m)", ylabel="y (m)")
    else:
        axes.set(xticks=[], yticks=[], xlabel="placed by gain: the instance has no positions")


def _colour(instance: Instance, flow: int | None) -> str:
    is_own = len(instance.flows) <= len(FLOWS) and flow in range(len(instance.flows))
    return SENDS if flow is None else FLOWS[flow if is_own else 0]


def _name_flows(axes: Axes, instance: Instance) -> None:
    names = {SENDS: "backlog"} if any(node.packets for node in instance.nodes) else {}
    if len(instance.flows) > len(FLOWS):
        names[FLOWS[0]] = f"{len(instance.flows)} flows"
    else:
        names |= {
            c: literal(f"#{k}: {f}", 30) for k, (f, c) in enumerate(zip(instance.flows, FLOWS))
        }
    lines = [Line2D([], [], color=colour, label=name) for colour, name in names.items()]
    axes.legend(handles=lines, fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


def _queues(axes: Axes, instance: Instance, verdict: Verdict) -> None:
    queues = np.transpose(verdict.queues)
    # Scaled to the routers: a gateway gathers so much that they would all look empty.
    longest = queues[~graph_of(instance).gateway].max(initial=1)
    image = axes.imshow(
        queues, aspect="auto", cmap="Greens", vmin=0, vmax=longest, interpolation="nearest"
    )
    axes.figure.colorbar(
        image, ax=axes, label="packets", extend="max", ticks=MaxNLocator(integer=True)
    )
    axes.set_title("Queues as each slot begins, and at the end", fontsize=10)
    _name_rows(axes, instance, 30)


def _slots(axes: Axes, instance: Instance, verdict: Verdict) -> None:
    cells = np.zeros((len(instance.nodes), max(1, len(verdict.queues) - 1)), np.int8)
    broken = {(violation.slot, violation.link) for violation in verdict.violations}
    with_text = max(cells.shape) <= MAX_CELLS_WITH_TEXT
    texts: dict[tuple[int, int], list[str]] = {}
    for sent in verdict.transmissions:
        i, j = instance.index[sent.link.sender], instance.index[sent.link.receiver]
        cells[j, sent.slot] = max(1, cells[j, sent.slot])
        cells[i, sent.slot] = 3 if (sent.slot, sent.link) in broken else 2
        name = literal(sent.link.receiver, max(4, 110 // cells.shape[1] - 5))
        flow = "" if sent.link.flow is None else f" #{sent.link.flow}"
        texts.setdefault((sent.slot, i), []).append(f"→{name} ({sent.packets}){flow}")
    colours = ListedColormap(["white", RECEIVES, SENDS, FAILS])
    axes.imshow(cells, aspect="auto", cmap=colours, vmin=0, vmax=3, interpolation="nearest")
    if with_text:
        for (t, i), links in texts.items():
            text = ", ".join(links)
            size = min(8, 1200 / cells.shape[1] / len(text))
            axes.text(t, i, text, ha="center", va="center", color="white", fontsize=size)
        axes.vlines(np.arange(cells.shape[1]) + 0.5, -0.5, len(cells) - 0.5, color="#ddd")
        axes.hlines(np.arange(len(cells)) + 0.5, -0.5, cells.shape[1] - 0.5, color="#ddd")
    sends = "sends" + (" →receiver (packets)" + " #flow" * bool(instance.flows)) * with_text
    axes.set_title(f"Slots (dark: {sends}; light: receives)", fontsize=10)
    _name_rows(axes, instance, MAX_NAMES)


def _name_rows(axes: Axes, instance: Instance, most: int) -> None:
    rows = range(0, len(instance.nodes), -(-len(instance.nodes) // most))
    names = [literal(instance.nodes[i].id, 16) for i in rows]
    axes.set_yticks(rows, names, fontsize=9 if len(rows) <= 20 else 6)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    axes.set(xlabel="slot", ylabel="node")
