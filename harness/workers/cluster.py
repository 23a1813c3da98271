"""Running tasks on Dask. Each Dask thread has a worker process of ours, so limits stay hard."""

import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from ...instances import InputError, SolverError
from ...solvers import Status
from .pool import Keep
from .task import Finished, Task
from .worker import Worker

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
QUEUED_A_THREAD = 8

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


def run_on_cluster(tasks: Mapping[str, Task], keep: Keep, client: Any) -> None:
    """Dask gives the task of a worker that dies to another."""
    from distributed import as_completed

    study, pending = uuid.uuid4().hex, iter(tasks)
    flying, keys = as_completed(loop=client.loop), {}

    def submit(count: int) -> None:
        for key in islice(pending, count):
            future = client.submit(_run, study, tasks[key], pure=False)
            keys[future] = key
            flying.add(future)

    try:
        submit(QUEUED_A_THREAD * max(8, sum(client.nthreads().values())))
        for future in flying:
            key = keys.pop(future)
            try:
                finished = future.result()
            except Exception as error:
                if future.cancelled():
                    raise SolverError("The Dask scheduler is gone. Run again to resume.") from None
                cause = f"Dask could not run it. {type(error).__name__}: {error}"
                finished = Finished(tasks[key].without_result(Status.ERROR, cause), {})
            keep(key, finished)
            submit(1)
    finally:
        with suppress(Exception):
            client.cancel(list(keys))
            client.run(_close, study, on_error="ignore")


def _run(study: str, task: Task) -> Finished:
    return _workers.setdefault((study, threading.get_ident()), Worker()).run(task)


def _close(study: str) -> None:
    for key in [key for key in list(_workers) if key[0] == study]:
        _workers.pop(key).close()
