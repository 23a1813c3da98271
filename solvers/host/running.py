"""One run of one solver in this process: from its options to a checked result."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from ..._runtime.errors import MeshslotError
from ..._runtime.user_code import fault_of
from ...instances import Instance, UnsupportedError
from ...instances.periodic import note_on_repeating
from ...instances.reachability import stranded
from ...models.bounds.counting import simple_bound
from ..interface import EDITS, SHORTEST, START, WORK_LIMIT, Answer, Options, Solver
from ..problem import Problem
from ..result import Result, Status, StopReason
from .bisection import first_frame, shortest_frame
from .families import with_families
from .referee import Referee
from .refusals import unsupported_combination
from .registry import Configured
from .stopping import limit_reached, solve_within_work_limit
from .watchdog import stopped_after

# A run that has not ended this long after its limit is stopped: the larger of the two.
GRACE_SECONDS, GRACE_SHARE = 0.6, 0.03


def run(
    problem: Problem,
    configured: Configured,
    options: Options,
    watch: Callable[[Result], None] | None = None,
    on_start: Callable[[], None] = lambda: None,
    grace_seconds: float = GRACE_SECONDS,
    on_counters: Callable[[Mapping[str, float]], None] = lambda counters: None,
) -> Result:
    """Run a solver in this process, and judge what the solver claims.

    Args:
        problem: What the solver is asked.
        configured: The solver, with its label and its settings.
        options: The limits, the seed, the threads, the start and the log.
        watch: Is given the result so far, whenever that result improves.
        on_start: Is called as the clock starts, after imports and compilation.
        grace_seconds: How long after its time limit a run that has not ended is stopped.
        on_counters: Is given the counts so far, whenever the solver reports any.

    Returns:
        The checked result, with the reason why the run stopped.
    """
    instance = problem.instance
    solver = configured.solver
    began = time.perf_counter()

    def watch_with_families(so_far: Result) -> None:
        # Before its first model, a run cannot tell whether it is going to build one.
        if watch and problem.compositions:
            watch(with_families(so_far, problem, solver, options))
        elif watch:
            watch(so_far)

    watcher = watch_with_families if watch else None
    referee = Referee(problem, configured.label, solver.main_counter, watcher, on_counters)
    if refusal := _refusal(solver, instance, referee.changed_by, options):
        referee.start_clock()  # the words of a refusal may have needed imports
        return referee.without_answer(Status.UNSUPPORTED, refusal)
    if instance.must_deliver_all and (cause := stranded(instance)):
        result = referee.without_answer(Status.INFEASIBLE, cause)
        return replace(result, stop_reason=StopReason.FINISHED)
    built_before = problem.build_seconds or 0.0
    spent = time.perf_counter() - began
    try:
        solver.prepare()
        on_start()
        referee.start_clock()
        given = Options(
            time_limit=float(options.time_limit),
            seed=int(options.seed),
            threads=threads_under(options.work_limit, int(options.threads)),
            settings=configured.settings,
            start=options.start,
            report=referee.report,
            started=time.perf_counter() - spent,
            work_limit=options.work_limit and int(options.work_limit),
            log=options.log,
        )
        allowed = given.time_limit - spent + max(grace_seconds, GRACE_SHARE * given.time_limit)
        judged = stopped_after(allowed, lambda: _judged(problem, solver, given, referee))
        result = judged or _stopped_by_the_host(referee, given.time_limit)
    except UnsupportedError as error:
        return replace(referee.without_answer(Status.UNSUPPORTED, str(error)), counters={})
    except (Exception, SystemExit) as error:
        cause = str(error) if isinstance(error, MeshslotError) else fault_of(error)
        return referee.without_answer(Status.ERROR, cause)
    result = with_families(result, problem, solver, options)
    notes = [result.message]
    building = (problem.build_seconds or 0.0) - built_before
    if result.status == Status.UNKNOWN and building > options.time_limit / 2:
        notes.append(f"Building the model used {building:.1f} s of the time limit.")
    if result.changed_by and result.status in (Status.OPTIMAL, Status.INFEASIBLE):
        notes.append(f"The proof is about the model as changed by {result.changed_by}.")
    if result.schedule and (repeating := note_on_repeating(instance, result.schedule)):
        notes.append(repeating)
    if options.start is not None and START not in solver.supports:
        notes.append("This solver does not use a starting schedule.")
    if given.threads < options.threads:
        notes.append("Under a work limit a run uses one thread, so that its counts repeat.")
    return replace(result, message=" ".join(filter(None, notes))) if notes[1:] else result


def threads_under(work_limit: int | None, threads: int) -> int:
    """Return the threads that a run gets. Threads race, so only one can keep a work limit."""
    return threads if work_limit is None else 1


def _refusal(
    solver: Solver, instance: Instance, changed_by: str | None, options: Options
) -> str | None:
    needs = instance.variants | ({EDITS} if changed_by else set())
    if lacking := sorted(needs - set(solver.supports)):
        words = ", ".join("changes to the model" if name == EDITS else name for name in lacking)
        return f"It does not support {words}. {unsupported_combination(needs) or ''}".rstrip()
    if options.work_limit is not None and WORK_LIMIT not in solver.supports:
        return "This solver cannot keep a work limit. Give it a time limit alone."
    if options.work_limit is not None and solver.main_counter is None:
        return "This solver names no main_counter, so a work limit has nothing to apply to."
    return None


def _stopped_by_the_host(referee: Referee, time_limit: float) -> Result:
    result = referee.conclude(Answer(message=f"Stopped at the limit of {time_limit:g} s."))
    return replace(result, stop_reason=result.stop_reason or StopReason.TIME_LIMIT)


def _judged(problem: Problem, solver: Solver, options: Options, referee: Referee) -> Result:
    if WORK_LIMIT in solver.supports and solver.main_counter:
        # Such a solver reports its work as it goes, so until its first report it has done none.
        options.report(counters={solver.main_counter: 0})
    referee.read_model()
    # Without a frame there is no model, to hold a start against a user's rows.
    if options.start is not None and (problem.T or not problem.formulation.is_users):
        referee.witness(options.start)
    answer = _answer(problem, solver, options)
    # The clock is read before the referee takes its time to check the answer.
    is_solved = problem.T is not None and answer.schedule is not None
    limit = limit_reached(solver, answer, options, is_solved and not problem.instance.objective)
    result = referee.conclude(answer)
    return replace(result, stop_reason=result.stop_reason or _stop_reason(result, answer, limit))


def _stop_reason(result: Result, answer: Answer, limit: StopReason | None) -> StopReason:
    is_proved = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
    # A proof ends a run by itself, unless the solver says that a limit did.
    if limit and (answer.stop_reason or not is_proved):
        return limit
    if is_proved or (result.found and answer.stop_reason != StopReason.GAVE_UP):
        return StopReason.FINISHED
    return StopReason.GAVE_UP


def _answer(problem: Problem, solver: Solver, options: Options) -> Answer:
    if problem.T is not None:
        return solve_within_work_limit(solver, problem, options)
    if not problem.instance.reliability:  # the bound is on delivering every packet
        options.report(lower_bound=simple_bound(problem.instance).slots)
    if not problem.instance.total:
        return Answer(schedule=())
    if problem.formulation.is_users:
        return first_frame(problem, solver, options)
    if SHORTEST in solver.supports:
        return solve_within_work_limit(solver, problem, options)
    return shortest_frame(problem, solver, options)
