"""What a solver implements, receives and returns."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from ..instances import Schedule
from ..instances.schedule import LinkLike
from ..instances.validated import Validated
from .problem import Problem

DEFAULT_TIME_LIMIT = 60.0

# What `Solver.supports` may hold besides the names in `Instance.variants`.
SHORTEST = "shortest"  # takes T = None itself, and is not called once for each T
EDITS = "edits"  # honours what a user adds to the model
START = "start"  # uses `Options.start`


class Settings(Validated):
    """A solver's own settings: subclass it, with a typed default for each."""


def _ignore(**progress: Any) -> None:
    pass


@dataclass(frozen=True)
class Options:
    """`report(schedule=, lower_bound=, delivered=)` takes progress. It outlives a killed run."""

    time_limit: float = DEFAULT_TIME_LIMIT
    seed: int = 0
    threads: int = 1
    settings: Any = None  # an instance of the solver's `Settings`
    start: Schedule | None = None
    report: Callable[..., None] = _ignore
    started: float = field(default_factory=time.perf_counter)

    def seconds_left(self) -> float:
        return max(0.0, self.started + self.time_limit - time.perf_counter())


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


class Solver(ABC):
    """Implement `solve`. The host checks every schedule, keeps time and sets the status."""

    Settings: ClassVar[type[Settings]] = Settings
    supports: ClassVar[frozenset[str] | set[str]] = frozenset()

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
