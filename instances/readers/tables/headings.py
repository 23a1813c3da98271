"""Splitting a heading into its words and its unit.

There are two ways to split a heading. `words_without_unit` serves the tables of nodes and links,
which programs write, and so it also takes apart words that run together. `words_with_unit` serves
the tables of flows and the schedules, where no unit may be overlooked.
"""

import re
import unicodedata
from functools import lru_cache

from .vocabulary import KNOWN_WORDS

# A length with no unit is in metres.
METRES_PER_UNIT = {
    "": 1.0,
    "m": 1.0,
    "km": 1e3,
    "cm": 0.01,
    "mm": 0.001,
    "ft": 0.3048,
    "feet": 0.3048,
    "metre": 1.0,
    "metres": 1.0,
    "meter": 1.0,
    "meters": 1.0,
}
IN_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")

_MAX_HEADING_CHARACTERS = 200  # the rest of a longer heading is not looked at
_UNITS = [unit for unit in METRES_PER_UNIT if unit] + ["dbm", "db", "deg", "degrees", "packets"]
_UNIT_AT_THE_END = re.compile(rf"(?i)(?: in)?[ _/]({'|'.join(_UNITS)})$")
_LETTERS_OR_DIGITS = re.compile(r"[^\W\d_]+|\d+")
_KNOWN_WORDS_LONGEST_FIRST = sorted(KNOWN_WORDS, key=lambda word: (-len(word), word))


def split_unit(heading: str) -> tuple[str, str]:
    """Separate a heading's name from its unit: `x (m)`, `x_m` and `x in m` all give ("x", "m").

    Args:
        heading: The heading. Whatever stands in its first brackets counts as the unit.

    Returns:
        The name, which keeps its case and may keep a space, and the unit in lower case. The unit
        is "" if there is none.
    """
    text = " ".join(_normalise(heading).split())
    unit = IN_BRACKETS.search(text) or _UNIT_AT_THE_END.search(text)
    if unit is None:
        return text, ""
    name = text[: unit.start()] + text[unit.end() :]
    return name, unit[1].strip().casefold()


def unit_of(heading: str) -> str:
    """Return the unit that `split_unit` finds, or "" if there is none.

    Args:
        heading: A heading in a table of nodes or links.
    """
    _, unit = split_unit(heading)
    return unit


@lru_cache(maxsize=4096)
def words_without_unit(heading: str) -> tuple[str, ...]:
    """Split a heading into words, and leave out its unit.

    Known words that run together are taken apart, so `srcMAC`, `src_mac` and `srcmac` all give
    ("src", "mac").

    Args:
        heading: A heading in a table of nodes or links.

    Returns:
        The words in lower case. A run of digits is a word too.
    """
    name, _ = split_unit(heading)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()
    words: list[str] = []
    for run in _LETTERS_OR_DIGITS.findall(spaced):
        words += _split_into_known_words(run) or [run]
    return tuple(words)


def words_with_unit(heading: str) -> list[str]:
    """Split a heading into words, of which its unit is one.

    `maxLatency (ms)` and `max_latency_ms` both give ["max", "latency", "ms"]. Words that run
    together in lower case stay together.

    Args:
        heading: A heading in a table of flows or in a schedule, or any other short text.

    Returns:
        The words in lower case. A run of digits is a word too.
    """
    # A capital starts a word only after three letters, so that `kHz` and `KiB` stay whole.
    spaced = re.sub(r"(?<=[A-Za-z][a-z]{2})(?=[A-Z])", " ", _normalise(heading))
    return _LETTERS_OR_DIGITS.findall(spaced.casefold())


def _normalise(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading[:_MAX_HEADING_CHARACTERS])


@lru_cache(maxsize=4096)
def _split_into_known_words(run: str) -> tuple[str, ...]:
    """Return the known words that make up a whole run of letters, or () if there are none."""
    for word in _KNOWN_WORDS_LONGEST_FIRST:
        if word == run:
            return (word,)
        if run.startswith(word) and (rest := _split_into_known_words(run.removeprefix(word))):
            return word, *rest
    return ()
