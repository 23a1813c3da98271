"""Carrying a MIP library's counts to the run while the library is still at work."""

from ..interface import Options
from ..result import StopReason

ITERATIONS = "simplex_iterations"


class WorkMeter:
    """The latest counts of one call of a library.

    The library's callbacks call `update`, in the library's thread. The run's thread calls
    `report` many times a second. A library calls back at the same points of its search on any
    machine, so a stop that `update` asks for comes at the same count every time.
    """

    def __init__(self, options: Options, main_counter: str = ITERATIONS) -> None:
        self._options = options
        self._main_counter = main_counter
        self._counts: dict[str, float] = {}
        self.has_reached_limit = False

    def update(self, **counts: float) -> bool:
        """Take the library's counts so far, and tell whether the library must now stop."""
        # The work that the library does while it winds down is counted in its final answer.
        if not self.has_reached_limit:
            self._counts = counts
            work = counts.get(self._main_counter, 0)
            self.has_reached_limit = self._options.reaches_work_limit(work)
        return self.has_reached_limit

    def report(self) -> None:
        """Report the latest counts, so that the run keeps them if the run is stopped."""
        if self._counts:
            self._options.report(counters=self._counts)


def limit_of(is_out_of_time: bool, is_out_of_work: bool) -> StopReason | None:
    """Name the limit that a library's final status speaks of, if there is one."""
    if is_out_of_time:
        return StopReason.TIME_LIMIT
    return StopReason.WORK_LIMIT if is_out_of_work else None
