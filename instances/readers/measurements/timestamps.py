"""The times of a trace's rows, as seconds."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial

import numpy as np

from ...._runtime.errors import shown
from ..source import Source
from ..tables import fields as cells
from .delivery_ratios import each

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?|[a-z]{3,9})[-/. ]+(\d\d?|[a-z]{3,9})[-/., ]+(\d{4}|\d\d)\b")
_CLOCK = re.compile(r"[t_, ]*(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))? ?([ap]m)?")


def seconds_of(source: Source, times: Sequence[str]) -> np.ndarray:
    """Read a column of numbers, of times of day, or of dates with or without a time of day.

    Args:
        source: The file. It gets a note if the times cannot be read, or can be read in two ways.
        times: Each row's cell.

    Returns:
        Each row's seconds since some fixed moment. All are 0 if any time cannot be read.
    """
    by_day = each(times, partial(_seconds, is_day_first=True))
    by_month = by_day
    if _YEAR_LAST.match(times[0].strip().lower()):
        by_month = each(times, partial(_seconds, is_day_first=False))
    readings = [seconds for seconds in (by_day, by_month) if np.isfinite(seconds).all()]
    if not readings:
        if len(set(times)) > 1:
            source.notes.append(
                f"the time {shown(times[int(np.isnan(by_day).argmax())])} is not a number or a "
                "date, so the rows are taken in their order, and the times are not used"
            )
        return np.zeros(len(times))
    seconds = min(readings, key=np.ptp)
    if np.ptp(readings[0] - readings[-1]) > 1:
        first = "day" if seconds is by_day else "month"
        source.notes.append(
            f"dates such as {shown(times[0])} were read with the {first} first, which makes the "
            "trace shorter. Write the year first to leave no doubt"
        )
    return seconds


def _seconds(text: str, is_day_first: bool) -> float:
    text = text.strip()
    if _YEAR_FIRST.match(text):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if cells.is_number(text):
        return cells.number(text)
    text = text.lower()
    if date := _YEAR_FIRST.match(text):
        year, month, day = date.groups()
    elif date := _YEAR_LAST.match(text):
        day, month, year = date.groups()
        if day.isalpha() or (month.isdigit() and not is_day_first):
            day, month = month, day
    else:
        return _seconds_of_the_day(text)
    month_number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    full_year = int(year) if len(year) == 4 else 2000 + int(year)
    midnight = datetime(full_year, month_number, int(day), tzinfo=UTC).timestamp()
    return midnight + _seconds_of_the_day(text[date.end() :] or "0:00")


def _seconds_of_the_day(text: str) -> float:
    clock = _CLOCK.match(text)
    if clock is None:
        raise ValueError(f"{shown(text)} is not a time of day.")
    hours = int(clock[1])
    if clock[4]:
        hours = hours % 12 + (12 if clock[4] == "pm" else 0)
    return 3600 * hours + 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
