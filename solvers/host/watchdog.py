"""The watchdog, which stops Python code that runs past its time, as Ctrl-C would.

Pyomo's building and writing, the checker and users' code never look at a clock, and a model with
a user's constraints cannot move to a process that could be killed. So `call_with_timeout` sets an
*alarm*, and a *watcher* thread polls all alarms. Once an alarm is due, its thread is *late*, and
the exception `Overrun` is raised in that thread. The exception arrives when the thread runs Python
again, so native code must come in short calls, or run in a thread: see `_runtime/background.py`.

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

POLL_SECONDS = 0.05
RETRY_SECONDS = 0.002  # between the polls while a thread is late, but in a critical section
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
_monitoring: Any = getattr(sys, "monitoring", None)  # None in Python 3.11
# Python reserves the other numbers of monitoring tools for debuggers, profilers and the like.
_FREE_TOOL_IDS = (4, 3)
_last_jump = threading.local()  # holds a backward jump until the thread reaches its next line


class Overrun(BaseException):
    """Is raised in code that has run past its time. An `except Exception` does not catch it."""


@dataclass(eq=False)
class _Alarm:
    """The timeout of one call of `call_with_timeout`. Its times are those of `time.perf_counter`.

    Attributes:
        thread: The id of the thread that does the work.
        stack_frame_id: The id of that call's stack frame. Deeper stack frames belong to the work.
        due: When the work is next to be stopped.
        has_rung: Whether `Overrun` has been raised for this alarm.
        waiting_since: When the stop began to wait for a critical section to end, if it is waiting.
    """

    thread: int
    stack_frame_id: int
    due: float
    has_rung: bool = False
    waiting_since: float | None = None

    def ring(self) -> None:
        """Note a stop, and plan the next one: a bare `except` can swallow the exception."""
        self.has_rung = True
        self.waiting_since = None
        self.due = time.perf_counter() + POLL_SECONDS

    def has_waited_too_long(self) -> bool:
        """Tell whether to stop inside a critical section. The first call starts the wait."""
        now = time.perf_counter()
        if self.waiting_since is None:
            self.waiting_since = now
        return now - self.waiting_since > MAX_CRITICAL_SECONDS


# Threads share this set without a lock, so each use of it is a single, atomic operation.
_alarms: set[_Alarm] = set()
_watcher: threading.Thread | None = None  # one for all: a thread for each run would slow short ones


def call_with_timeout(seconds: float, work: Callable[[], R]) -> R | None:
    """Call `work` in this thread, and stop it if it takes too long.

    Args:
        seconds: How long `work` may take.
        work: The function to call.

    Returns:
        What `work` returns, or None if `work` had to be stopped.

    Raises:
        Overrun: If this call is nested in another one, whose time has run out.
    """
    alarm = _Alarm(
        thread=threading.get_ident(),
        stack_frame_id=id(sys._getframe()),
        due=time.perf_counter() + seconds,
    )
    try:
        try:
            _alarms.add(alarm)
            _start_watcher()
            return work()
        finally:
            _alarms.discard(alarm)
    except Overrun:
        _alarms.discard(alarm)  # the exception may have struck in the `finally`
        if not alarm.has_rung:
            raise  # meant for a call around this one
        return None


def _start_watcher() -> None:
    """Start a watcher if none runs. If two threads each start one at once, that does no harm."""
    global _watcher
    watcher = _watcher
    if watcher is None or not watcher.is_alive():
        watcher = threading.Thread(target=_watch, name="meshslot watchdog", daemon=True)
        _watcher = watcher
        watcher.start()


def _watch() -> None:
    """Poll the alarms in the watcher's thread, until none is left."""
    global _watcher
    while True:
        time.sleep(RETRY_SECONDS if _late_alarms() else POLL_SECONDS)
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


# Without `sys.monitoring`: the watcher sends an asynchronous exception.


def _raise_from_outside(alarm: _Alarm) -> None:
    stack_frame = sys._current_frames().get(alarm.thread)
    if stack_frame is None:
        return
    instruction = stack_frame.f_lasti
    if not _may_stop(alarm, stack_frame):
        return
    set_exception = ctypes.pythonapi.PyThreadState_SetAsyncExc
    thread = ctypes.c_ulong(alarm.thread)
    exception = ctypes.py_object(Overrun)
    # Python changes threads only at a call or a loop, so the late thread cannot move on between
    # this test and the exception.
    if alarm in _alarms and stack_frame.f_lasti == instruction:
        alarm.has_rung = True
        set_exception(thread, exception)
        alarm.ring()


# With `sys.monitoring`: Python calls these functions in every thread, and a late one raises.


@cache
def _monitoring_tool() -> int | None:
    """Register the callbacks, and return their tool's number. None if Python has none to give."""
    if _monitoring is None:
        return None
    for tool in _FREE_TOOL_IDS:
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
    if target > source:  # only a backward jump closes a loop
        return
    if vars(_last_jump).pop("place", None) == (code, target):
        _raise_if_late(sys._getframe(1))  # the loop has no next line, as in `while True: pass`
    else:
        _last_jump.place = (code, target)


def _at_line(code: object, line: int) -> None:
    place = vars(_last_jump).pop("place", None)
    if place is not None and place[0] is code:
        _raise_if_late(sys._getframe(1))


def _raise_if_late(stack_frame: FrameType) -> None:
    """Stop this thread if it is late. Once no thread is late, switch the monitoring off."""
    late = _late_alarms()
    if not late:
        _monitoring.set_events(_monitoring_tool(), _monitoring.events.NO_EVENTS)
    for alarm in late:
        if alarm.thread == threading.get_ident() and _may_stop(alarm, stack_frame):
            alarm.ring()
            raise Overrun


# In both cases: finding a safe moment for the exception.


def _may_stop(alarm: _Alarm, stack_frame: FrameType) -> bool:
    """Tell whether a late thread may be stopped in `stack_frame`, where it is now."""
    if alarm.has_rung and _is_cleaning_up(alarm.thread):
        alarm.due = time.perf_counter() + POLL_SECONDS
        return False
    stack = list(_stack_of_the_work(alarm, stack_frame))
    if any(caller.f_code is threading.Thread.start.__code__ for caller in stack):
        return False  # the exception could land in the new thread, for which its parent waits
    if any(map(_is_critical, stack)):
        return alarm.has_waited_too_long()
    return True


def _is_critical(stack_frame: FrameType) -> bool:
    module = stack_frame.f_globals.get("__name__")
    return stack_frame.f_code.co_name in _CRITICAL_FUNCTIONS or module in _CRITICAL_MODULES


def _stack_of_the_work(alarm: _Alarm, stack_frame: FrameType | None) -> Iterator[FrameType]:
    """Yield a stack frame and its callers, up to the call of `call_with_timeout`."""
    while stack_frame is not None and id(stack_frame) != alarm.stack_frame_id:
        yield stack_frame
        stack_frame = stack_frame.f_back


def _is_cleaning_up(thread: int) -> bool:
    """Tell whether a thread is handling an `Overrun`, in an `except` or a `finally` block."""
    handled: Any = sys._current_exceptions().get(thread)
    error = handled[1] if isinstance(handled, tuple) else handled  # a tuple in Python 3.11
    while error is not None and not isinstance(error, Overrun):
        error = error.__context__
    return error is not None


# Pyomo logs whatever ends the construction of a component as an error, on standard output.
logging.getLogger("pyomo.core").addFilter(
    lambda _: not isinstance(sys.exception(), Overrun | KeyboardInterrupt)
)
