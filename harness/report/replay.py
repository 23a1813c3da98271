"""A replay on lossy links, as text and as a picture."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ..._runtime.errors import printable
from ...instances import Instance
from ...instances.evaluation.replay import LinkRecord, Replay
from ..plotting.figures import COLOURS, finish, literal, new_figure

MAX_LINKS, MAX_BARS = 10, 15


def replay_lines(instance: Instance, outcome: Replay) -> Iterator[str]:
    kind = "measured" if instance.loss else "modelled"
    runs = f"{outcome.runs:,} runs, with {kind} loss."
    yield f"{printable(instance.name)}: {outcome.headline} {runs}"
    yield from outcome.caveats
    yield ""
    columns = (
        outcome.mean_delays,
        outcome.longest_delays,
        outcome.queue_peaks,
        outcome.radio_on_slots,
    )
    yield from _table(
        ["node", "arrives", "mean delay", "longest", "queue peak", "radio on"],
        [
            [
                outcome.ids[i],
                _cell(outcome.shares[i], ".1%"),
                *(_cell(c[i], f) for c, f in zip(columns, (".1f", ".0f", "d", ".1f"))),
            ]
            for i in np.argsort(outcome.shares, kind="stable")
        ],
    )
    yield "Delays and radio on are in slots. The worst nodes come first."
    if instance.flows:
        yield ""
        yield from _table(
            ["flow", "packets", "deadline", "arrives"],
            [
                [f"{k}: {flow}", str(flow.packets), str(flow.deadline or "-"), _cell(share, ".1%")]
                for k, (flow, share) in enumerate(zip(instance.flows, outcome.flow_shares))
            ],
        )
        yield "A packet that misses its deadline has not arrived. A node's row has its flows too."
    if links := _lossiest(outcome):
        yield ""
        yield from _table(
            ["link", "cells", "tries", "lost", "unacknowledged"],
            [[name, str(own.cells), *(f"{n:.2f}" for n in own[1:])] for name, own in links],
        )
        yield "The links that lose most, as means for one frame."


def plot_replay(instance: Instance, outcome: Replay) -> Figure:
    figure = new_figure(11, 4.2)
    over_time, nodes, links = figure.subplots(1, 3)
    over_time.plot([0, *outcome.share_by_slot], color=COLOURS[0], drawstyle="steps-post")
    over_time.set_ylim(0, 1.02)
    over_time.yaxis.set_major_formatter(PercentFormatter(1))
    over_time.xaxis.set_major_locator(MaxNLocator(integer=True))
    finish(over_time, "slots", "packets that have arrived")
    worst = outcome.worst(MAX_BARS)[::-1]
    nodes.barh(range(len(worst)), [1 - share for _, share in worst], color=COLOURS[1])
    nodes.set_yticks(range(len(worst)), [literal(name, 20) for name, _ in worst])
    nodes.xaxis.set_major_locator(MaxNLocator(4))  # shares with three decimals are wide
    nodes.xaxis.set_major_formatter(PercentFormatter(1))
    finish(nodes, "its packets that do not arrive", "the worst nodes")
    lossiest = _lossiest(outcome)[::-1]
    lost, places = [own.lost for _, own in lossiest], range(len(lossiest))
    links.barh(places, lost, color=COLOURS[1], label="lost")
    unanswered = [own.unacknowledged for _, own in lossiest]
    links.barh(places, unanswered, left=lost, color=COLOURS[5], label="unacknowledged")
    links.set_yticks(places, [literal(name, 24) for name, _ in lossiest])
    if lossiest:
        links.legend(loc="lower right")
    finish(links, "failed tries in a frame", "the links that lose most")
    for axes in (nodes, links):
        axes.set_xlim(left=0)
    figure.suptitle(f"{literal(instance.name)}: {literal(outcome.headline, 120)}")
    if outcome.caveats:
        figure.supxlabel("\n".join(outcome.caveats), fontsize="small")
    return figure


def _lossiest(outcome: Replay) -> list[tuple[str, LinkRecord]]:
    failing = [
        (f"{a} -> {b}", own)
        for (a, b), own in outcome.links.items()
        if own.lost + own.unacknowledged
    ]
    return sorted(failing, key=lambda link: -link[1].lost - link[1].unacknowledged)[:MAX_LINKS]


def _cell(value: float, spec: str) -> str:
    return "-" if np.isnan(value) else format(value, spec)


def _table(header: list[str], rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows)]
    for name, *cells in (header, *rows):
        yield printable("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
