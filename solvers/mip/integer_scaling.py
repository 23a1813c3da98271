"""A matrix in whole numbers, for CP-SAT, such that every solution of the model is kept.

A fractional row is scaled, rounded, and widened by the most that the rounding can have cost. So
what it rules out, the model does too. What it lets in by a hair is cut off as a near miss.

CP-SAT also needs two bounds on each variable, and every sum must fit in 64 bits. So a variable
without a bound, or with one that is too far away, is kept in a box around its value nearest to 0.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...instances import UnsupportedError
from ...models.translation.matrix import Matrix

SCALE = 2.0**24  # of a row's largest coefficient
BOX = 2.0**24  # how far a user's variable may move in its box
MAX_SUM = 2.0**61  # CP-SAT refuses sums from 2**62 on, and ours are computed with rounding
# How much rounding may widen a user's row, in the row's own units: the aim, and the most.
WIDENING = 1e-6
MAX_WIDENING = 1e-3


def in_whole_numbers(
    matrix: Matrix, packets: int, users: list[Any], users_rows: Collection[Any] = ()
) -> tuple[Matrix, str | None]:
    """Round a matrix's rows and bounds to whole numbers whose sums fit in 64 bits.

    Our own continuous variables lose no solution: every schedule has whole values for them, and
    none is over `packets`.

    Args:
        matrix: The model.
        packets: The number of packets in the instance.
        users: The variables that a user has added.
        users_rows: The constraints that a user has added. These are scaled exactly if possible.

    Returns:
        The rounded matrix. Also the reason why it may lack solutions of the model, if it may.

    Raises:
        UnsupportedError: If a sum does not fit, even with the variables in their boxes.
    """
    users_ids = set(map(id, users))
    is_users = np.array([id(variable) in users_ids for variable in matrix.variables], bool)
    reach = np.where(is_users, BOX, max(1, packets))
    nearest_to_0 = np.clip(0, matrix.lower, matrix.upper)
    box_lower = np.maximum(matrix.lower, nearest_to_0 - reach)
    box_upper = np.minimum(matrix.upper, nearest_to_0 + reach)
    users_row_ids = set(map(id, users_rows))
    is_users_row = np.array([id(row) in users_row_ids for row in matrix.rows], bool)

    lower = np.where(np.isfinite(matrix.lower), matrix.lower, box_lower)
    upper = np.where(np.isfinite(matrix.upper), matrix.upper, box_upper)
    whole, widening = _rounded(replace(matrix, lower=lower, upper=upper), is_users_row)
    if _overflow(whole) or _largest_cost(whole) >= MAX_SUM or widening > MAX_WIDENING:
        lower = box_lower
        upper = box_upper
        whole, _ = _rounded(replace(matrix, lower=lower, upper=upper), is_users_row)
    if place := _overflow(whole):
        raise UnsupportedError(
            f"CP-SAT computes in 64-bit integers, and {place}. Use smaller coefficients and "
            "bounds (for a big M, the smallest that is valid), or another solver."
        )

    is_whole = matrix.is_integer | ((lower == upper) & (lower == np.round(lower)))
    is_boxed = (lower > matrix.lower) | (upper < matrix.upper)
    at_risk = np.flatnonzero(is_users & (is_boxed | ~is_whole))
    return whole, _risk(matrix, at_risk[0]) if len(at_risk) else None


def has_whole_cost(whole: Matrix) -> bool:
    """Tell whether CP-SAT can take the objective as it is, and need not scale it."""
    is_whole = np.allclose(whole.cost, np.round(whole.cost), rtol=1e-12, atol=0)
    return is_whole and _largest_cost(whole) < MAX_SUM


def _risk(matrix: Matrix, column: int) -> str:
    name = matrix.variables[column].name
    if matrix.is_integer[column] and np.isfinite(matrix.upper[column] - matrix.lower[column]):
        return f"the bounds of {name} are too far apart for its 64-bit integers"
    return f"{name} is not an integer with two bounds"


def _row_of_each_entry(matrix: Matrix) -> np.ndarray:
    return np.repeat(np.arange(len(matrix.rows)), np.diff(matrix.A.indptr))


def _row_scales(matrix: Matrix, is_users_row: np.ndarray) -> np.ndarray:
    entries = matrix.A.data
    row = _row_of_each_entry(matrix)
    largest = np.zeros(len(matrix.rows))
    np.maximum.at(largest, row, np.abs(entries))
    is_fractional = np.zeros(len(matrix.rows), bool)
    is_fractional[row[entries != np.round(entries)]] = True
    scale = np.where(is_fractional, SCALE / np.maximum(largest, 1e-300), 1)
    sizes = _sizes(matrix)
    for k in np.flatnonzero(is_users_row & (is_fractional | (largest > SCALE))):
        places = slice(matrix.A.indptr[k], matrix.A.indptr[k + 1])
        if exact := _exact_scale(entries[places].tolist()):
            scale[k] = exact
        else:
            # Rounding a coefficient costs up to half of its variable's size.
            row_sizes = sizes[matrix.A.indices[places]]
            needed = row_sizes.sum() / 2 / WIDENING
            fitting = MAX_SUM / 2 / (np.abs(entries[places]) @ row_sizes)
            scale[k] = min(max(scale[k], needed), fitting)
    return scale


def _exact_scale(coefficients: list[float]) -> float | None:
    """Return the factor that makes simple fractions the smallest whole numbers, or None."""
    fractions = [Fraction(c).limit_denominator(10**6) for c in coefficients]
    if not all(math.isclose(f, c, rel_tol=1e-15) for f, c in zip(fractions, coefficients)):
        return None
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    if denominator > SCALE:
        return None
    return denominator / math.gcd(*(int(fraction * denominator) for fraction in fractions))


def _rounded(matrix: Matrix, is_users_row: np.ndarray) -> tuple[Matrix, float]:
    """Round a matrix with finite bounds. Also return the most that a user's row was widened."""
    lower = np.ceil(matrix.lower - 1e-9)
    upper = np.floor(matrix.upper + 1e-9)
    scale = _row_scales(matrix, is_users_row)
    row = _row_of_each_entry(matrix)
    A = matrix.A.copy()
    scaled = A.data * scale[row]
    A.data = np.round(scaled)
    lost = np.abs(scaled - A.data) * np.maximum(-lower, upper)[A.indices]
    lost_by_row = np.bincount(row, lost, len(scale))
    slack = lost_by_row + np.where(scale == 1, 1e-9, 1e-3)
    low = np.ceil(matrix.low * scale - slack)
    high = np.floor(matrix.high * scale + slack)
    widening = float((lost_by_row / scale)[is_users_row].max(initial=0))
    return replace(matrix, A=A, low=low, high=high, lower=lower, upper=upper), widening


def _sizes(whole: Matrix) -> np.ndarray:
    """By variable: the largest size of its value, and at least 1 so that coefficients count."""
    return np.maximum(np.maximum(-whole.lower, whole.upper), 1)


def _largest_cost(whole: Matrix) -> float:
    return float(np.abs(whole.cost) @ _sizes(whole))


def _overflow(whole: Matrix) -> str | None:
    """Describe a sum that does not fit in CP-SAT's integers, if there is one."""
    sizes = _sizes(whole)
    if sizes.sum() >= MAX_SUM:
        return f"{whole.variables[sizes.argmax()].name} can reach {sizes.max():g}"
    sums = abs(whole.A) @ sizes
    if sums.max(initial=0) >= MAX_SUM:
        return f"the terms of {whole.rows[sums.argmax()].name} can add up to {sums.max():g}"
    return None
