"""One model in HiGHS, asked many small questions without being built again."""

import highspy
import numpy as np

from ....instances import Instance, Link, Schedule, SolverError
from ....models.build import built, composition_of
from ....models.formulations import Formulation
from ....models.solution import activations_of
from ....models.translation.matrix import Matrix, matrix_of
from .brute_force_oracle import TooLargeError

SECONDS = 1.5  # for one question about a small network
COEFFICIENTS_A_SECOND = 1000  # a larger model gets a further second for so many
SMALL_MODEL = 10_000  # coefficients

Ending = highspy.HighsModelStatus
Cell = tuple[Link, int]


class Probe:
    def __init__(self, formulation: Formulation, instance: Instance, T: int) -> None:
        self.instance, self.T = instance, T
        self.model, snapshot = built(instance, T, formulation)
        self.edits = snapshot.edits()
        self.edits.require_linear()
        self.matrix = matrix_of(self.model)
        column = {id(variable): k for k, variable in enumerate(self.matrix.variables)}
        self.column = {
            cell: column[id(x)] for cell, x in activations_of(self.model).variables.items()
        }
        self._x = np.array(list(self.column.values()), np.int32)
        self._highs = new_highs(self.matrix)
        # Rows and variables that are only added to the paper's let nothing in.
        rebounded = len(self.edits.variables) > len(self.edits.new_variables)
        swapped = "sender-sets" in composition_of(self.model).applied
        self.may_be_looser = bool(self.edits.weakened or rebounded or swapped)

    def admits(self, schedule: Schedule, rows: int | None = None) -> bool:
        """Whether the first so many rows, or all, have a solution with just these links."""
        if self.bound_against(schedule):
            return False
        values, matrix = np.array([e in schedule[t] for e, t in self.column], float), self.matrix
        highs = self._highs if rows is None else new_highs(matrix, rows)
        highs.changeColsBounds(len(self._x), self._x, values, values)
        admitted = solution_of(highs) is not None
        highs.changeColsBounds(len(self._x), self._x, matrix.lower[self._x], matrix.upper[self._x])
        return admitted

    def fix_active(self, schedule: Schedule) -> None:
        """From now on, seek only solutions that have these links, as far as the model has them."""
        for t, slot in enumerate(schedule):
            for k in (self.column[e, t] for e in slot if (e, t) in self.column):
                self.matrix.lower[k] = self.matrix.upper[k]

    def turn_off_presolve(self) -> None:
        """From now on, `admits` asks HiGHS about the model as it was written."""
        self._highs.setOptionValue("presolve", "off")

    def bound_against(self, schedule: Schedule) -> str | None:
        """An `x` that the schedule needs, and that is missing or fixed the other way."""
        for t, slot in enumerate(schedule):
            if missing := [e for e in slot if (e, t) not in self.column]:
                return f"there is no x[{missing[0]},{t}]"
        for (e, t), k in self.column.items():
            if not self.matrix.lower[k] <= (e in schedule[t]) <= self.matrix.upper[k]:
                return f"{self.matrix.variables[k].name} is fixed at {int(e not in schedule[t])}"
        return None

    def any_schedule(self) -> Schedule | None:
        """The best by the model's own objective, if it has one."""
        highs = new_highs(self.matrix)
        highs.changeColsCost(
            len(self.matrix.cost), np.arange(len(self.matrix.cost)), self.matrix.cost
        )
        return self.schedule_in(solution_of(highs))

    def schedule_in(self, values: np.ndarray | None) -> Schedule | None:
        if values is None:
            return None
        active = [cell for cell, k in self.column.items() if values[k] > 0.5]
        return tuple(tuple(e for e, at in active if at == t) for t in range(self.T))

    def relaxed_cost(self, cost: dict[Cell, float]) -> float:
        """The least that the linear relaxation allows; infinite if it has no solution."""
        highs, weights = new_highs(self.matrix), np.array([cost.get(c, 0) for c in self.column])
        highs.setOptionValue("solve_relaxation", True)
        highs.changeColsCost(len(self._x), self._x, weights)
        values = solution_of(highs)
        return np.inf if values is None else float(values[self._x] @ weights)


def new_highs(matrix: Matrix, rows: int | None = None) -> highspy.Highs:
    highs = highspy.Highs()
    highs.silent()
    # Meant for large models, it costs these tiny ones most of their time.
    highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    append(highs, matrix, rows)
    return highs


def append(highs: highspy.Highs, matrix: Matrix, rows: int | None = None) -> int:
    """Adds the matrix beside what is there, with no costs, and returns its first column."""
    first, count, A = highs.getNumCol(), len(matrix.variables), matrix.A[:rows]
    highs.addVars(count, matrix.lower, matrix.upper)
    integers = first + np.flatnonzero(matrix.is_integer)
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
    sides = matrix.low[:rows], matrix.high[:rows]
    highs.addRows(A.shape[0], *sides, A.nnz, A.indptr[:-1], A.indices + first, A.data)
    return int(first)


def solution_of(highs: highspy.Highs) -> np.ndarray | None:
    seconds = SECONDS + max(0, highs.getNumNz() - SMALL_MODEL) / COEFFICIENTS_A_SECOND
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
    highs.run()
    ending = highs.getModelStatus()
    if ending in (Ending.kOptimal, Ending.kSolutionLimit, Ending.kModelEmpty):
        return np.array(highs.getSolution().col_value)
    if ending == Ending.kInfeasible:
        return None
    if ending == Ending.kTimeLimit:
        raise TooLargeError
    raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(ending)}.")
