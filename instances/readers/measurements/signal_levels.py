"""From single measurements of signal strength to one level in dB for each pair.

`average_levels` takes four steps:

1. It chooses the values' scale: dB, path loss or linear.
2. It drops the *placeholders*, such as 0 and 127, which radios and people write for no measurement.
3. It converts the other values to dB. A valid level is negative, and within `limits.DECIBELS`.
4. It averages each pair's valid levels in dB.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._runtime.messages import quote_value
from ... import limits
from ..options import ReadOptions
from ..source import Place, Source
from ..tables.column_roles import delivery_roles, fits_of
from ..tables.headings import unit_of, words_without_unit
from ..tables.vocabulary import QUALITY_WORDS
from .scale_advice import (
    RADIOS_BY_OFFSET_DB,
    advise_on_offset,
    advise_on_scale,
    explain_invalid_level,
)

# The share of a file's measurements that may be invalid or odd, and still count as mere slips.
TOLERATED_SHARE = 0.05

_RSSI_PLACEHOLDER = 127
_PATH_LOSS_PLACEHOLDERS = (999, 9999, 99999)
# Most radios use these values as placeholders, but a long-range radio does hear so little.
_PLACEHOLDERS_OR_FAINT_DBM = (-128, -127)
_FAINT_DBM = -120
_WEAKEST_DBM = -160  # no receiver logs less
_MAX_LISTED_PLACEHOLDERS = 4

_STRONG_DBM = -20  # radios must stand side by side to hear more
_MIN_RAW_VALUE = -60  # a CC2420's register is at about -50 at its noise floor
_MAX_RAW_VALUE = 45  # that register's value at 0 dBm
_RAW_WORDS = {"raw", "register", "reg"}


class Measurements(NamedTuple):
    """The measurements of signal strength in a file, as they stand there.

    Attributes:
        source: The file, which gets the notes and the faults.
        pairs: The pair of each measurement, as `sender * size + receiver` for `size` nodes.
        values: The value of each measurement, on a scale that has not been chosen yet.
        place_of: Gives the place in the file of the measurement at a position in those arrays.
        role: The role of the values' column: "gain", "rssi" or "loss". It is "matrix" for a
            matrix, whose values could be any of those.
        heading: The heading of that column, or "" if there is none.
    """

    source: Source
    pairs: np.ndarray
    values: np.ndarray
    place_of: Callable[[int], Place]
    role: str
    heading: str = ""


class PairLevels(NamedTuple):
    """The mean level of every pair.

    Attributes:
        level_db: The levels as [sender, receiver], with -inf for a pair that was never heard.
        is_rssi: Whether the levels still include the transmit power, unlike gains.
    """

    level_db: np.ndarray
    is_rssi: bool


def average_levels(measurements: Measurements, size: int, options: ReadOptions) -> PairLevels:
    """Average each pair's valid measurements in dB.

    Args:
        measurements: The measurements of one file.
        size: The number of nodes.
        options: `gains_as` is the scale, `rssi_offset_db` is added to an RSSI, and `skip_invalid`
            skips invalid values beyond `TOLERATED_SHARE`.

    Returns:
        The level of each pair.

    Raises:
        InputError: If the values are no levels, or if too many values or rows are invalid.
    """
    source = measurements.source
    scale = _choose_scale(measurements, options)
    is_rssi = measurements.role == "rssi" or (measurements.role == "matrix" and scale == "db")
    is_measured = ~_find_placeholders(measurements, scale, options)

    values = measurements.values
    if is_rssi and options.rssi_offset_db is not None:
        values = values + options.rssi_offset_db
        source.used.add("rssi_offset_db")
        source.notes.append(f"RSSI = value {options.rssi_offset_db:+g} dB")
    levels_db = _convert_to_db(values, scale)
    is_valid = is_measured & (levels_db < 0) & (levels_db >= -limits.DECIBELS)
    is_invalid = is_measured & ~is_valid

    if is_invalid.sum() > is_valid.sum():
        first = int(is_invalid.argmax())
        cause = explain_invalid_level(measurements.values[first], measurements.role, scale)
        cause += advise_on_scale(
            measurements.values[is_measured], measurements.role, measurements.heading, scale
        )
        raise source.error(cause, measurements.place_of(first))
    if is_invalid.any():
        first = int(is_invalid.argmax())
        cause = explain_invalid_level(values[first], measurements.role, scale)
        may_be_raw = measurements.role == "rssi" and options.rssi_offset_db is None
        if may_be_raw and is_invalid.sum() > TOLERATED_SHARE * is_measured.sum():
            cause += advise_on_offset(values[is_measured], measurements.heading)
        source.add_fault(cause, measurements.place_of(first), int(is_invalid.sum()))
    source.settle_faults(int(is_valid.sum()), options.skip_invalid, TOLERATED_SHARE)
    if is_rssi and options.rssi_offset_db is None and is_valid.any():
        _warn_of_raw_values(measurements, is_valid, is_invalid)

    means_db = _mean_by_pair(source, measurements.pairs[is_valid], levels_db[is_valid], size)
    return PairLevels(means_db, is_rssi)


def _choose_scale(measurements: Measurements, options: ReadOptions) -> str:
    """Return the scale of `--gains-as`, or "path-loss" if a heading and its values both say so."""
    source = measurements.source
    values = measurements.values
    if not len(values):
        return "db"
    source.used.add("gains_as")
    if np.count_nonzero(values > 0) <= np.count_nonzero(values < 0):
        return options.gains_as
    _require_heading_of_levels(source, measurements.heading)
    # "Loss" alone may count packets, unless the user has given the column that role.
    is_vague = measurements.heading.strip().lower() == "loss" and "loss" not in options.columns
    is_path_loss = measurements.role == "loss" and not is_vague and values.max() > 1
    if is_path_loss and options.gains_as == "db":
        source.notes.append("gain = -loss")
        return "path-loss"
    return options.gains_as


def _require_heading_of_levels(source: Source, heading: str) -> None:
    """Refuse a column of positive values whose heading says that they are something else."""
    names_a_quality = not QUALITY_WORDS.isdisjoint(words_without_unit(heading))
    if names_a_quality and unit_of(heading) not in ("db", "dbm"):
        if delivery_roles(fits_of([heading], {})):
            cause = f"{quote_value(heading)} holds delivery ratios, and no gains in dB"
        else:
            cause = f"{quote_value(heading)} holds no gains in dB"
        raise source.error(f"{cause}. A link needs a gain, an RSSI or a delivery ratio.")
    if "%" in heading:
        raise source.error(
            f"{quote_value(heading)} holds percentages. "
            "A link needs a level in dB or a delivery ratio."
        )


def _find_placeholders(measurements: Measurements, scale: str, options: ReadOptions) -> np.ndarray:
    """Return which values stand for no measurement, and count them as skipped."""
    values = measurements.values
    role = measurements.role
    is_raw = role == "rssi" and options.rssi_offset_db is not None
    # In a radio's register, 0 is a value like any other.
    is_placeholder = np.zeros(len(values), bool) if is_raw else values == 0
    if role == "matrix" and scale != "linear":
        is_placeholder |= (values < -limits.DECIBELS) | np.isin(values, _PATH_LOSS_PLACEHOLDERS)
    if role in ("rssi", "matrix") and scale == "db":
        levels_dbm = values + (options.rssi_offset_db or 0)
        is_placeholder |= values == _RSSI_PLACEHOLDER
        if role == "rssi":  # a matrix may be computed, and so hold any gain
            is_placeholder |= levels_dbm < _WEAKEST_DBM
        is_placeholder |= _find_faint_placeholders(measurements, levels_dbm, ~is_placeholder)
    if is_placeholder.any():
        examples = np.unique(values[is_placeholder])[:_MAX_LISTED_PLACEHOLDERS]
        listing = ", ".join(f"{value:g}" for value in examples)
        reason = f"a value that stands for no reading ({listing})"
        measurements.source.skipped[reason] += int(is_placeholder.sum())
    return np.asarray(is_placeholder)


def _find_faint_placeholders(
    measurements: Measurements, levels_dbm: np.ndarray, is_measured: np.ndarray
) -> np.ndarray:
    """Return which levels of -128 or -127 dBm are placeholders, and no faint signals.

    Such a level is real if its pair has other faint levels. The pairs that have no other levels at
    all are judged together: theirs are real if the file has at least as many other faint levels.
    """
    is_doubtful = is_measured & np.isin(levels_dbm, _PLACEHOLDERS_OR_FAINT_DBM)
    if not is_doubtful.any():
        return is_doubtful
    pairs = measurements.pairs
    is_certain = is_measured & ~is_doubtful
    is_faint = is_certain & (levels_dbm < _FAINT_DBM)
    is_real = is_doubtful & np.isin(pairs, pairs[is_faint])
    is_alone = is_doubtful & ~np.isin(pairs, pairs[is_certain])
    if is_alone.sum() <= is_faint.sum():
        is_real |= is_alone
    if is_real.any():
        measurements.source.notes.append(
            f"{is_real.sum():,} values of -128 or -127 count as readings, "
            "since others lie near them"
        )
    return is_doubtful & ~is_real


def _convert_to_db(values: np.ndarray, scale: str) -> np.ndarray:
    if scale == "db":
        return values
    if scale == "path-loss":
        return -values
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(values)


def _warn_of_raw_values(
    measurements: Measurements, is_valid: np.ndarray, is_invalid: np.ndarray
) -> None:
    """Warn of an RSSI that looks like a signed register, whose values pass for very strong dBm."""
    values = measurements.values
    valid = values[is_valid]
    slightly_positive = values[is_invalid & (values > 0) & (values <= _MAX_RAW_VALUE)]
    reaches_zero = len(slightly_positive) > 0 or valid.max() > _STRONG_DBM
    looks_raw = valid.min() >= _MIN_RAW_VALUE and reaches_zero
    is_headed_raw = not _RAW_WORDS.isdisjoint(re.findall("[a-z]+", measurements.heading.lower()))
    if looks_raw or is_headed_raw:
        highest = slightly_positive.max(initial=valid.max())
        measurements.source.notes.append(
            f"warning: the RSSI runs from {valid.min():g} to {highest:g}, which looks like raw "
            "register values, but was taken as dBm. If it is raw, give the offset from the radio's "
            f"data sheet: --rssi-offset -45 suits {RADIOS_BY_OFFSET_DB[-45]}"
        )


def _mean_by_pair(
    source: Source, pairs: np.ndarray, levels_db: np.ndarray, size: int
) -> np.ndarray:
    """Return the mean levels as [sender, receiver], with -inf for a pair that has none."""
    counts = np.bincount(pairs, minlength=size * size)
    sums_db = np.bincount(pairs, weights=levels_db, minlength=size * size)
    means_db = (sums_db / counts.clip(min=1)).round(6)
    heard_pairs = np.count_nonzero(counts)
    if heard_pairs < len(pairs):
        source.notes.append(f"{len(pairs):,} values averaged over {heard_pairs:,} pairs")
    return np.where(counts > 0, means_db, -np.inf).reshape(size, size)
