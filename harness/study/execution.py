"""Carrying out a study in a folder: one command at a time, and only the runs that it lacks."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..._runtime.atomic_files import make_folder
from ...instances import InputError
from ..console import progress_bar, say
from ..workers.cluster import connected, run_on_cluster
from ..workers.environment import cores
from ..workers.pool import share_out, worker_pool
from ..workers.task import Finished, Task
from ..workers.worker import Worker
from . import store
from .logs import write_log
from .plan import Plan
from .records import Run
from .runs_csv import write_runs
from .shards import Shard, assign_shards
from .store import Request, Store

MAX_JOBS = 256


@dataclass(frozen=True)
class Runner:
    """Makes runs for the store in a locked folder, on this machine's workers or on a cluster."""

    folder: Path
    store: Store
    workers: Sequence[Worker]
    dask_client: Any
    quiet: bool

    def run_study(self, plan: Plan, shard: Shard | None = None) -> None:
        """Make the plan the folder's study, and make those of its runs that the store lacks.

        `runs.csv` and the logs are written also if Ctrl-C stops the study.

        Args:
            plan: All runs of the study.
            shard: The part to run. The store notes the other parts too, as missing.
        """
        cells = [cell for cell, _ in plan]
        owners = assign_shards(cells, shard.parts) if shard else [None] * len(cells)
        self.store.add_networks(task.instance for _, task in plan)
        self.store.begin(Request(cell, owner and str(owner)) for cell, owner in zip(cells, owners))
        part = [run for run, owner in zip(plan, owners) if owner == shard]
        tasks = self._lacking(part)
        if reused := sum(cell.key not in tasks for cell, _ in part):
            notice = f"{reused:,} of {len(part):,} runs are in {self.folder} already"
            say(f"{notice} (--fresh reruns).", self.quiet)
        try:
            self._run(tasks, "runs")
        except BaseException:
            runs, _ = write_run_files(self.folder, self.store)
            notice = f"{len(runs):,} finished runs are kept in {self.folder}."
            say(f"{notice} Run again to resume.", self.quiet)
            raise

    def run_outside_study(self, plan: Plan, noun: str) -> None:
        """Make and store runs that belong to no report. The progress bar calls them `noun`."""
        self._run(self._lacking(plan), noun)

    def _lacking(self, plan: Plan) -> dict[str, Task]:
        tasks = {cell.key: task for cell, task in plan}
        done = self.store.reuse(tasks, needs_log=any(task.log for task in tasks.values()))
        return {key: task for key, task in tasks.items() if key not in done}

    def _run(self, tasks: Mapping[str, Task], noun: str) -> None:
        prepared: set[object] = set()
        with progress_bar(len(tasks), self.quiet, noun) as advance:

            def keep(key: str, finished: Finished) -> None:
                self.store.keep(key, finished)
                prepared.add(tasks[key].solver)
                advance()

            if self.dask_client:
                run_on_cluster(tasks, keep, self.dask_client)
            else:
                ordered = _without_double_compiling(tasks, prepared.__contains__)
                share_out(ordered, Worker.run, keep, self.workers[: len(tasks)])


def _without_double_compiling(
    tasks: Mapping[str, Task], is_prepared: Callable[[object], bool]
) -> Iterator[tuple[str, Task]]:
    """Yield the tasks in order, but put off those of a solver whose first run is under way.

    That run may be compiling the solver, and a second worker would compile it a second time.
    """
    begun = set()
    put_off: deque[tuple[str, Task]] = deque()
    for key, task in tasks.items():
        while put_off and is_prepared(put_off[0][1].solver):
            yield put_off.popleft()
        if task.solver in begun and not is_prepared(task.solver):
            put_off.append((key, task))
        else:
            begun.add(task.solver)
            yield key, task
    yield from put_off


@contextmanager
def open_runner(
    folder: Path, jobs: int, fresh: bool = False, scheduler: str | None = None, quiet: bool = False
) -> Iterator[Runner]:
    """Lock a folder, open its store, and yield a `Runner` for it.

    Args:
        folder: The study's folder, which is made if need be.
        jobs: The number of runs at once on this machine.
        fresh: Whether to set the folder's store aside, and start with an empty one.
        scheduler: The address of a Dask scheduler to run on instead.
        quiet: Whether to show no progress and no notices.

    Raises:
        InputError: If the folder or its store cannot be used, or if the scheduler does not answer.
    """
    with ExitStack() as stack:
        client = stack.enter_context(connected(scheduler)) if scheduler else None
        stack.enter_context(locked(folder))
        if fresh and (old := store.set_aside(folder)):
            say(f"The earlier store is now {old}.", quiet)
        runs_store = stack.enter_context(store.opened(folder, create=True))
        yield Runner(folder, runs_store, stack.enter_context(worker_pool(jobs)), client, quiet)


def write_run_files(
    folder: Path, runs_store: Store, every_command: bool = False
) -> tuple[list[Run], Counter[str | None]]:
    """Write `runs.csv` and the logs that the store keeps, and return what `Store.runs` does."""
    runs, missing = runs_store.runs(every_command)
    write_runs(folder / "runs.csv", runs)
    for run in runs:
        if run.has_log:
            write_log(folder, run.cell, runs_store.log(run.cell.key))
    return runs, missing


def jobs_of(asked: int | None, threads: int = 1) -> int:
    jobs = max(1, cores() // max(1, threads)) if asked is None else asked
    if not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"--jobs is {jobs}, but must be from 1 to {MAX_JOBS}.")
    return jobs


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its holder dies, also by `kill -9`."""
    lock = FileLock(folder / ".lock")
    make_folder(folder)
    try:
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
