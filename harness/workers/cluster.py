"""Running tasks on Dask. Each Dask thread has a worker process of ours, so limits stay hard."""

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
from .task import Finished, Task
from .worker import Worker

CONNECT_SECONDS = 10
WORKER_SECONDS = 60  # to wait for one, at the start and when the last has gone
LOOK_SECONDS = 0.5
QUEUED_A_THREAD = 8

_SCHEDULER_GONE = "The Dask scheduler is gone. Run again to resume."
_workers: dict[tuple[str, int], Worker] = {}  # in a Dask worker, by study and thread


@contextmanager
def connected(address: str) -> Iterator[Any]:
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
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {address} has no workers.") from None
        yield client


def run_on_cluster(
    tasks: Mapping[str, Task], keep: Callable[[str, Finished], None], client: Any
) -> None:
    """Dask gives the task of a worker that dies to another."""
    study, pending, keys = uuid.uuid4().hex, iter(tasks), {}
    ended: SimpleQueue[tuple[Any, Finished | Exception]] = SimpleQueue()

    def fetch(future: Any) -> None:
        """In a thread of Dask's: if its worker has just died, this waits for the next one."""
        try:
            ended.put((future, future.result()))
        except Exception as error:
            ended.put((future, error))

    def submit(count: int) -> None:
        for key in islice(pending, count):
            future = client.submit(_run, study, tasks[key], pure=False)
            keys[future] = key
            future.add_done_callback(fetch)

    try:
        submit(QUEUED_A_THREAD * max(8, sum(client.nthreads().values())))
        while keys:
            future, finished = _next_ended(ended, client)
            key = keys.pop(future)
            if isinstance(finished, Exception):
                if future.cancelled():
                    raise SolverError(_SCHEDULER_GONE)
                cause = f"Dask could not run it. {type(finished).__name__}: {finished}"
                finished = Finished(tasks[key].without_result(Status.ERROR, cause), {})
            keep(key, finished)
            submit(1)
    finally:
        with suppress(Exception):
            client.cancel(list(keys))
            client.run(_close, study, on_error="ignore")


def _next_ended(ended: SimpleQueue[Any], client: Any) -> Any:
    """Dask itself would wait for ever, and in silence, for a worker to come back."""
    deadline = None
    while True:
        with suppress(Empty):
            return ended.get(timeout=LOOK_SECONDS)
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


def _run(study: str, task: Task) -> Finished:
    return _workers.setdefault((study, threading.get_ident()), Worker()).run(task)


def _close(study: str) -> None:
    for key in [key for key in list(_workers) if key[0] == study]:
        _workers.pop(key).close()
