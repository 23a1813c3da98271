"""Validation of the gain matrix, row by row rather than cell by cell: it can hold 25 million."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._runtime.errors import shown
from . import limits


def gain_matrix(rows: Any) -> np.ndarray:
    """A read-only square matrix of floats, with -inf for no gain and on the diagonal."""
    if not isinstance(rows, list | tuple | np.ndarray):
        raise ValueError(f"{shown(rows)} is not a list of rows.")
    size = len(rows)
    limits.require_at_most("the number of rows", size, limits.NODES)
    matrix = np.empty((size, size))
    for i, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray):
            raise ValueError(f"row {i} is {shown(row)}, not a list.")
        if len(row) != size:
            raise ValueError(f"row {i} has {len(row)} entries, but there are {size} rows.")
        matrix[i] = row if _is_numeric(row) else _numbers(i, row)
    if np.isnan(matrix).any():
        i, j = np.argwhere(np.isnan(matrix))[0]
        raise ValueError(f"row {i}, column {j} is NaN. Write null for no gain.")
    np.fill_diagonal(matrix, -np.inf)
    matrix.flags.writeable = False
    return matrix


def _is_numeric(row: Any) -> bool:
    return isinstance(row, np.ndarray) and row.dtype.kind in "fi"


def _numbers(i: int, row: Any) -> list[float]:
    for j, cell in enumerate(row):
        if cell is None or type(cell) is float:
            continue
        is_number = isinstance(cell, int | np.integer | np.floating) and type(cell) is not bool
        if not is_number or (not -1e300 < cell < 1e300 and cell != -np.inf):
            raise ValueError(f"row {i}, column {j} is {shown(cell)}, not a gain in dB or null.")
    return [-np.inf if cell is None else cell for cell in row]


def require_decibels(gain_db: np.ndarray, ids: Sequence[str]) -> None:
    wrong = (gain_db >= 0) | ((gain_db < -limits.DECIBELS) & (gain_db > -np.inf))
    if wrong.any():
        i, j = divmod(int(np.where(wrong, np.abs(gain_db), -1).argmax()), len(ids))
        cause = why_not_a_gain(gain_db[i, j])
        raise ValueError(f"gain_db: row {i}: the gain from {ids[i]} to {ids[j]} {cause}")


def why_not_a_gain(value: float) -> str:
    if value < 0:
        return f"is {value:g}, under the limit of -{limits.DECIBELS} dB. Leave it out."
    if value == 0:
        return "is 0, but gains are negative dB. Leave out a pair that was never heard."
    if value <= 1:
        return f"is {value:g}, which looks linear. Give gains in dB: 10 log10(gain)."
    return f"is {value:g}, which looks like a positive path loss. Give gains: negative dB."
