"""The types of an instance's fields, each with the range that pydantic enforces for it."""

import re
import unicodedata
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from .._runtime.messages import quote_value
from . import limits

# Python calls these unprintable, but they are ordinary text: no-break and ideographic spaces, and
# the joiners of emoji and of some scripts.
_SPACES_AND_JOINERS = re.compile("[\xa0\u202f\u3000\u200c\u200d]")


def _refuse_boolean(value: Any) -> Any:
    """Refuse true and false, which pydantic would take for 1 and 0."""
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number.")
    return value


def _normalise_name(text: str) -> str:
    """Require visible text, and give it one Unicode form, so that equal names compare equal."""
    if not text.strip():
        raise ValueError("it is blank.")
    if not _SPACES_AND_JOINERS.sub("", text).isprintable():
        raise ValueError(f"{quote_value(text)} holds a control character.")
    return unicodedata.normalize("NFC", text)


def _sort_rate_table(rows: tuple[tuple[float, int], ...]) -> tuple[tuple[float, int], ...]:
    """Put the highest gain first, and require that no lower gain has a higher rate."""
    rows = tuple(sorted(rows, reverse=True))
    if not rows or rows[0][1] == 0:
        raise ValueError("it needs a row [lowest gain in dB, packets a slot] with a rate over 0.")
    for (high_db, high_rate), (low_db, low_rate) in pairwise(rows):
        if high_db == low_db:
            raise ValueError(f"{high_db:g} dB is listed twice.")
        if low_rate > high_rate:
            raise ValueError(f"the rate at {low_db:g} dB is higher than at {high_db:g} dB.")
    return rows


_NOT_BOOLEAN = BeforeValidator(_refuse_boolean)

Name = Annotated[str, Field(max_length=limits.NAME_CHARACTERS), AfterValidator(_normalise_name)]
Packets = Annotated[int, Field(ge=0, le=limits.PACKETS), _NOT_BOOLEAN]
Slot = Annotated[int, Field(ge=0, lt=limits.SLOTS), _NOT_BOOLEAN]  # the number of a slot
SlotCount = Annotated[int, Field(ge=1, le=limits.SLOTS), _NOT_BOOLEAN]  # a length of time
Decibels = Annotated[float, Field(ge=-limits.DECIBELS, le=limits.DECIBELS), _NOT_BOOLEAN]
Metres = Annotated[float, Field(ge=-1e9, le=1e9), _NOT_BOOLEAN]
Count = Annotated[int, Field(ge=1, le=limits.CHANNELS), _NOT_BOOLEAN]  # of channels or of radios
Share = Annotated[float, Field(gt=0, le=1), _NOT_BOOLEAN]

# Rows of (lowest gain in dB, packets a slot), with the highest gain first.
RateTable = Annotated[tuple[tuple[Decibels, Packets], ...], AfterValidator(_sort_rate_table)]
