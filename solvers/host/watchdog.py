"""Stopping Python code that runs past its time, as Ctrl-C would.

Pyomo's building and writing, the checker and users' code never look at a clock, and a model with
a user's rows cannot move to a process that could be killed. So a thread raises an exception in
them. It arrives once they run Python again: native code must come in short calls, or run
`in_background`.
"""

import ctypes
import logging
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

R = TypeVar("R")

LOOK_SECONDS = 0.05


class Overrun(BaseException):
    """Not an `Exception`, so that a solver's own error handling lets it through."""


@dataclass(eq=False)
class _Alarm:
    thread: int
    due: float
    rang: bool = False


_alarms: set[_Alarm] = set()
_lock = threading.Lock()
_watcher: threading.Thread | None = None  # one for all: a thread for each run would slow short ones


def stopped_after(seconds: float, work: Callable[[], R]) -> R | None:
    """What `work` returns, or None if it had to be stopped."""
    alarm = _Alarm(threading.get_ident(), time.perf_counter() + seconds)
    try:
        try:
            _set(alarm)
            return work()
        finally:
            _clear(alarm)
    except Overrun:
        _clear(alarm)  # it may have struck in the `finally`
        if not alarm.rang:
            raise  # meant for a run around this one
        return None


def _set(alarm: _Alarm) -> None:
    global _watcher
    with _lock:
        _alarms.add(alarm)
        if _watcher is None or not _watcher.is_alive():
            _watcher = threading.Thread(target=_watch, name="meshslot watchdog", daemon=True)
            _watcher.start()


def _clear(alarm: _Alarm) -> None:
    with _lock:
        _alarms.discard(alarm)


def _watch() -> None:
    global _watcher
    while True:
        time.sleep(LOOK_SECONDS)
        with _lock:
            if not _alarms:
                _watcher = None
                return
            now = time.perf_counter()
            for alarm in (alarm for alarm in _alarms if alarm.due <= now):
                # Again and again, since a finaliser or a bare `except` can swallow it.
                is_cleaning_up = alarm.rang and _is_cleaning_up(alarm.thread)
                if not (is_cleaning_up or _is_starting_a_thread(alarm.thread)):
                    alarm.rang = True
                    thread, exception = ctypes.c_ulong(alarm.thread), ctypes.py_object(Overrun)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, exception)


def _is_starting_a_thread(thread: int) -> bool:
    """The exception could land in the new thread, and its parent would wait for it for ever."""
    frame = sys._current_frames().get(thread)
    while frame is not None and frame.f_code is not threading.Thread.start.__code__:
        frame = frame.f_back
    return frame is not None


def _is_cleaning_up(thread: int) -> bool:
    handled: Any = sys._current_exceptions().get(thread)
    error = handled[1] if isinstance(handled, tuple) else handled  # a tuple in Python 3.11
    while error is not None and not isinstance(error, Overrun):
        error = error.__context__
    return error is not None


# Pyomo logs whatever ends the construction of a component as an error, on standard output.
logging.getLogger("pyomo.core").addFilter(
    lambda _: not isinstance(sys.exception(), Overrun | KeyboardInterrupt)
)
