"""Stopping Python code that runs past its time, as Ctrl-C would.

Pyomo's building and writing, the checker and users' code never look at a clock, and a model with
a user's rows cannot move to a process that could be killed. So a watcher thread has the exception
`Overrun` raised in them. The exception arrives once they run Python again: native code must come
in short calls, or run `in_background`.

An exception at the wrong moment can leave a lock held, or make a library free its memory twice.
So this module takes no lock, and a stop waits while the thread is in a critical section: while
the thread enters or leaves a `with` block, takes or releases a lock, imports a module or
finalises an object.

Newer Pythons can deliver an asynchronous exception at a later instruction than the one that the
watcher saw, and 3.14 can deliver it between `__enter__` and the `with` block. So from 3.12 on the
watcher only switches on `sys.monitoring`, and the late thread raises the exception itself, at a
moment that it has checked. Python 3.11 gets an asynchronous exception.
"""

import ctypes
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from types import BuiltinFunctionType, FrameType, FunctionType, MethodDescriptorType, MethodType
from typing import Any, TypeVar

R = TypeVar("R")

LOOK_SECONDS = 0.05
RETRY_SECONDS = 0.002  # between the looks at a thread that is late, but in a critical section
# A critical section that lasts longer than this is stopped like any other code.
MAX_CRITICAL_SECONDS = 1.0

_CRITICAL_FUNCTIONS = frozenset(
    {
        "__enter__",
        "__exit__",
        "__del__",
        "acquire",
        "release",
        "_acquire_restore",  # this and the next are how a `threading.Condition` waits
        "_release_save",
    }
)
_CRITICAL_MODULES = frozenset({"importlib._bootstrap", "weakref", "_weakrefset"})
_NAMED_CALLABLES = (FunctionType, MethodType, BuiltinFunctionType, MethodDescriptorType)
_monitoring: Any = getattr(sys, "monitoring", None)
_last_jump = threading.local()  # holds a backward jump until the thread reaches its next line


class Overrun(BaseException):
    """Not an `Exception`, so that a solver's own error handling lets it through."""


@dataclass(eq=False)
class _Alarm:
    thread: int
    frame_id: int  # of the call of `stopped_after`
    due: float
    rang: bool = False
    waiting_since: float | None = None  # for a critical section to end

    def ring(self) -> None:
        """Note a stop, and plan the next one: a bare `except` can swallow the exception."""
        self.rang = True
        self.waiting_since = None
        self.due = time.perf_counter() + LOOK_SECONDS

    def has_waited_too_long(self) -> bool:
        now = time.perf_counter()
        if self.waiting_since is None:
            self.waiting_since = now
        return now - self.waiting_since > MAX_CRITICAL_SECONDS


# Threads share this set without a lock, so each use of it is a single, atomic operation.
_alarms: set[_Alarm] = set()
_watcher: threading.Thread | None = None  # one for all: a thread for each run would slow short ones


def stopped_after(seconds: float, work: Callable[[], R]) -> R | None:
    """Call `work` in this thread, and stop it if it takes too long.

    Args:
        seconds: How long `work` may take.
        work: The function to call.

    Returns:
        What `work` returns, or None if `work` had to be stopped.
    """
    alarm = _Alarm(threading.get_ident(), id(sys._getframe()), time.perf_counter() + seconds)
    try:
        try:
            _alarms.add(alarm)
            _start_watcher()
            return work()
        finally:
            _alarms.discard(alarm)
    except Overrun:
        _alarms.discard(alarm)  # the exception may have struck in the `finally`
        if not alarm.rang:
            raise  # meant for a run around this one
        return None


def _start_watcher() -> None:
    """Two threads may each start a watcher at the same moment, which does no harm."""
    global _watcher
    watcher = _watcher
    if watcher is None or not watcher.is_alive():
        watcher = threading.Thread(target=_watch, name="meshslot watchdog", daemon=True)
        _watcher = watcher
        watcher.start()


def _watch() -> None:
    global _watcher
    while True:
        time.sleep(RETRY_SECONDS if _late_alarms() else LOOK_SECONDS)
        if not _alarms:
            _watcher = None
            # A run that began just before the line above counts on this watcher.
            if not _alarms:
                return
        for alarm in _late_alarms():
            if _monitoring_tool() is None:
                _raise_from_outside(alarm)
            else:
                _monitoring.set_events(_monitoring_tool(), sum(_callbacks()))


