"""Readings of directed pairs: what scale they are on, which are valid, and their means."""

import re
import shlex
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...._runtime.errors import InputError, shown
from ... import limits
from ...gains import why_not_a_gain
from ..options import ReadOptions
from ..source import Place, Source
from ..tables.column_roles import QUALITIES, delivery_roles, fits_of, split_unit, words_of

HARMLESS = 0.05  # the share of invalid readings that is skipped unasked
NO_READING = 127  # what radios report for none, beside 0
NONE_OR_FAINT = (-128, -127)  # none for most radios, but a long-range one hears that little
NO_LOSS = (999, 9999, 99999)
FAINT_DBM = -120
WEAKEST_DBM = -160  # no receiver logs less
STRONG_DBM = -20  # radios must stand side by side to hear more
MIN_RAW = -60  # a CC2420's register runs from about -50 at its noise floor
MAX_RAW = 45  # to this value at 0 dBm
# What a register's value is added to. The advice is the first that makes every value an RSSI.
OFFSETS_DB = {-91: "an AT86RF231", -45: "a CC2420", -256: "a signed byte that was logged unsigned"}


class Readings(NamedTuple):
    source: Source
    pairs: np.ndarray  # sender * size + receiver
    values: np.ndarray
    place_of: Callable[[int], Place]
    role: str  # "gain", "rssi", "loss", or "matrix" where it could be any
    heading: str = ""


class Heard(NamedTuple):
    level_db: np.ndarray  # [sender, receiver]
    is_rssi: bool  # so the transmit power is still in it


def heard_of(readings: Readings, size: int, options: ReadOptions) -> Heard:
    """A pair's level is the mean of its readings in dB, or -inf if it has no valid reading."""
    source, scale = readings.source, _scale(readings, options)
    is_rssi = readings.role == "rssi" or (readings.role == "matrix" and scale == "db")
    values, kept = readings.values, _without_stand_ins(readings, scale, options)
    if is_rssi and options.rssi_offset_db is not None:
        values = values + options.rssi_offset_db
        source.used.add("rssi_offset_db")
        source.notes.append(f"RSSI = value {options.rssi_offset_db:+g} dB")
    with np.errstate(divide="ignore", invalid="ignore"):
        levels = (
            values if scale == "db" else -values if scale == "path-loss" else 10 * np.log10(values)
        )
    wrong = kept & ~((levels < 0) & (levels >= -limits.DECIBELS))
    sound = kept & ~wrong
    if wrong.any():
        first = int(wrong.argmax())
        if wrong.sum() > sound.sum():
            raise _on_another_scale(readings, kept, scale, first)
        cause = _why_not(readings.role, scale, values[first])
        if readings.role == "rssi" and wrong.sum() > HARMLESS * kept.sum():
            cause += _offset_advice(readings.heading, values[kept]) * (
                options.rssi_offset_db is None
            )
        source.fault(cause, readings.place_of(first), int(wrong.sum()))
    source.settle(int(sound.sum()), options.skip_invalid, HARMLESS)
    if is_rssi and options.rssi_offset_db is None and sound.any():
        _warn_of_raw_values(readings, sound, wrong)
    pairs = readings.pairs[sound]
    counts = np.bincount(pairs, minlength=size * size)
    sums = np.bincount(pairs, levels[sound], minlength=size * size)
    means = np.where(counts, (sums / counts.clip(1)).round(6), -np.inf).reshape(size, size)
    if (heard := np.count_nonzero(counts)) < len(pairs):
        source.notes.append(f"{len(pairs):,} values averaged over {heard:,} pairs")
    return Heard(means, is_rssi)


def _warn_of_raw_values(readings: Readings, sound: np.ndarray, wrong: np.ndarray) -> None:
    """A signed register's values lie around 0, so most of them pass for very strong dBm."""
    values = readings.values[sound]
    positive = readings.values[wrong & (readings.values > 0) & (readings.values <= MAX_RAW)]
    is_near_zero = values.min() >= MIN_RAW and (len(positive) > 0 or values.max() > STRONG_DBM)
    if is_near_zero or {"raw", "register", "reg"} & set(
        re.findall("[a-z]+", readings.heading.lower())
    ):
        highest = positive.max(initial=values.max())
        readings.source.notes.append(
            f"warning: the RSSI runs from {values.min():g} to {highest:g}, which looks like raw "
            "register values, but was taken as dBm. If it is raw, give the offset from the radio's "
            f"data sheet: --rssi-offset -45 suits {OFFSETS_DB[-45]}"
        )


def look_linear(values: np.ndarray) -> bool:
    """Whether positive values are so small that they are rather linear gains than ratios."""
    return bool(values.max() < 1 and np.median(values) < 1e-3)


def no_decibels(heading: str) -> str | None:
    """What the heading says that its values are, if that is no level of a signal."""
    words = set(words_of(heading))
    if split_unit(heading)[1] in ("db", "dbm") or not words & QUALITIES:
        return None
    if delivery_roles(fits_of([heading], {})):
        return f"{shown(heading)} holds delivery ratios, and no gains in dB"
    return f"{shown(heading)} holds no gains in dB"


