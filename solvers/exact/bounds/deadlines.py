"""Proving that some flows cannot all meet their deadlines, in a frame of any length.

For each deadline, the flows that are due by then are given the network to themselves. If a lower
bound says that they need more slots than that deadline allows, the instance has no schedule, since
other traffic never helps them. `solvers/host/deadline_conflicts.py` then narrows the flows down to
a minimal set.
"""

from collections.abc import Callable
from functools import partial

from ....instances import Instance
from ....instances.graph import graph_of
from ....instances.traffic import flows_due_by, isolate_flows
from ...host.deadline_conflicts import (
    DeadlineConflict,
    decide_by_counting,
    last_deadline,
    narrow_with_builtin_solvers,
)
from .rank_inequalities import RANK_BOUND_VARIANTS, rank_bound

# The test uses the counting bound and the rank bound, which holds under fewer variants.
DEADLINE_TEST_VARIANTS = RANK_BOUND_VARIANTS


def explain_deadline_conflict(
    instance: Instance,
    seconds_left: Callable[[], float],
    seconds_to_narrow: Callable[[], float] | None = None,
) -> str | None:
    """Look for flows that need more slots than the last of their deadlines.

    Args:
        instance: The whole instance.
        seconds_left: Gives the time that is left to look for such flows.
        seconds_to_narrow: Gives the time that is left to make their set minimal. The default is
            `seconds_left`.

    Returns:
        A message that names the flows, or None if none were found.
    """
    if not instance.must_deliver_all:  # late packets then only fail to count
        return None
    if seconds_to_narrow is None:
        seconds_to_narrow = seconds_left
    for deadline in sorted({flow.deadline for flow in instance.flows if flow.deadline}):
        if not seconds_left():
            break
        due_flows = flows_due_by(instance, deadline)
        if due_flows and _bounds_refute(seconds_left, isolate_flows(instance, due_flows)):
            conflict = DeadlineConflict(instance, frozenset(due_flows))
            test = partial(_bounds_refute, seconds_to_narrow)
            return str(narrow_with_builtin_solvers(conflict, test, seconds_to_narrow))
    return None


def _bounds_refute(seconds_left: Callable[[], float], alone: Instance) -> bool | None:
    """Return True if a bound exceeds the last deadline, and None if that stays undecided."""
    if decide_by_counting(alone):
        return True
    if rank_bound(graph_of(alone), seconds_left).slots > last_deadline(alone):
        return True
    return None
