"""From a solver's claims to a result: every schedule passes the checker here."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ...instances import Schedule, check
from ...instances.evaluation.replay import Replay
from ...instances.schedule import LinkLike, as_schedule, padded, trimmed
from ...models.bounds.counting import simple_bound
from ..interface import Answer
from ..problem import Problem
from ..result import Progress, Result, Status, StopReason
from .lossy_delivery import arrival_of, on_lossy_links, replayed
from .objective import goal_of

if TYPE_CHECKING:
    from ...models.custom.edits import Edits


class _Checked(NamedTuple):
    """A valid schedule. A lower `cost` is better."""

    schedule: Schedule
    delivered: int
    objective_value: float | None
    cost: float
    outcome: Replay | None = None  # on lossy links, where a reliability is asked for


class Referee:
    """Keeps the best that a run has shown so far, so that there is always a result to give."""

    def __init__(
        self,
        problem: Problem,
        label: str,
        main_counter: str | None,
        watch: Callable[[Result], None] | None,
        on_counters: Callable[[Mapping[str, float]], None],
    ) -> None:
        self._problem = problem
        self._label = label
        self._main_counter = main_counter
        self._watch = watch
        self._on_counters = on_counters
        self._counters: dict[str, float] = {}
        self.changed_by = problem.changed_by
        self.edits: Edits | None = None
        self._goal = goal_of(problem, None)
        self._best: _Checked | None = None
        self._witness: _Checked | None = None
        self._short: Schedule | None = None  # valid, but not reliable enough
        self._rejection: dict[str, Any] = {}
        self._lower_bound: int | None = None
        self._delivered: int | None = None  # the best partial delivery so far
        self._progress: list[Progress] = []
        self._incumbents: list[tuple[float, float]] = []
        self._lock = threading.Lock()
        self.start_clock()

    def start_clock(self) -> None:
        self._problem.confirmation_seconds = None
        self._started = time.perf_counter() - (self._problem.build_seconds or 0)

    def read_model(self) -> None:
        """On the clock, since a user's formulation must be built for it."""
        if self.changed_by:
            self.edits = self._problem.edits()
            self._goal = goal_of(self._problem, self.edits)

    def witness(self, schedule: Schedule) -> None:
        """A schedule that is not the solver's. If valid, it can refute the solver's proof."""
        self._witness = self._judged(schedule)[0]

    def report(
        self,
        schedule: Iterable[Iterable[LinkLike]] | None = None,
        lower_bound: int | None = None,
        delivered: int | None = None,
        counters: Mapping[str, float] | None = None,
    ) -> None:
        with self._lock:
            if counters is not None:
                self._count(counters)
                self._on_counters(self._counters)
            if schedule is not None:
                self._claim(as_schedule(schedule))
            if lower_bound is not None:
                self._lower_bound = max(int(lower_bound), self._lower_bound or 0)
            if delivered is not None:
                self._note_delivery(delivered)
            self._note_progress()

    def conclude(self, answer: Answer) -> Result:
        """Judge a solver's last claims. Only a run that failed gets its stop reason here."""
        seconds = self._seconds()
        problem = self._problem
        self._count(answer.counters)
        claimed = None if answer.schedule is None else self._claim(as_schedule(answer.schedule))
        attempt = self._short
        shown = None if attempt is None else problem.instance.total  # what the attempt delivers
        if answer.partial is not None and claimed is None:
            partial = as_schedule(answer.partial)[: problem.T]
            valid, delivered, _ = self._judged(partial)
            self._keep(valid)
            if delivered >= (shown or 0):
                attempt = partial
                shown = delivered
        self.report(lower_bound=answer.lower_bound, delivered=shown)
        result = self._so_far(solve_seconds=seconds)
        if self._rejection:
            return replace(result, stop_reason=StopReason.FAILED)
        ruled_out = answer.infeasible or (result.lower_bound or 0) > (problem.T or math.inf)
        proved = (claimed or self._best) if answer.optimal and self._goal.name else None
        bound = answer.objective_bound if self._goal.name else None
        for seen in filter(None, [self._best, self._witness]):
            if cause := self._refutation(seen, ruled_out, proved, bound):
                return replace(result.ended(Status.ERROR, cause), attempt=seen.schedule)
        if self._best:
            bound = self._best.objective_value if proved else bound
            is_best = bound is not None and bound == self._best.objective_value
            status = Status.OPTIMAL if proved or is_best else result.status
            result = replace(result, status=status, message=answer.message, objective_bound=bound)
            return self._with_loss(result)
        cause = self._simple_cause() or (None if ruled_out else self._missed_deadline(attempt))
        reasons = " ".join(filter(None, [answer.message, cause, self._unchecked(shown)])) or None
        status = Status.INFEASIBLE if ruled_out else Status.UNKNOWN
        result = replace(result, status=status, message=reasons, attempt=attempt)
        if not ruled_out:
            result = replace(result, objective_bound=bound)
        return self._with_loss(result) if problem.instance.reliability and attempt else result

    def _note_delivery(self, delivered: int) -> None:
        total = self._problem.instance.total
        if not 0 <= delivered <= total:
            raise ValueError(f"it reported {delivered} packets as delivered, but there are {total}")
        self._delivered = max(int(delivered), self._delivered or 0)

    def _unchecked(self, shown: int | None) -> str | None:
        """Say so if the best partial delivery is more than the `shown` one of the attempt."""
        if (self._delivered or 0) <= (shown or 0):
            return None
        evidence = "it returned no attempt" if shown is None else f"its attempt delivers {shown}"
        return f"The delivery of {self._delivered} is the solver's own report: {evidence}."

    def _count(self, counters: Mapping[str, float]) -> None:
        self._counters |= {str(name): _number(name, value) for name, value in counters.items()}

    def _with_loss(self, result: Result) -> Result:
        instance, best = self._problem.instance, self._best
        if not (instance.loss or instance.reliability):
            return result
        schedule = result.schedule or result.attempt or ()
        arrival, note = on_lossy_links(instance, schedule, best.outcome if best else None)
        message = " ".join(filter(None, [result.message, note]))
        return replace(result, arrival=arrival, message=message)

    def without_answer(self, status: Status, message: str) -> Result:
        return self._so_far().ended(status, message)

    def _refutation(
        self, seen: _Checked, ruled_out: bool, proved: _Checked | None, bound: float | None
    ) -> str | None:
        if ruled_out or (self._lower_bound or 0) > len(seen.schedule):
            return "The solver ruled out a frame for which it has a checked schedule."
        if bound is not None and seen.cost < self._goal.sign * bound - self._goal.tolerance:
            return (
                f"The solver bounded the objective by {bound:g}, "
                f"but has a checked schedule with {seen.objective_value:g}."
            )
        if proved and seen.cost < proved.cost - self._goal.tolerance:
            return (
                f"The solver called {proved.objective_value:g} optimal, "
                f"but has a checked schedule with {seen.objective_value:g}."
            )
        return None

    def _claim(self, schedule: Schedule) -> _Checked | None:
        """A schedule that the solver says is valid."""
        if self._best and not self.edits and trimmed(schedule) == self._best.schedule:
            return self._best
        valid, delivered, fault = self._judged(schedule)
        if fault:
            attempt = padded(trimmed(schedule), self._problem.T or 0)
            self._rejection = {"message": fault, "attempt": attempt, "delivered": delivered}
        self._keep(valid)
        return valid

    def _judged(self, claimed: Schedule) -> tuple[_Checked | None, int, str | None]:
        """The schedule if it is valid, the packets that it delivers, and its fault if not."""
        problem, schedule = self._problem, trimmed(claimed)
        frame = padded(schedule, problem.T or 0)
        verdict = check(problem.instance, frame, problem.T)
        if not verdict:
            fault = f"The checker rejected the schedule. {verdict.violations[0]}"
        elif self.edits and (name := self.edits.broken_by(problem.model, frame)):
            fault = f"The schedule breaks {name}, which was added to the model."
        else:
            value = self._goal.value(verdict)
            cost = len(schedule) if problem.T is None else self._goal.sign * (value or 0)
            outcome = replayed(problem.instance, schedule) if problem.instance.reliability else None
            # To fall short is no lie: a solver can only estimate its share.
            if outcome and outcome.share < (problem.instance.reliability or 0):
                self._short = schedule
                return None, verdict.delivered, None
            return (
                _Checked(schedule, verdict.delivered, value, cost, outcome),
                verdict.delivered,
                None,
            )
        return None, verdict.delivered, fault

    def _keep(self, found: _Checked | None) -> None:
        """Of two that are equally good, the later: it is the one that the model holds."""
        if found and (not self._best or found.cost <= self._best.cost + self._goal.tolerance):
            self._best = found

    def _note_progress(self) -> None:
        best, before = self._best, len(self._progress) + len(self._incumbents)
        state = (
            len(best.schedule) if best else None,
            self._lower_bound,
            best.delivered if best else self._delivered,
        )
        if state != (self._progress[-1][1:] if self._progress else (None, None, None)):
            self._progress.append(Progress(self._seconds(), *state))
        value = best.objective_value if best else None
        if value is not None and not (self._incumbents and self._incumbents[-1][1] == value):
            self._incumbents.append((self._seconds(), value))
        if self._watch and len(self._progress) + len(self._incumbents) > before:
            self._watch(self._so_far())

    def _so_far(self, **known: Any) -> Result:
        problem, best = self._problem, self._best
        fields: dict[str, Any] = {
            "status": Status.UNKNOWN,
            "T": problem.T,
            "lower_bound": self._lower_bound,
            "delivered": self._delivered,
            "objective": self._goal.name,
            "maximised": self._goal.sign < 0 if self._goal.name else None,
            "changed_by": self.changed_by,
            "build_seconds": problem.build_seconds,
            "solve_seconds": self._seconds(),
            "confirmation_seconds": problem.confirmation_seconds,
            "counters": dict(self._counters),
            "main_counter": self._main_counter,
            "progress": tuple(self._progress),
            "incumbents": tuple(self._incumbents),
        }
        if self._rejection:
            fields |= {"status": Status.INVALID, **self._rejection}
        elif best:
            T = problem.T or len(best.schedule)
            shortest = problem.T is None and self._lower_bound == T
            fields |= {"status": Status.OPTIMAL if shortest else Status.FEASIBLE, "T": T}
            fields |= {"schedule": padded(best.schedule, T), "delivered": best.delivered}
            fields |= {"objective_value": best.objective_value}
            fields |= {"arrival": best.outcome and arrival_of(best.outcome)}
        name, total = problem.instance.name, problem.instance.total
        return Result(instance=name, solver=self._label, total=total, **fields | known)

    def _simple_cause(self) -> str | None:
        instance, T = self._problem.instance, self._problem.T
        if T is None or not instance.must_deliver_all:
            return None
        bound = simple_bound(instance)
        if bound.slots <= T:
            return None
        return f"The frame needs at least {bound.slots} slots: {bound.reason}."

    def _missed_deadline(self, attempt: Schedule | None) -> str | None:
        instance = self._problem.instance
        if attempt is None or not any(flow.deadline for flow in instance.flows):
            return None
        missed = (v.detail for v in check(instance, attempt).violations if v.rule == "deadline")
        return next((f"In the best attempt, {detail}." for detail in missed), None)

    def _seconds(self) -> float:
        problem = self._problem
        not_solving = (problem.build_seconds or 0) + (problem.confirmation_seconds or 0)
        return time.perf_counter() - self._started - not_solving


def _number(name: str, value: Any) -> float:
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"the counter {name} is {value}")
    return int(number) if number.is_integer() else number
