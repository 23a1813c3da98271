"""A schedule for the terminal and for a spreadsheet."""

import math
from itertools import groupby
from pathlib import Path

from ..._runtime.atomic_files import write_csv
from ...instances import Instance, Schedule, check
from ...instances.schedule import trimmed


def schedule_lines(instance: Instance, schedule: Schedule) -> list[str]:
    """A line a slot: each link, with the packets that it carries. Idle slots in a row share one."""
    slots: list[list[str]] = [[] for _ in schedule]
    for sent in check(instance, schedule).transmissions:
        slots[sent.slot].append(f"{sent.link} ({sent.packets})")
    width, lines = len(str(max(len(trimmed(schedule)) - 1, 0))), []
    for busy, group in groupby(range(len(slots)), key=lambda t: bool(slots[t])):
        times = list(group)
        if busy or len(times) == 1:
            lines += [f"slot {t:{width}}: {', '.join(slots[t]) or 'idle'}" for t in times]
        else:
            lines.append(f"slots {times[0]} to {times[-1]}: idle")
    return lines


def write_schedule_csv(path: str | Path, instance: Instance, schedule: Schedule) -> None:
    """The margin is empty where nothing interferes, since it is then infinite; the flow
    where a link serves the backlog.
    """
    variants = {"power_db": "power-levels", "channel": "channels", "flow": "flows"}
    extra = [name for name, variant in variants.items() if variant in instance.variants]
    rows = [
        [
            *(sent.slot, sent.link.sender, sent.link.receiver, sent.packets),
            round(sent.margin_db, 2) + 0.0 if math.isfinite(sent.margin_db) else None,
            *(getattr(sent.link, name) for name in extra),
        ]
        for sent in check(instance, schedule).transmissions
    ]
    write_csv(path, ["slot", "from", "to", "packets", "sir_margin_db", *extra], rows)
