"""Running tasks in parallel on this machine.

Each `Worker` gets a thread in the command, which takes the next task, waits for the worker process
to do it, and hands the result in. The threads only wait, so the GIL does not hold them up.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from .process import POLL_SECONDS
from .worker import Worker

# In a study, these are `Task` and `FinishedRun`.
TaskT = TypeVar("TaskT")
ResultT = TypeVar("ResultT")


@contextmanager
def worker_pool(jobs: int) -> Iterator[list[Worker]]:
    """Yield some workers, and close them afterwards.

    Args:
        jobs: The number of workers. Each starts its process only with its first task.
    """
    with ExitStack() as stack:
        yield [stack.enter_context(Worker()) for _ in range(jobs)]


def run_on_workers(
    tasks: Iterable[tuple[str, TaskT]],
    work: Callable[[Worker, TaskT], ResultT],
    keep: Callable[[str, ResultT], None],
    workers: Sequence[Worker],
) -> None:
    """Give each task to the next worker that is free, until all tasks are done.

    Args:
        tasks: The key of each task, and the task. The next is taken only when a worker is free,
            and never while `keep` runs.
        work: Does one task with one worker. In a study it is `Worker.run`.
        keep: Gets each key and its result, one at a time, in a thread that Ctrl-C does not
            interrupt.
        workers: The workers. On Ctrl-C, or on an exception from `work` or `keep`, they are closed,
            which ends their runs. The exception then passes through.
    """
    pending = iter(tasks)
    lock = threading.Lock()

    def work_until_done(worker: Worker) -> None:
        while True:
            with lock:
                key_and_task = next(pending, None)
            if key_and_task is None:
                return
            key, task = key_and_task
            result = work(worker, task)
            with lock:
                keep(key, result)

    with ThreadPoolExecutor(max_workers=max(1, len(workers))) as threads:
        try:
            busy = {threads.submit(work_until_done, worker) for worker in workers}
            while busy:
                ended, busy = wait(busy, timeout=POLL_SECONDS, return_when=FIRST_EXCEPTION)
                for future in ended:
                    future.result()  # raises the thread's exception, if it had one
        except BaseException:
            for worker in workers:
                worker.close()
            raise


def run_in_new_pool(
    tasks: Mapping[str, TaskT],
    work: Callable[[Worker, TaskT], ResultT],
    keep: Callable[[str, ResultT], None],
    jobs: int,
) -> None:
    """Do what `run_on_workers` does, with workers that are made for these tasks alone.

    Args:
        tasks: The tasks, each under its key.
        work: Does one task with one worker.
        keep: Gets each key and its result, one at a time.
        jobs: The most workers to use.
    """
    with worker_pool(min(jobs, len(tasks))) as workers:
        run_on_workers(tasks.items(), work, keep, workers)
