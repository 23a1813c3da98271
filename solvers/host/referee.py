"""From a solver's claims to a result: every schedule passes the checker here."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ...instances import Schedule, Verdict, check
from ...instances.schedule import LinkLike, as_schedule, padded, trimmed
from ...models.bounds import simple_bound
from ..interface import Answer
from ..problem import Problem
from ..result import Progress, Result, Status


class Referee:
    """Keeps the best that a run has shown so far, so that there is always a result to give."""

    def __init__(self, problem: Problem, label: str, watch: Callable[[Result], None] | None):
        self._problem, self._label, self._watch = problem, label, watch
        self.edits = problem.edits()
        self._best: tuple[Schedule, Verdict] | None = None
        self._attempt: Schedule | None = None
        self._rejection: str | None = None
        self._lower_bound: int | None = None
        self._delivered: int | None = None
        self._progress: list[Progress] = []
        self._lock = threading.Lock()
        self.start_clock()

    def start_clock(self) -> None:
        self._started = time.perf_counter() - (self._problem.build_seconds or 0)

    def report(
        self,
        schedule: Iterable[Iterable[LinkLike]] | None = None,
        lower_bound: int | None = None,
        delivered: int | None = None,
    ) -> None:
        with self._lock:
            if schedule is not None:
                self._judge(as_schedule(schedule))
            if lower_bound is not None:
                self._lower_bound = max(int(lower_bound), self._lower_bound or 0)
            if delivered is not None:
                self._delivered = max(int(delivered), self._delivered or 0)
            state = (
                len(self._best[0]) if self._best else None,
                self._lower_bound,
                self._best[1].delivered if self._best else self._delivered,
            )
            if state != (self._progress[-1][1:] if self._progress else (None, None, None)):
                self._progress.append(Progress(self._seconds(), *state))
                if self._watch:
                    self._watch(self._so_far())

    def conclude(self, answer: Answer) -> Result:
        if not isinstance(answer, Answer):
            raise TypeError(f"solve returned {type(answer).__name__}, not an Answer")
        seconds, problem = self._seconds(), self._problem
        counters = {str(name): _count(name, value) for name, value in answer.counters.items()}
        self.report(answer.schedule, answer.lower_bound)
        result = self._so_far(solve_seconds=seconds, counters=counters)
        if self._rejection:
            return result
        bound = result.lower_bound or 0
        ruled_out = answer.infeasible or bound > (problem.T or math.inf)
        if self._best and (ruled_out or bound > len(self._best[0])):
            message = "The solver ruled out a frame for which it has a checked schedule."
            return replace(result, status=Status.ERROR, schedule=None, message=message)
        if self._best:
            proved = answer.optimal and result.objective is not None
            status = Status.OPTIMAL if proved else result.status
            return replace(result, status=status, message=answer.message)
        if answer.partial is not None:
            attempt = as_schedule(answer.partial)[: problem.T]
            delivered = check(problem.instance, attempt).delivered
            result = replace(result, attempt=attempt, delivered=delivered)
        reasons = " ".join(filter(None, [answer.message, self._simple_cause()]))
        status = Status.INFEASIBLE if ruled_out else Status.UNKNOWN
        return replace(result, status=status, message=reasons or None)

    def without_answer(self, status: Status, message: str) -> Result:
        return replace(self._so_far(), status=status, schedule=None, message=message)

    def _judge(self, claimed: Schedule) -> None:
        problem, schedule = self._problem, trimmed(claimed)
        if self._best and schedule == self._best[0]:
            return
        frame = padded(schedule, problem.T or 0)
        verdict = check(problem.instance, frame, problem.T)
        if not verdict:
            self._rejection = f"The checker rejected the schedule. {verdict.violations[0]}"
        elif self.edits and (name := self.edits.broken_by(problem.model, frame)):
            self._rejection = f"The schedule breaks {name}, which was added to the model."
        elif self._best is None or problem.T is not None or len(schedule) < len(self._best[0]):
            self._best = schedule, verdict
            return
        else:
            return
        self._attempt, self._delivered = frame, verdict.delivered

    def _so_far(self, **known: Any) -> Result:
        problem = self._problem
        fields: dict[str, Any] = {
            "status": Status.UNKNOWN,
            "T": problem.T,
            "lower_bound": self._lower_bound,
            "objective": problem.instance.objective,
            "build_seconds": problem.build_seconds,
            "solve_seconds": self._seconds(),
            "progress": tuple(self._progress),
        }
        if self._rejection:
            fields |= {"status": Status.INVALID, "message": self._rejection}
            fields |= {"attempt": self._attempt, "delivered": self._delivered}
        elif self._best:
            schedule, verdict = self._best
            T = problem.T or len(schedule)
            shortest = problem.T is None and self._lower_bound == T
            fields |= {"status": Status.OPTIMAL if shortest else Status.FEASIBLE, "T": T}
            fields |= {"schedule": padded(schedule, T), "delivered": verdict.delivered}
            fields |= self._objective(verdict)
        name, total = problem.instance.name, problem.instance.total
        return Result(instance=name, solver=self._label, total=total, **fields | known)

    def _objective(self, verdict: Verdict) -> dict[str, Any]:
        if self.edits and self.edits.objective_changed:
            from ...models.values import objective_of

            goal = objective_of(self._problem.model)
            value = None if goal is None else goal(exception=False)
            return {"objective": None if goal is None else goal.name, "objective_value": value}
        values = {
            "delivered": verdict.delivered,
            "activations": len(verdict.transmissions),
            "delay": verdict.delay,
        }
        return {"objective_value": values.get(self._problem.instance.objective or "")}

    def _simple_cause(self) -> str | None:
        instance, T = self._problem.instance, self._problem.T
        if T is None or instance.objective == "delivered":
            return None
        bound = simple_bound(instance)
        if bound.slots <= T:
            return None
        return f"The frame needs at least {bound.slots} slots: {bound.reason}."

    def _seconds(self) -> float:
        return time.perf_counter() - self._started - (self._problem.build_seconds or 0)


def _count(name: str, value: Any) -> float:
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"the counter {name} is {value}")
    return int(number) if number.is_integer() else number
