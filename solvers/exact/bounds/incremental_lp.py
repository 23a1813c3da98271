"""Running HiGHS on a linear program that gains variables or constraints between solves.

HiGHS keeps its basis from one solve to the next, so each solve after the first is a warm start.
"""

from typing import Any

import highspy
import numpy as np

from ...._runtime.highs_thread import run_highs


class IncrementalLP:
    """A minimisation problem in non-negative variables, which is empty at first.

    Variables and constraints are numbered from 0, in the order in which they are added.

    Args:
        parameters: HiGHS options to set.
    """

    def __init__(self, **parameters: Any) -> None:
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("threads", 1)
        for name, value in parameters.items():
            self._highs.setOptionValue(name, value)

    def add_variable(self, cost: float, constraints: Any = (), coefficients: Any = ()) -> None:
        """Add a variable, which is a column of the matrix.

        Args:
            cost: The variable's coefficient in the objective.
            constraints: The numbers of the constraints in which the variable appears.
            coefficients: Its coefficient in each of those constraints.
        """
        self._highs.addCol(cost, 0, np.inf, len(constraints), constraints, coefficients)

    def add_constraint(
        self,
        lower: float = -np.inf,
        upper: float = np.inf,
        variables: Any = (),
        coefficients: Any = (),
    ) -> int:
        """Add a constraint, which is a row of the matrix.

        Args:
            lower: The least value of the constraint's sum.
            upper: The greatest value of that sum.
            variables: The numbers of the variables that appear in the sum.
            coefficients: The coefficient of each of those variables.

        Returns:
            The number of the constraint.
        """
        number: int = self._highs.getNumRow()
        self._highs.addRow(lower, upper, len(variables), variables, coefficients)
        return number

    def require_at_least(self, constraint: int, lower: float) -> None:
        """Give a constraint a new lower bound, and no upper bound.

        Args:
            constraint: The number of the constraint.
            lower: The least value of the constraint's sum.
        """
        self._highs.changeRowBounds(constraint, lower, np.inf)

    def solve(self, seconds: float) -> bool:
        """Solve the LP as it now stands.

        Args:
            seconds: The time limit of this solve.

        Returns:
            Whether an optimum was found. Only then do `primal_values` and `duals` mean anything.
        """
        # HiGHS applies its time limit to all solves together.
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
        run_highs(self._highs)
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    def primal_values(self) -> np.ndarray:
        """Return the value of each variable at the latest optimum."""
        return np.array(self._highs.getSolution().col_value)

    def duals(self) -> np.ndarray:
        """Return the dual value of each constraint at the latest optimum."""
        return np.array(self._highs.getSolution().row_dual)
