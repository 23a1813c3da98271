"""A worker, and any program that it started, must not outlive its command.

The command holds one end of a pipe and never writes to it. The system closes it when the command
ends, also by `kill -9`. Windows passes on no such pipe: there a worker ends when its input does,
which it cannot notice inside native code that holds the GIL.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil


def die_with_parent(lifeline: int) -> None:
    if sys.platform == "linux":
        import fcntl

        # The closing sends SIGKILL to our process group.
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpgrp())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    elif os.name == "posix":
        # macOS cannot choose that signal, so a shell waits for the closing, and kills the group.
        subprocess.Popen(["/bin/sh", "-c", "read line; kill -9 0"], stdin=lifeline)


def kill_family(pid: int) -> None:
    """A worker, with every program that it started. This may be the worker itself."""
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
