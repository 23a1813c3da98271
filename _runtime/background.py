"""Running native code in a background thread, so that the caller can still be stopped.

Python delivers Ctrl-C, and the watchdog's stop of a late run, only while a thread executes Python
code. A thread that is inside a MIP library would see neither for a long time. So the library runs
in a second thread, while the caller's thread waits in short steps and handles what the library
reports.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

R = TypeVar("R")

# A function that takes one report from the background thread, such as a better solution.
Post = Callable[[Any], None]

POLL_SECONDS = 0.05
CANCEL_WAIT_SECONDS = 0.15
_END_OF_REPORTS = object()


def run_in_background(
    work: Callable[[Post], R],
    cancel: Callable[[], object],
    on_report: Post = lambda report: None,
    on_poll: Callable[[], None] = lambda: None,
) -> R:
    """Run a function in a new thread, and wait for it in a way that can be interrupted.

    If the caller is stopped, the work is cancelled. Work that is slow to notice is left to end by
    itself, and Python waits for that before it exits.

    Args:
        work: The function to run, which must release the GIL. It gets a function with which to
            post reports. An exception that it raises is raised again in the caller's thread.
        cancel: Asks the work to end. It is called from a third thread, and perhaps many times.
        on_report: Gets each report, in the caller's thread.
        on_poll: Is called in the caller's thread after each report, or else after `POLL_SECONDS`.
            It is called once more at the end, however that end comes.

    Returns:
        What `work` returned.
    """
    reports: SimpleQueue[Any] = SimpleQueue()
    outcome: Future[R] = Future()

    def do_work() -> None:
        try:
            outcome.set_result(work(reports.put))
        except BaseException as error:
            outcome.set_exception(error)
        reports.put(_END_OF_REPORTS)

    def cancel_until_done() -> None:
        # One call is not enough, since a solver that has yet to begin forgets the request.
        while not outcome.done():
            cancel()
            wait([outcome], timeout=POLL_SECONDS)

    try:
        threading.Thread(target=do_work, name="meshslot solver", daemon=False).start()
        while True:
            with suppress(Empty):
                report = reports.get(timeout=POLL_SECONDS)
                if report is _END_OF_REPORTS:
                    return outcome.result()
                on_report(report)
            on_poll()
    finally:
        if not outcome.done():
            threading.Thread(target=cancel_until_done, daemon=True).start()
            wait([outcome], timeout=CANCEL_WAIT_SECONDS)
        on_poll()
