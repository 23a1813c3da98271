"""The text of `meshslot replay`: a schedule's delivery on lossy links, by node, flow and link."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._runtime.messages import escape_unprintable
from ...instances import Instance
from ...instances.evaluation.replay import LinkRecord, Replay
from ..analysis.lossy_delivery import lossiest_links
from .table import pad_column


def replay_lines(instance: Instance, outcome: Replay) -> Iterator[str]:
    """Yield the lines that describe a replay: its headline, its caveats and up to three tables.

    Args:
        instance: The network on which the schedule was replayed.
        outcome: The result of the replay.
    """
    kind_of_loss = "measured" if instance.loss else "modelled"
    yield (
        f"{escape_unprintable(instance.name)}: {outcome.headline} "
        f"{outcome.runs:,} runs, with {kind_of_loss} loss."
    )
    yield from outcome.caveats
    yield ""
    yield from _node_table(outcome)
    if instance.flows:
        yield ""
        yield from _flow_table(instance, outcome)
    if links := lossiest_links(outcome):
        yield ""
        yield from _link_table(links)


def _node_table(outcome: Replay) -> Iterator[str]:
    header = ["node", "arrives", "mean delay", "longest", "queue peak", "radio on"]
    rows = [
        [
            outcome.ids[i],
            _format_or_dash(outcome.shares[i], ".1%"),
            _format_or_dash(outcome.mean_delays[i], ".1f"),
            _format_or_dash(outcome.longest_delays[i], ".0f"),
            _format_or_dash(outcome.queue_peaks[i], "d"),
            _format_or_dash(outcome.radio_on_slots[i], ".1f"),
        ]
        for i in np.argsort(outcome.shares, kind="stable")
    ]
    yield from _align_rows(header, rows)
    yield "Delays and radio on are in slots. The worst nodes come first."


def _flow_table(instance: Instance, outcome: Replay) -> Iterator[str]:
    rows = [
        [
            f"{k}: {flow}",
            str(flow.packets),
            str(flow.deadline or "-"),
            _format_or_dash(share, ".1%"),
        ]
        for k, (flow, share) in enumerate(zip(instance.flows, outcome.flow_shares))
    ]
    yield from _align_rows(["flow", "packets", "deadline", "arrives"], rows)
    yield "A packet that misses its deadline has not arrived. A node's row has its flows too."


def _link_table(links: Sequence[tuple[str, LinkRecord]]) -> Iterator[str]:
    rows = [
        [
            name,
            str(record.cells),
            f"{record.tries:.2f}",
            f"{record.lost:.2f}",
            f"{record.unacknowledged:.2f}",
        ]
        for name, record in links
    ]
    yield from _align_rows(["link", "cells", "tries", "lost", "unacknowledged"], rows)
    yield "The links that lose most, as means for one frame."


def _format_or_dash(value: float, format_spec: str) -> str:
    return "-" if np.isnan(value) else format(value, format_spec)


def _align_rows(header: list[str], rows: list[list[str]]) -> Iterator[str]:
    """Align a column of names and columns of numbers. Unlike a study's table, it is never split."""
    names, *number_columns = zip(header, *rows)
    columns = [pad_column(names, is_text=True)]
    columns += [pad_column(numbers, is_text=False) for numbers in number_columns]
    for row in zip(*columns):
        yield escape_unprintable("  ".join(row))
