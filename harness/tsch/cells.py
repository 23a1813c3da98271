"""A schedule as a slotframe: each node's cells and its parent."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..._runtime.atomic_files import write_csv
from ..._runtime.errors import listed
from ...instances import InputError, Instance, Schedule, check
from ...instances.evaluation.replay import Replay
from ...instances.schedule import trimmed


@dataclass(frozen=True)
class Slotframe:
    instance: Instance
    schedule: Schedule
    slot_ms: float

    def __post_init__(self) -> None:
        if not 0.1 <= self.slot_ms <= 10_000:
            raise InputError(f"--slot-ms is {self.slot_ms:g}, but must be from 0.1 to 10,000.")
        if self.instance.flows:
            raise InputError(
                "A TSCH cell serves one queue, toward the parent, so it cannot carry flows."
            )
        verdict = check(self.instance.replace(one_parent=True), self.schedule)
        if not verdict:
            again = "Solve with --radio tsch, and give the same flags here."
            cause = str(verdict.violations[0]).rstrip(".")
            raise InputError(f"A TSCH stack cannot run this: {cause}. {again}")
        if any(sent.packets > 1 or sent.link.power_db for sent in verdict.transmissions):
            raise InputError(
                "A TSCH cell carries one packet, at one power. Solve with --radio tsch."
            )

    @property
    def length(self) -> int:
        """Odd, so that each cell visits all 16 channels in turn."""
        return len(trimmed(self.schedule)) | 1

    @property
    def parents(self) -> dict[str, str]:
        return {link.sender: link.receiver for slot in self.schedule for link in slot}

    @property
    def cells(self) -> list[tuple[str, int, int, str, str]]:
        """Node, slot, channel offset, neighbour, and "send" or "receive"."""
        cells = [
            (node, t, e.channel, other, what)
            for t, slot in enumerate(self.schedule)
            for e in slot
            for node, other, what in (
                (e.sender, e.receiver, "send"),
                (e.receiver, e.sender, "receive"),
            )
        ]
        return sorted(cells, key=lambda cell: self.instance.index[cell[0]])

    def warnings(self, outcome: Replay, most_cells: int, most_buffers: int) -> Iterator[str]:
        for what, needs, most in (
            ("cells", Counter(cell[0] for cell in self.cells), most_cells),
            (
                "buffers",
                Counter(dict(zip(outcome.ids, outcome.queue_peaks.tolist()))),
                most_buffers,
            ),
        ):
            if over := [f"{node} ({count})" for node, count in needs.most_common() if count > most]:
                yield f"These nodes need more than {most} {what} (--max-{what}): {listed(over)}."

    def write(self, folder: Path, outcome: Replay) -> None:
        cells, parents = self.cells, self.parents
        header = "node", "slot", "start_ms", "channel_offset", "neighbour", "action"
        rows = [(node, t, round(t * self.slot_ms, 6), *rest) for node, t, *rest in cells]
        write_csv(folder / "cells.csv", header, rows)
        counts = Counter(cell[0] for cell in cells)
        write_csv(
            folder / "nodes.csv",
            ("node", "parent", "cells", "buffers", "slotframe_length", "slot_ms"),
            [
                (node, parents.get(node), counts[node], peak, self.length, self.slot_ms)
                for node, peak in zip(outcome.ids, outcome.queue_peaks.tolist())
            ],
        )
