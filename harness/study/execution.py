"""Carrying out a study in a folder: one command at a time, and only the runs that it lacks."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ...instances import InputError
from ..console import progress_bar, say
from ..workers.cluster import connected, run_on_cluster
from ..workers.environment import cores
from ..workers.pool import run_locally
from ..workers.task import Finished
from . import store
from .plan import Study
from .records import Run
from .runs_csv import write_runs

MOST_JOBS = 256


@contextmanager
def executed(
    study: Study,
    folder: Path,
    jobs: int | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    quiet: bool = False,
) -> Iterator[list[Run]]:
    """Yields the runs while the folder is still locked. `runs.csv` is written also on Ctrl-C."""
    jobs = max(1, cores() // max(1, study.threads)) if jobs is None else jobs
    if not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"--jobs is {jobs}, but must be from 1 to {MOST_JOBS}.")
    plan = study.plan()
    with ExitStack() as stack:
        client = stack.enter_context(connected(scheduler)) if scheduler else None
        stack.enter_context(locked(folder))
        if fresh and (old := store.set_aside(folder)):
            say(f"The earlier store is now {old}.", quiet)
        runs_store = stack.enter_context(store.opened(folder, create=True))
        runs_store.begin([cell for cell, _ in plan])
        done = runs_store.reusable()
        tasks = {cell.key: task for cell, task in plan if cell.key not in done}
        if reused := sum(cell.key in done for cell, _ in plan):
            say(
                f"{reused:,} of {len(plan):,} runs are in {folder} already (--fresh reruns).", quiet
            )
        try:
            with progress_bar(len(tasks), quiet) as advance:

                def keep(key: str, finished: Finished) -> None:
                    runs_store.keep(key, finished)
                    advance()

                if client:
                    run_on_cluster(tasks, keep, client)
                else:
                    run_locally(tasks, keep, jobs)
        finally:
            runs, missing = runs_store.runs()
            write_runs(folder / "runs.csv", runs)
            if missing:
                say(
                    f"{len(runs):,} finished runs are kept in {folder}. Run again to resume.", quiet
                )
        yield runs


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its holder dies, also by `kill -9`."""
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        say(f"Another command is at work in {folder}. Waiting for it.")
        lock.acquire()
    except OSError as error:
        raise InputError(f"Cannot use {folder} as a folder: {error.strerror}.") from None
    try:
        yield
    finally:
        lock.release()
