"""What makes one valid schedule better than another in a fixed frame."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ...instances import Verdict
from ...models.objectives import OBJECTIVES
from ..problem import Problem

if TYPE_CHECKING:
    from ...models.custom.edits import Edits

SHARE_OF_A_UNIT = 1e-4  # what the solvers' tolerances can make of a user's continuous variables


class Goal(NamedTuple):
    name: str | None
    value: Callable[[Verdict], float | None]
    sign: int = 1  # -1 if more is better
    tolerance: float = 0.0  # values that differ by no more are equal


NO_GOAL = Goal(None, lambda verdict: None)


def goal_of(problem: Problem, edits: "Edits | None") -> Goal:
    """A user's own objective is read from the model, which must then hold the schedule."""
    if not (edits and edits.objective_changed):
        if problem.instance.objective is None:
            return NO_GOAL
        objective = OBJECTIVES[problem.instance.objective]
        return Goal(objective.name, objective.value, int(objective.sense))
    from ...models.solution import objective_of
    from ...models.translation.coefficient_ranges import unit_of

    if (own := objective_of(problem.model)) is None:
        return NO_GOAL
    tolerance = SHARE_OF_A_UNIT * unit_of(own.expr)
    return Goal(own.name, lambda _: own(exception=False), int(own.sense), tolerance)
