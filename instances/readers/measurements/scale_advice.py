"""The messages on values that are no valid levels, with advice on how else to read them.

A *scale* is how a file states a level: "db", "path-loss" (dB with the opposite sign) or "linear".
Values that are invalid on one scale often make sense on another scale, or as delivery ratios. They
may also be *raw*: the content of a radio's register, which becomes dBm only with an offset.
"""

import shlex

import numpy as np

from ...gains import explain_invalid_gain
from ..tables.headings import unit_of

# What is added to a raw value to give dBm, and the radio that needs this offset.
RADIOS_BY_OFFSET_DB = {
    -91: "an AT86RF231",
    -45: "a CC2420",
    -256: "a signed byte that was logged unsigned",
}

_MIN_PLAUSIBLE_RSSI_DBM = -110
_MIN_PLAUSIBLE_PATH_LOSS_DB = 10
_MAX_PLAUSIBLE_PATH_LOSS_DB = 200
_MAX_MEDIAN_LINEAR_GAIN = 1e-3


def look_linear(values: np.ndarray) -> bool:
    """Tell whether values are so small that they are more likely linear gains than ratios.

    Args:
        values: At least one value. All are positive.
    """
    return bool(values.max() < 1 and np.median(values) < _MAX_MEDIAN_LINEAR_GAIN)


def explain_invalid_level(value: float, role: str, scale: str) -> str:
    """Return a sentence that says why a value is no level.

    Args:
        value: The invalid value.
        role: The role of the value's column, as in `Measurements`.
        scale: The scale on which the value was read.
    """
    if scale == "path-loss":
        return f"{value:g} is not a path loss in dB."
    if scale != "db":
        return f"{value:g} is not a linear gain."
    if value < 0:
        return f"the gain {explain_invalid_gain(value)}"
    if role == "rssi":
        return f"the RSSI is {value:g}, but dBm are negative."
    return f"the gain is {value:g}, but gains are negative dB."


def advise_on_offset(values: np.ndarray, heading: str) -> str:
    """Offer the first known offset that turns every value into a plausible RSSI.

    Args:
        values: The values of a column of RSSI.
        heading: The column's heading.

    Returns:
        A sentence that starts with a space, or "" if the values cannot be raw or no offset fits.
    """
    # A register has no other unit, and holds whole numbers, so not only fractions.
    if unit_of(heading) not in ("", "db", "dbm", "raw") or values.max() < 1:
        return ""
    for offset_db, radio in RADIOS_BY_OFFSET_DB.items():
        if values.max() + offset_db < 0 and values.min() + offset_db >= _MIN_PLAUSIBLE_RSSI_DBM:
            return (
                " If these are raw values of a radio, give the offset from its data sheet: "
                f"--rssi-offset {offset_db} suits {radio}."
            )
    return ""


def advise_on_scale(values: np.ndarray, role: str, heading: str, scale: str) -> str:
    """Offer other ways to read values of which most are invalid. A way must fit all the values.

    Args:
        values: The values as they stand in the file, without placeholders.
        role: The role of their column, as in `Measurements`.
        heading: The heading of their column.
        scale: The scale on which the values were read.

    Returns:
        Sentences that each start with a space, or "" if there is no advice.
    """
    are_positive = values.min() > 0
    if scale != "db":
        return f" Is --gains-as {scale} right?"
    if role == "rssi" and unit_of(heading) == "mw":
        return " --gains-as linear reads milliwatts." if are_positive and values.max() < 1 else ""
    if role == "rssi":
        return advise_on_offset(values, heading)
    if not are_positive:
        return ""
    if values.max() <= 1:
        return _advise_on_fractions(values, role, heading)
    return _advise_on_larger_values(values, role, heading)


def _advise_on_fractions(values: np.ndarray, role: str, heading: str) -> str:
    if look_linear(values):
        return " The values look linear: --gains-as linear reads them so."
    if role == "matrix":
        return " Give --gains-as ratio for delivery ratios, or --gains-as linear for gains."
    if role == "loss":
        flag = _columns_flag("per", heading)
        return f" If the values are packet error rates, {flag} reads them so."
    return f" If the values are delivery ratios, {_columns_flag('ratio', heading)} reads them so."


def _advise_on_larger_values(values: np.ndarray, role: str, heading: str) -> str:
    lowest = values.min()
    highest = values.max()
    advice = ""
    if lowest >= _MIN_PLAUSIBLE_PATH_LOSS_DB and highest <= _MAX_PLAUSIBLE_PATH_LOSS_DB:
        advice += (
            " If the values are positive path losses in dB, --gains-as path-loss reads them so."
        )
    if role == "loss":
        return advice + (
            f" If they are lost packets, give {_columns_flag('lost', heading)} for counts, "
            f"or {_columns_flag('per', heading)} for percentages."
        )
    # Percentages include good links or poor ones. An ETX is near 1 on the best link.
    median = np.median(values)
    may_be_percent = highest <= 100 and (highest >= 80 or lowest < 30) and median >= 10
    may_be_etx = 1 <= lowest < 2 and median < 10
    if may_be_percent:
        advice += " If they are delivery ratios in percent, --gains-as ratio reads them so."
    if may_be_etx:
        advice += " If the values are ETX, --gains-as etx reads them so."
    return advice


def _columns_flag(role: str, heading: str) -> str:
    return f"--columns {shlex.quote(f'{role}={heading.strip()}')}"
