"""A schedule in three plots: the network with its routes, the queues, and the slots.

The checker replays the schedule, and the plots show what it records. So an invalid schedule can be
drawn too. Small networks get names and arrows, which larger ones have no room for.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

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
from .figures import (
    BLUE,
    DARK_GREY,
    GREEN,
    ORANGE,
    PURPLE,
    SKY_BLUE,
    VERMILION,
    escape_label,
    new_figure,
)
from .placement import MAX_NODES_NAMED, drawing_positions_of, has_positions

_BACKLOG_COLOUR = BLUE
# With more flows than colours, all flows have the first colour.
_FLOW_COLOURS = (GREEN, PURPLE, ORANGE, SKY_BLUE, DARK_GREY, "#8c564b")

# What a node does in a slot, and the colour of each activity in that order.
_IDLE = 0
_RECEIVES = 1
_SENDS = 2
_BREAKS_RULE = 3
_ACTIVITY_COLOURS = ["white", "#c9e3f3", BLUE, VERMILION]

_TOP_INCHES = 4.6  # for the figure's title, the routes and the queues
_MAX_NODES_IN_LARGE_TYPE = 20
_MAX_QUEUES_NAMED = 30
_MAX_GRID_SIDE_WITH_TEXT = 25  # nodes or slots


class _Hop(NamedTuple):
    """An arrow on the map: from one node to another by their indices, in its traffic's colour."""

    sender: int
    receiver: int
    colour: str


def plot_schedule(instance: Instance, schedule: Iterable[Iterable[LinkLike]]) -> Figure:
    """Draw a schedule: its routes on the network, its queues, and what each node does in each slot.

    Args:
        instance: The network and its traffic.
        schedule: The active links of each slot. Links that break a rule are drawn in orange.

    Returns:
        A Matplotlib figure, with the checker's verdict in its title.

    Raises:
        InputError: If the schedule is not a list of links for each slot.
    """
    verdict = check(instance, schedule)
    slots_inches = min(5.0, 1 + 0.24 * len(instance.nodes))
    figure = new_figure(width=11, height=_TOP_INCHES + slots_inches)
    plots = figure.subplot_mosaic(
        [["routes", "queues"], ["slots", "slots"]],
        height_ratios=[4.2, figure.get_figheight() - _TOP_INCHES],
    )
    _draw_routes(plots["routes"], instance, verdict)
    _draw_queues(plots["queues"], instance, verdict)
    _draw_slots(plots["slots"], instance, verdict)
    figure.suptitle(f"{escape_label(instance.name)}, {str(verdict).splitlines()[0]}")
    return figure


# The routes


def _draw_routes(axes: Axes, instance: Instance, verdict: Verdict) -> None:
    positions = drawing_positions_of(instance)
    node_size = _node_size_in_points(len(positions))
    line_widths = _line_widths_of_hops(instance, verdict)
    if len(positions) <= MAX_NODES_NAMED:
        _draw_arrows(axes, positions, line_widths, node_size)
        _draw_node_names(axes, instance, positions, node_size)
    else:
        _draw_thin_lines(axes, positions, line_widths)
    if instance.flows:
        _add_legend_of_flows(axes, instance)
    _draw_nodes(axes, instance, positions, node_size)

    axes.set_title("Routes (width: packets; square: gateway)", fontsize=10)
    margin = 0.1 * np.ptp(positions, axis=0).max()
    axes.update_datalim([positions.min(axis=0) - margin, positions.max(axis=0) + margin])
    axes.set_aspect("equal", adjustable="datalim")
    if has_positions(instance):
        axes.set(xlabel="x (m)", ylabel="y (m)")
    else:
        axes.set(xticks=[], yticks=[], xlabel="placed by gain: the instance has no positions")


def _node_size_in_points(node_count: int) -> int:
    if node_count <= _MAX_NODES_IN_LARGE_TYPE:
        return 17
    return 11 if node_count <= MAX_NODES_NAMED else 3


def _name_font_size(name_count: int) -> int:
    return 9 if name_count <= _MAX_NODES_IN_LARGE_TYPE else 6