def _late_alarms() -> list[_Alarm]:
    now = time.perf_counter()
    return [alarm for alarm in _alarms.copy() if alarm.due <= now]


def _raise_from_outside(alarm: _Alarm) -> None:
    frame = sys._current_frames().get(alarm.thread)
    if frame is None:
        return
    instruction = frame.f_lasti
    if not _may_stop(alarm, frame):
        return
    set_exception = ctypes.pythonapi.PyThreadState_SetAsyncExc
    thread = ctypes.c_ulong(alarm.thread)
    exception = ctypes.py_object(Overrun)
    # Python changes threads only at a call or a loop, so the late thread cannot move on between
    # this test and the exception.
    if alarm in _alarms and frame.f_lasti == instruction:
        alarm.rang = True
        set_exception(thread, exception)
        alarm.ring()


@cache
def _monitoring_tool() -> int | None:
    """Register the callbacks, and return their tool's number. None if Python has none to give."""
    if _monitoring is None:
        return None
    # Python reserves the other numbers for debuggers, profilers and the like.
    for tool in (4, 3):
        try:
            _monitoring.use_tool_id(tool, "meshslot watchdog")
        except ValueError:
            continue
        for event, callback in _callbacks().items():
            _monitoring.register_callback(tool, event, callback)
        return tool
    return None


def _callbacks() -> dict[int, Callable[..., None]]:
    """Return the callback of each event. An event is a bit, so the sum of events is their set."""
    events = _monitoring.events
    return {
        events.CALL: _before_call,
        events.PY_START: _at_function_start,
        events.JUMP: _at_jump,
        events.LINE: _at_line,
    }


def _before_call(code: object, offset: int, callee: object, first_argument: object) -> None:
    name = getattr(callee, "__name__", None) if type(callee) in _NAMED_CALLABLES else None
    if name not in _CRITICAL_FUNCTIONS:
        _raise_if_late(sys._getframe(1))


def _at_function_start(code: object, offset: int) -> None:
    _raise_if_late(sys._getframe(1))


def _at_jump(code: object, source: int, target: int) -> None:
    """Prepare the stop of a loop that calls nothing.

    Python compiles some jumps outside the `with` block that they are written in, where an
    exception would skip `__exit__`. So the stop comes at the loop's next line.
    """
    if target > source:
        return
    if vars(_last_jump).pop("place", None) == (code, target):
        _raise_if_late(sys._getframe(1))  # the loop has no next line, as in `while True: pass`
    else:
        _last_jump.place = (code, target)


def _at_line(code: object, line: int) -> None:
    place = vars(_last_jump).pop("place", None)
    if place is not None and place[0] is code:
        _raise_if_late(sys._getframe(1))


def _raise_if_late(frame: FrameType) -> None:
    late = _late_alarms()
    if not late:
        _monitoring.set_events(_monitoring_tool(), _monitoring.events.NO_EVENTS)
    for alarm in late:
        if alarm.thread == threading.get_ident() and _may_stop(alarm, frame):
            alarm.ring()
            raise Overrun


def _may_stop(alarm: _Alarm, frame: FrameType) -> bool:
    """Tell whether the thread of a late alarm, which is now in `frame`, may be stopped there."""
    if alarm.rang and _is_cleaning_up(alarm.thread):
        alarm.due = time.perf_counter() + LOOK_SECONDS
        return False
    frames = list(_frames_of_the_work(alarm, frame))
    if any(caller.f_code is threading.Thread.start.__code__ for caller in frames):
        return False  # the exception could land in the new thread, for which its parent waits
    if any(map(_is_critical, frames)):
        return alarm.has_waited_too_long()
    return True


def _is_critical(frame: FrameType) -> bool:
    module = frame.f_globals.get("__name__")
    return frame.f_code.co_name in _CRITICAL_FUNCTIONS or module in _CRITICAL_MODULES


def _frames_of_the_work(alarm: _Alarm, frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None and id(frame) != alarm.frame_id:
        yield frame
        frame = frame.f_back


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
