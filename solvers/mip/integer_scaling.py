"""Scaling and outward rounding: a matrix in whole numbers for CP-SAT, which keeps every solution.

A constraint with fractional coefficients is multiplied by a large factor, and its coefficients are
rounded. Its sides are then *widened* by the most that this rounding can have changed its sum. So
the rounded constraint is a relaxation: whatever it rules out, the model rules out too. What it lets
in by a hair is removed by a no-good cut: see `near_misses.py`.

CP-SAT also needs two bounds on each variable, and every sum must fit in 64 bits. So a variable
without a bound, or with one that is too far away, is kept in a *box* around its value nearest to 0.
Every variable becomes an integer. Neither step loses a schedule in meshslot's variables. Both can
lose solutions in a user's variables, and the caller is then told so.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...instances import UnsupportedError
from ...models.translation.matrix import Matrix

SCALED_SIZE = 2.0**24  # a fractional constraint is scaled until its largest coefficient is this
BOX_RADIUS = 2.0**24  # how far a user's variable may move in its box
MAX_SUM = 2.0**61  # CP-SAT refuses sums from 2**62 on, and ours are computed with rounding
MAX_DENOMINATOR = 10**6  # of a coefficient that counts as a simple fraction
# How much rounding should, and may, widen a user's constraint, in that constraint's units.
TARGET_WIDENING = 1e-6
MAX_WIDENING = 1e-3
# The allowance for floating-point error when a bound or a side is rounded, as it is or scaled.
FLOAT_ERROR = 1e-9
SCALED_FLOAT_ERROR = 1e-3


def scale_to_integers(
    matrix: Matrix,
    packets: int,
    users_variables: Collection[Any],
    users_constraints: Collection[Any] = (),
) -> tuple[Matrix, str | None]:
    """Round a matrix's constraints and bounds to whole numbers whose sums fit in 64 bits.

    Args:
        matrix: The model.
        packets: The number of packets in the instance. Every schedule gives meshslot's variables
            whole values, and none of those is over this number.
        users_variables: The variables that a user has added.
        users_constraints: The constraints that a user has added, to be scaled exactly if possible.

    Returns:
        The rounded matrix, and the reason why it may lack solutions of the model. The reason is
        None if every solution is kept.

    Raises:
        UnsupportedError: If a sum does not fit, even with the variables in their boxes.
    """
    is_users_column = _is_among(matrix.variables, users_variables)
    is_users_row = _is_among(matrix.rows, users_constraints)
    box_radius = np.where(is_users_column, BOX_RADIUS, max(1, packets))
    nearest_to_0 = np.clip(0, matrix.lower, matrix.upper)
    box_lower = np.maximum(matrix.lower, nearest_to_0 - box_radius)
    box_upper = np.minimum(matrix.upper, nearest_to_0 + box_radius)

    # At first the boxes replace only the missing bounds. If that is not enough, they replace all.
    lower = np.where(np.isfinite(matrix.lower), matrix.lower, box_lower)
    upper = np.where(np.isfinite(matrix.upper), matrix.upper, box_upper)
    rounded, widening = _round_outward(replace(matrix, lower=lower, upper=upper), is_users_row)
    if _find_overflow(rounded) or _largest_cost(rounded) >= MAX_SUM or widening > MAX_WIDENING:
        lower = box_lower
        upper = box_upper
        rounded, _ = _round_outward(replace(matrix, lower=lower, upper=upper), is_users_row)
    overflow = _find_overflow(rounded)
    if overflow:
        raise UnsupportedError(
            f"CP-SAT computes in 64-bit integers, and {overflow}. Use smaller coefficients and "
            "bounds (for a big M, the smallest that is valid), or another solver."
        )

    is_fixed_at_integer = (lower == upper) & (lower == np.round(lower))
    is_whole = matrix.is_integer | is_fixed_at_integer
    is_boxed = (lower > matrix.lower) | (upper < matrix.upper)
    restricted_columns = np.flatnonzero(is_users_column & (is_boxed | ~is_whole))
    if len(restricted_columns) == 0:
        return rounded, None
    return rounded, _describe_restriction(matrix, restricted_columns[0])


def has_whole_cost(matrix: Matrix) -> bool:
    """Tell whether CP-SAT can take the objective in integers, and need not scale it itself.

    Args:
        matrix: What `scale_to_integers` returned.
    """
    is_whole = np.allclose(matrix.cost, np.round(matrix.cost), rtol=1e-12, atol=0)
    return is_whole and _largest_cost(matrix) < MAX_SUM


def _is_among(components: Iterable[Any], chosen: Iterable[Any]) -> np.ndarray:
    """Mark the chosen components. Ids are compared, since `==` builds a Pyomo expression."""
    chosen_ids = {id(component) for component in chosen}
    return np.array([id(component) in chosen_ids for component in components], bool)


def _describe_restriction(matrix: Matrix, column: int) -> str:
    name = matrix.variables[column].name
    if matrix.is_integer[column] and np.isfinite(matrix.upper[column] - matrix.lower[column]):
        return f"the bounds of {name} are too far apart for its 64-bit integers"
    return f"{name} is not an integer with two bounds"


def _round_outward(matrix: Matrix, is_users_row: np.ndarray) -> tuple[Matrix, float]:
    """Round a matrix with finite bounds. Also return the largest widening of a user's row."""
    lower = np.ceil(matrix.lower - FLOAT_ERROR)
    upper = np.floor(matrix.upper + FLOAT_ERROR)
    factors = _scaling_factors(matrix, is_users_row)
    row_of_entry = _row_of_each_entry(matrix)
    A = matrix.A.copy()
    scaled_entries = A.data * factors[row_of_entry]
    A.data = np.round(scaled_entries)

    # A rounded coefficient changes its term by at most its error times its variable's largest size.
    error_by_entry = np.abs(scaled_entries - A.data) * np.maximum(-lower, upper)[A.indices]
    error_by_row = np.bincount(row_of_entry, weights=error_by_entry, minlength=len(factors))
    widening = error_by_row + np.where(factors == 1, FLOAT_ERROR, SCALED_FLOAT_ERROR)
    # The sum is now a whole number, so the widened sides can be rounded inward.
    low = np.ceil(matrix.low * factors - widening)
    high = np.floor(matrix.high * factors + widening)
    users_widening = float((error_by_row / factors)[is_users_row].max(initial=0))
    return replace(matrix, A=A, low=low, high=high, lower=lower, upper=upper), users_widening


