"""What all MIP solvers share: warm starts, reading the answer, and cutting off near misses."""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo

from ...instances import Instance, Link, Schedule, check
from ...instances.variants import VARIANTS
from ...models.edits import Edits
from ...models.values import objective_of, read_schedule, temporary, write_schedule
from ..interface import EDITS, Answer, Options, Solver
from ..problem import Problem

# A tolerance of 1e-6 on a binary, times the big M, stays far below this. A larger miss is a
# fault of the model or the solver, and the checker must see it.
NEAR_MISS_DB = 0.05


@dataclass(frozen=True)
class Outcome:
    """One call of a MIP solver. If `solved`, the model's variables hold the solution."""

    solved: bool = False
    optimal: bool = False
    infeasible: bool = False
    counters: Mapping[str, float] = field(default_factory=dict)


def no_gap(value: float | None, bound: float | None) -> bool:
    """A solver also calls it optimal when it stops at a gap that a setting allows."""
    return value is not None and bound is not None and math.isclose(value, bound, abs_tol=1e-5)


class MipSolver(Solver):
    supports = frozenset(VARIANTS) | {EDITS}

    @abstractmethod
    def optimize(self, problem: Problem, options: Options) -> Outcome: ...

    def prepare(self) -> None:
        from ...models import build  # noqa: F401

    def require_supported(self, m: Any, edits: Edits) -> None:
        edits.require_linear()
        edits.require_valid_cuts(m)

    def solve(self, problem: Problem, options: Options) -> Answer:
        edits, m = problem.edits(), problem.model
        if edits:
            self.require_supported(m, edits)
        counters: Counter[str] = Counter()
        with temporary(m, "near_misses", pyo.ConstraintList()) as cuts:
            while True:
                if options.start is not None:
                    write_schedule(m, options.start)
                outcome = self.optimize(problem, options)
                counters.update(outcome.counters)
                if not outcome.solved:
                    return Answer(infeasible=outcome.infeasible, counters=counters)
                schedule = read_schedule(m)
                if not edits:  # a user's rows may ask for a link that carries nothing
                    schedule = _without_idle_links(m, schedule)
                misses = _near_misses(problem.instance, schedule)
                if not misses:
                    optimal = outcome.optimal and objective_of(m) is not None
                    return Answer(schedule=schedule, optimal=optimal, counters=counters)
                counters["near_misses"] += len(misses)
                if options.seconds_left() == 0:
                    return Answer(partial=schedule, counters=counters)
                for links in sorted(misses):
                    for t in m.slots:
                        cuts.add(sum(m.x[e, t] for e in links) <= len(links) - 1)


def _without_idle_links(m: Any, schedule: Schedule) -> Schedule:
    write_schedule(m, schedule)
    busy = tuple(tuple(e for e in slot if m.flow[e, t].value) for t, slot in enumerate(schedule))
    write_schedule(m, busy)
    return busy


def _near_misses(instance: Instance, schedule: Schedule) -> set[tuple[Link, ...]]:
    """The link sets that fail (8) by no more than a solver's tolerance."""
    return {
        schedule[v.slot]
        for v in check(instance, schedule).violations
        if v.slot is not None and v.shortfall_db is not None and v.shortfall_db < NEAR_MISS_DB
    }
