"""Running tasks on this machine."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from .worker import LOOK_SECONDS, Worker

A = TypeVar("A")
R = TypeVar("R")


@contextmanager
def worker_pool(jobs: int) -> Iterator[list[Worker]]:
    """Yield that many workers, and close them afterwards. A worker starts with its first task."""
    with ExitStack() as stack:
        yield [stack.enter_context(Worker()) for _ in range(jobs)]


def in_parallel(
    tasks: Mapping[str, A],
    work: Callable[[Worker, A], R],
    keep: Callable[[str, R], None],
    jobs: int,
) -> None:
    """Do what `share_out` does, with up to `jobs` workers that are made for these tasks alone."""
    with worker_pool(min(jobs, len(tasks))) as workers:
        share_out(tasks.items(), work, keep, workers)


def share_out(
    tasks: Iterable[tuple[str, A]],
    work: Callable[[Worker, A], R],
    keep: Callable[[str, R], None],
    workers: Sequence[Worker],
) -> None:
    """Give each task to the next worker that is free, until all tasks are done.

    Args:
        tasks: The key of each task, and the task. The next is taken only when a worker is free,
            and never while `keep` runs.
        work: Does one task with one worker.
        keep: Gets each key and its result, one at a time, in a thread that Ctrl-C does not
            interrupt.
        workers: The workers. If anything goes wrong, they are closed, which ends their runs.
    """
    pending = iter(tasks)
    lock = threading.Lock()

    def drain(worker: Worker) -> None:
        while True:
            with lock:
                item = next(pending, None)
            if item is None:
                return
            finished = work(worker, item[1])
            with lock:
                keep(item[0], finished)

    with ThreadPoolExecutor(max(1, len(workers))) as threads:
        try:
            busy = {threads.submit(drain, worker) for worker in workers}
            while busy:
                ended, busy = wait(busy, LOOK_SECONDS, FIRST_EXCEPTION)
                for future in ended:
                    future.result()
        except BaseException:
            for worker in workers:
                worker.close()
            raise
