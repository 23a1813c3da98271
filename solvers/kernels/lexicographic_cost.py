"""How good a draft is."""

from typing import NamedTuple

import numpy as np

from ...instances import Instance
from .arrays import Traffic
from .working_schedule import WorkingSchedule


class LexicographicCost(NamedTuple):
    """The lower the better, field by field."""

    missing: int  # packets that must be delivered, and are not
    cost: int  # its slots, or the objective: for `delivered`, the packets that are not
    slots: int  # up to its last delivery, if nothing is missing


def lexicographic_cost_of(
    instance: Instance, traffic: Traffic, draft: WorkingSchedule, slots: int
) -> LexicographicCost:
    """Of its first `slots` slots."""
    delivered = draft.queue[: slots + 1, traffic.ends].sum(axis=1)
    left = instance.total - int(delivered[-1])
    if left and instance.objective != "delivered":
        return LexicographicCost(left, 0, slots)
    slots = int(delivered.argmax())
    if instance.objective is None:
        return LexicographicCost(0, slots, slots)
    if instance.objective == "delivered":
        return LexicographicCost(0, left, slots)
    return LexicographicCost(0, objective_value(instance, traffic, draft, slots), slots)


def objective_value(
    instance: Instance, traffic: Traffic, draft: WorkingSchedule, slots: int
) -> int:
    """The activations or the delay of those slots; 0 under another objective."""
    if instance.objective == "delay":
        queues = draft.queue[:slots]
        return int(queues.sum(dtype=np.int64) - queues[:, traffic.ends].sum(dtype=np.int64))
    return int(draft.active[:slots].sum()) if instance.objective == "activations" else 0
