"""How a report writes numbers, ranges and lists, and how it wraps long names."""

import re
from collections.abc import Callable, Collection, Sequence

import numpy as np

# A line may break after a space or one of ",:/+", and before the bracket of a solver's spec.
_BREAK_POINTS = re.compile(r"(?<=[ ,:/+])|(?=\[)")


def format_number(value: float) -> str:
    """Write a number with three significant digits, or with all its digits before the point.

    Args:
        value: Any number.

    Returns:
        A text such as "0.0123" or "12,345". A size under 1e-5, or of 1e9 or more, is written with
        two digits and an exponent.
    """
    if 100 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    if 1e-5 <= abs(value) < 100:
        return np.format_float_positional(value, precision=3, fractional=False, trim="-")
    return f"{value:.2g}"


def format_percent(share: float, decimals: int = 0) -> str:
    """Write a share in percent, without rounding "a few" to 0% or "nearly all" to 100%.

    Args:
        share: A number from 0 to 1.
        decimals: The digits after the point.

    Returns:
        A text such as "42%", "<1%" or ">99%".
    """
    step = 10.0 ** -(decimals + 2)
    if 0 < share < step / 2:
        return f"<{step:.{decimals}%}"
    if 1 - step / 2 < share < 1:
        return f">{1 - step:.{decimals}%}"
    return f"{share:.{decimals}%}"


def format_range(
    values: Collection[float], format_value: Callable[[float], str] = format_number
) -> str:
    """Write the range of some values.

    Args:
        values: At least one value.
        format_value: Writes one end of the range.

    Returns:
        A text such as "3 to 8", or only "3" if both ends are written alike.
    """
    least = format_value(min(values))
    greatest = format_value(max(values))
    return least if least == greatest else f"{least} to {greatest}"


def join_clauses(clauses: Sequence[str]) -> str:
    """Join the clauses of a sentence.

    Args:
        clauses: At least one clause.

    Returns:
        A text of the form "a", "a, and b", or "a, b, and c".
    """
    if len(clauses) == 1:
        return clauses[0]
    return f"{', '.join(clauses[:-1])}, and {clauses[-1]}"


def split_at_break_points(text: str) -> list[str]:
    """Return the parts of a text between which a line may break. Joined, they give the text.

    Args:
        text: A heading or a name, such as the solver's spec "search[moves=10,restarts=2]".
    """
    return _BREAK_POINTS.split(text)


def wrap_name(text: str, width: int, longest_word: int = 0) -> list[str]:
    """Wrap a heading or a name, which may also break within a solver's spec.

    Args:
        text: The heading or the name.
        width: The characters in a line.
        longest_word: A word of up to this many characters stays whole, even if it exceeds `width`.

    Returns:
        At least one line.
    """
    chunk_size = max(width, longest_word)
    lines = [""]
    for word in split_at_break_points(text):
        for start in range(0, len(word), chunk_size):
            chunk = word[start : start + chunk_size]
            if lines[-1] and len((lines[-1] + chunk).strip()) > width:
                lines.append(chunk)
            else:
                lines[-1] += chunk
    return [line.strip() for line in lines]
