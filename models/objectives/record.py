"""The record that holds all that meshslot knows of one objective."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from ...instances import Instance, Verdict
from ...instances.objectives import OBJECTIVE_NAMES
from ..bounds.delivery import Throughput

# The variants under which the records' counting bounds are known to hold.
BOUNDS_HOLD_FOR = frozenset(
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
        "flows",
        "objective",
        *OBJECTIVE_NAMES,
    }
)


class Sense(IntEnum):
    """Whether less or more is better. The values are Pyomo's, and turn a value into a cost."""

    MINIMISE = 1
    MAXIMISE = -1


@dataclass(frozen=True, kw_only=True)
class Objective:
    """An objective at a fixed frame length.

    Attributes:
        name: The name by which an instance asks for the objective.
        sense: Whether the objective is minimised or maximised.
        description: One sentence, which `explain` prints above the objective.
        expression: Takes the Pyomo model, and returns the objective's expression. Write it with
            `def`, since `explain` reads its source. `models/paper.py` lists the variables.
        expression_with_flows: The expression for an instance with flows, if it differs.
            `models/flows.py` lists the further variables of that model.
        add_auxiliaries: Adds to the Pyomo model any variables and constraints that the expression
            needs, such as those that linearise a maximum. It imports Pyomo in its body. For the
            longest queue, it would add a variable `m.peak` and the constraints `m.q[i, t] <=
            m.peak`, and the expression would be `m.peak`.
        value: Takes the instance and the checker's verdict on a valid schedule, and returns the
            schedule's value, which must equal the expression's best value for that schedule.
        ideal: Takes the instance, and returns a value that no schedule can beat in any variant.
        counting_bound: Takes the instance, T and an optional bound on the throughput, and returns
            a stronger such value. It must hold for each variant in `BOUNDS_HOLD_FOR`. It is
            optional: only `search` and `exact` use it, and the MIP solvers find their own bounds.
    """

    name: str
    sense: Sense
    description: str
    expression: Callable[[Any], Any]
    expression_with_flows: Callable[[Any], Any] | None = None
    add_auxiliaries: Callable[[Any], None] | None = None
    value: Callable[[Instance, Verdict], int]
    ideal: Callable[[Instance], int]
    counting_bound: Callable[[Instance, int, Throughput | None], int] | None = None

    def bound(self, instance: Instance, T: int, throughput: Throughput | None = None) -> int:
        """Return the strongest known value that no valid schedule can beat.

        Args:
            instance: The network and its traffic.
            T: The frame length in slots.
            throughput: An upper bound on the delivered packets that the caller has proved, if any.

        Returns:
            A lower bound if the objective is minimised, and an upper bound if it is maximised.
        """
        if self.counting_bound is None or not instance.variants <= BOUNDS_HOLD_FOR:
            return self.ideal(instance)
        return self.counting_bound(instance, T, throughput)

    def cost_of(self, instance: Instance, value: int) -> int:
        """Turn a value into a cost: its distance from the ideal, which is always minimised.

        Args:
            instance: The network and its traffic.
            value: A value of this objective, or a bound on it.

        Returns:
            The cost. Under `delivered`, for example, that is the packets that are not delivered.
        """
        return self.sense * (value - self.ideal(instance))

    def value_of(self, instance: Instance, cost: int) -> int:
        """Turn a cost back into a value. This is the inverse of `cost_of`.

        Args:
            instance: The network and its traffic.
            cost: A distance from the ideal value.

        Returns:
            The value of this objective that has that cost.
        """
        return self.ideal(instance) + self.sense * cost
