"""`solve`."""

import json
from argparse import Namespace
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...._runtime.atomic_files import write_text
from ....instances import InputError, Instance, Schedule
from ....solvers import Problem, Result, StopReason
from ....solvers.host.registry import ready
from ....solvers.host.relative_frames import frame_at_offset, seconds_for_proof, without_objective
from ....solvers.host.running import threads_under
from ....solvers.host.solving import default_run, default_solver, require_options
from ....solvers.result import FAILED
from ...console import say, status_line
from ...ranges import Offset, frames_of
from ...report.schedule_text import schedule_lines, write_schedule_csv
from ...workers.environment import cores
from ...workers.task import Task
from ...workers.worker import RunInterrupted, Worker
from ..exit_codes import DONE, INTERRUPTED, NO_SCHEDULE, SOLVER_FAILED
from ..inputs import instance_of, require_picture, require_writable, stored_result

PICTURES = (".png", ".pdf", ".svg", ".html")


def run_solve(flags: Namespace) -> int:
    task = _task(flags)
    # A line that redraws itself would break into the solver's log.
    progress = nullcontext(say) if flags.log else status_line("starting")
    with progress as show, Worker() as worker:

        def watch(so_far: Result) -> None:
            point = so_far.progress[-1]
            facts: dict[str, float | None] = {"best": point.slots, "lower bound": point.lower_bound}
            if so_far.objective:
                facts = {so_far.objective: so_far.objective_value}
            facts |= {} if so_far.found else {"delivered": point.delivered}
            news = ", ".join(
                f"{name} {value}" for name, value in facts.items() if value is not None
            )
            show(f"{so_far.solve_seconds:.1f} s: {news}")

        try:
            result = worker.run(task, watch).result
        except RunInterrupted as interruption:
            result = replace(interruption.result, message="Interrupted.")
    failures = _write_files(result, task.instance, flags)
    _show(result, task.instance, flags)
    if failures:
        raise InputError(" ".join(failures))
    if flags.plot and result.found:
        say(f"Wrote {flags.plot}.")
    if result.stop_reason == StopReason.INTERRUPTED:
        return INTERRUPTED
    return DONE if result.found else SOLVER_FAILED if result.status in FAILED else NO_SCHEDULE


def _task(flags: Namespace) -> Task:
    require_writable([flags.out, flags.csv, flags.plot], flags)
    require_picture(flags.plot, PICTURES)
    threads = flags.threads
    if threads is None:
        threads = threads_under(flags.work_limit, min(cores(), 8))
    require_options(flags.time_limit, flags.seed, threads, flags.work_limit)
    frame, *more = frames_of(flags.T)
    if more:
        raise InputError(f"--T {flags.T} is several frames. `meshslot compare` takes a range.")
    instance = instance_of(flags.instance, flags)
    start = stored_result(flags.start, instance, flags.encoding).schedule if flags.start else None
    if flags.start and start is None:
        raise InputError(f"--start {flags.start} holds no schedule.")
    solver = flags.solver
    if solver is not None:
        ready(solver)
    T = (
        _frame_from_shortest(instance, frame, flags.time_limit)
        if isinstance(frame, Offset)
        else frame
    )
    problem = Problem(instance, T, flags.formulation)
    if solver is None:
        solver, start = default_run(problem, start, flags.seed, flags.work_limit)
    return Task(
        instance=instance,
        T=T,
        solver=solver,
        time_limit=flags.time_limit,
        formulation=problem.formulation,
        seed=flags.seed,
        threads=threads,
        start=start,
        work_limit=flags.work_limit,
        permute=flags.permute,
        log="show" if flags.log else None,
    )


def _frame_from_shortest(instance: Instance, offset: Offset, time_limit: float) -> int:
    plain = without_objective(instance)
    task = Task(plain, None, default_solver(Problem(plain)), seconds_for_proof(time_limit))
    with status_line("proving the shortest frame"), Worker() as worker:
        return frame_at_offset(worker.run(task).result, offset.slots)


def _write_files(result: Result, instance: Instance, flags: Namespace) -> list[str]:
    """Return why files could not be written. One such file costs none of the others."""
    writers: list[Callable[[], None]] = []
    if flags.out and flags.out not in _tables(flags):
        writers.append(partial(write_text, flags.out, json.dumps(result.to_json()) + "\n"))
    if result.schedule is not None:
        for path in _tables(flags):
            writers.append(partial(write_schedule_csv, path, instance, result.schedule))
        if flags.plot:
            writers.append(partial(_plot, Path(flags.plot), instance, result.schedule))
    failures = []
    for write in writers:
        try:
            write()
        except InputError as error:
            failures.append(str(error))
    return failures


def _tables(flags: Namespace) -> list[str]:
    """Return the files that get the schedule as CSV."""
    is_out_a_table = bool(flags.out) and flags.out.lower().endswith(".csv")
    return [path for path in (flags.csv, flags.out if is_out_a_table else None) if path]


def _show(result: Result, instance: Instance, flags: Namespace) -> None:
    if flags.json:
        print(json.dumps(result.to_json()))
    else:
        print(result, *schedule_lines(instance, result.schedule or ()), sep="\n")
    if flags.json and result.message:
        say(result.message)
    if result.schedule is None:
        for path in filter(None, [*_tables(flags), flags.plot]):
            say(f"There is no schedule, so {path} was not written.")


def _plot(path: Path, instance: Instance, schedule: Schedule) -> None:
    if path.suffix.lower() == ".html":
        from ...report.viewer import schedule_page

        write_text(path, schedule_page(instance, schedule))
    else:
        from ...plotting.figures import save
        from ...plotting.schedule import plot_schedule

        save(plot_schedule(instance, schedule), path)
