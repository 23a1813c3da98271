"""One call of a MIP solver: what an adapter is given, and what it gives back."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...models.custom.edits import Edits
from ...models.solution import binaries_of
from ..interface import Options
from ..problem import Problem
from ..result import StopReason

TIGHT_TOLERANCE = 1e-9
MAY_BE_UNBOUNDED = "The model is unbounded or infeasible. Give your variables finite bounds."


@dataclass(frozen=True)
class Call:
    problem: Problem
    options: Options
    edits: Edits | None
    tight: bool  # use TIGHT_TOLERANCE, or whatever else makes the solver more careful
    on_incumbent: Callable[[], None] = lambda: None  # the model's variables hold a new solution

    @property
    def bounded(self) -> bool:
        """Only a user's objective can run away."""
        return not (self.edits and self.edits.objective_changed)

    def load(self, values: Iterable[tuple[Any, float]]) -> None:
        for variable, value in values:
            if not variable.fixed:
                variable.set_value(float(value), skip_validation=True)

    def found(self, values: Iterable[tuple[Any, float]]) -> None:
        self.load(values)
        self.on_incumbent()

    def start(self, columns: Iterable[Any]) -> dict[int, float]:
        """The warm start by column, if there is one. The solver fills in the rest."""
        if self.options.start is None:
            return {}
        given = set(map(id, binaries_of(self.problem.model)))
        return {k: float(v.value) for k, v in enumerate(columns) if id(v) in given}


@dataclass(frozen=True)
class Outcome:
    """The solver's own word. If `solved`, the model's variables hold the solution."""

    solved: bool = False
    optimal: bool = False
    infeasible: bool = False
    counters: Mapping[str, float] = field(default_factory=dict)
    message: str | None = None
    limit: StopReason | None = None  # the limit that stopped the solver, if one did
    dual_bound: float | None = None  # on the objective that the solver was given


def no_gap(value: float | None, bound: float | None) -> bool:
    """A solver also calls it optimal when it stops at a gap that a setting allows.

    The objective is in its own units here: see `numerics.unit_of`.
    """
    if value is None or bound is None:
        return False
    # By default, Xpress ends a complete search with a bound that is 1e-5 short of the optimum.
    return math.isclose(value, bound, rel_tol=1e-12, abs_tol=2e-5)


def whole_seconds(seconds: float) -> int:
    """For a program that takes no fractions, and for which 0 is no limit."""
    return max(1, math.floor(seconds + 0.25))
