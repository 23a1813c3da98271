"""The shortest frame from a solver that only answers for one T: a bisection under a time limit."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...instances import Instance, Schedule, SolverError, check, limits
from ...instances.graph import graph_of
from ...instances.schedule import as_schedule, padded, trimmed
from ...instances.traffic import clash_of, commodities_of, deadlines_only
from ...models.bounds import simple_bound
from ..interface import Answer, Options, Solver
from ..problem import Problem


class _Frame(Problem):
    """One question on the way to a shortest frame. To build its model is to build for the whole."""

    def __init__(self, whole: Problem, T: int, instance: Instance | None = None) -> None:
        super().__init__(instance or whole.instance, T, whole.formulation)
        self._whole = whole

    @contextmanager
    def building(self) -> Iterator[None]:
        with self._whole.building(), super().building():
            yield


def shortest_frame(problem: Problem, solver: Solver, options: Options) -> Answer:
    instance = problem.instance
    proved = simple_bound(instance).slots  # no shorter frame exists
    floor = proved  # no shorter frame is worth a try: a solver that gives up proves nothing
    ceiling = _longest_to_try(instance)
    best: Schedule | None = None
    counters: Counter[str] = Counter()
    attempts: list[Schedule] = []
    timed_out, message, urgent = False, None, deadlines_only(instance)
    if options.start is not None and check(instance, options.start):
        best = trimmed(options.start)
        options.report(schedule=best)

    while options.seconds_left() > 0 and (best is None or proved < len(best)):
        if best is None:
            if floor > ceiling:
                break
            T, share = min(2 * floor, ceiling), 0.5
        elif floor < len(best):
            T = (floor + len(best)) // 2
            share = 1.0 if proved == T else 0.5
        elif timed_out:
            T, share, timed_out = len(best) - 1, 1.0, False
        else:
            break
        probe = _with_share(options, share, T)
        probe = replace(probe, report=lambda schedule=None, **_: options.report(schedule=schedule))
        answer = _answer_at(_Frame(problem, T), solver, probe)
        counters.update(answer.counters)
        message = answer.message or message
        proved = T + 1 if answer.infeasible else proved
        if answer.infeasible and best is None and urgent:
            tried, urgent = _deadlines_alone(urgent, problem, solver, options), None
            counters.update(tried.counters)
            if tried.infeasible:
                return replace(tried, counters=counters)
        if answer.schedule is not None:
            best = trimmed(as_schedule(answer.schedule))
            if not check(instance, best, T):
                return Answer(schedule=best if len(best) <= T else best[:T], counters=counters)
            floor, timed_out = (floor, timed_out) if floor <= len(best) else (proved, False)
        else:
            if answer.partial is not None:
                attempts.append(as_schedule(answer.partial))
            floor = max(floor, T + 1)
            timed_out |= not answer.infeasible and probe.seconds_left() < 0.1 * probe.time_limit
        options.report(schedule=best, lower_bound=proved)
    if best is None:
        partial = max(attempts, key=lambda slots: check(instance, slots).delivered, default=None)
        return Answer(partial=partial, lower_bound=proved, counters=counters, message=message)
    message = message if proved < len(best) else None
    return Answer(schedule=best, lower_bound=proved, counters=counters, message=message)


def first_frame(problem: Problem, solver: Solver, options: Options) -> Answer:
    """For a user's formulation, every T in turn: it may rule out T and allow a shorter one."""
    proved = simple_bound(problem.instance).slots
    counters: Counter[str] = Counter()
    answer = Answer()
    for T in range(proved, _longest_to_try(problem.instance) + 1):
        answer = _answer_at(_Frame(problem, T), solver, _with_share(options, 0.5, T))
        counters.update(answer.counters)
        if answer.schedule is not None:
            if len(trimmed(as_schedule(answer.schedule))) < proved:
                message = f"The changed model first allows this at T = {T}, with idle slots last."
                return Answer(schedule=answer.schedule, counters=counters, message=message)
            break
        proved += answer.infeasible and proved == T
        if not options.seconds_left():
            break
    return replace(answer, infeasible=False, optimal=False, lower_bound=proved, counters=counters)


def _deadlines_alone(
    urgent: Instance, problem: Problem, solver: Solver, options: Options
) -> Answer:
    """If the flows with a deadline fail with the network to themselves, no frame is long enough."""
    T = min(max(flow.deadline or 0 for flow in urgent.flows), _longest_to_try(urgent))
    is_whole = all((flow.deadline or 0) <= T for flow in urgent.flows)
    probe = replace(_with_share(options, 0.5, T), start=None)
    answer = _answer_at(_Frame(problem, T, urgent), solver, probe)
    if not (answer.infeasible and is_whole):
        return Answer(counters=answer.counters)
    return Answer(infeasible=True, counters=answer.counters, message=clash_of(urgent))


def _with_share(options: Options, share: float, T: int) -> Options:
    """For one frame. A bound or a partial delivery there says nothing of the others."""
    return replace(
        options,
        time_limit=share * options.seconds_left(),
        started=time.perf_counter(),
        start=options.start if options.start and len(options.start) <= T else None,
        report=Options().report,
    )


def _answer_at(fixed: Problem, solver: Solver, options: Options) -> Answer:
    T, answer = fixed.T, solver.solve(fixed, options)
    if answer.schedule is None and answer.partial is not None:
        attempt = as_schedule(answer.partial)[:T]
        valid = check(fixed.instance, attempt) and not _broken_edit(fixed, attempt)
        answer = replace(answer, partial=attempt, schedule=attempt if valid else None)
    elif answer.schedule is not None:
        answer = replace(answer, schedule=(claimed := as_schedule(answer.schedule)))
        if check(fixed.instance, claimed, T) and (name := _broken_edit(fixed, claimed)):
            raise SolverError(f"At T = {T}, the schedule breaks {name}, which was added.")
    return answer


def _broken_edit(fixed: Problem, schedule: Schedule) -> str | None:
    edits = fixed.edits() if fixed.formulation.is_users else None
    return edits.broken_by(fixed.model, padded(trimmed(schedule), fixed.T or 0)) if edits else None


def _longest_to_try(instance: Instance) -> int:
    return min(limits.SLOTS, 4 * _one_packet_at_a_time(instance) + 8)


def _one_packet_at_a_time(instance: Instance) -> int:
    """A frame that is long enough in every variant."""
    graph = graph_of(instance)
    return instance.last_arrival + sum(
        packets * int(graph.hops_to(own.destination)[i])
        for own in commodities_of(instance)
        for _, i, packets in own.births
    )
