"""The shortest frame from a solver that only answers for one T: a bisection within the limits."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ...instances import Instance, Schedule, SolverError, check, limits
from ...instances.graph import graph_of
from ...instances.schedule import as_schedule, padded, trimmed
from ...instances.traffic import commodities_of, flows_alone, flows_due_by
from ...models.bounds.counting import simple_bound
from ..interface import Answer, Options, Solver
from ..problem import Problem
from ..result import StopReason
from .deadline_conflicts import (
    SHARE_FOR_A_TEST,
    Clash,
    clashes_by_answer,
    clashes_by_counting,
    last_deadline,
)
from .effort import add_counters, options_for_next_part, options_reporting_only
from .stopping import limit_reached, solve_within_work_limit, work_done


class _Frame(Problem):
    """One question on the way to a shortest frame. To build its model is to build for the whole."""

    def __init__(self, whole: Problem, T: int, instance: Instance | None = None) -> None:
        super().__init__(instance or whole.instance, T, whole.formulation)
        self._whole = whole
        self.compositions = whole.compositions
        self._permutation_seed = whole._permutation_seed

    @contextmanager
    def building(self) -> Iterator[None]:
        with self._whole.building(), super().building():
            yield

    @contextmanager
    def confirming(self) -> Iterator[None]:
        with self._whole.confirming(), super().confirming():
            yield


class _Probes:
    """The calls of a solver for single frames, which share the limits of one run."""

    def __init__(self, solver: Solver, options: Options) -> None:
        self._solver = solver
        self._options = options
        self._counters: dict[str, float] = {}
        self._limit_of_a_probe: StopReason | None = None
        self.was_stopped = False  # whether a limit stopped the latest probe

    def limit_of_the_run(self) -> StopReason | None:
        """Return the limit that the probes have used up together, if any."""
        if self._options.reaches_work_limit(work_done(self._solver, self._counters)):
            return StopReason.WORK_LIMIT
        return None if self._options.seconds_left() else StopReason.TIME_LIMIT

    def ask(self, frame: _Frame, share: float, *reported: str) -> Answer:
        """Call the solver for one frame, with a share of what is left.

        Under a work limit, that is a share of the work alone: a share of the time would make the
        counts depend on the clock. Besides the counts, only the `reported` kinds of progress are
        passed on. A bound or a partial delivery in one frame says nothing of the other frames.
        """
        whole = options_reporting_only(self._options, "counters", *reported)
        time_share = share if whole.work_limit is None else 1.0
        start_fits = whole.start and len(whole.start) <= (frame.T or 0)
        is_same_network = frame.instance is frame._whole.instance
        options = replace(
            options_for_next_part(whole, self._counters, self._solver.main_counter, share),
            time_limit=time_share * whole.seconds_left(),
            started=time.perf_counter(),
            start=whole.start if start_fits and is_same_network else None,
        )
        answer = _answer_at(frame, self._solver, options)
        self._counters = add_counters(self._counters, answer.counters)
        is_solved = answer.infeasible or answer.schedule is not None
        limit = None if is_solved else limit_reached(self._solver, answer, options, is_solved)
        self.was_stopped = limit is not None
        if self._limit_of_a_probe != StopReason.TIME_LIMIT:
            self._limit_of_a_probe = limit or self._limit_of_a_probe
        return answer

    def conclude(self, answer: Answer, is_proved: bool = False) -> Answer:
        """Add the counts of all probes to the run's answer, and the reason why the run stops."""
        limit = None if is_proved else self._limit_of_a_probe or self.limit_of_the_run()
        return replace(answer, counters=self._counters, stop_reason=limit or StopReason.FINISHED)