def _line_widths_of_hops(instance: Instance, verdict: Verdict) -> dict[_Hop, float]:
    """Give each hop that carries packets a width in points, which grows with its packets."""
    packets_by_hop: Counter[_Hop] = Counter()
    for sent in verdict.transmissions:
        hop = _Hop(
            sender=instance.index[sent.link.sender],
            receiver=instance.index[sent.link.receiver],
            colour=_colour_of_traffic(instance, sent.link.flow),
        )
        packets_by_hop[hop] += sent.packets
    most_packets = max(packets_by_hop.values(), default=0)
    return {
        hop: 0.7 + 2.8 * packets / most_packets
        for hop, packets in packets_by_hop.items()
        if packets > 0
    }


def _colour_of_traffic(instance: Instance, flow: int | None) -> str:
    if flow is None:
        return _BACKLOG_COLOUR
    # An invalid schedule can name a flow that does not exist.
    if 0 <= flow < len(instance.flows) <= len(_FLOW_COLOURS):
        return _FLOW_COLOURS[flow]
    return _FLOW_COLOURS[0]


def _draw_arrows(
    axes: Axes, positions: np.ndarray, line_widths: dict[_Hop, float], node_size: int
) -> None:
    arrow_counts: Counter[tuple[int, int]] = Counter()
    for (i, j, colour), line_width in line_widths.items():
        # Each further arrow between the same two nodes bends more, so that all of them show.
        arrow_counts[i, j] += 1
        bend = 0.1 * (2 * arrow_counts[i, j] - 1)
        arrow = {
            "arrowstyle": "-|>",
            "color": colour,
            "linewidth": line_width,
            "shrinkA": node_size / 2,
            "shrinkB": node_size / 2 + 1,
            "connectionstyle": f"arc3,rad={bend}",
        }
        axes.annotate(
            "", xy=tuple(positions[j]), xytext=tuple(positions[i]), arrowprops=arrow, zorder=1
        )


def _draw_thin_lines(axes: Axes, positions: np.ndarray, line_widths: dict[_Hop, float]) -> None:
    lines = LineCollection(
        [positions[[hop.sender, hop.receiver]] for hop in line_widths],
        linewidths=[line_width / 2 for line_width in line_widths.values()],
        colors=[hop.colour for hop in line_widths],
    )
    axes.add_collection(lines)


def _draw_node_names(axes: Axes, instance: Instance, positions: np.ndarray, node_size: int) -> None:
    """Write a short name inside its node, and a longer one above it with a white outline."""
    for node, (x, y) in zip(instance.nodes, positions):
        fits_inside = len(node.id) <= 2
        axes.annotate(
            escape_label(node.id, width=14),
            xy=(x, y),
            xytext=(0, 0 if fits_inside else node_size / 2 + 6),
            textcoords="offset points",
            ha="center",
            va="center",
            path_effects=[] if fits_inside else [withStroke(linewidth=3, foreground="white")],
            fontsize=_name_font_size(len(positions)),
        )


def _draw_nodes(axes: Axes, instance: Instance, positions: np.ndarray, node_size: int) -> None:
    is_gateway = graph_of(instance).gateway
    routers = positions[~is_gateway]
    gateways = positions[is_gateway]
    outline: dict[str, Any] = {
        "markeredgecolor": DARK_GREY,
        "linestyle": "",
        "markeredgewidth": 1 if len(positions) <= MAX_NODES_NAMED else 0.3,
    }
    axes.plot(*routers.T, marker="o", color="white", markersize=node_size, **outline)
    axes.plot(*gateways.T, marker="s", color=ORANGE, markersize=max(node_size, 6), **outline)


