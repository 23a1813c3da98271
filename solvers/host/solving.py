"""`solve`: one run of one solver, in this process."""

import math
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from ..._user_code import fault_of
from ...instances import InputError, Instance, UnsupportedError
from ...instances.errors import MeshslotError, shown
from ...instances.graph import graph_of
from ...instances.reach import stranded
from ...instances.schedule import LinkLike, Schedule, as_schedule
from ...models.bounds import simple_bound
from ..interface import (
    DEFAULT_TIME_LIMIT,
    EDITS,
    SHORTEST,
    START,
    WORK_LIMIT,
    Answer,
    Options,
    Solver,
)
from ..problem import Problem
from ..result import Result, Status, StopReason
from .bisection import first_frame, shortest_frame
from .referee import Referee
from .registry import Configured, SolverLike, configure, ready
from .relative_frames import frame_at_offset, offset_of, seconds_for_proof, without_objective
from .stopping import limit_reached, solve_within_work_limit
from .watchdog import stopped_after

PREFERRED = ("exact", "highs", "reliable")
# Under these variants `exact` only bounds what HiGHS proves, if the model is small: with up to
# so many links, and so many choices of a link and a commodity.
ONLY_BOUNDED = {"one-parent", "radios", "flows", "objective"}
FEW_LINKS, FEW_CHOICES = 60, 160
FOR_A_START, SECONDS_FOR_A_START = "search[moves=100000]", 0.2
LONGEST_TIME_LIMIT = 1e6
MAX_WORK_LIMIT = 10**18
LARGEST_SEED = 2**31 - 2  # what HiGHS and SCIP take
MOST_THREADS = 256
# A run that has not ended this long after its limit is stopped: the larger of the two.
GRACE_SECONDS, GRACE_SHARE = 0.6, 0.03


def solve(
    problem: Problem | Instance,
    solver: SolverLike | None = None,
    *,
    T: int | str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    threads: int = 1,
    settings: Mapping[str, Any] | None = None,
    start: Iterable[Iterable[LinkLike]] | None = None,
    watch: Callable[[Result], None] | None = None,
    reliability: float | None = None,
    work_limit: int | None = None,
    permute: bool = False,
    log: bool = False,
) -> Result:
    """Find a schedule within `T` slots or, without `T`, seek the shortest frame.

    Args:
        problem: An instance, or a `Problem`, which also fixes the frame and the formulation.
        solver: A spec such as "ga[population=100]", or a solver or its class. The default is the
            first of `exact`, `highs` and `reliable` that can handle the problem.
        T: The frame length in slots, or a text such as "shortest+1", which counts from the
            shortest frame. The default solver proves that frame first, outside the run's limits.
        time_limit: The seconds for building the model and solving it. A run that overruns the
            limit is stopped, and keeps its best schedule and its counts.
        seed: The seed of the solver's random choices.
        threads: The most threads that the solver may use. Under a work limit it uses one.
        settings: The solver's own settings, by name.
        start: A schedule to start from.
        watch: Is given the result so far, whenever that result improves.
        reliability: The share of the packets that must arrive on lossy links.
        work_limit: The count of the solver's main counter at which the run is stopped.
        permute: Whether the seed also shuffles the model's variables and constraints.
        log: Whether to write the solver's own log to standard error.

    Returns:
        The checked result. A solver's crash gives the status `error`, and raises nothing.

    Raises:
        InputError: If an argument is wrong, or if `T` counts from a frame that is not proved.
    """
    require_options(time_limit, seed, threads, work_limit)
    if reliability is not None:
        if not isinstance(problem, Instance):
            raise InputError("With a Problem, set reliability on its instance.")
        problem = problem.replace(reliability=reliability)
    if isinstance(T, str):
        T = _frame_named(T, problem, time_limit)
    if not isinstance(problem, Problem):
        problem = Problem(problem, T)
    elif T not in (None, problem.T):
        raise InputError(f"T is {T}, but the Problem was made with T = {problem.T}.")
    first = None if start is None else as_schedule(start)
    if solver is None:
        solver, first = default_run(problem, first, seed, work_limit)
    configured = ready(solver, settings)
    options = Options(
        time_limit,
        seed,
        threads,
        start=first,
        work_limit=work_limit,
        log=write_to_stderr if log else None,
    )
    with problem.permuted(seed if permute else None):
        return run(problem, configured, options, watch)


