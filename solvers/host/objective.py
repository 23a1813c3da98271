"""The objective of a run, in the one form that the referee needs.

The objective comes from one of two places. An instance names an `Objective` record of
`models/objectives/`, which computes a value from the checker's verdict. Or a user has put an
objective into the Pyomo model, and the value is then read from the model.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from ...instances import Verdict
from ...models.objectives import OBJECTIVES, Sense
from ..problem import Problem

if TYPE_CHECKING:
    from ...models.custom.edits import Edits

# The solvers' tolerances blur a user's continuous variables. So two values of a user's objective
# count as equal if they differ by at most this share of the objective's finest step.
TOLERANCE_IN_STEPS = 1e-4


class RunObjective(NamedTuple):
    """What makes one valid schedule better than another in a fixed frame.

    Attributes:
        name: The objective's name. It is None if the run has no objective.
        value: Takes the checker's verdict on a valid schedule, and returns the schedule's value,
            or None without an objective. For a user's objective, the model's variables must hold
            the schedule.
        sense: Whether less or more is better. A value times the sense is a cost, to be minimised.
        tolerance: Two values that differ by no more than this count as equal.
    """

    name: str | None
    value: Callable[[Verdict], float | None]
    sense: Sense = Sense.MINIMISE
    tolerance: float = 0.0


NO_OBJECTIVE = RunObjective(name=None, value=lambda verdict: None)


def run_objective_of(problem: Problem, edits: "Edits | None") -> RunObjective:
    """Return a user's objective if the edits change the objective, and otherwise the instance's.

    Args:
        problem: The problem of the run.
        edits: What a user has changed in the model, if anything.
    """
    if edits and edits.objective_changed:
        return _users_objective(problem.model)
    if problem.instance.objective is None:
        return NO_OBJECTIVE
    record = OBJECTIVES[problem.instance.objective]
    return RunObjective(
        name=record.name, value=partial(record.value, problem.instance), sense=record.sense
    )


def _users_objective(m: Any) -> RunObjective:
    # These modules import Pyomo, which a run without a model must not load.
    from ...models.translation.active_objective import objective_of
    from ...models.translation.coefficient_ranges import objective_unit_of

    objective = objective_of(m)
    if objective is None:
        return NO_OBJECTIVE
    return RunObjective(
        name=objective.name,
        value=lambda verdict: objective(exception=False),
        sense=Sense(int(objective.sense)),
        tolerance=TOLERANCE_IN_STEPS * objective_unit_of(objective.expr),
    )
