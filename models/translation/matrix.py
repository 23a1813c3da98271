"""A linear Pyomo model as arrays, for libraries that take a matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from ...instances import UnsupportedError
from ..custom.edits import value_range
from ..data import Model
from ..solution import objective_of

# MIP solvers, and so their users, take a bound of this size or more for infinity.
INFINITY = 1e20


@dataclass(frozen=True)
class Matrix:
    """Minimise `cost @ v`, with `low <= A @ v <= high` and `lower <= v <= upper`.

    A fixed variable is a column with equal bounds, and a constant in the rows. A lower bound of
    -`INFINITY` or less is `-inf` here, and an upper bound of `INFINITY` or more is `inf`.
    """

    variables: list[Any]
    rows: list[Any]
    A: csr_array
    low: np.ndarray
    high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    is_integer: np.ndarray
    cost: np.ndarray
    sense: int = 1  # -1 if the model maximises, so that `cost` is its objective negated
    constant: float = 0.0  # of the model's objective

    def objective_value(self, cost: float) -> float:
        """Return the value of the model's objective at which `cost @ v` has the value `cost`."""
        return self.sense * cost + self.constant


def matrix_of(m: Model) -> Matrix:
    variables = list(m.component_data_objects(pyo.Var))
    rows = list(m.component_data_objects(pyo.Constraint, active=True))
    column = {id(variable): k for k, variable in enumerate(variables)}

    def terms(component: Any, expression: Any) -> tuple[list[int], list[float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        if form.nonlinear_expr is not None:
            raise UnsupportedError(f"It takes a linear model only, and {component.name} is not.")
        return [column[id(v)] for v in form.linear_vars], list(form.linear_coefs), form.constant

    starts, columns, values, sides = [0], [], [], []
    for row in rows:
        places, coefficients, constant = terms(row, row.body)
        columns += places
        values += coefficients
        starts.append(len(columns))
        sides.append([side - constant for side in _finite_or_not(row.lb, row.ub)])
    cost = np.zeros(len(variables))
    sense = 1
    offset = 0.0
    if (goal := objective_of(m)) is not None:
        places, coefficients, offset = terms(goal, goal.expr)
        sense = int(goal.sense)
        cost[places] = sense * np.array(coefficients)
    A = csr_array((np.array(values, float), columns, starts), (len(rows), len(variables)))
    low, high = np.reshape(sides, (-1, 2)).T
    lower, upper = np.reshape([_finite_or_not(*value_range(v)) for v in variables], (-1, 2)).T
    is_integer = np.array([variable.is_integer() for variable in variables], bool)
    return Matrix(variables, rows, A, low, high, lower, upper, is_integer, cost, sense, offset)


def _finite_or_not(low: float | None, high: float | None) -> tuple[float, float]:
    return (
        -np.inf if low is None or low <= -INFINITY else float(low),
        np.inf if high is None or high >= INFINITY else float(high),
    )
