"""Native code in a thread of its own, so that Ctrl-C and the watchdog still reach the caller."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

R = TypeVar("R")
Post = Callable[[Any], None]

LOOK_SECONDS = 0.05
PATIENCE_SECONDS = 0.15
_ENDED = object()


def in_background(
    work: Callable[[Post], R],
    cancel: Callable[[], object],
    on_post: Post = lambda news: None,
    on_look: Callable[[], None] = lambda: None,
) -> R:
    """`work` must release the GIL. What it posts goes to `on_post`, in the caller's thread.

    `on_look` is called in the caller's thread too: about every `LOOK_SECONDS`, and once more at
    the end, however that end comes.

    If the caller is stopped, `work` is cancelled. Should it be slow to notice, it is left to end
    by itself; Python waits for that before it exits.
    """
    posts: SimpleQueue[Any] = SimpleQueue()
    outcome: Future[R] = Future()

    def run() -> None:
        try:
            outcome.set_result(work(posts.put))
        except BaseException as error:
            outcome.set_exception(error)
        posts.put(_ENDED)

    def insist() -> None:
        while not outcome.done():  # a solver that has yet to begin forgets it
            cancel()
            wait([outcome], LOOK_SECONDS)

    try:
        threading.Thread(target=run, name="meshslot solver", daemon=False).start()
        while True:
            with suppress(Empty):
                if (news := posts.get(timeout=LOOK_SECONDS)) is _ENDED:
                    return outcome.result()
                on_post(news)
            on_look()
    finally:
        if not outcome.done():
            threading.Thread(target=insist, daemon=True).start()
            wait([outcome], PATIENCE_SECONDS)
        on_look()
