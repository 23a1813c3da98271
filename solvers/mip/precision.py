"""External programs print their solutions with few digits: lp_solve with six."""

from dataclasses import replace

import pyomo.environ as pyo

from ...models.solution import activations_of, read_schedule, values_kept, write_schedule
from ..interface import Options
from .call import Call
from .highs import Highs

SECONDS = 0.5  # also when the time is up: a schedule that is found must not be lost


def restore_digits(call: Call) -> None:
    """A schedule gives our own variables exactly. A user's are solved for again, under it."""
    if not (call.edits and call.edits.new_variables):
        return
    m, seconds = call.problem.model, max(SECONDS, call.options.seconds_left())
    with values_kept(m):
        write_schedule(m, read_schedule(m))
        for active in activations_of(m).variables.values():
            active.fix()
        options = Options(seconds, settings=Highs.Settings())
        outcome = Highs().optimize(replace(call, options=options, on_incumbent=lambda: None))
        values = [(v, v.value) for v in m.component_data_objects(pyo.Var) if v.value is not None]
    if outcome.solved:
        call.load(values)