def shortest_frame(problem: Problem, solver: Solver, options: Options) -> Answer:
    instance = problem.instance
    proved = simple_bound(instance).slots  # no shorter frame exists
    floor = proved  # no shorter frame is worth a try: a solver that gives up proves nothing
    ceiling = _longest_to_try(instance)
    best: Schedule | None = None
    probes = _Probes(solver, options)
    attempts: list[Schedule] = []
    deserves_another_try = False  # a limit stopped a probe that had only a share of the run
    message = None
    may_clash = bool(flows_due_by(instance))
    if options.start is not None and check(instance, options.start):
        best = trimmed(options.start)
        options.report(schedule=best)

    while not probes.limit_of_the_run() and (best is None or proved < len(best)):
        if best is None:
            if floor > ceiling:
                break
            T = min(2 * floor, ceiling)
            share = 0.5
        elif floor < len(best):
            T = (floor + len(best)) // 2
            share = 1.0 if proved == T else 0.5
        elif deserves_another_try:
            T = len(best) - 1
            share = 1.0
            deserves_another_try = False
        else:
            break
        frame = _Frame(problem, T)
        answer = probes.ask(frame, share, "schedule")
        if best is None and probes.was_stopped and frame.build_seconds and not frame.has_model:
            # The time ran out while the model was built, and a longer frame would take longer.
            ceiling = (floor + T - 1) // 2
            continue
        deserves_another_try |= probes.was_stopped
        message = answer.message or message
        proved = T + 1 if answer.infeasible else proved
        if answer.infeasible and best is None and may_clash and not probes.limit_of_the_run():
            if clash := _clash_of_deadlines(problem, probes):
                return probes.conclude(Answer(infeasible=True, message=str(clash)), is_proved=True)
            may_clash = False
        if answer.schedule is not None:
            best = trimmed(as_schedule(answer.schedule))
            if not check(instance, best, T):
                return probes.conclude(Answer(schedule=best[:T]))
            if floor > len(best):
                floor = proved
                deserves_another_try = False
        else:
            if answer.partial is not None:
                attempts.append(as_schedule(answer.partial))
            floor = max(floor, T + 1)
        options.report(schedule=best, lower_bound=proved)
    if best is None:
        partial = _best_attempt(instance, attempts)
        return probes.conclude(Answer(partial=partial, lower_bound=proved, message=message))
    is_proved = proved >= len(best)
    answer = Answer(schedule=best, lower_bound=proved, message=None if is_proved else message)
    return probes.conclude(answer, is_proved)


def first_frame(problem: Problem, solver: Solver, options: Options) -> Answer:
    """For a user's formulation, every T in turn: it may rule out T and allow a shorter one."""
    proved = simple_bound(problem.instance).slots
    probes = _Probes(solver, options)
    answer = Answer()
    attempts: list[Schedule] = []
    is_proved = False
    for T in range(proved, _longest_to_try(problem.instance) + 1):
        answer = probes.ask(_Frame(problem, T), 0.5)
        if answer.schedule is not None:
            is_proved = proved == T
            if len(trimmed(as_schedule(answer.schedule))) < proved:
                message = f"The changed model first allows this at T = {T}, with idle slots last."
                return probes.conclude(Answer(schedule=answer.schedule, message=message), is_proved)
            break
        if answer.partial is not None:
            attempts.append(as_schedule(answer.partial))
        if answer.infeasible and proved == T:
            proved += 1
        if probes.limit_of_the_run():
            break
    partial = _best_attempt(problem.instance, attempts) if answer.schedule is None else None
    answer = replace(answer, partial=partial, infeasible=False, optimal=False, lower_bound=proved)
    return probes.conclude(answer, is_proved)


def _best_attempt(instance: Instance, attempts: list[Schedule]) -> Schedule | None:
    return max(attempts, key=lambda slots: check(instance, slots).delivered, default=None)


def _clash_of_deadlines(problem: Problem, probes: _Probes) -> Clash | None:
    """If flows with a deadline fail with the network to themselves, no frame is long enough."""
    instance = problem.instance

    def clashes(alone: Instance, share: float = SHARE_FOR_A_TEST) -> bool | None:
        frame = _Frame(problem, last_deadline(alone), alone)
        return clashes_by_counting(alone) or clashes_by_answer(alone, probes.ask(frame, share))

    def goes_on() -> bool:
        return not probes.limit_of_the_run()

    # A deadline that leaves time to move every packet by itself would only enlarge the model.
    urgent = flows_due_by(instance)
    first_release = min(instance.flows[k].release for k in urgent)
    urgent = flows_due_by(instance, first_release + _longest_to_try(flows_alone(instance, urgent)))
    if not urgent or not clashes(flows_alone(instance, urgent), share=0.5):
        return None
    clash = Clash(instance, frozenset(urgent))
    return clash.narrowed(clashes_by_counting, goes_on).narrowed(clashes, goes_on)


def _answer_at(fixed: Problem, solver: Solver, options: Options) -> Answer:
    T = fixed.T
    answer = solve_within_work_limit(solver, fixed, options)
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
        for _, i, packets in own.releases
    )
