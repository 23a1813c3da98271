"""Validation of the gain matrix.

The matrix can have 25 million entries, which pydantic would validate far too slowly. So it is
validated here, a row at a time. The `ValueError`s of this module reach the user as `InputError`s,
since `Instance` calls these functions from its validators.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._runtime.messages import quote_value
from . import limits

_MAX_MAGNITUDE = 1e300  # a far larger integer would not fit into a float


def parse_gain_matrix(rows: Any) -> np.ndarray:
    """Turn a user's rows of gains into a matrix.

    Args:
        rows: A square array, or a list of rows. Each entry is in dB, or None for no gain.

    Returns:
        A new, read-only matrix of floats, with -inf for no gain and on the diagonal.

    Raises:
        ValueError: If the rows are not square, are too many, or hold something that is no number.
    """
    if not isinstance(rows, list | tuple | np.ndarray):
        raise ValueError(f"{quote_value(rows)} is not a list of rows.")
    size = len(rows)
    limits.require_at_most("the number of rows", size, limits.NODES)
    matrix = np.empty((size, size))
    for i, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray):
            raise ValueError(f"row {i} is {quote_value(row)}, not a list.")
        if len(row) != size:
            raise ValueError(f"row {i} has {len(row)} entries, but there are {size} rows.")
        matrix[i] = row if _is_numeric_array(row) else _parse_row(i, row)
    if np.isnan(matrix).any():
        i, j = np.argwhere(np.isnan(matrix))[0]
        raise ValueError(f"row {i}, column {j} is NaN. Write null for no gain.")
    np.fill_diagonal(matrix, -np.inf)
    matrix.flags.writeable = False
    return matrix


def _is_numeric_array(row: Any) -> bool:
    return isinstance(row, np.ndarray) and row.dtype.kind in "fi"  # floats or signed integers


def _parse_row(i: int, row: Any) -> list[float]:
    for j, entry in enumerate(row):
        if entry is None or type(entry) is float:
            continue
        is_number = isinstance(entry, int | np.integer | np.floating) and type(entry) is not bool
        if not is_number or not (-_MAX_MAGNITUDE < entry < _MAX_MAGNITUDE or entry == -np.inf):
            raise ValueError(
                f"row {i}, column {j} is {quote_value(entry)}, not a gain in dB or null."
            )
    return [-np.inf if entry is None else entry for entry in row]


def require_gains_in_range(gain_db: np.ndarray, ids: Sequence[str]) -> None:
    """Require every gain to be negative, and either -inf or within the limit on values in dB.

    Args:
        gain_db: The gains, as [sender, receiver].
        ids: The id of each node, for the message.

    Raises:
        ValueError: If a gain is out of range. The message names the one of the largest magnitude.
    """
    is_wrong = (gain_db >= 0) | ((gain_db < -limits.DECIBELS) & (gain_db > -np.inf))
    if is_wrong.any():
        worst = int(np.where(is_wrong, np.abs(gain_db), -1).argmax())
        i, j = divmod(worst, len(ids))
        cause = explain_invalid_gain(gain_db[i, j])
        raise ValueError(f"gain_db: row {i}: the gain from {ids[i]} to {ids[j]} {cause}")


def explain_invalid_gain(value: float) -> str:
    """Say what is wrong with a gain, and what the user probably meant.

    Args:
        value: A gain that is out of range.

    Returns:
        The rest of a message whose subject is the gain. It starts with "is".
    """
    if value < 0:
        return f"is {value:g}, under the limit of -{limits.DECIBELS} dB. Leave it out."
    if value == 0:
        return "is 0, but gains are negative dB. Leave out a pair that was never heard."
    if value <= 1:
        return f"is {value:g}, which looks linear. Give gains in dB: 10 log10(gain)."
    return f"is {value:g}, which looks like a positive path loss. Give gains: negative dB."
