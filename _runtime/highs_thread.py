"""Running HiGHS, always in a new thread.

There are two reasons for the thread. HiGHS fixes its number of threads at the first solve in a
thread, and fails a later solve there that asks for another number. HiGHS can also run for seconds
without a look at the clock or at Ctrl-C.
"""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from .background import Post, run_in_background


def run_highs(
    highs: highspy.Highs,
    on_incumbent: Post | None = None,
    on_poll: Callable[[], None] = lambda: None,
) -> None:
    """Run HiGHS until it ends, or until the caller is stopped.

    Args:
        highs: The solver, with its model and its options.
        on_incumbent: Gets the values of each better solution, by column, in the caller's thread.
        on_poll: Is called many times a second while HiGHS runs, in the caller's thread.
    """

    def solve(post: Post) -> None:
        def post_incumbent(event: Any) -> None:
            post(np.array(event.data_out.mip_solution))

        if on_incumbent:
            highs.cbMipImprovingSolution += post_incumbent
        highs.run()
        highspy.Highs.resetThreadScheduler(False)  # or the thread's end can deadlock on Windows

    highs.HandleUserInterrupt = True
    run_in_background(
        solve,
        cancel=highs.cancelSolve,
        on_report=on_incumbent or (lambda _: None),
        on_poll=on_poll,
    )
