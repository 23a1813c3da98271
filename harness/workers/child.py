"""The inside of a worker process: tasks come in on standard input, and messages go out."""

import io
import logging
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from functools import cache
from queue import SimpleQueue
from typing import BinaryIO, TextIO, cast

from ..._runtime.user_code import Shipped, fault_of
from ...instances import Instance, MeshslotError, UnsupportedError
from ...models.formulations import Formulation
from ...solvers import Options, Problem, Result, Status
from ...solvers.host.registry import Configured, ready
from ...solvers.host.running import run
from ...solvers.host.solving import write_to_stderr
from ..streams import GuardedStream
from .environment import environment
from .fingerprint import fingerprint, worker_fingerprint
from .parent_death_signal import die_with_parent, kill_family
from .run_files import RunFiles
from .task import Task

Send = Callable[[str, object], None]


def serve(lifeline: int, folder: str) -> None:
    """Do tasks until the command ends.

    Args:
        lifeline: The descriptor of a pipe that closes when the command ends.
        folder: The worker's temporary folder, which the command can read too.
    """
    die_with_parent(lifeline)
    files = RunFiles(folder)
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A solver that reads or prints must not touch the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)  # or a killed solver's last lines are lost
    # A solver that prints must not fail because the command's output is no longer read.
    sys.stdout = cast(TextIO, GuardedStream(sys.stdout))
    sys.stderr = cast(TextIO, GuardedStream(sys.stderr))
    tasks: SimpleQueue[Task | Callable[[], object]] = SimpleQueue()
    lock = threading.Lock()

    def send(kind: str, content: object) -> None:
        with lock:
            outbox.write(pickle.dumps((kind, content)))
            outbox.flush()

    def listen() -> None:
        try:
            for task in _tasks_from(inbox):
                tasks.put(task)
        finally:
            kill_family(os.getpid())
            os._exit(1)

    logging.getLogger("meshslot").addHandler(_ToParent(send))
    threading.Thread(target=listen, daemon=True).start()
    while True:
        task = tasks.get()
        if isinstance(task, Task):
            with files.capturing_log() if task.log == "keep" else nullcontext():
                reply: tuple[str, object] = "done", _attempt(task, send, files)
        else:
            reply = _call(task, send)
        sys.stdout.flush()
        send(*reply)


def _tasks_from(inbox: BinaryIO) -> Iterator[Task | Callable[[], object]]:
    """A task comes as its fields, but for the instance: that is the last one sent."""
    while True:
        if isinstance(message := pickle.load(inbox), Instance):
            instance = message
        else:
            yield Task(instance, **message) if isinstance(message, dict) else message


class _ToParent(logging.Handler):
    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send("notice", record.getMessage())


def _call(function: Callable[[], object], send: Send) -> tuple[str, object]:
    send("started", None)
    try:
        return "done", function()
    except Exception as error:
        return "failed", str(error) if isinstance(error, MeshslotError) else fault_of(error)


def _attempt(task: Task, send: Send, files: RunFiles) -> Result:
    send("environment", environment())
    try:
        configured, code, version = _loaded(task.solver)
        formulation = Formulation(task.formulation)
        if task.fingerprint and task.fingerprint != worker_fingerprint(code, formulation):
            cause = "The worker has other code or another version of this solver than the command."
            return task.without_result(Status.ERROR, cause)
        if version:
            send("environment", environment() | {"solver": version})
        problem = Problem(task.instance, task.T, formulation)
        if task.edit:
            task.edit(problem.model)
    except MeshslotError as error:
        status = Status.UNSUPPORTED if isinstance(error, UnsupportedError) else Status.ERROR
        return task.without_result(status, str(error))
    options = Options(
        time_limit=task.time_limit,
        seed=task.seed,
        threads=task.threads,
        start=task.start,
        work_limit=task.work_limit,
        log=write_to_stderr if task.log else None,
    )

    def write_effort(counters: Mapping[str, float]) -> None:
        effort = {
            "counters": counters,
            "main_counter": configured.solver.main_counter,
            "build_seconds": problem.build_seconds,
        }
        files.write_effort(effort)

    def start() -> None:
        write_effort({})
        send("started", None)

    with problem.permuted(task.seed if task.permute else None):
        return run(
            problem,
            configured,
            options,
            watch=lambda result: send("progress", result),
            on_start=start,
            grace_seconds=task.grace_seconds,
            on_counters=write_effort,
        )


@cache
def _loaded(spec: str | Shipped) -> tuple[Configured, str | None, str | None]:
    configured = ready(spec)
    code = fingerprint(configured) if isinstance(spec, str) else None
    return configured, code, configured.solver.version()
