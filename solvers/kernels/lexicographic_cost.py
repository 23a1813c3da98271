"""The lexicographic cost, by which finished working schedules are compared.

Validity comes first, then the objective, and then the length. The annealing in `search` does not
use this cost to judge a move: it has a smoother one, in `search/delta_evaluation.py`.
"""

from typing import NamedTuple

from ...instances import Instance
from .arrays import Traffic
from .objective_costs import objective_cost_of, running_cost
from .working_schedule import WorkingSchedule


class LexicographicCost(NamedTuple):
    """The quality of a working schedule. Lower is better, and the first field that differs decides.

    Attributes:
        missing: The packets that constraint (2) asks for and that are not delivered. The schedule
            is valid if this is 0.
        cost: The objective's cost or, without an objective, `slots`. It is 0 if packets are
            missing.
        slots: The slots up to the last delivery or, if packets are missing, all that were judged.
    """

    missing: int
    cost: int
    slots: int


def lexicographic_cost_of(
    instance: Instance, traffic: Traffic, working: WorkingSchedule, slots: int
) -> LexicographicCost:
    """Return the lexicographic cost of the first slots of a working schedule.

    Args:
        instance: The instance, which names the objective.
        traffic: Its packets.
        working: The working schedule.
        slots: How many slots to judge, from the start of the frame.
    """
    delivered_by_slot = working.queue_length[: slots + 1, traffic.ends].sum(axis=1)
    undelivered = instance.total - int(delivered_by_slot[-1])
    if undelivered > 0 and instance.must_deliver_all:
        return LexicographicCost(missing=undelivered, cost=0, slots=slots)
    useful_slots = int(delivered_by_slot.argmax())
    if instance.objective is None:
        cost = useful_slots
    elif objective_cost_of(instance).counts_undelivered:
        cost = undelivered
    else:
        cost = running_cost(instance, traffic, working, useful_slots)
    return LexicographicCost(missing=0, cost=cost, slots=useful_slots)
