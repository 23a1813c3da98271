"""The inside of a worker process: tasks come in on standard input, and messages go out."""

import logging
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from functools import cache
from queue import SimpleQueue
from typing import BinaryIO

from ..._user_code import Shipped, fault_of
from ...instances import Instance, MeshslotError, UnsupportedError
from ...models.formulations import Formulation
from ...solvers import Options, Problem, Result, Status
from ...solvers.host.registry import Configured, ready
from ...solvers.host.solving import run
from .environment import environment
from .fingerprint import fingerprint, worker_fingerprint
from .lifeline import die_with_parent, kill_family
from .task import Task

Send = Callable[[str, object], None]


def serve(lifeline: int) -> None:
    die_with_parent(lifeline)
    inbox, outbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # A solver that reads or prints must not touch the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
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
        reply = ("done", _attempt(task, send)) if isinstance(task, Task) else _call(task, send)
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


def _attempt(task: Task, send: Send) -> Result:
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
    options = Options(task.time_limit, task.seed, task.threads, start=task.start)
    return run(
        problem,
        configured,
        options,
        watch=lambda result: send("progress", result),
        on_start=lambda: send("started", None),
        grace_seconds=task.grace_seconds,
    )


@cache
def _loaded(spec: str | Shipped) -> tuple[Configured, str | None, str | None]:
    configured = ready(spec)
    code = fingerprint(configured) if isinstance(spec, str) else None
    return configured, code, configured.solver.version()
