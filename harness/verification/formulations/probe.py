"""One model in HiGHS, which is asked many small questions without being built again."""

import highspy
import numpy as np
from highspy import HighsModelStatus

from ....instances import Instance, Link, Schedule, SolverError
from ....models.build import build_with_snapshot, composition_of
from ....models.formulations import Formulation
from ....models.solution import activations_of
from ....models.translation.matrix import Matrix, matrix_of
from .brute_force_oracle import TooLargeError

# A question about a small model gets a fixed time. A larger model gets more, by its coefficients.
QUESTION_SECONDS = 1.5
SMALL_MODEL_COEFFICIENTS = 10_000
COEFFICIENTS_PER_EXTRA_SECOND = 1000

Activation = tuple[Link, int]  # a link and a slot

_SOLVED = (HighsModelStatus.kOptimal, HighsModelStatus.kSolutionLimit, HighsModelStatus.kModelEmpty)


class Probe:
    """A formulation's model of one network and frame, ready for questions about its solutions.

    Args:
        formulation: The formulation under test.
        instance: The network and its traffic.
        T: The frame length in slots.

    Attributes:
        instance: The network and its traffic.
        T: The frame length in slots.
        model: The Pyomo model.
        edits: What the user's functions have changed in the model.
        matrix: The model as arrays.
        x_column: The column of the matrix that holds `x`, for each link and slot that has an `x`.
        may_be_looser: Whether the model might admit a schedule that the paper's model does not.

    Raises:
        InputError: If a user's function fails.
        UnsupportedError: If the model cannot be built, or is not linear.
    """

    def __init__(self, formulation: Formulation, instance: Instance, T: int) -> None:
        self.instance = instance
        self.T = T
        self.model, snapshot = build_with_snapshot(instance, T, formulation)
        self.edits = snapshot.edits()
        self.edits.require_linear()
        self.matrix = matrix_of(self.model)
        column_of = {id(variable): column for column, variable in enumerate(self.matrix.variables)}
        activations = activations_of(self.model).variables
        self.x_column = {activation: column_of[id(x)] for activation, x in activations.items()}
        self._x_columns = np.array(list(self.x_column.values()), np.int32)
        self._highs = load_into_highs(self.matrix)

        # Constraints and variables that are only added to the paper's can let nothing in.
        has_changed_bounds = len(self.edits.variables) > len(self.edits.new_variables)
        has_replaced_sir = "sender-sets" in composition_of(self.model).applied
        self.may_be_looser = (
            bool(self.edits.weakened_families) or has_changed_bounds or has_replaced_sir
        )

    def admits(self, schedule: Schedule, constraint_count: int | None = None) -> bool:
        """Tell whether the model has a solution in which just a schedule's links are active.

        Args:
            schedule: The active links of each of the T slots.
            constraint_count: How many of the first constraints count. With None, all do.

        Raises:
            TooLargeError: If HiGHS could not answer in time.
        """
        if self.x_bound_against(schedule):
            return False
        if constraint_count is None:
            highs = self._highs
        else:
            highs = load_into_highs(self.matrix, constraint_count)
        columns = self._x_columns
        values = np.array([e in schedule[t] for e, t in self.x_column], float)
        highs.changeColsBounds(len(columns), columns, values, values)
        is_admitted = solution_of(highs) is not None
        lower = self.matrix.lower[columns]
        upper = self.matrix.upper[columns]
        highs.changeColsBounds(len(columns), columns, lower, upper)
        return is_admitted

    def x_bound_against(self, schedule: Schedule) -> str | None:
        """Return a clause on an `x` that is missing or fixed against a schedule, or else None.

        Args:
            schedule: The active links of each of the T slots.
        """
        for t, slot in enumerate(schedule):
            for e in slot:
                if (e, t) not in self.x_column:
                    return f"there is no x[{e},{t}]"
        for (e, t), column in self.x_column.items():
            needed = 1 if e in schedule[t] else 0
            if not self.matrix.lower[column] <= needed <= self.matrix.upper[column]:
                return f"{self.matrix.variables[column].name} is fixed at {1 - needed}"
        return None

    def fix_active(self, schedule: Schedule) -> None:
        """From now on, seek only solutions in which some links are active.

        Args:
            schedule: The links to fix in each slot. One that the model lacks, or has fixed at 0,
                stays as it is.
        """
        for t, slot in enumerate(schedule):
            for e in slot:
                if (e, t) in self.x_column:
                    column = self.x_column[e, t]
                    self.matrix.lower[column] = self.matrix.upper[column]

    def turn_off_presolve(self) -> None:
        """From now on, let `admits` ask HiGHS about the model as it was written."""
        self._highs.setOptionValue("presolve", "off")

    def solve(self) -> Schedule | None:
        """Return a schedule that is optimal in the model, or None if the model has no solution.

        Raises:
            TooLargeError: If HiGHS could not answer in time.
        """
        highs = load_into_highs(self.matrix)
        cost = self.matrix.cost
        highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
        return self.schedule_in(solution_of(highs))

    def schedule_in(self, values: np.ndarray | None) -> Schedule | None:
        """Return the schedule that a solution stands for.

        Args:
            values: The value of each column. None stands for no solution, and gives None.
        """
        if values is None:
            return None
        slots: list[list[Link]] = [[] for _ in range(self.T)]
        for (e, t), column in self.x_column.items():
            if values[column] > 0.5:
                slots[t].append(e)
        return tuple(map(tuple, slots))

    def relaxed_cost(self, cost: dict[Activation, float]) -> float:
        """Return the least cost that the LP relaxation allows, or infinity if it has no solution.

        Args:
            cost: The cost of each activation. One that is not listed costs nothing.

        Raises:
            TooLargeError: If HiGHS could not answer in time.
        """
        highs = load_into_highs(self.matrix)
        x_costs = np.array([cost.get(activation, 0) for activation in self.x_column])
        highs.setOptionValue("solve_relaxation", True)
        highs.changeColsCost(len(self._x_columns), self._x_columns, x_costs)
        values = solution_of(highs)
        return np.inf if values is None else float(values[self._x_columns] @ x_costs)


