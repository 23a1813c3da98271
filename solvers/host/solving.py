"""`solve`: one run of one solver, in this process."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

from ..._user_code import fault_of
from ...instances import InputError, Instance, UnsupportedError
from ...instances.errors import MeshslotError
from ...instances.graph import graph_of
from ...instances.reach import stranded
from ...instances.schedule import LinkLike, Schedule, as_schedule
from ...models.bounds import simple_bound
from ..interface import DEFAULT_TIME_LIMIT, EDITS, SHORTEST, START, Answer, Options, Solver
from ..problem import Problem
from ..result import Result, Status
from .bisection import first_frame, shortest_frame
from .referee import Referee
from .registry import Configured, SolverLike, configure, ready
from .watchdog import stopped_after

PREFERRED = ("exact", "highs", "reliable")
# Under these variants `exact` only bounds what HiGHS proves, if the model is small: with up to
# so many links, and so many choices of a link and a commodity.
ONLY_BOUNDED = {"one-parent", "radios", "flows", "objective"}
FEW_LINKS, FEW_CHOICES = 60, 160
FOR_A_START, SECONDS_FOR_A_START = "search[moves=100000]", 0.2
LONGEST_TIME_LIMIT = 1e6
LARGEST_SEED = 2**31 - 2  # what HiGHS and SCIP take
MOST_THREADS = 256
# A run that has not ended this long after its limit is stopped: the larger of the two.
GRACE_SECONDS, GRACE_SHARE = 0.6, 0.03


def solve(
    problem: Problem | Instance,
    solver: SolverLike | None = None,
    *,
    T: int | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    threads: int = 1,
    settings: Mapping[str, Any] | None = None,
    start: Iterable[Iterable[LinkLike]] | None = None,
    watch: Callable[[Result], None] | None = None,
    reliability: float | None = None,
) -> Result:
    """Solves within `T` slots or, without one, seeks the shortest frame.

    `watch` is given the result so far whenever that improves. A solver's crash is the status
    `error`, not an exception. A run that overruns `time_limit` is stopped, and keeps its best.
    """
    if reliability is not None:
        if not isinstance(problem, Instance):
            raise InputError("With a Problem, set reliability on its instance.")
        problem = problem.replace(reliability=reliability)
    if not isinstance(problem, Problem):
        problem = Problem(problem, T)
    elif T not in (None, problem.T):
        raise InputError(f"T is {T}, but the Problem was made with T = {problem.T}.")
    require_options(time_limit, seed, threads)
    first = None if start is None else as_schedule(start)
    if solver is None:
        solver, first = default_run(problem, first, seed)
    configured = ready(solver, settings)
    return run(problem, configured, Options(time_limit, seed, threads, start=first), watch)


def require_options(time_limit: float, seed: int, threads: int) -> None:
    if not isinstance(time_limit, Real) or not 0 < time_limit <= LONGEST_TIME_LIMIT:
        raise InputError(
            f"The time limit is {time_limit}, but must be over 0 and at most "
            f"{LONGEST_TIME_LIMIT:,.0f} seconds."
        )
    for name, value, low, high in (
        ("seed", seed, 0, LARGEST_SEED),
        ("number of threads", threads, 1, MOST_THREADS),
    ):
        if not isinstance(value, Integral) or not low <= value <= high:
            raise InputError(f"The {name} is {value}, but must be from {low} to {high:,}.")


def default_run(
    problem: Problem, start: Schedule | None = None, seed: int = 0
) -> tuple[str, Schedule | None]:
    """The solver for a user who names none, and its start: HiGHS is slow to a first schedule."""
    solver = default_solver(problem)
    if solver == "highs" and start is None:
        start = run(problem, ready(FOR_A_START), Options(SECONDS_FOR_A_START, seed)).schedule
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
) -> Result:
    """`on_start` is called as the clock starts, after imports and compilation."""
    instance, solver, began = problem.instance, configured.solver, time.perf_counter()
    referee = Referee(problem, configured.label, watch)
    needs = instance.variants | ({EDITS} if referee.changed_by else set())
    if lacking := sorted(needs - set(solver.supports)):
        words = ", ".join("changes to the model" if name == EDITS else name for name in lacking)
        return referee.without_answer(Status.UNSUPPORTED, f"It does not support {words}.")
    if instance.objective != "delivered" and (cause := stranded(instance)):
        return referee.without_answer(Status.INFEASIBLE, cause)
    built_before, spent = problem.build_seconds or 0.0, time.perf_counter() - began
    try:
        solver.prepare()
        on_start()
        referee.start_clock()
        options = Options(
            float(options.time_limit),
            int(options.seed),
            int(options.threads),
            configured.settings,
            options.start,
            referee.report,
            time.perf_counter() - spent,
        )
        result = stopped_after(
            options.time_limit - spent + max(grace_seconds, GRACE_SHARE * options.time_limit),
            lambda: _judged(problem, solver, options, referee),
        ) or referee.conclude(Answer(message=f"Stopped at the limit of {options.time_limit:g} s."))
    except UnsupportedError as error:
        return referee.without_answer(Status.UNSUPPORTED, str(error))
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
    return replace(result, message=" ".join(filter(None, notes))) if notes[1:] else result


def _judged(problem: Problem, solver: Solver, options: Options, referee: Referee) -> Result:
    referee.read_model()
    # Without a frame there is no model, to hold a start against a user's rows.
    if options.start is not None and (problem.T or not problem.formulation.is_users):
        referee.witness(options.start)
    return referee.conclude(_answer(problem, solver, options))


def _answer(problem: Problem, solver: Solver, options: Options) -> Answer:
    if problem.T is not None:
        return solver.solve(problem, options)
    if not problem.instance.reliability:  # the bound is on delivering every packet
        options.report(lower_bound=simple_bound(problem.instance).slots)
    if not problem.instance.total:
        return Answer(schedule=())
    if problem.formulation.is_users:
        return first_frame(problem, solver, options)
    if SHORTEST in solver.supports:
        return solver.solve(problem, options)
    return shortest_frame(problem, solver, options)
