"""Restoring the digits that an external program drops when it prints a solution.

lp_solve prints six digits, which can be too few for a user's constraints to hold. The schedule
itself needs no digits, and it settles meshslot's variables exactly. So the schedule is fixed, and
HiGHS solves for the variables that the user has added.
"""

from dataclasses import replace

import pyomo.environ as pyo

from ...models.solution import activations_of, read_schedule, write_schedule
from ...models.translation.temporary_changes import preserve_values
from ..interface import Options
from .call import Call
from .highs import Highs

# HiGHS gets this long even if the time is up, since a schedule that is found must not be lost.
MIN_SECONDS = 0.5


def restore_digits(call: Call) -> None:
    """Give a user's variables precise values for the schedule that the model holds.

    If the user has added no variable, or if HiGHS finds no values, the model stays as it is.

    Args:
        call: The call whose solution has just been loaded into the model.
    """
    if not (call.edits and call.edits.new_variables):
        return
    m = call.problem.model
    seconds = max(MIN_SECONDS, call.options.seconds_left())
    with preserve_values(m):
        write_schedule(m, read_schedule(m))
        for x in activations_of(m).variables.values():
            x.fix()
        options = Options(time_limit=seconds, settings=Highs.Settings())
        outcome = Highs().optimize(replace(call, options=options, on_incumbent=lambda: None))
        precise_values = [
            (variable, variable.value)
            for variable in m.component_data_objects(pyo.Var)
            if variable.value is not None
        ]
    if outcome.has_solution:
        call.load_solution(precise_values)
