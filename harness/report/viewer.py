"""The data with which `web/viewer.js` steps through a schedule, on a map of its network.

The script computes nothing about the model: every packet count, margin and queue comes from the
checker. The data are terse, since one report can hold thousands of schedules.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from ...instances import Instance, Schedule, Verdict, check
from ...instances.schedule import trim_schedule
from ..plotting.placement import drawing_positions_of, has_positions
from .html import render_page
from .schedule_text import round_margin_db


def schedule_page(instance: Instance, schedule: Schedule) -> str:
    """Return the HTML of a page that holds only the viewer, with one schedule.

    Args:
        instance: The network and its traffic.
        schedule: The active links of each slot. The schedule need not be valid.
    """
    data = {"network": map_data_of(instance), "replay": replay_data_of(instance, schedule)}
    return render_page(
        "schedule.html", scripts=["viewer.js", "schedule.js"], name=instance.name, data=data
    )


def map_data_of(instance: Instance) -> dict[str, Any]:
    """Describe a network for the viewer.

    Args:
        instance: The network.

    Returns:
        Data for JSON, under these keys:

        - "ids": The id of each node.
        - "at": The x and y of each node, which run from 0 to 1 along the map's longer side.
        - "gateways": The indices of the gateways.
        - "placed": Whether the positions are the instance's, and not derived from its gains.
    """
    positions = drawing_positions_of(instance)
    longer_side = np.ptp(positions, axis=0).max() or 1
    scaled_positions = (positions - positions.min(axis=0)) / longer_side
    return {
        "ids": list(instance.index),
        "at": scaled_positions.round(4).tolist(),
        "gateways": [instance.index[name] for name in instance.gateways],
        "placed": has_positions(instance),
    }


def replay_data_of(instance: Instance, schedule: Schedule) -> dict[str, Any]:
    """Describe the checker's replay of a schedule for the viewer.

    Args:
        instance: The network and its traffic.
        schedule: The active links of each slot. Idle slots at the end are dropped.

    Returns:
        Data for JSON, under these keys:

        - "verdict": The first line of the checker's verdict.
        - "slots": The number of slots.
        - "links": For each busy slot, its links as [sender, receiver, packets, margin in dB]. A
          link with a remark has two more items: the remark, and whether the link breaks a rule.
        - "queues": By slot, the queues that differ from the slot before, as a flat list of the form
          [node, length, node, length, ...].
        - "arrived": Each delivery as [slot, packets]. This key is there only with flows, since the
          gateways' queues otherwise say what is delivered.
    """
    verdict = check(instance, trim_schedule(schedule))
    data: dict[str, Any] = {
        "verdict": str(verdict).splitlines()[0],
        "slots": len(verdict.queues) - 1,
        "links": _links_by_slot(instance, verdict),
        "queues": _queue_changes_by_slot(instance, verdict),
    }
    if instance.flows:
        deliveries = [sent for sent in verdict.transmissions if sent.delivered]
        data["arrived"] = [[sent.slot, sent.delivered] for sent in deliveries]
    return data


def _links_by_slot(instance: Instance, verdict: Verdict) -> dict[int, list[list[Any]]]:
    faults = {
        (violation.slot, violation.link): f"Rule {violation.rule}: {violation.detail}"
        for violation in verdict.violations
    }
    links_by_slot = defaultdict(list)
    for sent in verdict.transmissions:
        link = sent.link
        items: list[Any] = [
            instance.index[link.sender],
            instance.index[link.receiver],
            sent.packets,
            round_margin_db(sent.margin_db),
        ]
        # After its two nodes, a link's text gives any power level, channel and flow.
        link_options = str(link).removeprefix(f"{link.sender}->{link.receiver}").strip()
        fault = faults.get((sent.slot, link), "")
        if remark := ". ".join(filter(None, [link_options, fault])):
            items += [remark, bool(fault)]
        links_by_slot[sent.slot].append(items)
    return links_by_slot


def _queue_changes_by_slot(instance: Instance, verdict: Verdict) -> dict[int, list[int]]:
    changes_by_slot: dict[int, list[int]] = {}
    previous_queues = (0,) * len(instance.nodes)
    for t, queues in enumerate(verdict.queues):
        if queues is previous_queues:  # the checker reuses the tuple after an idle slot
            continue
        changes_by_slot[t] = []
        for i, (previous_length, length) in enumerate(zip(previous_queues, queues)):
            if length != previous_length:
                changes_by_slot[t] += [i, length]
        previous_queues = queues
    return changes_by_slot
