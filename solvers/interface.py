"""What a solver implements, receives and returns."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from .._runtime.validated import Validated
from ..instances import Schedule
from ..instances.schedule import LinkLike
from .problem import Problem
from .result import StopReason

DEFAULT_TIME_LIMIT = 60.0

# What `Solver.supports` may hold besides the names in `Instance.variants`.
SHORTEST = "shortest"  # takes T = None itself, and is not called once for each T
EDITS = "edits"  # honours what a user adds to the model
START = "start"  # uses `Options.start`
DIVING = "diving"  # follows the advice of the family `diving`
WORK_LIMIT = "work-limit"  # reports its main counter as it works, and stops at the work limit


class Settings(Validated):
    """A solver's own settings: subclass it, with a typed default for each."""


def _ignore(*progress: Any, **named: Any) -> None:
    pass


@dataclass(frozen=True)
class Options:
    """The limits and the settings of one call of a solver.

    Attributes:
        time_limit: The seconds that the call may take, counted from `started`.
        seed: The seed of every random choice.
        threads: The most threads that the solver may use.
        settings: An instance of the solver's `Settings`.
        start: A schedule to start from, which may no longer be valid.
        report: Takes progress, as `report(schedule=, lower_bound=, delivered=, counters=)`. Each
            keyword is optional, and `counters` holds the totals since the call began. What has
            been reported is kept even if the run is then killed.
        started: The reading of `time.perf_counter` at which the call began.
        work_limit: The count of the solver's main counter at which the call must end, if any.
        log: If the user has asked for the solver's log, this function takes its text.
    """

    time_limit: float = DEFAULT_TIME_LIMIT
    seed: int = 0
    threads: int = 1
    settings: Any = None
    start: Schedule | None = None
    report: Callable[..., None] = _ignore
    started: float = field(default_factory=time.perf_counter)
    work_limit: int | None = None
    log: Callable[[str], object] | None = None

    def seconds_left(self) -> float:
        """Return the seconds until the time limit, or 0 once the limit has passed."""
        return max(0.0, self.started + self.time_limit - time.perf_counter())

    def reaches_work_limit(self, count: float) -> bool:
        """Tell whether a solver whose main counter stands at `count` must stop."""
        return self.work_limit is not None and count >= self.work_limit


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A solver's claims. An empty answer means that it found nothing and ruled out nothing."""

    schedule: Iterable[Iterable[LinkLike]] | None = None  # claimed to be valid
    partial: Iterable[Iterable[LinkLike]] | None = None  # the best attempt, claimed to be nothing
    infeasible: bool = False  # proved
    optimal: bool = False  # proved, for the model's objective
    lower_bound: int | None = None  # proved: no shorter frame exists
    objective_bound: float | None = None  # proved: no schedule has a better value
    counters: Mapping[str, float] = field(default_factory=dict)
    message: str | None = None
    # Why the solver stopped. Without a reason, the host infers one from the counts and the clock.
    stop_reason: StopReason | str | None = None


class Solver(ABC):
    """Implement `solve`. The host checks every schedule, keeps time and sets the status."""

    Settings: ClassVar[type[Settings]] = Settings
    supports: ClassVar[frozenset[str] | set[str]] = frozenset()
    # The name of the counter that measures the solver's effort. The work limit applies to it.
    main_counter: ClassVar[str | None] = None

    @abstractmethod
    def solve(self, problem: Problem, options: Options) -> Answer:
        """Raise `UnsupportedError` to decline."""

    def version(self) -> str | None:
        """The version of whatever does the solving. Stored runs of another are not reused."""
        return None

    def missing(self) -> str | None:
        """How to install what the solver needs, if that is absent."""
        return None

    def prepare(self) -> None:  # noqa: B027
        """Imports and compilation, before the clock starts. Called before every solve."""