def _add_legend_of_flows(axes: Axes, instance: Instance) -> None:
    labels_by_colour = {}
    if any(node.packets for node in instance.nodes):
        labels_by_colour[_BACKLOG_COLOUR] = "backlog"
    if len(instance.flows) > len(_FLOW_COLOURS):
        labels_by_colour[_FLOW_COLOURS[0]] = f"{len(instance.flows)} flows"
    else:
        for k, flow in enumerate(instance.flows):
            labels_by_colour[_FLOW_COLOURS[k]] = escape_label(f"#{k}: {flow}", width=30)
    lines = [Line2D([], [], color=colour, label=name) for colour, name in labels_by_colour.items()]
    axes.legend(handles=lines, fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


# The queues and the slots, each as a grid with a row for each node and a column for each slot


def _draw_queues(axes: Axes, instance: Instance, verdict: Verdict) -> None:
    queues = np.transpose(verdict.queues)  # [node, slot]
    # The colours are scaled to the routers. A gateway gathers so much that they would look empty.
    longest_queue = queues[~graph_of(instance).gateway].max(initial=1)
    image = axes.imshow(
        queues, aspect="auto", cmap="Greens", vmin=0, vmax=longest_queue, interpolation="nearest"
    )
    axes.figure.colorbar(
        image, ax=axes, label="packets", extend="max", ticks=MaxNLocator(integer=True)
    )
    axes.set_title("Queues as each slot begins, and at the end", fontsize=10)
    _label_grid(axes, instance, max_names=_MAX_QUEUES_NAMED)


def _draw_slots(axes: Axes, instance: Instance, verdict: Verdict) -> None:
    activities = _activities_of(instance, verdict)
    axes.imshow(
        activities,
        aspect="auto",
        cmap=ListedColormap(_ACTIVITY_COLOURS),
        vmin=_IDLE,
        vmax=_BREAKS_RULE,
        interpolation="nearest",
    )
    meaning_of_dark = "sends"
    if max(activities.shape) <= _MAX_GRID_SIDE_WITH_TEXT:
        node_count, slot_count = activities.shape
        _draw_transmission_texts(axes, instance, verdict, slot_count)
        axes.vlines(np.arange(slot_count) + 0.5, ymin=-0.5, ymax=node_count - 0.5, color="#ddd")
        axes.hlines(np.arange(node_count) + 0.5, xmin=-0.5, xmax=slot_count - 0.5, color="#ddd")
        meaning_of_dark += " →receiver (packets)"
        if instance.flows:
            meaning_of_dark += " #flow"
    axes.set_title(f"Slots (dark: {meaning_of_dark}; light: receives)", fontsize=10)
    _label_grid(axes, instance, max_names=MAX_NODES_NAMED)


def _activities_of(instance: Instance, verdict: Verdict) -> np.ndarray:
    """Return what each node does, as an array [node, slot]. Sending hides receiving."""
    slot_count = max(1, len(verdict.queues) - 1)
    activities = np.full((len(instance.nodes), slot_count), _IDLE, np.int8)
    broken_links = {(violation.slot, violation.link) for violation in verdict.violations}
    for sent in verdict.transmissions:
        i = instance.index[sent.link.sender]
        j = instance.index[sent.link.receiver]
        t = sent.slot
        if activities[j, t] == _IDLE:
            activities[j, t] = _RECEIVES
        activities[i, t] = _BREAKS_RULE if (t, sent.link) in broken_links else _SENDS
    return activities


def _draw_transmission_texts(
    axes: Axes, instance: Instance, verdict: Verdict, slot_count: int
) -> None:
    """Write on each sender whom it sends to and how much. More slots leave less room for that."""
    name_width = max(4, 110 // slot_count - 5)
    texts_by_slot_and_sender = defaultdict(list)
    for sent in verdict.transmissions:
        text = f"→{escape_label(sent.link.receiver, name_width)} ({sent.packets})"
        if sent.link.flow is not None:
            text += f" #{sent.link.flow}"
        texts_by_slot_and_sender[sent.slot, instance.index[sent.link.sender]].append(text)
    for (t, i), texts in texts_by_slot_and_sender.items():
        text = ", ".join(texts)
        font_size = min(8, 1200 / slot_count / len(text))
        axes.text(t, i, text, ha="center", va="center", color="white", fontsize=font_size)


def _label_grid(axes: Axes, instance: Instance, max_names: int) -> None:
    """Number the slots, and name evenly spaced nodes."""
    node_count = len(instance.nodes)
    named_rows = range(0, node_count, math.ceil(node_count / max_names))
    names = [escape_label(instance.nodes[i].id, width=16) for i in named_rows]
    axes.set_yticks(named_rows, names, fontsize=_name_font_size(len(names)))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    axes.set(xlabel="slot", ylabel="node")
