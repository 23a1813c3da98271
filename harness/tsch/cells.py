"""A schedule as a TSCH slotframe: each node's cells, and its parent on the way to a gateway."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from ..._runtime.atomic_files import write_csv
from ..._runtime.messages import join_names
from ...instances import InputError, Instance, Schedule, check
from ...instances.evaluation.replay import Replay
from ...instances.objectives import OBJECTIVE_NAMES
from ...instances.schedule import trim_schedule
from ...instances.variants import require_handled

MIN_SLOT_MS = 0.1
MAX_SLOT_MS = 10_000

# The variants under which a valid schedule can be written as cells. Most of them only decide which
# schedules are valid or best. With power levels, the schedule must keep to the level of 0 dB.
EXPORTED_VARIANTS = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "full-duplex",
        "protocol",
        "power-levels",
        "channels",
        "radios",
        "objective",
        "reliability",
        *OBJECTIVE_NAMES,
    }
)


class NodeCell(NamedTuple):
    """A cell in one node's slotframe. An active link gives one to each of its two nodes.

    Attributes:
        node: The id of the node that has the cell.
        slot: The slot, counted from 0.
        channel_offset: The link's channel, which TSCH takes as an offset into its hopping sequence.
        neighbour: The id of the node at the other end.
        action: What the node does in the cell.
    """

    node: str
    slot: int
    channel_offset: int
    neighbour: str
    action: Literal["send", "receive"]


@dataclass(frozen=True)
class Slotframe:
    """A schedule that a TSCH stack can run.

    Attributes:
        instance: The network and its traffic, which has no flows.
        schedule: A valid schedule, in which each node has one parent, and each cell carries at most
            one packet, at the power level of 0 dB.
        slot_ms: The length of a slot in milliseconds, from 0.1 to 10,000.

    Raises:
        InputError: If an attribute is not as described.
        UnsupportedError: If the instance uses any other variant outside `EXPORTED_VARIANTS`.
    """

    instance: Instance
    schedule: Schedule
    slot_ms: float

    def __post_init__(self) -> None:
        if not MIN_SLOT_MS <= self.slot_ms <= MAX_SLOT_MS:
            raise InputError(
                f"--slot-ms is {self.slot_ms:g}, but must be from {MIN_SLOT_MS} to {MAX_SLOT_MS:,}."
            )
        if self.instance.flows:
            raise InputError(
                "A TSCH cell serves one queue, toward the parent, so it cannot carry flows."
            )
        require_handled(self.instance, EXPORTED_VARIANTS, "The TSCH export")
        verdict = check(self.instance.replace(one_parent=True), self.schedule)
        if not verdict:
            cause = str(verdict.violations[0]).rstrip(".")
            way_out = "Solve with --radio tsch, and give the same flags here."
            raise InputError(f"A TSCH stack cannot run this: {cause}. {way_out}")
        if any(sent.packets > 1 or sent.link.power_db for sent in verdict.transmissions):
            raise InputError(
                "A TSCH cell carries one packet, at one power. Solve with --radio tsch."
            )

    @property
    def length(self) -> int:
        """The number of slots, rounded up to odd so that each cell visits all 16 channels."""
        slots = len(trim_schedule(self.schedule))
        return slots if slots % 2 == 1 else slots + 1

    @property
    def parents(self) -> dict[str, str]:
        """For the id of each node that sends, the id of the node to which it sends."""
        return {link.sender: link.receiver for slot in self.schedule for link in slot}

    @property
    def cells(self) -> list[NodeCell]:
        """The cells of all nodes, in the order of the nodes and then of the slots."""
        cells = []
        for t, slot in enumerate(self.schedule):
            for link in slot:
                cells.append(NodeCell(link.sender, t, link.channel, link.receiver, "send"))
                cells.append(NodeCell(link.receiver, t, link.channel, link.sender, "receive"))
        return sorted(cells, key=lambda cell: self.instance.index[cell.node])

    def warnings(self, outcome: Replay, max_cells: int, max_buffers: int) -> Iterator[str]:
        """Yield a sentence for each limit of the hardware that some nodes exceed.

        Args:
            outcome: A replay of the schedule. A node needs a buffer for each packet of its peak.
            max_cells: The cells that a node can store.
            max_buffers: The packets that a node can hold.
        """
        yield from _warn_of_excess("cells", self._cells_by_node(), max_cells)
        yield from _warn_of_excess("buffers", _buffers_by_node(outcome), max_buffers)

    def write(self, folder: Path, outcome: Replay) -> None:
        """Write `cells.csv`, with a row for each cell, and `nodes.csv`, with a row for each node.

        Args:
            folder: A folder that exists.
            outcome: A replay of the schedule, which gives the buffers that each node needs.

        Raises:
            InputError: If a file cannot be written.
        """
        cell_rows = [
            (node, t, round(t * self.slot_ms, 6), channel_offset, neighbour, action)
            for node, t, channel_offset, neighbour, action in self.cells
        ]
        cell_header = ("node", "slot", "start_ms", "channel_offset", "neighbour", "action")
        write_csv(folder / "cells.csv", cell_header, cell_rows)

        parents = self.parents
        cell_counts = self._cells_by_node()
        length = self.length
        node_rows = [
            (node, parents.get(node), cell_counts[node], buffers, length, self.slot_ms)
            for node, buffers in _buffers_by_node(outcome).items()
        ]
        node_header = ("node", "parent", "cells", "buffers", "slotframe_length", "slot_ms")
        write_csv(folder / "nodes.csv", node_header, node_rows)

    def _cells_by_node(self) -> Counter[str]:
        return Counter(cell.node for cell in self.cells)


def _buffers_by_node(outcome: Replay) -> Counter[str]:
    return Counter(dict(zip(outcome.ids, outcome.queue_peaks.tolist())))


def _warn_of_excess(what: str, needs: Counter[str], limit: int) -> Iterator[str]:
    over = [f"{node} ({count})" for node, count in needs.most_common() if count > limit]
    if over:
        yield f"These nodes need more than {limit} {what} (--max-{what}): {join_names(over)}."
