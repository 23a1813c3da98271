"""How the kernels cost each objective. This is the only module of theirs that names objectives.

Compiled code cannot call the records of `models/objectives/`. It counts three things itself, and
each objective says here which of them is its cost. That cost equals `Objective.cost_of`, which is
always minimised.

| objective     | cost                       | where a working schedule holds it                 |
| ------------- | -------------------------- | ------------------------------------------------- |
| `delivered`   | the undelivered packets    | the packets that are not at an end after slot T   |
| `activations` | the active links           | the sum of `link_count` over the slots            |
| `delay`       | the slots spent on the way | the sum of the queues not at an end, in all slots |

The last two add up slot by slot, and are called the *running cost*. To teach the kernels a new
objective, add a row to `_COSTS`, count its cost in `running_cost` here and in
`search/delta_evaluation.py`, and list its name among the variants of `greedy` and `search`.
"""

from typing import NamedTuple

import numpy as np

from ...instances import Instance
from .arrays import Traffic
from .working_schedule import WorkingSchedule


class ObjectiveCost(NamedTuple):
    """What an objective counts. At most one field is true, and none is without an objective.

    Attributes:
        counts_undelivered: Each packet that the frame does not deliver costs 1.
        counts_activations: Each active link costs 1 in each slot.
        counts_delay: Each packet costs 1 for each slot that it begins in a queue on its way.
    """

    counts_undelivered: bool = False
    counts_activations: bool = False
    counts_delay: bool = False


_COSTS: dict[str | None, ObjectiveCost] = {
    None: ObjectiveCost(),
    "delivered": ObjectiveCost(counts_undelivered=True),
    "activations": ObjectiveCost(counts_activations=True),
    "delay": ObjectiveCost(counts_delay=True),
}


def objective_cost_of(instance: Instance) -> ObjectiveCost:
    """Return what the objective of an instance counts.

    Args:
        instance: An instance with no objective, or with one that the kernels handle.
    """
    return _COSTS[instance.objective]


def running_cost(instance: Instance, traffic: Traffic, working: WorkingSchedule, slots: int) -> int:
    """Return the activations or the delay, whichever the objective counts, and otherwise 0.

    Args:
        instance: The instance, which names the objective.
        traffic: Its packets.
        working: The working schedule.
        slots: How many slots to count, from the start of the frame.
    """
    objective = objective_cost_of(instance)
    if objective.counts_delay:
        queue_length = working.queue_length[:slots]
        in_all_queues = queue_length.sum(dtype=np.int64)
        at_ends = queue_length[:, traffic.ends].sum(dtype=np.int64)
        return int(in_all_queues - at_ends)
    if objective.counts_activations:
        return int(working.link_count[:slots].sum())
    return 0
