"""The record of when a run improved, which becomes `Result.progress` and `Result.incumbents`."""

from collections.abc import Callable

from ..result import Progress


class History:
    """The moments at which a run's best values changed.

    Args:
        clock: Returns the seconds that the run has spent on solving.

    Attributes:
        progress: A point for each change in the schedule's length, the bound or the delivery.
        incumbents: The seconds and the objective's value, for each change in that value.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self.progress: list[Progress] = []
        self.incumbents: list[tuple[float, float]] = []

    def record(
        self,
        slots: int | None,
        lower_bound: int | None,
        delivered: int | None,
        objective_value: float | None,
    ) -> bool:
        """Take the run's best values, and add points for those that have changed.

        Args:
            slots: The length of the best schedule. Like the others, it is None if not yet known.
            lower_bound: The highest proved bound on the frame length.
            delivered: The packets that the best schedule, or else the best attempt, delivers.
            objective_value: The objective's value for the best schedule.

        Returns:
            Whether any value has changed.
        """
        has_changed = False
        if (slots, lower_bound, delivered) != self._latest_progress():
            self.progress.append(Progress(self._clock(), slots, lower_bound, delivered))
            has_changed = True
        if objective_value is not None and objective_value != self._latest_objective_value():
            self.incumbents.append((self._clock(), objective_value))
            has_changed = True
        return has_changed

    def _latest_progress(self) -> tuple[int | None, int | None, int | None]:
        if not self.progress:
            return None, None, None
        latest = self.progress[-1]
        return latest.slots, latest.lower_bound, latest.delivered

    def _latest_objective_value(self) -> float | None:
        if not self.incumbents:
            return None
        _, value = self.incumbents[-1]
        return value
