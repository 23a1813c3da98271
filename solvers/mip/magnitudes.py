"""Refusing the numbers of a user's model that a MIP solver would misread.

A solver takes `INFINITY` or more for infinity. That does no harm in an upper bound. But given a
lower bound of infinity, or a coefficient that is not a number, solvers drop rows or report a
false proof.
"""

import math
from typing import Any

from pyomo.repn import generate_standard_repn

from ...instances import UnsupportedError
from ...models.custom.edits import Edits, value_range
from ...models.solution import objective_of
from ...models.translation.coefficient_ranges import unit_of
from ...models.translation.matrix import INFINITY


def require_readable_numbers(m: Any, edits: Edits, max_coefficient: float) -> None:
    """Check the bounds, right-hand sides and coefficients that a user has put in a model.

    Args:
        m: The model.
        edits: What the user has changed in the model.
        max_coefficient: The size from which the solver cannot take a coefficient.

    Raises:
        UnsupportedError: If the solver would misread a number. The message names its place.
    """
    for variable in edits.variables:
        _require_reachable(variable, *value_range(variable))
    for row in edits.rows:
        form = generate_standard_repn(row.body)
        _require_coefficients(row, form, max_coefficient)
        low, high = (None if side is None else side - form.constant for side in (row.lb, row.ub))
        _require_reachable(row, low, high)
    goal = objective_of(m)
    if edits.objective_changed and goal is not None:
        form = generate_standard_repn(goal.expr)
        _require_coefficients(goal, form, math.inf)
        # The solver gets the objective in units of its finest step.
        _require_coefficients(goal, form, max_coefficient * unit_of(goal.expr))


def _require_reachable(component: Any, low: float | None, high: float | None) -> None:
    # These comparisons are also false for a bound that is not a number.
    if low is not None and not low < INFINITY:
        demand = f"at least {low:g}"
    elif high is not None and not high > -INFINITY:
        demand = f"at most {high:g}"
    else:
        return
    raise UnsupportedError(
        f"{component.name} must be {demand}, but a MIP solver takes only values of a size under "
        f"{INFINITY:g}. Correct that bound, or use larger units."
    )


def _require_coefficients(component: Any, form: Any, limit: float) -> None:
    for variable, coefficient in zip(form.linear_vars, form.linear_coefs):
        if not abs(coefficient) < limit:
            allowed = "a finite number" if math.isinf(limit) else f"a size under {limit:g}"
            raise UnsupportedError(
                f"In {component.name}, {variable.name} has the coefficient {coefficient:g}, but "
                f"this solver needs {allowed}. For a big M, use the smallest value that is valid."
            )