def _frame_named(text: str, problem: Problem | Instance, time_limit: float) -> int | None:
    if text.strip() == "shortest":
        return None
    if (offset := offset_of(text)) is None:
        raise InputError(f'T is {shown(text)}, but must be a number or like "shortest+1".')
    if not isinstance(problem, Instance):
        raise InputError(f"T is {shown(text)}, but only an Instance can be given such a frame.")
    proof = solve(without_objective(problem), time_limit=seconds_for_proof(time_limit))
    return frame_at_offset(proof, offset)


def write_to_stderr(text: str) -> None:
    """Write a piece of a solver's log at once, so that a killed run leaves its log whole."""
    print(text, end="", file=sys.stderr, flush=True)


def require_options(
    time_limit: float, seed: int, threads: int, work_limit: int | None = None
) -> None:
    """Raise an `InputError` that names the first of these values that is out of its range."""
    if not isinstance(time_limit, Real) or not 0 < time_limit <= LONGEST_TIME_LIMIT:
        raise InputError(
            f"The time limit is {time_limit}, but must be over 0 and at most "
            f"{LONGEST_TIME_LIMIT:,.0f} seconds."
        )
    for name, value, low, high in (
        ("seed", seed, 0, LARGEST_SEED),
        ("number of threads", threads, 1, MOST_THREADS),
        ("work limit", 1 if work_limit is None else work_limit, 1, MAX_WORK_LIMIT),
    ):
        if not isinstance(value, Integral) or not low <= value <= high:
            raise InputError(
                f"The {name} is {value}, but must be a whole number from {low} to {high:,}."
            )


def default_run(
    problem: Problem, start: Schedule | None = None, seed: int = 0, work_limit: int | None = None
) -> tuple[str, Schedule | None]:
    """The solver for a user who names none, and its start: HiGHS is slow to a first schedule."""
    solver = default_solver(problem)
    if solver == "highs" and start is None:
        # Under a work limit the start must not depend on the clock, so only its moves limit it.
        seconds = SECONDS_FOR_A_START if work_limit is None else DEFAULT_TIME_LIMIT
        start = run(problem, ready(FOR_A_START), Options(seconds, seed)).schedule
    return solver, start


def default_solver(problem: Problem) -> str:
    needs = problem.instance.variants | ({EDITS} if problem.changed_by else set())
    instance = problem.instance
    links = len(graph_of(instance).rate) * instance.channels if needs & ONLY_BOUNDED else math.inf
    is_small = links <= FEW_LINKS and links * (len(instance.flows) + 1) <= FEW_CHOICES
    able = (name for name in PREFERRED[is_small:] if needs <= configure(name).solver.supports)
    return next(able, "highs")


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
    referee = Referee(problem, configured.label, solver.main_counter, watch, on_counters)
    if refusal := _refusal(solver, instance, referee.changed_by, options):
        return referee.without_answer(Status.UNSUPPORTED, refusal)
    if instance.objective != "delivered" and (cause := stranded(instance)):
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
    notes = [result.message]
    building = (problem.build_seconds or 0.0) - built_before
    if result.status == Status.UNKNOWN and building > options.time_limit / 2:
        notes.append(f"Building the model used {building:.1f} s of the time limit.")
    if result.changed_by and result.status in (Status.OPTIMAL, Status.INFEASIBLE):
        notes.append(f"The proof is about the model as changed by {result.changed_by}.")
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
        return f"It does not support {words}."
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
