"""A matrix in whole numbers, for CP-SAT, such that every solution of the model is kept.

A fractional row is scaled, rounded, and widened by the most that the rounding can have cost. So
what it rules out, the model does too. What it lets in by a hair is cut off as a near miss.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...models.matrix import Matrix

SCALE = 2.0**24  # of a row's largest coefficient
BOX = 2.0**24  # for a variable without a bound


def in_whole_numbers(matrix: Matrix, packets: int, users: list[Any]) -> tuple[Matrix, str | None]:
    """Also names a variable of `users` for which whole numbers or the box may lose solutions.

    Our own continuous variables lose none: every schedule has whole values, none over `packets`.
    """
    theirs = set(map(id, users))
    is_theirs = np.array([id(variable) in theirs for variable in matrix.variables], bool)
    is_safe = matrix.is_integer & np.isfinite(matrix.upper - matrix.lower)
    is_safe |= (matrix.lower == matrix.upper) & (matrix.lower == np.round(matrix.lower))
    at_risk = np.flatnonzero(is_theirs & ~is_safe)
    most = np.where(is_theirs, BOX, max(1, packets))
    lower = np.ceil(np.where(np.isfinite(matrix.lower), matrix.lower, -most) - 1e-9)
    upper = np.floor(np.where(np.isfinite(matrix.upper), matrix.upper, most) + 1e-9)

    A, sizes = matrix.A.copy(), np.diff(matrix.A.indptr)
    row = np.repeat(np.arange(len(sizes)), sizes)
    largest, fractional = np.zeros(len(sizes)), np.zeros(len(sizes), bool)
    np.maximum.at(largest, row, np.abs(A.data))
    fractional[row[A.data != np.round(A.data)]] = True
    scale = np.where(fractional, SCALE / np.maximum(largest, 1e-300), 1)
    scaled = A.data * scale[row]
    A.data = np.round(scaled)
    lost = np.abs(scaled - A.data) * np.maximum(-lower, upper)[A.indices]
    slack = np.bincount(row, lost, len(sizes)) + np.where(fractional, 1e-3, 1e-9)
    low, high = np.ceil(matrix.low * scale - slack), np.floor(matrix.high * scale + slack)
    rounded = replace(matrix, A=A, low=low, high=high, lower=lower, upper=upper)
    return rounded, matrix.variables[at_risk[0]].name if len(at_risk) else None
