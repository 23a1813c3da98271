"""No-good cuts, which remove the solutions that only a library's tolerance lets through.

Constraint (10), the linear form of (8), has a big M, so a binary that is off by its tolerance can
hide a little interference. A *near miss* is the set of links in a slot that the library accepts,
but in which the checker finds an SIR short by less than `NEAR_MISS_DB`. For each near miss S and
each slot t, the no-good cut

    sum(x[e, t] for e in S) <= len(S) - 1

forbids that all of S is active at once. The library then solves the model again, until its
solution has no near miss or a limit is reached.

Further links only add interference, so no valid schedule has all of S in one slot. The cuts thus
remove no valid schedule, and a proof for the model with the cuts holds for the model without them.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from ...instances import Instance, Link, Schedule, check
from ...models.solution import activations_of, read_schedule, write_schedule
from ...models.translation.active_objective import objective_of
from ...models.translation.temporary_changes import temporary_component
from ..host.effort import options_for_next_part
from ..interface import Answer
from ..result import StopReason
from .call import Call, Outcome, limit_of

# A tolerance of 1e-6 on a binary, times the big M, stays far below this. A larger miss is a
# fault of the model or the solver, and the checker must see it.
NEAR_MISS_DB = 0.05

_MAY_BE_UNBOUNDED = "The model is unbounded or infeasible. Give your variables finite bounds."


def solve_with_no_good_cuts(
    optimize: Callable[[Call], Outcome], call: Call, main_counter: str | None
) -> Answer:
    """Solve the model, and cut off near misses and solve again for as long as there are any.

    Args:
        optimize: The adapter's function that calls its library once.
        call: The problem and the options. Valid incumbents go to the options' `report`.
        main_counter: The counter that the work limit applies to, over all the calls together.

    Returns:
        What the library said last, with the counts of all its calls. Any bound is on the model's
        active objective, which may be a scaled one. The cuts are taken out of the model again.
    """
    m = call.problem.model
    options = call.options
    counters: Counter[str] = Counter()
    with temporary_component(m, "near_misses", pyo.ConstraintList()) as cuts:
        while True:
            if options.start is not None:
                write_schedule(m, options.start)
            next_call = replace(
                call,
                options=options_for_next_part(options, counters, main_counter),
                on_incumbent=lambda: _report_incumbent_if_valid(call),
            )
            outcome = _settle_infeasible_or_unbounded(optimize(next_call), call)
            counters.update(outcome.counters)
            has_objective = objective_of(m) is not None
            answer = _answer_without_claims(outcome, counters, has_objective)
            if not outcome.has_solution:
                return replace(answer, infeasible=outcome.infeasible)

            schedule = _schedule_in_model(call)
            near_misses = _find_near_misses(call.problem.instance, schedule)
            if not near_misses:
                return replace(answer, schedule=schedule, optimal=outcome.optimal and has_objective)
            counters["near_misses"] += len(near_misses)
            limit = limit_of(
                is_out_of_time=options.seconds_left() == 0,
                is_out_of_work=options.reaches_work_limit(counters[main_counter or ""]),
            )
            if limit is not None:
                return replace(answer, partial=schedule, stop_reason=limit)
            _add_no_good_cuts(m, cuts, near_misses)


def is_valid_schedule(call: Call, schedule: Schedule) -> bool:
    """Tell whether a schedule passes the checker, and keeps what a user has added to the model.

    Args:
        call: The call whose problem and edits apply.
        schedule: The schedule. Under edits, it is written into the model's variables.
    """
    if not check(call.problem.instance, schedule):
        return False
    return not (call.edits and call.edits.find_violation(call.problem.model, schedule))


def _settle_infeasible_or_unbounded(outcome: Outcome, call: Call) -> Outcome:
    """Read "infeasible or unbounded" as "infeasible", unless the model can be unbounded."""
    if not outcome.infeasible_or_unbounded:
        return outcome
    if call.has_users_objective:
        return replace(outcome, message=_MAY_BE_UNBOUNDED)
    return replace(outcome, infeasible=True)


def _answer_without_claims(
    outcome: Outcome, counters: Mapping[str, float], has_objective: bool
) -> Answer:
    """Make an answer with the counts, the dual bound and the stop reason of an outcome."""
    if outcome.limit is not None:
        stop_reason = outcome.limit
    elif outcome.optimal or outcome.infeasible or not has_objective:
        stop_reason = StopReason.FINISHED
    else:
        stop_reason = StopReason.GAVE_UP
    return Answer(
        counters=counters,
        message=outcome.message,
        objective_bound=outcome.dual_bound if has_objective else None,
        stop_reason=stop_reason,
    )


def _find_near_misses(instance: Instance, schedule: Schedule) -> set[tuple[Link, ...]]:
    near_misses = set()
    for violation in check(instance, schedule).violations:
        if violation.slot is None or violation.shortfall_db is None:
            continue
        if violation.shortfall_db < NEAR_MISS_DB:
            near_misses.add(schedule[violation.slot])
    return near_misses


def _add_no_good_cuts(m: Any, cuts: Any, near_misses: set[tuple[Link, ...]]) -> None:
    T, x = activations_of(m)
    for links in sorted(near_misses):
        for t in range(T):
            if all((e, t) in x for e in links):  # a user's model may lack some variables
                cuts.add(sum(x[e, t] for e in links) <= len(links) - 1)


def _report_incumbent_if_valid(call: Call) -> None:
    schedule = _schedule_in_model(call)
    if is_valid_schedule(call, schedule):
        call.options.report(schedule=schedule)


def _schedule_in_model(call: Call) -> Schedule:
    m = call.problem.model
    schedule = read_schedule(m)
    if call.edits:  # a user's constraints may ask for a link that carries nothing
        return schedule
    return _drop_idle_links(m, schedule)


def _drop_idle_links(m: Any, schedule: Schedule) -> Schedule:
    """Leave out the active links that carry no packet, in the schedule and in the model."""
    write_schedule(m, schedule)
    busy_slots = []
    for t, slot in enumerate(schedule):
        # `m.flow` is indexed by the link alone, without the flow that the link serves.
        busy_slots.append(tuple(e for e in slot if m.flow[e.serving(None), t].value))
    busy_schedule = tuple(busy_slots)
    if busy_schedule != schedule:
        write_schedule(m, busy_schedule)
    return busy_schedule
