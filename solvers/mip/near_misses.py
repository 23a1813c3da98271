"""From a MIP solver's solution to a schedule: what only its tolerance let through is cut off."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any

import pyomo.environ as pyo

from ...instances import Link, Schedule, Verdict, check
from ...models.solution import (
    activations_of,
    objective_of,
    read_schedule,
    temporary,
    write_schedule,
)
from ..host.effort import options_for_next_part
from ..interface import Answer
from ..result import StopReason
from .call import Call, Outcome
from .work_meter import limit_of

# A tolerance of 1e-6 on a binary, times the big M, stays far below this. A larger miss is a
# fault of the model or the solver, and the checker must see it.
NEAR_MISS_DB = 0.05


def answer_of(optimize: Callable[[Call], Outcome], call: Call, main_counter: str | None) -> Answer:
    """Solve, and solve again for as long as the solution fails (8) by a hair.

    Args:
        optimize: The adapter's function that calls its library once.
        call: The problem and the options. Valid incumbents go to the options' `report`.
        main_counter: The counter that the work limit applies to, over all the calls together.

    Returns:
        The solver's own word. Its bound is on the objective that the solver was given.
    """
    m = call.problem.model
    options = call.options
    counters: Counter[str] = Counter()
    with temporary(m, "near_misses", pyo.ConstraintList()) as cuts:
        while True:
            if options.start is not None:
                write_schedule(m, options.start)
            outcome = optimize(
                replace(
                    call,
                    options=options_for_next_part(options, counters, main_counter),
                    on_incumbent=lambda: _report_if_valid(call),
                )
            )
            counters.update(outcome.counters)
            has_objective = objective_of(m) is not None
            is_complete = outcome.optimal or outcome.infeasible or not has_objective
            own_reason = StopReason.FINISHED if is_complete else StopReason.GAVE_UP
            answer = Answer(
                counters=counters,
                message=outcome.message,
                objective_bound=outcome.dual_bound if has_objective else None,
                stop_reason=outcome.limit or own_reason,
            )
            if not outcome.solved:
                return replace(answer, infeasible=outcome.infeasible)
            schedule = _schedule(call)
            misses = _near_misses(schedule, check(call.problem.instance, schedule))
            if not misses:
                return replace(answer, schedule=schedule, optimal=outcome.optimal and has_objective)
            counters["near_misses"] += len(misses)
            is_out_of_work = options.reaches_work_limit(counters[main_counter or ""])
            if limit := limit_of(options.seconds_left() == 0, is_out_of_work):
                return replace(answer, partial=schedule, stop_reason=limit)
            T, x = activations_of(m)
            for links, t in product(sorted(misses), range(T)):
                if all((e, t) in x for e in links):
                    cuts.add(sum(x[e, t] for e in links) <= len(links) - 1)


def is_valid(call: Call, schedule: Schedule) -> bool:
    m = call.problem.model
    return bool(check(call.problem.instance, schedule)) and not (
        call.edits and call.edits.broken_by(m, schedule)
    )


def _report_if_valid(call: Call) -> None:
    if is_valid(call, schedule := _schedule(call)):
        call.options.report(schedule=schedule)


def _schedule(call: Call) -> Schedule:
    schedule = read_schedule(m := call.problem.model)
    # A user's rows may ask for a link that carries nothing.
    return schedule if call.edits else _without_idle_links(m, schedule)


def _without_idle_links(m: Any, schedule: Schedule) -> Schedule:
    write_schedule(m, schedule)
    busy = tuple(
        tuple(e for e in slot if m.flow[e.serving(None), t].value)
        for t, slot in enumerate(schedule)
    )
    if busy != schedule:
        write_schedule(m, busy)
    return busy


def _near_misses(schedule: Schedule, verdict: Verdict) -> set[tuple[Link, ...]]:
    return {
        schedule[v.slot]
        for v in verdict.violations
        if v.slot is not None and v.shortfall_db is not None and v.shortfall_db < NEAR_MISS_DB
    }
