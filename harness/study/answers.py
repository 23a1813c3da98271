"""What the runs of a study prove together about each network's frames."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ...instances.objectives import must_deliver_all
from ...instances.schedule import trim_schedule
from ...solvers.result import FAILED, Status
from .records import Run


class FrameBounds(NamedTuple):
    """A network's shortest frame has at least `lower` and at most `upper` slots.

    Attributes:
        lower: The best proved lower bound. It is infinite if no frame has a schedule.
        upper: The length of the shortest checked schedule. It is infinite if there is none.
    """

    lower: float = 0
    upper: float = math.inf

    @property
    def shortest(self) -> int | None:
        """The shortest frame, if the bounds meet."""
        return int(self.lower) if self.lower == self.upper < math.inf else None


def frame_bounds_of(runs: Iterable[Run]) -> dict[str, FrameBounds]:
    """Combine the checked schedules and the proofs of all runs on each network.

    A proof about a user's formulation says nothing of the network itself, and is left out. So is
    every run with the objective `delivered`, under which any frame has a schedule.

    Args:
        runs: Runs on any number of networks.

    Returns:
        The bounds, by the digest of the network.
    """
    bounds: dict[str, FrameBounds] = {}
    for run in runs:
        lower, upper = bounds.get(run.cell.digest, FrameBounds())
        result = run.result
        if run.network.shortest is not None:
            lower = run.network.shortest
            upper = run.network.shortest
        elif must_deliver_all(result.objective):
            if result.schedule is not None:
                upper = min(upper, len(trim_schedule(result.schedule)))
            if not result.changed_by and result.status not in FAILED:
                lower = max(lower, result.lower_bound or 0)
                if result.status == Status.INFEASIBLE:
                    lower = max(lower, math.inf if run.cell.T is None else run.cell.T + 1)
        bounds[run.cell.digest] = FrameBounds(lower, upper)
    return bounds


def shortest_frames_of(runs: Iterable[Run]) -> dict[str, int]:
    """Return each shortest frame that the runs or their store prove, by the network's digest.

    Args:
        runs: Runs on any number of networks.
    """
    frames = {digest: bounds.shortest for digest, bounds in frame_bounds_of(runs).items()}
    return {digest: T for digest, T in frames.items() if T is not None}
