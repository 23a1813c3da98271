"""The figure of `meshslot replay`: what a schedule delivers on lossy links, and where it loses."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...instances import Instance
from ...instances.evaluation.replay import Replay
from ..analysis.lossy_delivery import lossiest_links
from .figures import BLUE, SKY_BLUE, VERMILION, escape_label, finish_axes, new_figure

_MAX_NODES_SHOWN = 15


def plot_replay(instance: Instance, outcome: Replay) -> Figure:
    """Return a figure with three plots: delivery over time, the worst nodes and the worst links.

    Args:
        instance: The network on which the schedule was replayed.
        outcome: The result of the replay.
    """
    figure = new_figure(width=11, height=4.2)
    time_axes, node_axes, link_axes = figure.subplots(nrows=1, ncols=3)
    _draw_delivery_over_time(time_axes, outcome)
    _draw_worst_nodes(node_axes, outcome)
    _draw_lossiest_links(link_axes, outcome)
    figure.suptitle(f"{escape_label(instance.name)}: {escape_label(outcome.headline, width=120)}")
    if outcome.caveats:
        figure.supxlabel("\n".join(outcome.caveats), fontsize="small")
    return figure


def _draw_delivery_over_time(axes: Axes, outcome: Replay) -> None:
    axes.plot([0, *outcome.share_by_slot], color=BLUE, drawstyle="steps-post")
    axes.set_ylim(bottom=0, top=1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(xmax=1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    finish_axes(axes, "slots", "packets that have arrived")


def _draw_worst_nodes(axes: Axes, outcome: Replay) -> None:
    nodes = outcome.worst(_MAX_NODES_SHOWN)[::-1]  # bars are drawn from the bottom up
    rows = range(len(nodes))
    axes.barh(rows, [1 - share for _, share in nodes], color=VERMILION)
    axes.set_yticks(rows, [escape_label(name, width=20) for name, _ in nodes])
    axes.xaxis.set_major_locator(MaxNLocator(nbins=4))  # shares with three decimals are wide
    axes.xaxis.set_major_formatter(PercentFormatter(xmax=1))
    finish_axes(axes, "its packets that do not arrive", "the worst nodes")
    axes.set_xlim(left=0)


def _draw_lossiest_links(axes: Axes, outcome: Replay) -> None:
    links = lossiest_links(outcome)[::-1]  # bars are drawn from the bottom up
    rows = range(len(links))
    lost = [record.lost for _, record in links]
    unacknowledged = [record.unacknowledged for _, record in links]
    axes.barh(rows, lost, color=VERMILION, label="lost")
    axes.barh(rows, unacknowledged, left=lost, color=SKY_BLUE, label="unacknowledged")
    axes.set_yticks(rows, [escape_label(name, width=24) for name, _ in links])
    if links:
        axes.legend(loc="lower right")
    finish_axes(axes, "failed tries in a frame", "the links that lose most")
    axes.set_xlim(left=0)
