"""`solve`."""

import json
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from ...instances import InputError, Instance, Schedule
from ...instances.output import write_text
from ...solvers import Problem, Result, Status
from ...solvers.host.registry import ready
from ...solvers.host.solving import default_run, require_options
from ...solvers.result import FAILED
from ..console import say, status_line
from ..report.schedule_text import schedule_lines, write_schedule_csv
from ..workers.environment import cores
from ..workers.task import Task
from ..workers.worker import Worker
from .exit_codes import DONE, INTERRUPTED, NO_SCHEDULE, SOLVER_FAILED
from .inputs import frame_of, instance_of, require_picture, require_writable, stored_result

PICTURES = (".png", ".pdf", ".svg", ".html")


def run_solve(flags: Namespace) -> int:
    task = _task(flags)
    result, interrupted = task.without_result(Status.UNKNOWN, ""), False
    with status_line("starting") as show, Worker() as worker:

        def watch(so_far: Result) -> None:
            nonlocal result
            result = so_far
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
        except KeyboardInterrupt:
            result, interrupted = replace(result, message="Interrupted."), True
    _show(result, task.instance, flags)
    if interrupted:
        return INTERRUPTED
    return DONE if result.found else SOLVER_FAILED if result.status in FAILED else NO_SCHEDULE


def _task(flags: Namespace) -> Task:
    require_writable([flags.out, flags.csv, flags.plot], flags)
    require_picture(flags.plot, PICTURES)
    threads = min(cores(), 8) if flags.threads is None else flags.threads
    require_options(flags.time_limit, flags.seed, threads)
    T = None if flags.T is None else frame_of(flags.T)
    instance = instance_of(flags.instance, flags)
    problem = Problem(instance, T, flags.formulation)
    start = stored_result(flags.start).schedule if flags.start else None
    if flags.start and start is None:
        raise InputError(f"--start {flags.start} holds no schedule.")
    solver = flags.solver
    if solver is None:
        solver, start = default_run(problem, start, flags.seed)
    ready(solver)
    return Task(
        instance, T, solver, flags.time_limit, problem.formulation, flags.seed, threads, start
    )


def _show(result: Result, instance: Instance, flags: Namespace) -> None:
    record = json.dumps(result.to_json())
    if flags.json:
        print(record)
    else:
        print(result, *schedule_lines(instance, result.schedule or ()), sep="\n")
    if flags.json and result.message:
        say(result.message)
    as_csv = bool(flags.out) and flags.out.lower().endswith(".csv")
    if flags.out and not as_csv:
        write_text(flags.out, record + "\n")
    tables = [path for path in (flags.csv, flags.out if as_csv else None) if path]
    if result.schedule is None:
        for path in filter(None, [*tables, flags.plot]):
            say(f"There is no schedule, so {path} was not written.")
        return
    for path in tables:
        write_schedule_csv(path, instance, result.schedule)
    if flags.plot:
        _plot(Path(flags.plot), instance, result.schedule)
        say(f"Wrote {flags.plot}.")


def _plot(path: Path, instance: Instance, schedule: Schedule) -> None:
    if path.suffix.lower() == ".html":
        from ..report.viewer import schedule_page

        write_text(path, schedule_page(instance, schedule))
    else:
        from ..report.figures import save
        from ..report.schedule import plot_schedule

        save(plot_schedule(instance, schedule), path)
