"""A reusable worker process that is killed when it overruns.

Pool libraries time a task from its submission and give nothing back from a killed one. Here the
clock starts after imports and compilation, and a killed run keeps the progress and the counts
that it reported.
"""

import json
import logging
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from queue import Empty, SimpleQueue
from typing import Any, Self

from ...instances import Instance, SolverError
from ...solvers import Result, Status, StopReason
from .parent_death_signal import kill_family
from .run_files import RunFiles
from .task import Finished, Task

STARTUP_SECONDS = 180.0  # for imports and compilation
# A worker stops its own run. It is killed only if native code ignores that, this much later.
KILL_SECONDS, KILL_SHARE = 1.4, 0.05
LOOK_SECONDS = 0.2  # on Windows, Ctrl-C does not end a wait

_BOOT = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from meshslot.harness.workers.child import serve; serve(int(sys.argv[2]), sys.argv[3])"
)
_ENVIRONMENT = {"PYTHONHASHSEED": "0", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class ClosedError(Exception):
    """The worker was closed during a run, which so has no result."""


class HungError(Exception):
    """A call did not return in time, and the worker was killed."""


class RunInterrupted(KeyboardInterrupt):
    """Ctrl-C has stopped a run. `result` holds what the run had reached."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


class Worker:
    def __init__(self) -> None:
        self._process: _Process | None = None
        self._closed, self._lock = False, threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """From any thread."""
        self._closed = True
        self.restart()

    def run(self, task: Task, watch: Callable[[Result], None] | None = None) -> Finished:
        """Run a task, and kill the process if the run does not end soon after its time limit.

        Args:
            task: The task.
            watch: Is given the result so far, whenever that result improves.

        Returns:
            The result. A run that was killed, or that crashed, keeps what it had reported.

        Raises:
            RunInterrupted: On Ctrl-C.
            ClosedError: If another thread closed the worker.
        """
        process = self._given(task)
        best = task.without_result(Status.UNKNOWN, "")
        environment: Mapping[str, str] = {}
        started = None
        deadline = time.monotonic() + STARTUP_SECONDS
        kind = ""
        try:
            while kind not in ("late", "dead"):
                kind, content = process.receive(deadline)
                if kind == "done":
                    with self._lock:  # or another thread could remove the folder meanwhile
                        log = process.files.read_log() if task.log == "keep" else None
                    return Finished(content, environment, log=log)
                if kind == "environment":
                    environment = content
                elif kind == "notice":
                    _pass_on(content)
                elif kind == "started":
                    started = time.monotonic()
                    allowed = task.time_limit * (1 + KILL_SHARE) + task.grace_seconds + KILL_SECONDS
                    deadline = started + allowed
                elif kind == "progress":
                    best = content
                    if watch:
                        watch(best)
        except KeyboardInterrupt:
            best = self._kill_run(process, best, started)
            raise RunInterrupted(replace(best, stop_reason=StopReason.INTERRUPTED)) from None
        best = self._kill_run(process, best, started)
        if self._closed:
            raise ClosedError
        if kind == "dead":
            result = best.ended(Status.ERROR, process.cause_of_death())
        elif started is None:
            result = best.ended(Status.ERROR, "It hung before it began to solve.")
        else:
            seconds = time.monotonic() - started
            message = f"Killed after {seconds:.1f} s, past the time limit of {task.time_limit:g} s."
            result = replace(best, message=message, stop_reason=StopReason.TIME_LIMIT)
        log = process.last_log if task.log == "keep" else None
        return Finished(result, environment, killed=kind == "late", log=log)

    def _kill_run(self, process: "_Process", best: Result, started: float | None) -> Result:
        """Kill the process, and add the run's last counts and seconds to its best result."""
        now = time.monotonic()
        self.restart()
        if started is None:
            return best
        best = replace(best, **process.last_effort)
        return replace(best, solve_seconds=max(0.0, now - started - (best.build_seconds or 0)))

    def call(self, function: Callable[..., Any], *arguments: Any, seconds: float) -> Any:
        """What a function of meshslot's returns in the worker. It may run users' code."""
        process = self._given(partial(function, *arguments))
        kind, deadline = "", time.monotonic() + STARTUP_SECONDS
        while kind not in ("late", "dead"):
            kind, content = process.receive(deadline)
            if kind == "started":
                deadline = time.monotonic() + seconds
            elif kind == "done":
                return content
            elif kind == "failed":
                raise SolverError(content)
        self.restart()
        if self._closed:
            raise ClosedError
        raise HungError if kind == "late" else SolverError(process.cause_of_death())

    def _given(self, task: Task | Callable[[], Any]) -> "_Process":
        with self._lock:
            if self._closed:
                raise ClosedError
            process = self._process = self._process or _Process()
        process.send(task)
        return process

    def restart(self) -> None:
        """Kills the process. The next task gets a new one."""
        with self._lock:
            if self._process:
                self._process.kill()
            self._process = None


@cache
def _pass_on(notice: str) -> None:
    """Once, however many workers say it."""
    logging.getLogger("meshslot").warning(notice)


class _Process:
    def __init__(self) -> None:
        # What a killed solver leaves in its temporary folder goes with this one.
        self._scratch = tempfile.TemporaryDirectory(prefix="meshslot-", ignore_cleanup_errors=True)
        far_end, self._lifeline = os.pipe()
        self.files = RunFiles(self._scratch.name)
        self.last_effort: dict[str, Any] = {}  # what the files held when the process was killed
        self.last_log = ""
        arguments = json.dumps(list(map(str, sys.path))), str(far_end), self._scratch.name
        self._popen = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ENVIRONMENT | os.environ | {"TMPDIR": self._scratch.name},
            pass_fds=[far_end] if os.name == "posix" else [],
            # Ctrl-C is for the parent. Windows has its own way to say so.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        os.close(far_end)
        self._instance: Instance | None = None
        self._messages: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, task: Task | Callable[[], Any]) -> None:
        """Runs in a row on one instance share it, and all that is worked out from it."""
        if not isinstance(task, Task):
            return self._write(task)
        fields = vars(task).copy()
        if (instance := fields.pop("instance")) is not self._instance:
            self._write(instance)
            self._instance = instance
        return self._write(fields)

    def _write(self, message: object) -> None:
        assert self._popen.stdin
        with suppress(OSError, ValueError):  # it is dead, which `receive` reports
            self._popen.stdin.write(pickle.dumps(message))
            self._popen.stdin.flush()

    def receive(self, deadline: float) -> tuple[str, Any]:
        while (seconds := deadline - time.monotonic()) > 0:
            with suppress(Empty):
                return self._messages.get(timeout=min(seconds, LOOK_SECONDS))
        return "late", None

    def kill(self) -> None:
        kill_family(self._popen.pid)
        self._popen.wait()
        assert self._popen.stdin
        with suppress(OSError):
            self._popen.stdin.close()
        os.close(self._lifeline)
        self.last_effort = self.files.read_effort()
        self.last_log = self.files.read_log()
        self._scratch.cleanup()

    def cause_of_death(self) -> str:
        code = self._popen.returncode
        how = signal.strsignal(-code) if code < 0 else f"exit code {code}"
        return f"Its process died ({how})."

    def _listen(self) -> None:
        assert self._popen.stdout
        with self._popen.stdout, suppress(Exception):  # a message cut short fails in many ways
            while True:
                self._messages.put(pickle.load(self._popen.stdout))
        self._messages.put(("dead", None))
