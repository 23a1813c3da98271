"""Ids, numbers and flags as people type them. Each raises ValueError with the cause."""

import math
import re
import unicodedata

from ...._runtime.errors import shown
from ..source import Place

UNITS = "dbm|db|m|\xb0"  # that may follow a number
PERCENT = re.compile(r"(?i)%|percent|pct")
_MINUS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"))
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ',.\u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_YES = {"yes", "y", "true", "t", "1", "1.0", "1,0", "x", "\u2713", "\u2714"}
_YES |= {"ja", "wahr", "oui", "vrai", "si", "s\xed", "verdadero", "vero"}
_NO = {"", "no", "n", "false", "f", "0", "0.0", "0,0", "-"}
_NO |= {"nein", "falsch", "non", "faux", "falso"}
# The words for a node's role, without their spaces. A leaf never relays.
_ROLE_WORDS = {
    "gateway": "gateway gw sink root coordinator borderrouter basestation uplink "
    "pancoordinator zigbeecoordinator zc dodagroot dagroot 6lbr",
    "leaf": "leaf leafnode enddevice endnode endpoint sleepyenddevice minimalenddevice "
    "zigbeeenddevice ed zed sed ssed med fed child mtd rfd "
    "reducedfunctiondevice rplleaf nonrouting",
    "router": "router node sensor mote relay client repeater "
    "zigbeerouter zr 6lr leader reed ftd ffd fullfunctiondevice",
}
_ROLES = {word: role for role, words in _ROLE_WORDS.items() for word in words.split()}
_EVERY_CHANNEL = {"-1", "-1.0", "-1,0", "*", "all", "any"}
_BLANK = {"", "-", "--", "na", "n/a", "#n/a", "nan", "none", "null", "-inf", "-infinity", "inf"}


def identifier(text: str) -> str:
    text = unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\ufeff", "").strip()
    if text.startswith('="') and text.endswith('"'):  # how spreadsheets are told to keep zeros
        return text[2:-1]
    return text


def is_blank(text: str) -> bool:
    return text.translate(_MINUS).strip().lower() in _BLANK


def is_number(text: str) -> bool:
    try:
        number(text, UNITS)
    except ValueError:
        return False
    return True


def flag(text: str) -> bool:
    """Whether a cell marks a gateway, by a yes or by the name of that role."""
    role = node_role(text)
    return role == "gateway" if role else yes_or_no(text)


def yes_or_no(text: str) -> bool:
    word = text.strip().lower()
    if word not in _YES and word not in _NO:
        raise ValueError(f"{shown(text)} is neither yes nor no.")
    return word in _YES


def node_role(text: str) -> str | None:
    """Return "gateway", "router" or "leaf" if the cell names that role, as `End-Device` does."""
    # What stands in brackets is the more exact: `sensor (leaf)`.
    names = (re.sub(r"[\W_]", "", part) for part in reversed(text[:100].lower().split("(")))
    return next((_ROLES[name] for name in names if name in _ROLES), None)


def is_every_channel(text: str) -> bool:
    """Traces and simulators write -1 for a row that holds on all channels."""
    return text.translate(_MINUS).strip().lower() in _EVERY_CHANNEL


def number(text: str, units: str = "") -> float:
    """Either mark is a decimal mark, unless the digits are plainly grouped in thousands."""
    plain = _tidy(text, units)
    grouped = _GROUPED.fullmatch(plain)
    if grouped and not _THOUSANDS_OR_DECIMAL.fullmatch(plain):
        plain = plain.replace(grouped[1], "")
    plain = plain.replace(",", ".")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise ValueError(f"{shown(text)} is not a number.")
    return float(plain)


def degrees(text: str, sides: str) -> float:
    """`sides` is "NS" or "EW". With one of them in place of a sign, `13.4 W` is -13.4."""
    plain = text.strip().upper()
    bare = plain.strip(sides)
    if len(bare) != len(plain) - 1 or not bare.strip()[:1].isdigit():
        return number(text, "\xb0")
    return number(bare, "\xb0") * (-1 if sides[1] in (plain[0], plain[-1]) else 1)


def decibels(text: str) -> float | None:
    """None for a blank cell."""
    try:  # traces have millions of clean cells
        value = float(text)
        if -math.inf < value < math.inf and "_" not in text:
            return value
    except ValueError:
        pass
    return None if is_blank(text) else number(text, "dbm|db")


def whole(text: str) -> int:
    try:
        value = number(text)
    except ValueError:
        value = math.nan
    if not value.is_integer():
        raise ValueError(f"{shown(text)} is not a whole number.")
    return int(value)


def _tidy(text: str, units: str) -> str:
    plain = re.sub(r"\s", " ", text.translate(_MINUS)).strip()
    return re.sub(rf"(?i) ?({units})$", "", plain) if units else plain


class DecimalMarks:
    """`1,234` is 1.234 or 1234. The file's other numbers must settle it, or it is an error."""

    def __init__(self, delimiter: str | None) -> None:
        self._usual = "," if delimiter == ";" else "."
        self._certain: set[str] = set()
        self._doubtful: dict[tuple[str, bool], tuple[str, Place | None]] = {}

    def see(self, text: str, line: Place | None, count: bool = False) -> None:
        plain = _tidy(text, "m")
        marks = re.findall(r"[.,]", plain)
        if _THOUSANDS_OR_DECIMAL.fullmatch(plain):
            self._doubtful.setdefault((marks[0], count), (text, line))
        elif marks and marks.count(marks[-1]) == 1:
            self._certain.add(marks[-1])

    def doubt(self) -> tuple[str, Place | None] | None:
        """The cause and the line, if a number stays ambiguous."""
        for (mark, count), (text, line) in self._doubtful.items():
            by_habit = not self._certain and mark == self._usual and not count
            if self._certain != {mark} and not by_habit:
                return (
                    f'in {shown(text)}, "{mark}" may mark decimals or thousands. '
                    "Write numbers without a thousands mark, and with one decimal mark.",
                    line,
                )
        return None