def _scaling_factors(matrix: Matrix, is_users_row: np.ndarray) -> np.ndarray:
    """Return, by row, the factor by which the constraint is multiplied before it is rounded."""
    entries = matrix.A.data
    row_of_entry = _row_of_each_entry(matrix)
    largest_entry = np.zeros(len(matrix.rows))
    np.maximum.at(largest_entry, row_of_entry, np.abs(entries))
    is_fractional = np.zeros(len(matrix.rows), bool)
    is_fractional[row_of_entry[entries != np.round(entries)]] = True
    divisor = np.maximum(largest_entry, 1e-300)  # a row may be empty
    factors = np.where(is_fractional, SCALED_SIZE / divisor, 1)

    # No-good cuts mend only (8), so a user's constraint must come out all but exact.
    sizes = _largest_sizes(matrix)
    for row in np.flatnonzero(is_users_row & (is_fractional | (largest_entry > SCALED_SIZE))):
        in_row = slice(matrix.A.indptr[row], matrix.A.indptr[row + 1])
        exact_factor = _exact_factor(entries[in_row].tolist())
        if exact_factor:
            factors[row] = exact_factor
        else:
            # Rounding a coefficient costs up to half of its variable's size.
            row_sizes = sizes[matrix.A.indices[in_row]]
            factor_for_target = row_sizes.sum() / 2 / TARGET_WIDENING
            largest_that_fits = MAX_SUM / 2 / (np.abs(entries[in_row]) @ row_sizes)
            factors[row] = min(max(factors[row], factor_for_target), largest_that_fits)
    return factors


def _exact_factor(coefficients: list[float]) -> float | None:
    """Return the factor that makes simple fractions the smallest whole numbers, or None."""
    fractions = [Fraction(value).limit_denominator(MAX_DENOMINATOR) for value in coefficients]
    for fraction, value in zip(fractions, coefficients):
        if not math.isclose(fraction, value, rel_tol=1e-15):
            return None
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    if denominator > SCALED_SIZE:
        return None
    numerators = [int(fraction * denominator) for fraction in fractions]
    return denominator / math.gcd(*numerators)


def _row_of_each_entry(matrix: Matrix) -> np.ndarray:
    return np.repeat(np.arange(len(matrix.rows)), np.diff(matrix.A.indptr))


def _largest_sizes(matrix: Matrix) -> np.ndarray:
    """Return each variable's largest absolute value, but at least 1 so that coefficients count."""
    return np.maximum(np.maximum(-matrix.lower, matrix.upper), 1)


def _largest_cost(matrix: Matrix) -> float:
    return float(np.abs(matrix.cost) @ _largest_sizes(matrix))


def _find_overflow(matrix: Matrix) -> str | None:
    """Describe a sum that does not fit in CP-SAT's integers, or return None if all fit."""
    sizes = _largest_sizes(matrix)
    if sizes.sum() >= MAX_SUM:
        return f"{matrix.variables[sizes.argmax()].name} can reach {sizes.max():g}"
    sums = abs(matrix.A) @ sizes
    if sums.max(initial=0) >= MAX_SUM:
        return f"the terms of {matrix.rows[sums.argmax()].name} can add up to {sums.max():g}"
    return None
