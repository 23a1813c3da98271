"""Running HiGHS, always in a new thread.

HiGHS fixes its number of threads at the first solve in a thread, and fails a later one that asks
for another. And it can run for seconds without a look at the clock or at Ctrl-C.
"""

from collections.abc import Callable

import highspy
import numpy as np

from .background import Post, in_background


def run_highs(
    highs: highspy.Highs,
    on_incumbent: Post | None = None,
    on_look: Callable[[], None] = lambda: None,
) -> None:
    """Run HiGHS until it ends, or until the caller is stopped.

    Args:
        highs: The solver, with its model and its options.
        on_incumbent: Gets the values of each better solution, by column.
        on_look: Is called many times a second while HiGHS runs, in the caller's thread.
    """

    def work(post: Post) -> None:
        if on_incumbent:
            highs.cbMipImprovingSolution += lambda found: post(
                np.array(found.data_out.mip_solution)
            )
        highs.run()
        highspy.Highs.resetThreadScheduler(False)  # or the thread's end can deadlock on Windows

    highs.HandleUserInterrupt = True
    in_background(work, highs.cancelSolve, on_incumbent or (lambda _: None), on_look)
