"""What `web/viewer.js` needs to step through a schedule. All of it comes from the checker."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from ...instances import Instance, Schedule, check
from ...instances.schedule import trimmed
from ..plotting.placement import has_positions, places_of
from .html import rendered


def schedule_page(instance: Instance, schedule: Schedule) -> str:
    data = {"network": map_of(instance), "replay": replay_of(instance, schedule)}
    return rendered("schedule.html", ["viewer.js", "schedule.js"], name=instance.name, data=data)


def map_of(instance: Instance) -> dict[str, Any]:
    """Places run from 0 to 1 along the longer side."""
    at = places_of(instance)
    return {
        "ids": list(instance.index),
        "at": ((at - at.min(axis=0)) / (np.ptp(at, axis=0).max() or 1)).round(4).tolist(),
        "gateways": [instance.index[name] for name in instance.gateways],
        "placed": has_positions(instance),
    }


def replay_of(instance: Instance, schedule: Schedule) -> dict[str, Any]:
    """By slot: its links, and the queues that differ from the slot before. Idle ones are left out.

    A link is [sender, receiver, packets, margin in dB, a remark, whether it breaks a rule].
    """
    verdict, index = check(instance, trimmed(schedule)), instance.index
    faults = {(v.slot, v.link): f"Rule {v.rule}: {v.detail}" for v in verdict.violations}
    links = defaultdict(list)
    for sent in verdict.transmissions:
        link, margin_db = sent.link, sent.margin_db
        fault = faults.get((sent.slot, link), "")
        how = str(link).removeprefix(f"{link.sender}->{link.receiver}").strip()
        margin = round(margin_db, 2) + 0.0 if math.isfinite(margin_db) else None
        row = [index[link.sender], index[link.receiver], sent.packets, margin]
        remark = ". ".join(filter(None, [how, fault]))
        links[sent.slot].append(row + [remark, bool(fault)] * bool(remark))
    queues, before = {}, (0,) * len(index)
    for t, held in enumerate(verdict.queues):
        if held is not before:
            queues[t] = [n for i, (a, b) in enumerate(zip(before, held)) if a != b for n in (i, b)]
        before = held
    head = str(verdict).splitlines()[0]
    replay = {"verdict": head, "slots": len(verdict.queues) - 1, "links": links, "queues": queues}
    if instance.flows:  # otherwise the gateways' queues say it
        arrived = [[sent.slot, sent.delivered] for sent in verdict.transmissions if sent.delivered]
        return replay | {"arrived": arrived}
    return replay
