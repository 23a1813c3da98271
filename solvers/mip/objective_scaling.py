"""Scaling the objective for a MIP library, and turning the library's dual bound into a proved one.

A library's tolerances are absolute, so it would overlook the differences in an objective whose
coefficients are tiny. An objective's *finest step* is the least difference among the sizes of its
coefficients and 0. A library always gets an objective whose finest step is 1. The built-in
objectives take only whole values as they are, and a user's objective is divided by its finest step.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pyomo.repn import generate_standard_repn

from ...models.translation.active_objective import objective_of, replace_objective
from ...models.translation.coefficient_ranges import objective_unit_of
from .call import Call

# The most that a library's tolerance may be worth in a proof, in packets or in finest steps.
MAX_ERROR = 1e-3


@contextmanager
def scaled_objective(call: Call) -> Iterator[Callable[[float], float]]:
    """Give the model an objective whose finest step is 1, for a `with` block.

    Args:
        call: The call whose model is to be solved.

    Yields:
        A function from a library's dual bound to a bound on the model's original objective. That
        bound is weakened by what a tolerance can be worth.
    """
    objective = objective_of(call.problem.model)
    sense = 1 if objective is None else int(objective.sense)  # -1 if it is maximised
    if objective is None or not call.has_users_objective:
        yield lambda dual_bound: _round_to_whole_bound(dual_bound, sense)
        return
    terms = generate_standard_repn(objective.expr)
    constant = terms.constant
    finest_step = objective_unit_of(objective.expr)
    terms.constant = 0
    with replace_objective(
        objective, "in_units", terms.to_expression() / finest_step, objective.sense
    ):
        yield lambda dual_bound: constant + finest_step * (dual_bound - sense * MAX_ERROR)


def _round_to_whole_bound(dual_bound: float, sense: int) -> int:
    """Strengthen a bound on a whole-valued objective, after allowing for the library's error."""
    error = MAX_ERROR * max(1, MAX_ERROR * abs(dual_bound))  # a large bound has a relative error
    return sense * math.ceil(sense * dual_bound - error)
