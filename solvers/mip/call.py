"""One call of a MIP library: what an adapter is given (`Call`), and what it returns (`Outcome`)."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...models.custom.edits import Edits
from ...models.solution import binaries_of
from ..interface import Options
from ..problem import Problem
from ..result import StopReason

# The tolerance for integrality and feasibility when a library must be at its most careful.
TIGHT_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Call:
    """The input of one call of a MIP library.

    Attributes:
        problem: The problem, whose `model` the library is to solve.
        options: The limits and the settings of this call.
        edits: What a user has changed in the model, or None.
        use_tight_tolerances: Whether the library must use `TIGHT_TOLERANCE`, or whatever else makes
            it more careful.
        on_incumbent: Is called whenever the model's variables hold a new *incumbent*, which is the
            best solution that the library has found so far.
    """

    problem: Problem
    options: Options
    edits: Edits | None
    use_tight_tolerances: bool
    on_incumbent: Callable[[], None] = lambda: None

    @property
    def has_users_objective(self) -> bool:
        """Whether a user has changed the objective. Only then can the model be unbounded."""
        return self.edits is not None and self.edits.objective_changed

    def load_solution(self, values: Iterable[tuple[Any, float]]) -> None:
        """Write a library's solution into the model. A fixed variable keeps its value.

        Args:
            values: Pairs of a Pyomo variable and its value.
        """
        for variable, value in values:
            if not variable.fixed:
                variable.set_value(float(value), skip_validation=True)

    def report_incumbent(self, values: Iterable[tuple[Any, float]]) -> None:
        """Load a solution that the library found on its way, so that a stopped run keeps it.

        Args:
            values: Pairs of a Pyomo variable and its value.
        """
        self.load_solution(values)
        self.on_incumbent()

    def start_by_column(self, variables: Iterable[Any]) -> dict[int, float]:
        """Give the starting schedule as values for a library. The model must hold that schedule.

        Args:
            variables: The Pyomo variable of each of the library's columns, in order.

        Returns:
            The value of each binary that the schedule settles, by its column. The library fills
            in the other variables. Without a starting schedule, the dict is empty.
        """
        if self.options.start is None:
            return {}
        binary_ids = {id(variable) for variable in binaries_of(self.problem.model)}
        return {
            column: float(variable.value)
            for column, variable in enumerate(variables)
            if id(variable) in binary_ids
        }


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a library says after one call. Nothing in it has been checked yet.

    Attributes:
        has_solution: Whether the library found a solution. The model's variables then hold it.
        optimal: Whether the library calls that solution optimal, with no gap left.
        infeasible: Whether the library calls the model infeasible.
        infeasible_or_unbounded: Whether the library says that the model is one or the other.
        counters: The library's counts of its work in this call, by name.
        message: A remark for the user.
        limit: The limit that stopped the library, or None if none did.
        dual_bound: The library's bound on the model's active objective, or None if it has none.
    """

    has_solution: bool = False
    optimal: bool = False
    infeasible: bool = False
    infeasible_or_unbounded: bool = False
    counters: Mapping[str, float] = field(default_factory=dict)
    message: str | None = None
    limit: StopReason | None = None
    dual_bound: float | None = None


def is_gap_closed(value: float | None, bound: float | None) -> bool:
    """Tell whether a solution meets the dual bound.

    A library's status alone does not say so: it also reads "optimal" at a gap that a solver
    parameter allows. The absolute tolerance here is safe because the objective's finest step is 1:
    see `objective_scaling.py`.

    Args:
        value: The objective's value for the solution, or None if it is not known.
        bound: The dual bound, or None if it is not known.
    """
    if value is None or bound is None:
        return False
    # By default, Xpress ends a complete search with a bound that is 1e-5 short of the optimum.
    return math.isclose(value, bound, rel_tol=1e-12, abs_tol=2e-5)


def limit_of(is_out_of_time: bool, is_out_of_work: bool) -> StopReason | None:
    """Return the limit that stopped a library, or None if none did. The time limit comes first.

    Args:
        is_out_of_time: Whether the library stopped at its time limit.
        is_out_of_work: Whether the library stopped at the work limit.
    """
    if is_out_of_time:
        return StopReason.TIME_LIMIT
    return StopReason.WORK_LIMIT if is_out_of_work else None


def whole_seconds(seconds: float) -> int:
    """Return a time limit for a program that takes only whole seconds, and reads 0 as no limit.

    Args:
        seconds: The time that is left. It is rounded up only by a quarter of a second, or to 1.
    """
    return max(1, math.floor(seconds + 0.25))
