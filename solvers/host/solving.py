"""The public function `solve`: it checks its arguments, finds the solver, and makes one run.

This is step 1 of the list in `host/__init__.py`. `running.py` takes the other steps.
"""

import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from ..._runtime.messages import quote_value
from ...instances import InputError, Instance
from ...instances.schedule import LinkLike, as_schedule
from ..interface import DEFAULT_TIME_LIMIT, Options
from ..problem import Problem
from ..result import Result
from .default_solver import default_solver_and_start
from .registry import SolverLike, configure_for_run
from .relative_frames import frame_at_offset, offset_of, seconds_for_proof, without_objective
from .running import run_solver

MAX_TIME_LIMIT = 1e6  # seconds
MAX_WORK_LIMIT = 10**18
MAX_SEED = 2**31 - 2  # the largest that HiGHS and SCIP take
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

    The solver runs in this process. Whichever solver it is, an independent checker has accepted
    any schedule in the result.

    Example:
        Find the shortest frame, and let SCIP prove that one slot fewer is too few::

            instance = meshslot.load("five")
            shortest = meshslot.solve(instance)
            too_short = meshslot.solve(instance, "scip", T=shortest.T - 1)
            print(shortest.status, too_short.status)  # optimal infeasible

    Args:
        problem: An instance, or a `Problem`, which also fixes the frame and the formulation.
        solver: A spec such as "highs", "ga[population=100]" or "mine.py:MySolver", or a `Solver`
            or its class. By default, one of `exact`, `highs` and `reliable` is chosen to suit the
            problem.
        T: The frame length in slots, or None or "shortest" to seek the shortest frame. A text such
            as "shortest+1" counts from the shortest frame, which the default solver proves first,
            outside the run's limits. With a `Problem`, a number must equal the problem's T.
        time_limit: The seconds for building the model and solving it, but not for imports or
            compilation. A run that overruns is stopped, and keeps its best schedule and its counts.
        seed: The seed of the solver's random choices, from 0 to 2**31 - 2.
        threads: The most threads that the solver may use. Under a work limit it uses one.
        settings: Values for the solver's `Settings`, by name. They override those in the spec.
        start: A schedule to start from, which need not be valid. Not every solver uses one.
        watch: Is given the result so far, whenever that result improves.
        reliability: The share of the packets that must be delivered on lossy links, such as 0.99.
            With a `Problem`, set the reliability on its instance instead.
        work_limit: The count of the solver's main counter at which the run is stopped, such as a
            number of simplex iterations. Unlike a time limit, it stops a run at the same point on
            every machine. The time limit still applies.
        permute: Whether the seed also shuffles the order of the model's variables and constraints.
        log: Whether to write the solver's log to standard error.

    Returns:
        The checked result. A solver that crashes gives the status `error`, and one that cannot
        take the problem gives `unsupported`. Neither raises an exception.

    Raises:
        InputError: If an argument is wrong, if the solver is unknown or not installed, or if `T`
            counts from a shortest frame that could not be proved.
    """
    require_valid_options(time_limit, seed, threads, work_limit)
    if reliability is not None:
        if not isinstance(problem, Instance):
            raise InputError("With a Problem, set reliability on its instance.")
        problem = problem.replace(reliability=reliability)
    if isinstance(T, str):
        T = _resolve_relative_frame(T, problem, time_limit)
    problem = _as_problem(problem, T)

    start_schedule = None if start is None else as_schedule(start)
    if solver is None:
        solver, start_schedule = default_solver_and_start(problem, start_schedule, seed, work_limit)
    configured = configure_for_run(solver, settings)
    options = Options(
        time_limit=time_limit,
        seed=seed,
        threads=threads,
        start=start_schedule,
        work_limit=work_limit,
        log=write_to_stderr if log else None,
    )
    with problem.permuted(seed if permute else None):
        return run_solver(problem, configured, options, watch)


def require_valid_options(
    time_limit: float, seed: int, threads: int, work_limit: int | None = None
) -> None:
    """Check the numbers that a user gives for a run.

    Args:
        time_limit: Seconds, over 0 and at most `MAX_TIME_LIMIT`.
        seed: A whole number from 0 to `MAX_SEED`.
        threads: A whole number from 1 to `MAX_THREADS`.
        work_limit: A whole number from 1 to `MAX_WORK_LIMIT`, or None.

    Raises:
        InputError: If a value is out of its range. The message names the first such value.
    """
    if not isinstance(time_limit, Real) or not 0 < time_limit <= MAX_TIME_LIMIT:
        raise InputError(
            f"The time limit is {time_limit}, but must be over 0 and at most "
            f"{MAX_TIME_LIMIT:,.0f} seconds."
        )
    _require_whole_number("seed", seed, low=0, high=MAX_SEED)
    _require_whole_number("number of threads", threads, low=1, high=MAX_THREADS)
    if work_limit is not None:
        _require_whole_number("work limit", work_limit, low=1, high=MAX_WORK_LIMIT)


def write_to_stderr(text: str) -> None:
    """Write a piece of a solver's log at once, so that a killed run leaves its log whole.

    Args:
        text: The piece, with any line breaks that it needs.
    """
    with suppress(OSError):  # a log that nobody reads any more must not end the run
        print(text, end="", file=sys.stderr, flush=True)


def _require_whole_number(name: str, value: int, low: int, high: int) -> None:
    if not isinstance(value, Integral) or not low <= value <= high:
        raise InputError(
            f"The {name} is {value}, but must be a whole number from {low} to {high:,}."
        )


def _resolve_relative_frame(
    text: str, problem: Problem | Instance, time_limit: float
) -> int | None:
    """Turn a text such as "shortest+1" into a number of slots, and "shortest" into None."""
    if text.strip() == "shortest":
        return None
    offset = offset_of(text)
    if offset is None:
        raise InputError(f'T is {quote_value(text)}, but must be a number or like "shortest+1".')
    if not isinstance(problem, Instance):
        raise InputError(
            f"T is {quote_value(text)}, but only an Instance can be given such a frame."
        )
    proof = solve(without_objective(problem), time_limit=seconds_for_proof(time_limit))
    return frame_at_offset(proof, offset)


def _as_problem(problem: Problem | Instance, T: int | None) -> Problem:
    if not isinstance(problem, Problem):
        return Problem(problem, T)
    if T not in (None, problem.T):
        raise InputError(f"T is {T}, but the Problem was made with T = {problem.T}.")
    return problem
