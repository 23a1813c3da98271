"""The checks. A solver may give up or decline; it may not lie, hang or crash."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ...._runtime.user_code import Shipped
from ....solvers import Result, Status
from ....solvers.host.registry import SolverLike, portable, ready
from ....solvers.host.solving import require_options
from ....solvers.result import FAILED
from ...workers.task import Task
from ...workers.worker import Worker
from . import cases
from .cases import Case

OVERRUN_SECONDS = 2.0
GRACE_SECONDS = 8.0  # before it is stopped: building a model is not the solver's overrun
EASY_SECONDS = 10.0


class Check(NamedTuple):
    name: str
    fault: str | None

    def __str__(self) -> str:
        return f"FAIL  {self.name}: {self.fault}" if self.fault else f"pass  {self.name}"


def assert_conforms(spec: SolverLike, time_limit: float = 2.0) -> None:
    """For a plug-in's own tests. `spec` is a name, "file.py:Class", or the class itself."""
    if faults := [str(check) for check in run_checks(spec, time_limit) if check.fault]:
        raise AssertionError("\n".join([f"{ready(spec).label} does not conform:", *faults]))


def run_checks(spec: SolverLike, time_limit: float = 2.0) -> Iterator[Check]:
    """Stops after a hang, since each further one would cost the whole wait again."""
    require_options(time_limit, 0, 1)
    configured = ready(spec)
    supports = set(configured.solver.supports)
    with Worker() as worker:
        trial = _Trial(portable(spec), time_limit, worker)
        known = cases.known_optima() + [
            c for c in cases.variants() if c.instance.variants <= supports
        ]
        checks: dict[str, Callable[[], None]] = {
            "keeps the time limit, and calls no time-out infeasible": trial.time_limit,
            "finds an easy schedule": trial.easy,
            **{case.name: partial(trial.optimum, case) for case in known},
            "shortest frame and its bound": trial.shortest,
            "objective proved or declined": trial.objective,
            "same seed, same run": trial.repeatable,
            "added row honoured or declined": partial(trial.edited, cases.silence_the_relay),
            "fixed variables honoured or declined": partial(trial.edited, cases.delay_the_start),
        }
        for name, check in checks.items():
            try:
                check()
            except _FaultError as fault:
                yield Check(name, str(fault))
                if trial.hung:
                    return
            else:
                yield Check(name, None)


class _FaultError(Exception):
    pass


class _Trial:
    def __init__(self, spec: str | Shipped, seconds: float, worker: Worker) -> None:
        self._spec, self._seconds, self._worker = spec, seconds, worker
        self.hung = False

    def time_limit(self) -> None:
        case = cases.hard()
        self._run(case, case.optimum)

    def easy(self) -> None:
        result = self._run(cases.easy(), 6, time_limit=max(self._seconds, EASY_SECONDS))
        if not result.found:
            raise _FaultError(f"{result.status} on three nodes with slots to spare")

    def optimum(self, case: Case) -> None:
        for T in range(case.optimum, max(0, case.optimum - 2), -1):
            self._run(case, T)

    def shortest(self) -> None:
        for case in cases.known_optima()[1:3]:
            self._run(case, None)

    def objective(self) -> None:
        easy = cases.easy()
        result = self._run(easy._replace(instance=easy.instance.replace(objective="delay")), 4)
        # By the relay, each of 3 packets waits 2 slots; straight, they wait 1, 2 and 3.
        if result.status == Status.OPTIMAL and result.objective_value != 6:
            raise _FaultError(f"called a delay of {result.objective_value} optimal; the least is 6")

    def repeatable(self) -> None:
        case = cases.known_optima()[0]
        first = self._run(case, case.optimum + 2, seed=7)
        with Worker() as other:
            second = self._run(case, case.optimum + 2, other, seed=7)
        runs = first, second
        spent = max((r.solve_seconds or 0) + (r.build_seconds or 0) for r in runs)
        cut_short = spent > 0.5 * self._seconds
        if not cut_short and len({repr((r.status, r.schedule, r.counters)) for r in runs}) > 1:
            raise _FaultError("two runs with seed 7 differ in status, schedule or counters")

    def edited(self, edit: Callable[[Any], None]) -> None:
        case = cases.easy()._replace(optimum=3)
        for T in (2, 3, 4):
            self._run(case, T, edit=edit)

    def _run(self, case: Case, T: int | None, worker: Worker | None = None, **how: Any) -> Result:
        task = Task(case.instance, T, self._spec, self._seconds, grace_seconds=GRACE_SECONDS)
        task = replace(task, **how)
        finished = (worker or self._worker).run(task)
        result = finished.result
        self.hung = finished.killed or (result.solve_seconds or 0) > task.time_limit + GRACE_SECONDS
        place = f"on {case.instance.name}" + (f" at T = {T}" if T else "")
        if self.hung or (result.solve_seconds or 0) > task.time_limit + OVERRUN_SECONDS:
            raise _FaultError(f"overran its time limit of {task.time_limit:g} s {place}")
        if result.status in FAILED:
            raise _FaultError(f"{result.status} {place}. {result.message}")
        if result.status == Status.INFEASIBLE and (T is None or case.optimum <= T):
            raise _FaultError(f"infeasible {place}, but {case.optimum} slots are enough")
        if (result.lower_bound or 0) > case.optimum:
            claim = f"a lower bound of {result.lower_bound}"
            raise _FaultError(f"{claim} {place}, but {case.optimum} slots are enough")
        return result
