"""A schedule as text for the terminal, and as a CSV file for a spreadsheet.

The checker replays the schedule, and so supplies each link's packets and its SIR margin.
"""

import math
from itertools import groupby
from pathlib import Path

from ..._runtime.atomic_files import write_csv
from ...instances import Instance, Schedule, check
from ...instances.schedule import trim_schedule

# The fields of a link that get a column only if the instance uses the variant.
_VARIANT_BY_LINK_FIELD = {"power_db": "power-levels", "channel": "channels", "flow": "flows"}


def schedule_lines(instance: Instance, schedule: Schedule) -> list[str]:
    """Return a line for each slot, with its links and the packets that each link carries.

    Args:
        instance: The network and its traffic.
        schedule: The active links of each slot. Consecutive idle slots share one line.
    """
    links_by_slot: list[list[str]] = [[] for _ in schedule]
    for sent in check(instance, schedule).transmissions:
        links_by_slot[sent.slot].append(f"{sent.link} ({sent.packets})")
    last_busy_slot = max(len(trim_schedule(schedule)) - 1, 0)
    digits = len(str(last_busy_slot))

    lines = []
    for is_busy, stretch in groupby(range(len(schedule)), key=lambda t: bool(links_by_slot[t])):
        slots = list(stretch)
        if is_busy:
            lines += [f"slot {t:{digits}}: {', '.join(links_by_slot[t])}" for t in slots]
        elif len(slots) == 1:
            lines.append(f"slot {slots[0]:{digits}}: idle")
        else:
            lines.append(f"slots {slots[0]} to {slots[-1]}: idle")
    return lines


def write_schedule_csv(path: str | Path, instance: Instance, schedule: Schedule) -> None:
    """Write a row for each active link in each slot.

    The SIR margin is empty where nothing interferes, since it is then infinite. The flow is empty
    where a link serves the backlog.

    Args:
        path: The CSV file.
        instance: The network and its traffic.
        schedule: The active links of each slot.

    Raises:
        InputError: If the file cannot be written.
    """
    link_fields = [
        name for name, variant in _VARIANT_BY_LINK_FIELD.items() if variant in instance.variants
    ]
    rows = [
        [
            sent.slot,
            sent.link.sender,
            sent.link.receiver,
            sent.packets,
            round_margin_db(sent.margin_db),
            *(getattr(sent.link, name) for name in link_fields),
        ]
        for sent in check(instance, schedule).transmissions
    ]
    write_csv(path, ["slot", "from", "to", "packets", "sir_margin_db", *link_fields], rows)


def round_margin_db(margin_db: float) -> float | None:
    """Return an SIR margin with two decimals, or None if the margin is not finite.

    Args:
        margin_db: A link's SIR over its threshold, in dB.
    """
    if not math.isfinite(margin_db):
        return None
    return round(margin_db, 2) + 0.0  # the addition turns -0.0 into 0.0
