"""Running tasks on a Dask cluster.

Dask cannot kill a task that overruns. So a thread of a Dask worker does not run the solver itself:
it has a `Worker` of ours, with a worker process, just as a thread of `pool.py` has. Time limits
therefore stay hard. If a Dask worker dies, Dask gives its tasks to another.
"""

import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from ...instances import InputError, SolverError
from ...solvers import Status
from ..console import say
from .task import FinishedRun, Task
from .worker import Worker

CONNECT_SECONDS = 10
WORKER_SECONDS = 60  # the wait for a Dask worker, at the start and when the last one has gone
POLL_SECONDS = 0.5
# Only so many tasks are submitted at a time, since a study may have a million.
QUEUED_TASKS_A_THREAD = 8
MIN_THREADS_ASSUMED = 8  # more Dask workers may join later

_SCHEDULER_GONE = "The Dask scheduler is gone. Run again to resume."

# A future of Dask's, with its finished run or with the exception that Dask gave instead.
_Outcome = tuple[Any, FinishedRun | Exception]

# This is filled only inside a Dask worker. The key is the id of a study and that of a thread.
_workers: dict[tuple[str, int], Worker] = {}


@contextmanager
def connect_to_cluster(address: str) -> Iterator[Any]:
    """Yield a Dask client once the cluster has a worker, and close the client afterwards.

    Args:
        address: The address of the Dask scheduler.

    Raises:
        InputError: If Dask is not installed, no scheduler answers, or no worker comes in time.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In the checkout: pip install ".[dask]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(n_workers=1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {address} has no workers.") from None
        yield client


def run_on_cluster(
    tasks: Mapping[str, Task], keep: Callable[[str, FinishedRun], None], client: Any
) -> None:
    """Run all tasks on a cluster. A task that Dask cannot run gets a result with an error.

    Args:
        tasks: The tasks, each under its key.
        keep: Gets the key and the finished run of each task as it ends, in the caller's thread.
        client: The Dask client from `connect_to_cluster`.

    Raises:
        SolverError: If the scheduler is gone, or if no Dask worker is left.
    """
    study_id = uuid.uuid4().hex  # several commands may share a cluster
    unsubmitted_keys = iter(tasks)
    key_by_future: dict[Any, str] = {}
    outcomes: SimpleQueue[_Outcome] = SimpleQueue()

    def fetch_outcome(future: Any) -> None:
        # This runs in a thread of Dask's, since it blocks if the run's Dask worker has just died.
        try:
            outcomes.put((future, future.result()))
        except Exception as error:
            outcomes.put((future, error))

    def submit(count: int) -> None:
        for key in islice(unsubmitted_keys, count):
            future = client.submit(_run_in_dask_thread, study_id, tasks[key], pure=False)
            key_by_future[future] = key
            future.add_done_callback(fetch_outcome)

    try:
        threads = max(MIN_THREADS_ASSUMED, sum(client.nthreads().values()))
        submit(count=QUEUED_TASKS_A_THREAD * threads)
        while key_by_future:
            future, outcome = _wait_for_outcome(outcomes, client)
            key = key_by_future.pop(future)
            if isinstance(outcome, Exception):
                if future.cancelled():
                    raise SolverError(_SCHEDULER_GONE)
                cause = f"Dask could not run it. {type(outcome).__name__}: {outcome}"
                result = tasks[key].empty_result(Status.ERROR, cause)
                outcome = FinishedRun(result, environment={})
            keep(key, outcome)
            submit(count=1)
    finally:
        with suppress(Exception):
            client.cancel(list(key_by_future))
            client.run(_close_workers, study_id, on_error="ignore")


def _wait_for_outcome(outcomes: SimpleQueue[_Outcome], client: Any) -> _Outcome:
    """Return the next outcome, but give up on a cluster that has no workers left.

    Dask itself would wait for ever, and in silence, for a worker to come back.
    """
    deadline = None
    while True:
        with suppress(Empty):
            return outcomes.get(timeout=POLL_SECONDS)
        try:
            has_workers = bool(client.nthreads())
        except Exception:
            raise SolverError(_SCHEDULER_GONE) from None
        if has_workers:
            deadline = None
        elif deadline is None:
            deadline = time.monotonic() + WORKER_SECONDS
            say(f"The last Dask worker is gone. Waiting {WORKER_SECONDS} s for another.")
        elif time.monotonic() > deadline:
            raise SolverError("No Dask worker is left. Start one, and run again to resume.")


def _run_in_dask_thread(study_id: str, task: Task) -> FinishedRun:
    worker = _workers.setdefault((study_id, threading.get_ident()), Worker())
    return worker.run(task)


def _close_workers(study_id: str) -> None:
    """In a Dask worker: close the workers that its threads have made for a study."""
    for owner_id, thread_id in list(_workers):
        if owner_id == study_id:
            _workers.pop((owner_id, thread_id)).close()
