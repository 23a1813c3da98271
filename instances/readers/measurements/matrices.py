"""Reading a square matrix, whose rows send and whose columns receive, as levels or as ratios.

A matrix has no headings that say what its values are. `ratios_of_matrix` decides whether the
values are delivery ratios. If they are not, `matrix_measurements` passes them on as levels.
"""

from itertools import pairwise

import numpy as np

from ...._runtime.messages import quote_value
from ..options import ReadOptions
from ..records import Matrix
from ..source import Place, Source
from ..tables.column_roles import fits_of
from ..tables.headings import words_without_unit
from .delivery_ratios import (
    EXPECTED_VALUES,
    MAX_BEST_ETX,
    is_scaled_etx,
    note_formula,
    ratios_of_values,
)
from .scale_advice import look_linear
from .signal_levels import TOLERATED_SHARE, Measurements

_NOT_MEASURED = -1  # how tables of results often mark a pair that has no delivery ratio
_MIN_BEST_RATIO = 0.5  # if no value reaches this, only a title or the user makes them ratios
_WORDS_FOR_LOST_PACKETS = {"loss", "losses", "lost", "drop", "drops", "error"}


def matrix_ids(source: Source, matrix: Matrix) -> list[str]:
    """Return the ids of a matrix's nodes: its labels, or else the numbers from 1.

    Args:
        source: The file, which gets notes on how the matrix is read.
        matrix: The matrix.
    """
    if matrix.labels is None:
        source.notes.append("no labels: the nodes are numbered from 1")
    source.notes.append("rows send, columns receive; the diagonal is not used")
    if matrix.labels:
        return list(matrix.labels)
    return [str(row + 1) for row in range(len(matrix.values))]


def matrix_measurements(source: Source, matrix: Matrix) -> Measurements:
    """Return the finite entries off the diagonal, as measurements of signal strength.

    Args:
        source: The file.
        matrix: The values as they stand in the file.
    """
    size = len(matrix.values)
    pairs = np.flatnonzero(_find_given_entries(matrix))

    def place_of(position: int) -> Place:
        sender = pairs[position] // size
        return matrix.place_of_row(sender)

    return Measurements(source, pairs, matrix.values.ravel()[pairs], place_of, role="matrix")


def ratios_of_matrix(source: Source, matrix: Matrix, options: ReadOptions) -> np.ndarray | None:
    """Read a matrix as delivery ratios, if the user, its title or its values say that it has them.

    Args:
        source: The file, which gets the notes.
        matrix: The values as they stand in the file.
        options: `gains_as` says what the values are, and `skip_invalid` skips the invalid ones.

    Returns:
        The ratios as [sender, receiver], with NaN for none. None if the matrix holds levels.

    Raises:
        InputError: If too many values are invalid, or if they are ETX that seem to be scaled.
    """
    is_given = _find_given_entries(matrix)
    role = _delivery_role_of(source, matrix.values[is_given], matrix.title, options)
    if role is None:
        return None
    values = np.where(is_given & (matrix.values != _NOT_MEASURED), matrix.values, np.nan)
    ratios = ratios_of_values(source, role, values, matrix.title)
    is_valid = (ratios >= 0) & (ratios <= 1)
    if role == "etx" and is_scaled_etx(ratios[is_valid]):
        raise source.error(
            f"no ETX is below {MAX_BEST_ETX}. If they are scaled, as by 128 in RPL, "
            "divide them first."
        )
    invalid_pairs = np.argwhere(np.isfinite(values) & ~is_valid)
    if len(invalid_pairs):
        sender, receiver = invalid_pairs[0]
        cause = f"{values[sender, receiver]:g} is not {EXPECTED_VALUES[role]}."
        source.add_fault(cause, matrix.place_of_row(sender), len(invalid_pairs))
    source.settle_faults(int(is_valid.sum()), options.skip_invalid, TOLERATED_SHARE)
    note_formula(source, (role,))
    return np.where(is_valid, ratios, np.nan)


def _find_given_entries(matrix: Matrix) -> np.ndarray:
    is_diagonal = np.eye(len(matrix.values), dtype=bool)
    return np.isfinite(matrix.values) & ~is_diagonal


def _delivery_role_of(
    source: Source, values: np.ndarray, title: str, options: ReadOptions
) -> str | None:
    """Return "ratio", "per" or "etx" if a matrix holds such values, and None if it holds levels."""
    source.used.add("gains_as")
    if options.gains_as != "db":
        return options.gains_as if options.gains_as in EXPECTED_VALUES else None
    positive = values[values > 0]
    look_like_levels = len(positive) <= np.count_nonzero(values < _NOT_MEASURED)
    if look_like_levels or options.rssi_offset_db is not None:
        return None

    role = _role_in_title(title)
    if role is None and _holds_packet_loss(title, positive):
        role = "per"
    if role is not None:
        source.notes.append(f"the values are no levels in dB, as {quote_value(title.strip())} says")
        return role

    are_fractions = np.count_nonzero(positive > 1) <= TOLERATED_SHARE * len(positive)
    if are_fractions and positive.max() >= _MIN_BEST_RATIO and not look_linear(positive):
        source.notes.append("the values lie from 0 to 1: took them as delivery ratios (--gains-as)")
        return "ratio"
    return None


def _role_in_title(title: str) -> str | None:
    """Return the delivery role that a title such as `PDR`, `etx_matrix` or `Loss (%)` names."""
    words = words_without_unit(title)
    two_word_phrases = [f"{first} {second}" for first, second in pairwise(words)]
    too_common = {"ratio"}  # also in "signal-to-noise ratio"
    if "PER" not in title and title != "per":
        too_common.add("per")  # also a preposition
    phrases = [phrase for phrase in (title, *words, *two_word_phrases) if phrase not in too_common]
    fits = fits_of(phrases, {})
    if "rssi" in fits or "gain" in fits:
        return None
    return next((role for role in ("etx", "per", "ratio") if role in fits), None)


def _holds_packet_loss(title: str, positive: np.ndarray) -> bool:
    """Tell whether a matrix holds a loss from 0 to 1, which is no path loss and no ratio either."""
    names_a_loss = not _WORDS_FOR_LOST_PACKETS.isdisjoint(words_without_unit(title))
    return bool(names_a_loss and positive.max() <= 1 and not look_linear(positive))
