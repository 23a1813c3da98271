"""Parsing the text of a table's fields: ids, numbers and yes or no, as people type them.

A parser that fails raises a `ValueError` whose message quotes the text and gives the cause. The
caller adds the file and the line.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from ...._runtime.messages import quote_value
from ..source import Place
from .vocabulary import word_set

DEGREE_SIGN = "\xb0"
UNITS = f"dbm|db|m|{DEGREE_SIGN}"  # a pattern of the units that `is_number` allows after a number
PERCENT = re.compile(r"(?i)%|percent|pct")

_DASHES_TO_MINUS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"))
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# Digits in groups of three, as in `1,234,567.8` or `1 234,5`. Group 1 is the thousands mark.
_GROUPED_NUMBER = re.compile(
    r"[+-]?[1-9]\d{0,2}([ ',.\u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII
)
# A number such as `1,234`, whose only mark may be a thousands mark or a decimal mark.
_AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)

_YES = word_set("yes y true t 1 1.0 1,0 x \u2713 \u2714 ja wahr oui vrai si s\xed verdadero vero")
_NO = word_set("no n false f 0 0.0 0,0 - nein falsch non faux falso") | {""}
_BLANK = word_set("- -- na n/a #n/a nan none null -inf -infinity inf") | {""}
_EVERY_CHANNEL = word_set("-1 -1.0 -1,0 * all any")

# The names of each role that a node can have, written without spaces and signs.
_NAMES_BY_NODE_ROLE = {
    "gateway": (
        "gateway gw sink root coordinator borderrouter basestation uplink "
        "pancoordinator zigbeecoordinator zc dodagroot dagroot 6lbr"
    ),
    "leaf": (
        "leaf leafnode enddevice endnode endpoint sleepyenddevice minimalenddevice "
        "zigbeeenddevice ed zed sed ssed med fed child mtd rfd "
        "reducedfunctiondevice rplleaf nonrouting"
    ),
    "router": (
        "router node sensor mote relay client repeater "
        "zigbeerouter zr 6lr leader reed ftd ffd fullfunctiondevice"
    ),
}
_NODE_ROLE_BY_NAME = {
    name: role for role, names in _NAMES_BY_NODE_ROLE.items() for name in names.split()
}
_MAX_ROLE_CHARACTERS = 100  # the rest of a longer field is not searched for a node's role


def parse_id(text: str) -> str:
    """Return the id in a field, without surrounding spaces and without zero-width spaces.

    Args:
        text: The field. An id stays text, so `007` is not `7`.
    """
    text = unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "").strip()
    if text.startswith('="') and text.endswith('"'):  # how spreadsheets are told to keep zeros
        return text[2:-1]
    return text


def is_blank(text: str) -> bool:
    """Tell whether a field is empty, or holds a mark for no value, such as `n/a`, `-` or `inf`.

    Args:
        text: The field.
    """
    return text.translate(_DASHES_TO_MINUS).strip().lower() in _BLANK


def is_every_channel(text: str) -> bool:
    """Tell whether a row holds on all channels, for which traces and simulators write -1 or `*`.

    Args:
        text: The row's field in the column of channels.
    """
    return text.translate(_DASHES_TO_MINUS).strip().lower() in _EVERY_CHANNEL


def parse_yes_or_no(text: str) -> bool:
    """Return True for a yes, such as `TRUE`, `1`, `x` or `oui`, and False for a no.

    Args:
        text: The field. An empty field is a no.

    Raises:
        ValueError: If the field is neither.
    """
    word = text.strip().lower()
    if word not in _YES and word not in _NO:
        raise ValueError(f"{quote_value(text)} is neither yes nor no.")
    return word in _YES


def parse_node_role(text: str) -> str | None:
    """Return "gateway", "router" or "leaf" if a field names such a role, and otherwise None.

    Args:
        text: The field, such as `End-Device` or `Border Router`.
    """
    parts = text[:_MAX_ROLE_CHARACTERS].lower().split("(")
    # The part in brackets goes first, since that part is the more exact, as in `sensor (leaf)`.
    for part in reversed(parts):
        name = re.sub(r"[\W_]", "", part)
        if name in _NODE_ROLE_BY_NAME:
            return _NODE_ROLE_BY_NAME[name]
    return None


def parse_role_flag(text: str, role: str = "gateway") -> bool:
    """Tell whether a field gives a node a role, by a yes or by a name of that role.

    Args:
        text: A field in the column for that role.
        role: "gateway" or "leaf".

    Raises:
        ValueError: If the field is no yes, no no, and no name of any role.
    """
    named_role = parse_node_role(text)
    if named_role is None:
        return parse_yes_or_no(text)
    return named_role == role


def parse_number(text: str, units: str = "") -> float:
    """Return the finite number in a field.

    A comma or a point is a decimal mark, unless the digits are plainly grouped in thousands. So
    `1,234` gives 1.234, and `DecimalMarks` checks whether the rest of the file agrees.

    Args:
        text: The field.
        units: A regular expression of the units that may follow the number, and are then ignored.

    Raises:
        ValueError: If the field is not a finite number.
    """
    digits = _bare_number(text, units)
    grouped = _GROUPED_NUMBER.fullmatch(digits)
    if grouped and not _AMBIGUOUS_NUMBER.fullmatch(digits):
        thousands_mark = grouped[1]
        digits = digits.replace(thousands_mark, "")
    digits = digits.replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(digits) or not math.isfinite(float(digits)):
        raise ValueError(f"{quote_value(text)} is not a number.")
    return float(digits)


def number_or_nan(text: str) -> float:
    """Return the number in a field, or NaN if there is none. NaN fails every test of a range.

    Args:
        text: The field. One of `UNITS` may follow the number.
    """
    try:
        return parse_number(text, UNITS)
    except ValueError:
        return math.nan


def is_number(text: str) -> bool:
    """Tell whether a field holds a finite number.

    Args:
        text: The field. One of `UNITS` may follow the number.
    """
    return not math.isnan(number_or_nan(text))


def parse_whole_number(text: str) -> int:
    """Return the whole number in a field.

    Args:
        text: The field, such as `3` or `3.0`, with no unit.

    Raises:
        ValueError: If the field is not a whole number.
    """
    try:
        value = parse_number(text)
    except ValueError:
        value = math.nan
    if not value.is_integer():
        raise ValueError(f"{quote_value(text)} is not a whole number.")
    return int(value)


def parse_degrees(text: str, hemispheres: str) -> float:
    """Return a latitude or a longitude in degrees.

    Args:
        text: The field. A letter may stand in place of the sign, so `13.4 W` gives -13.4.
        hemispheres: The letters for the positive and the negative side: "NS" or "EW".

    Raises:
        ValueError: If the field is not a number.
    """
    upper = text.strip().upper()
    without_letter = upper.strip(hemispheres)
    has_one_letter = len(without_letter) == len(upper) - 1
    is_unsigned = without_letter.strip()[:1].isdigit()
    if not (has_one_letter and is_unsigned):
        return parse_number(text, DEGREE_SIGN)
    degrees = parse_number(without_letter, DEGREE_SIGN)
    negative_side = hemispheres[1]
    return -degrees if negative_side in (upper[0], upper[-1]) else degrees


def parse_decibels(text: str) -> float | None:
    """Return the level in a field, or None if the field is blank.

    Args:
        text: The field. `dB` or `dBm` may follow the number.

    Raises:
        ValueError: If the field is neither blank nor a number.
    """
    try:  # a shortcut, since a trace has millions of clean fields
        value = float(text)
        if -math.inf < value < math.inf and "_" not in text:
            return value
    except ValueError:
        pass
    return None if is_blank(text) else parse_number(text, "dbm|db")


def parse_column(texts: Sequence[str], parse: Callable[[str], float]) -> np.ndarray:
    """Parse every field of a column, and each distinct text only once.

    Args:
        texts: The column's fields.
        parse: Gives the value of one field.

    Returns:
        A float for each field, which is NaN where `parse` raised a `ValueError`.
    """
    value_by_text = dict.fromkeys(texts, np.nan)
    for text in value_by_text:
        with suppress(ValueError):
            value_by_text[text] = parse(text)
    return np.fromiter(map(value_by_text.__getitem__, texts), float, count=len(texts))


def _bare_number(text: str, units: str) -> str:
    """Return the text with a plain minus and plain spaces, and without a unit at its end."""
    plain = re.sub(r"\s", " ", text.translate(_DASHES_TO_MINUS)).strip()
    if not units:
        return plain
    return re.sub(rf"(?i) ?({units})$", "", plain)


class DecimalMarks:
    """A check that no number of a file leaves its decimal mark in doubt.

    `1,234` may be 1.234 or 1234, and `parse_number` takes it for 1.234. That is safe if the file's
    other numbers use the same decimal mark, and no other. If no number shows a decimal mark, the
    mark that is usual with the file's delimiter is accepted too, but not in a count.

    Args:
        delimiter: The file's delimiter, if it has one. A semicolon makes the comma usual.
    """

    def __init__(self, delimiter: str | None) -> None:
        self._usual_mark = "," if delimiter == ";" else "."
        self._certain_marks: set[str] = set()
        # The text and the place of the first ambiguous number, by its mark and whether it counts.
        self._ambiguous: dict[tuple[str, bool], tuple[str, Place | None]] = {}

    def record(self, text: str, line: Place | None, count: bool = False) -> None:
        """Record what one field shows of the file's decimal mark.

        Args:
            text: The field, which need not be a number.
            line: The field's place in the file, if that is known.
            count: Whether the field counts something, so that thousands are likely.
        """
        digits = _bare_number(text, units="m")
        marks = re.findall(r"[.,]", digits)
        if _AMBIGUOUS_NUMBER.fullmatch(digits):
            self._ambiguous.setdefault((marks[0], count), (text, line))
        elif marks and marks.count(marks[-1]) == 1:
            self._certain_marks.add(marks[-1])

    def find_ambiguity(self) -> tuple[str, Place | None] | None:
        """Return the cause and the place of an error if a number stays ambiguous, or else None."""
        for (mark, is_count), (text, line) in self._ambiguous.items():
            is_confirmed = self._certain_marks == {mark}
            is_usual = not self._certain_marks and mark == self._usual_mark and not is_count
            if not (is_confirmed or is_usual):
                cause = (
                    f'in {quote_value(text)}, "{mark}" may mark decimals or thousands. '
                    "Write numbers without a thousands mark, and with one decimal mark."
                )
                return cause, line
        return None
