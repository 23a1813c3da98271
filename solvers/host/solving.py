"""`solve`: check the arguments, choose a solver if none is named, and make the run."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from ..._runtime.errors import shown
from ...instances import InputError, Instance
from ...instances.graph import graph_of
from ...instances.schedule import LinkLike, Schedule, as_schedule
from ...instances.traffic import flows_due_by
from ..interface import DEFAULT_TIME_LIMIT, EDITS, Options
from ..problem import Problem
from ..result import Result, Status
from .registry import SolverLike, configure, ready
from .relative_frames import frame_at_offset, offset_of, seconds_for_proof, without_objective
from .running import run

PREFERRED = ("exact", "highs", "reliable")
# Under these variants `exact` only bounds what HiGHS proves, if the model is small: with up to
# so many links, and so many choices of a link and a commodity.
ONLY_BOUNDED = {"one-parent", "radios", "flows", "objective"}
FEW_LINKS, FEW_CHOICES = 60, 160
FOR_A_START, SECONDS_FOR_A_START = "search[moves=100000]", 0.2
SECONDS_FOR_A_CLASH = 2.0
LONGEST_TIME_LIMIT = 1e6
MAX_WORK_LIMIT = 10**18
LARGEST_SEED = 2**31 - 2  # what HiGHS and SCIP take
MAX_THREADS = 256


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
    with suppress(OSError):  # a log that nobody reads any more must not end the run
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
        ("number of threads", threads, 1, MAX_THREADS),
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
        if start is None and work_limit is None and _exact_finds_a_clash(problem, seed):
            return "exact", None
    return solver, start


def _exact_finds_a_clash(problem: Problem, seed: int) -> bool:
    """If its bounds prove that deadlines clash, `exact` finds the culprits sooner than HiGHS."""
    if problem.T is not None or not flows_due_by(problem.instance):
        return False
    trial = run(problem, ready("exact"), Options(SECONDS_FOR_A_CLASH, seed))
    return trial.status == Status.INFEASIBLE


def default_solver(problem: Problem) -> str:
    needs = problem.instance.variants | ({EDITS} if problem.changed_by else set())
    instance = problem.instance
    links = len(graph_of(instance).rate) * instance.channels if needs & ONLY_BOUNDED else math.inf
    is_small = links <= FEW_LINKS and links * (len(instance.flows) + 1) <= FEW_CHOICES
    able = (name for name in PREFERRED[is_small:] if needs <= configure(name).solver.supports)
    return next(able, "highs")
