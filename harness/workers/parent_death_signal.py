"""The parent-death signal: a worker process, and any program it started, ends with its command.

The command holds one end of a pipe and never writes to it. The system closes that end when the
command ends, also by `kill -9`, and the closing kills the worker process's group. That needs no
Python code to run in the worker process, so it works in the middle of native code.

Windows passes on no such pipe. There a worker process ends when its standard input does, which it
cannot notice inside native code that holds the GIL.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil


def die_with_parent(pipe: int) -> None:
    """In a worker process: arrange for its process group to be killed when the command ends.

    Args:
        pipe: The descriptor of the reading end of the pipe that the command holds open.
    """
    if sys.platform == "linux":
        import fcntl

        # An event on the pipe sends SIGKILL. A negative owner stands for a process group.
        fcntl.fcntl(pipe, fcntl.F_SETOWN, -os.getpgrp())
        fcntl.fcntl(pipe, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)
    elif os.name == "posix":
        # macOS cannot choose that signal, so a shell waits for the closing, and kills the group.
        subprocess.Popen(["/bin/sh", "-c", "read line; kill -9 0"], stdin=pipe)


def kill_with_descendants(pid: int) -> None:
    """Kill a worker process and every program that it started, unless they are gone already.

    Args:
        pid: The id of the worker process, which leads a process group. It may be the caller.
    """
    if os.name == "posix":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)
    else:
        _kill_tree(pid)


def _kill_tree(pid: int) -> None:
    with suppress(psutil.Error):
        worker = psutil.Process(pid)
        for process in [*worker.children(recursive=True), worker]:
            with suppress(psutil.Error):
                process.kill()
