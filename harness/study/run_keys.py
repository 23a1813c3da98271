"""The key under which a store keeps a run, and when a stored run serves under higher limits."""

import math
from typing import NamedTuple

from ...solvers import StopReason


class RunKey(NamedTuple):
    """All that decides a run's result.

    Attributes:
        setup: A hash of all but the limits: the network, the frame, the code, the seed and so on.
        time_limit: The time limit in seconds.
        work_limit: The work limit, if there is one.
    """

    setup: str
    time_limit: float
    work_limit: int | None

    def __str__(self) -> str:
        return f"{self.setup} {self.time_limit!r} {self.work_limit or ''}"

    @classmethod
    def parse(cls, text: str) -> "RunKey | None":
        """Read a key back from its text.

        Args:
            text: The key as a store holds it.

        Returns:
            The key, or None for a key of store version 1, which is a bare hash.
        """
        parts = text.split(" ")
        if len(parts) != 3:
            return None
        setup, time_limit, work_limit = parts
        return cls(setup, float(time_limit), int(work_limit) if work_limit else None)

    def serves_for(self, wanted: "RunKey", stop_reason: str | None) -> bool:
        """Tell whether the run with this key can stand for a run with other limits.

        The stored run can if no limit is now lower, and if no limit that stopped it is now higher.

        Args:
            wanted: The key of the run that is wanted, which has the same setup.
            stop_reason: Why the stored run stopped.
        """
        work_limit = self.work_limit or math.inf
        wanted_work_limit = wanted.work_limit or math.inf
        if wanted.time_limit < self.time_limit or wanted_work_limit < work_limit:
            return False
        if stop_reason == StopReason.TIME_LIMIT:
            return wanted.time_limit == self.time_limit
        if stop_reason == StopReason.WORK_LIMIT:
            return wanted_work_limit == work_limit
        return True