def _scale(readings: Readings, options: ReadOptions) -> str:
    source, heading, values = readings.source, readings.heading, readings.values
    if not len(values):
        return "db"
    source.used.add("gains_as")
    is_positive = np.count_nonzero(values > 0) > np.count_nonzero(values < 0)
    if is_positive and (cause := no_decibels(heading)):
        raise source.error(f"{cause}. A link needs a gain, an RSSI or a delivery ratio.")
    if is_positive and "%" in heading:
        raise source.error(
            f"{shown(heading)} holds percentages. A link needs a level in dB or a delivery ratio."
        )
    # "Loss" alone may count packets.
    is_a_loss = readings.role == "loss" and (
        heading.strip().lower() != "loss" or "loss" in options.columns
    )
    if options.gains_as == "db" and is_a_loss and is_positive and values.max() > 1:
        source.notes.append("gain = -loss")
        return "path-loss"
    return options.gains_as


def _without_stand_ins(readings: Readings, scale: str, options: ReadOptions) -> np.ndarray:
    values, role = readings.values, readings.role
    is_raw = options.rssi_offset_db is not None  # where 0 is a value like any other
    void = (values == 0) & (not is_raw or role != "rssi")
    if role == "matrix" and scale != "linear":
        void |= (values < -limits.DECIBELS) | np.isin(values, NO_LOSS)
    if role in ("rssi", "matrix") and scale == "db":
        levels = values + (options.rssi_offset_db or 0)
        void |= values == NO_READING
        if role == "rssi":  # a matrix may be computed, and so hold any gain
            void |= levels < WEAKEST_DBM
        void |= _false_faint(readings, levels, ~void)
    if void.any():
        stand_ins = ", ".join(f"{value:g}" for value in np.unique(values[void])[:4])
        readings.source.skipped[f"a value that stands for no reading ({stand_ins})"] += int(
            void.sum()
        )
    return ~void


def _false_faint(readings: Readings, levels: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """-128 is real among a pair's faint readings. Where it has no others, the file's decide."""
    doubtful = valid & np.isin(levels, NONE_OR_FAINT)
    if not doubtful.any():
        return doubtful
    pairs, sure = readings.pairs, valid & ~doubtful
    faint = sure & (levels < FAINT_DBM)
    real = doubtful & np.isin(pairs, pairs[faint])
    alone = doubtful & ~np.isin(pairs, pairs[sure])
    if alone.sum() <= faint.sum():
        real |= alone
    if real.any():
        readings.source.notes.append(
            f"{real.sum():,} values of -128 or -127 count as readings, since others lie near them"
        )
    return doubtful & ~real


def _why_not(role: str, scale: str, value: float) -> str:
    if scale != "db":
        return (
            f"{value:g} is not {'a path loss in dB' if scale == 'path-loss' else 'a linear gain'}."
        )
    if role == "rssi" and value >= 0:
        return f"the RSSI is {value:g}, but dBm are negative."
    return (
        f"the gain {why_not_a_gain(value)}"
        if value < 0
        else f"the gain is {value:g}, but gains are negative dB."
    )


def _offset_advice(heading: str, values: np.ndarray) -> str:
    """A register holds whole numbers, or means of them, and has no other unit."""
    if split_unit(heading)[1] not in ("", "db", "dbm", "raw") or values.max() < 1:
        return ""
    fitting = (o for o in OFFSETS_DB if values.max() + o < 0 and values.min() + o >= -110)
    if (offset := next(fitting, None)) is None:
        return ""
    return (
        " If these are raw values of a radio, give the offset from its data sheet: "
        f"--rssi-offset {offset} suits {OFFSETS_DB[offset]}."
    )


def _on_another_scale(readings: Readings, kept: np.ndarray, scale: str, first: int) -> InputError:
    """Most values are not what they were taken for. Advice is given only if it fits them all."""
    values, role = readings.values[kept], readings.role
    cause, low, high = _why_not(role, scale, readings.values[first]), values.min(), values.max()
    if scale != "db":
        cause += f" Is --gains-as {scale} right?"
    elif role == "rssi" and split_unit(readings.heading)[1] == "mw":
        cause += " --gains-as linear reads milliwatts." * bool(low > 0 and high < 1)
    elif role == "rssi":
        cause += _offset_advice(readings.heading, values)
    elif low > 0 and look_linear(values):
        cause += " The values look linear: --gains-as linear reads them so."
    elif low > 0 and high <= 1 and role == "matrix":
        cause += " Give --gains-as ratio for delivery ratios, or --gains-as linear for gains."
    elif low > 0 and high <= 1:
        what = "packet error rates" if role == "loss" else "delivery ratios"
        flag = shlex.quote(f"{'per' if role == 'loss' else 'ratio'}={readings.heading.strip()}")
        cause += f" If the values are {what}, --columns {flag} reads them so."
    elif low > 0:
        if low >= 10 and high <= 200:
            cause += (
                " If the values are positive path losses in dB, --gains-as path-loss reads them so."
            )
        if role == "loss":
            name = readings.heading.strip()
            cause += (
                f" If they are lost packets, give --columns {shlex.quote(f'lost={name}')} for "
                f"counts, or --columns {shlex.quote(f'per={name}')} for percentages."
            )
        elif high <= 100 and (high >= 80 or low < 30) and np.median(values) >= 10:
            cause += " If they are delivery ratios in percent, --gains-as ratio reads them so."
        if role != "loss" and 1 <= low < 2 and np.median(values) < 10:
            cause += " If the values are ETX, --gains-as etx reads them so."
    return readings.source.error(cause, readings.place_of(first))
