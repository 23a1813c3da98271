"""Lists of whole numbers as people type them: `12`, `7..20`, `7..20:2` and `7,10,15`.

A list of frames may also be counted from the shortest frame, as in `shortest-1..shortest+2`.
"""

import re
from collections.abc import Iterable
from itertools import islice
from numbers import Integral
from typing import NamedTuple

from .._runtime.messages import quote_value
from ..instances import InputError, limits
from ..solvers.host.relative_frames import offset_of

_RANGE = re.compile(r"(-?\d{1,18})(?:\s*\.\.\s*(-?\d{1,18})(?:\s*:\s*(-?\d{1,18}))?)?", re.ASCII)


class Offset(NamedTuple):
    """A frame that has this many slots more than a network's shortest frame.

    Attributes:
        slots: The difference, which is negative for a frame that is too short.
    """

    slots: int


Frame = int | Offset | None  # None asks for the shortest frame


def parse_frames(given: str | int | Iterable[int] | None) -> list[Frame]:
    """Read the value of `--T`.

    Args:
        given: Numbers of slots; frames counted from the shortest, such as "shortest+1"; or
            "shortest" alone or None, both of which ask the solvers for the shortest frame.

    Returns:
        The frames in the order given, each once.

    Raises:
        InputError: If the value has none of those forms, or mixes two of them.
    """
    if given is None or (isinstance(given, str) and given.strip() == "shortest"):
        return [None]
    if not (isinstance(given, str) and "shortest" in given):
        return [*parse_numbers("--T", given, low=1, high=limits.SLOTS)]
    offsets = (offset for part in given.split(",") for offset in _parse_offsets(part.strip()))
    return [Offset(slots) for slots in parse_numbers("--T", offsets, -limits.SLOTS, limits.SLOTS)]


def _parse_offsets(text: str) -> range:
    match = re.fullmatch(r"(.*?)(?:\.\.(.*?)(?::\s*(-?\d{1,18}))?)?", text, re.ASCII | re.DOTALL)
    assert match is not None
    first = offset_of(match[1])
    last = first if match[2] is None else offset_of(match[2])
    if first is None or last is None:
        raise InputError(
            f"--T {quote_value(text)} is not like shortest+1 or shortest-1..shortest+2. "
            "If one frame is "
            "counted from the shortest, all must be."
        )
    if first > last:
        raise InputError(f"--T {text} runs backwards. Write {match[2]}..{match[1]}.")
    return _inclusive_range("--T", text, first, last, int(match[3] or 1))


def parse_numbers(flag: str, given: str | int | Iterable[int], low: int, high: int) -> list[int]:
    """Read a flag's list of whole numbers.

    Args:
        flag: The flag's name, for the messages.
        given: A text such as "7..20:2,30", one number, or several numbers.
        low: The least value allowed.
        high: The greatest value allowed.

    Returns:
        The numbers in the order given, each once.

    Raises:
        InputError: If the text has another form, a number is out of range, or there are too many.
    """
    if isinstance(given, str):
        values: Iterable[int] = (
            value for part in given.split(",") for value in _parse_range(flag, part.strip())
        )
    else:
        values = given if isinstance(given, Iterable) else [given]
    found = list(islice(values, limits.FRAMES_IN_RANGE + 1))
    if not found or len(found) > limits.FRAMES_IN_RANGE:
        raise InputError(f"{flag} must have from 1 to {limits.FRAMES_IN_RANGE:,} values.")
    for value in found:
        if not isinstance(value, Integral) or not low <= value <= high:
            raise InputError(
                f"{flag} is {value}, but must be a whole number from {low} to {high:,}."
            )
    return list(dict.fromkeys(map(int, found)))


def _parse_range(flag: str, text: str) -> range:
    if not (match := _RANGE.fullmatch(text)):
        raise InputError(f"{flag} {quote_value(text)} is not like 12, 7..20, 7..20:2 or 7,10,15.")
    first = int(match[1])
    last = int(match[2] or match[1])
    step = int(match[3] or 1)
    if first > last:
        raise InputError(f"{flag} {text} runs backwards. Write {last}..{first}.")
    return _inclusive_range(flag, text, first, last, step)


def _inclusive_range(flag: str, text: str, first: int, last: int, step: int) -> range:
    if step < 1:
        raise InputError(f"{flag} {text} has a step of {step}, but it must be at least 1.")
    return range(first, last + 1, step)