def load_into_highs(matrix: Matrix, constraint_count: int | None = None) -> highspy.Highs:
    """Return a silent HiGHS that holds a model without its objective.

    Args:
        matrix: The model.
        constraint_count: How many of the first constraints to load. With None, all are loaded.
    """
    highs = highspy.Highs()
    highs.silent()
    # This heuristic is meant for large models, and costs these tiny ones most of their time.
    highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    append_matrix(highs, matrix, constraint_count)
    return highs


def append_matrix(highs: highspy.Highs, matrix: Matrix, constraint_count: int | None = None) -> int:
    """Add a model, without its objective, beside what HiGHS already holds.

    Args:
        highs: The solver, which gets new columns and new rows.
        matrix: The model.
        constraint_count: How many of the first constraints to add. With None, all are added.

    Returns:
        The offset: column c of the matrix is column `offset + c` in HiGHS.
    """
    offset = highs.getNumCol()
    highs.addVars(len(matrix.variables), matrix.lower, matrix.upper)
    integers = offset + np.flatnonzero(matrix.is_integer)
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
    A = matrix.A[:constraint_count]
    low = matrix.low[:constraint_count]
    high = matrix.high[:constraint_count]
    highs.addRows(A.shape[0], low, high, A.nnz, A.indptr[:-1], A.indices + offset, A.data)
    return int(offset)


def solution_of(highs: highspy.Highs) -> np.ndarray | None:
    """Run HiGHS on the model that it holds.

    Args:
        highs: The solver, with its model. Its time limit is set here, by the model's size.

    Returns:
        The value of each column, or None if the model has no solution.

    Raises:
        TooLargeError: If the time runs out.
        SolverError: If HiGHS ends in any other way, as it does on an unbounded model.
    """
    extra_coefficients = max(0, highs.getNumNz() - SMALL_MODEL_COEFFICIENTS)
    seconds = QUESTION_SECONDS + extra_coefficients / COEFFICIENTS_PER_EXTRA_SECOND
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)  # its clock is never reset
    highs.run()
    status = highs.getModelStatus()
    if status in _SOLVED:
        return np.array(highs.getSolution().col_value)
    if status == HighsModelStatus.kInfeasible:
        return None
    if status == HighsModelStatus.kTimeLimit:
        raise TooLargeError
    raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}.")
