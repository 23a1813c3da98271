"""A checked result, and its JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple

from .._runtime.errors import printable
from ..instances import Schedule
from ..instances.schedule import schedule_from_json, schedule_to_json
from ..models.inspection.composition import describe_families
from ..models.objectives import OBJECTIVES, Sense

FORMAT = "meshslot-result/1"
COMMON_COUNTERS = ("simplex_iterations", "bb_nodes", "fitness_evaluations")


class Status(StrEnum):
    FEASIBLE = "feasible"
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
    INVALID = "invalid"
    UNSUPPORTED = "unsupported"
    ERROR = "error"


FOUND = (Status.FEASIBLE, Status.OPTIMAL)
FAILED = (Status.INVALID, Status.ERROR)


class StopReason(StrEnum):
    """Why a run ended. The status, in contrast, says what the run found."""

    FINISHED = "finished"  # by its own rule, with a schedule or a proof
    TIME_LIMIT = "time-limit"
    WORK_LIMIT = "work-limit"
    GAVE_UP = "gave-up"  # by its own rule, without what it sought
    INTERRUPTED = "interrupted"  # by Ctrl-C
    FAILED = "failed"  # the status is error, invalid or unsupported


# A run that ends for one of these reasons would have worked on.
STOPPED = (StopReason.TIME_LIMIT, StopReason.WORK_LIMIT, StopReason.INTERRUPTED)
_STOPS_IN_WORDS = {
    StopReason.TIME_LIMIT: "stopped by the time limit",
    StopReason.WORK_LIMIT: "stopped by the work limit",
    StopReason.GAVE_UP: "gave up",
    StopReason.INTERRUPTED: "interrupted",
}


class Progress(NamedTuple):
    """The best so far. `slots` is the length of a checked schedule."""

    seconds: float
    slots: int | None
    lower_bound: int | None
    delivered: int | None


class Arrival(NamedTuple):
    """The share of the packets that a replay on lossy links delivers, with its 95% interval."""

    share: float
    low: float
    high: float
    worst_node: str | None
    worst_share: float | None


@dataclass(frozen=True, kw_only=True)
class Result:
    """A value that does not apply is None. `schedule` is set only if the checker accepted it."""

    instance: str
    solver: str
    status: Status
    T: int | None
    total: int
    lower_bound: int | None = None
    delivered: int | None = None
    objective: str | None = None
    objective_value: float | None = None
    objective_bound: float | None = None
    maximised: bool | None = None
    build_seconds: float | None = None
    solve_seconds: float | None = None
    message: str | None = None
    changed_by: str | None = None  # a user's formulation or edits: any proof is about that model
    arrival: Arrival | None = None  # of the schedule, or else of the attempt
    counters: Mapping[str, float] = field(default_factory=dict)
    schedule: Schedule | None = field(default=None, repr=False)
    attempt: Schedule | None = field(default=None, repr=False)  # partial, or rejected
    progress: tuple[Progress, ...] = field(default=(), repr=False)
    # The seconds and the objective's value of each better schedule.
    incumbents: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    # None while the run goes on, and in a result that was stored without a reason.
    stop_reason: StopReason | None = None
    main_counter: str | None = None  # the counter that measures this solver's effort
    confirmation_seconds: float | None = None  # that a second solver took to confirm a proof
    # The formulation's constraint families that were in the model. None if that is not known.
    families_applied: tuple[str, ...] | None = None
    families_skipped: Mapping[str, str] = field(default_factory=dict)  # each with the reason
    # Two runs on one problem share this hash if their formulations gave the same model.
    formulation_digest: str | None = None

    def __post_init__(self) -> None:
        if (self.schedule is not None) != self.found:
            raise ValueError(f"A result that is {self.status} and its schedule do not agree.")

    @property
    def found(self) -> bool:
        return self.status in FOUND

    @property
    def simplex_iterations(self) -> float | None:
        return self.counters.get("simplex_iterations")

    @property
    def bb_nodes(self) -> float | None:
        return self.counters.get("bb_nodes")

    @property
    def fitness_evaluations(self) -> float | None:
        return self.counters.get("fitness_evaluations")

    def ended(self, status: Status, message: str) -> "Result":
        """For a run that failed after this much. Its schedule is kept, as the attempt."""
        attempt = self.attempt if self.schedule is None else self.schedule
        return replace(
            self,
            status=status,
            message=message,
            schedule=None,
            attempt=attempt,
            stop_reason=StopReason.FAILED,
        )

    def __str__(self) -> str:
        facts = [f"{self.instance}, {self.solver}: {self.status}"]
        if self.T is not None:
            facts.append(f"T = {self.T}")
        if self.lower_bound is not None:
            facts.append(f"lower bound {self.lower_bound}")
        if self.objective_value is not None:
            facts.append(f"{self.objective} = {self.objective_value:g}")
        if self.objective_bound not in (None, self.objective_value):
            facts.append(f"at {'most' if self.maximised else 'least'} {self.objective_bound:g}")
        if self.delivered is not None:
            facts.append(f"{self.delivered} of {self.total} packets")
        if self.solve_seconds is not None:
            building = f" and {self.build_seconds:.2f} s to build" if self.build_seconds else ""
            facts.append(f"{self.solve_seconds:.2f} s{building}")
        if self.confirmation_seconds is not None:
            facts.append(f"{self.confirmation_seconds:.2f} s to confirm")
        if self.stop_reason in _STOPS_IN_WORDS:
            facts.append(_STOPS_IN_WORDS[self.stop_reason] + self._effort_in_words())
        families = describe_families(self.families_applied or (), self.families_skipped)
        return printable("\n".join(filter(None, [", ".join(facts), self.message, *families])))

    def _effort_in_words(self) -> str:
        if self.main_counter is None or self.main_counter not in self.counters:
            return ""
        return f" after {self.counters[self.main_counter]:,} {self.main_counter.replace('_', ' ')}"

    def to_json(self) -> dict[str, Any]:
        plain = {name: getattr(self, name) for name in (*_PLAIN, *COMMON_COUNTERS)}
        applied = self.families_applied
        schedules = {"schedule": self.schedule, "attempt": self.attempt}
        return {
            "format": FORMAT,
            **plain,
            "families_applied": None if applied is None else list(applied),
            "families_skipped": dict(self.families_skipped),
            "arrival": self.arrival and self.arrival._asdict(),
            "counters": {k: v for k, v in self.counters.items() if k not in COMMON_COUNTERS},
            "progress": [list(point) for point in self.progress],
            "incumbents": [list(point) for point in self.incumbents],
            **{k: None if s is None else schedule_to_json(s) for k, s in schedules.items()},
        }

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> "Result":
        fields = {name: record.get(name) for name in _PLAIN}
        common = {k: record[k] for k in COMMON_COUNTERS if record.get(k) is not None}
        fields["status"] = Status(record["status"])
        fields["stop_reason"] = fields["stop_reason"] and StopReason(fields["stop_reason"])
        if "maximised" not in record and fields["objective"]:
            built_in = OBJECTIVES.get(str(fields["objective"]))
            fields["maximised"] = built_in is not None and built_in.sense == Sense.MAXIMISE
        fields["counters"] = common | record.get("counters", {})
        applied = record.get("families_applied")
        fields["families_applied"] = None if applied is None else tuple(applied)
        fields["families_skipped"] = record.get("families_skipped", {})
        fields["arrival"] = record.get("arrival") and Arrival(**record["arrival"])
        fields["progress"] = tuple(Progress(*point) for point in record.get("progress", ()))
        fields["incumbents"] = tuple(map(tuple, record.get("incumbents", ())))
        for name in ("schedule", "attempt"):
            fields[name] = None if record.get(name) is None else schedule_from_json(record[name])
        return cls(**fields)  # type: ignore[arg-type]


_PLAIN = (
    *("instance", "solver", "status", "T", "lower_bound", "delivered", "total"),
    *("objective", "objective_value", "build_seconds", "solve_seconds", "message"),
    *("changed_by", "maximised", "objective_bound"),
    *("stop_reason", "main_counter", "confirmation_seconds", "formulation_digest"),
)
