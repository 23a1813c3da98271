"""Parsing the times of a trace's rows, as seconds.

A time is a plain number, a time of day, or a date with or without a time of day. A date such as
`01/02/2024` may have its day or its month first. Both interpretations are then tried on the whole
column, and the one that makes the trace shorter is taken.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

import numpy as np

from ...._runtime.messages import quote_value
from ..source import Source
from ..tables import fields

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?|[a-z]{3,9})[-/. ]+(\d\d?|[a-z]{3,9})[-/., ]+(\d{4}|\d\d)\b")
# The groups are the hours, the minutes, the seconds if any, and "am" or "pm" if any.
_TIME_OF_DAY = re.compile(r"[t_, ]*(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? ?([ap]m)?")


def parse_times(source: Source, times: Sequence[str]) -> np.ndarray:
    """Parse a column of times.

    Args:
        source: The file. It gets a note if the times cannot be read, or can be read in two ways.
        times: Each row's field. There is at least one row.

    Returns:
        Each row's seconds since some fixed moment. All are 0 if any time cannot be read.
    """
    day_first = fields.parse_column(times, partial(_parse_time, is_day_first=True))
    month_first = day_first
    if _YEAR_LAST.match(times[0].strip().lower()):
        month_first = fields.parse_column(times, partial(_parse_time, is_day_first=False))
    interpretations = [
        seconds for seconds in (day_first, month_first) if np.isfinite(seconds).all()
    ]
    if not interpretations:
        if len(set(times)) > 1:
            first_invalid = times[int(np.isnan(day_first).argmax())]
            source.notes.append(
                f"the time {quote_value(first_invalid)} is not a number or a date, so the rows are "
                "taken in their order, and the times are not used"
            )
        return np.zeros(len(times))

    shortest = min(interpretations, key=np.ptp)
    # Only the intervals matter, so two interpretations that differ by a constant are the same.
    disagreement_seconds = np.ptp(interpretations[0] - interpretations[-1])
    if disagreement_seconds > 1:
        first_part = "day" if shortest is day_first else "month"
        source.notes.append(
            f"dates such as {quote_value(times[0])} were read with the {first_part} first, "
            "which makes "
            "the trace shorter. Write the year first to leave no doubt"
        )
    return shortest


def _parse_time(text: str, is_day_first: bool) -> float:
    """Return the seconds of one field, or raise a `ValueError`. A time with no zone is in UTC."""
    text = text.strip()
    if _YEAR_FIRST.match(text):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if fields.is_number(text):
        return fields.parse_number(text)

    text = text.lower()
    if date := _YEAR_FIRST.match(text):
        year, month, day = date.groups()
    elif date := _YEAR_LAST.match(text):
        day, month, year = date.groups()
        if day.isalpha() or (month.isdigit() and not is_day_first):
            day, month = month, day
    else:
        return _parse_time_of_day(text)
    month_number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    full_year = int(year) if len(year) == 4 else 2000 + int(year)
    midnight = datetime(full_year, month_number, int(day), tzinfo=UTC).timestamp()
    time_of_day = text[date.end() :]
    return midnight + _parse_time_of_day(time_of_day) if time_of_day else midnight


def _parse_time_of_day(text: str) -> float:
    """Return the seconds since midnight."""
    match = _TIME_OF_DAY.match(text)
    if match is None:
        raise ValueError(f"{quote_value(text)} is not a time of day.")
    hours_text, minutes_text, seconds_text, half_of_day = match.groups()
    hours = int(hours_text)
    if half_of_day:
        hours %= 12
    if half_of_day == "pm":
        hours += 12
    seconds = float(seconds_text.replace(",", ".")) if seconds_text else 0.0
    return 3600 * hours + 60 * int(minutes_text) + seconds
