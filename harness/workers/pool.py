"""Running tasks on this machine."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from .worker import LOOK_SECONDS, Worker

A = TypeVar("A")
R = TypeVar("R")


def in_parallel(
    tasks: Mapping[str, A],
    work: Callable[[Worker, A], R],
    keep: Callable[[str, R], None],
    jobs: int,
) -> None:
    """`keep` gets each result, one at a time, in a thread that Ctrl-C does not interrupt."""
    pending, lock = iter(tasks.items()), threading.Lock()

    def drain(worker: Worker) -> None:
        while True:
            with lock:
                item = next(pending, None)
            if item is None:
                return
            finished = work(worker, item[1])
            with lock:
                keep(item[0], finished)

    workers = [Worker() for _ in range(min(jobs, len(tasks)))]
    with ThreadPoolExecutor(max(1, len(workers))) as threads:
        try:
            busy = {threads.submit(drain, worker) for worker in workers}
            while busy:
                ended, busy = wait(busy, LOOK_SECONDS, FIRST_EXCEPTION)
                for future in ended:
                    future.result()
        finally:
            for worker in workers:
                worker.close()
