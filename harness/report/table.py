"""A table, apart from whether it goes to the terminal, to LaTeX or on the page."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from ..analysis.endings import notes_on_marks
from ..analysis.scores import Scored

HEADING_WIDTH, LONGEST_WORD = 12, 32
_BREAKS = re.compile(r"(?<=[ ,:/+])|(?=\[)")


class Entry(NamedTuple):
    text: str = "-"
    detail: str = ""  # in smaller type
    best: bool = False
    run: Scored | None = None  # whose schedule the page can show


class Column(NamedTuple):
    heading: str
    entries: Sequence[Entry]
    group: str = ""  # a heading over several columns
    series: str | None = None  # that it is about
    is_words: bool = False

    @property
    def heading_parts(self) -> list[str]:
        """A line may break between any two: after a space, or within a solver's spec."""
        return _BREAKS.split(self.heading)

    def heading_lines(self) -> list[str]:
        return lines_of(self.heading, HEADING_WIDTH, LONGEST_WORD)


class About(NamedTuple):
    """What a row is about, for the page's filters."""

    series: tuple[str, ...] = ()
    instance: str | None = None


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    about: Sequence[About]  # for each row. Any rows after these are totals.
    notes: Sequence[str] = ()
    keys: int = 1  # the first columns, which name a row
    intervals: str = ""  # what its intervals are, for the layouts that show them

    @property
    def notes_with_marks(self) -> list[str]:
        """Its notes, and what each mark means that any of its numbers has."""
        entries = (e for column in self.columns if not column.is_words for e in column.entries)
        return [*self.notes, *notes_on_marks(entry.text + entry.detail for entry in entries)]

    @property
    def explanation(self) -> str:
        """All that a reader needs in order to read it, intervals included."""
        return " ".join(filter(None, [*self.notes_with_marks, self.intervals]))

    @property
    def rows(self) -> list[tuple[Entry, ...]]:
        return list(zip(*(column.entries for column in self.columns)))

    @property
    def groups(self) -> list[list[Column]]:
        return [list(group) for _, group in groupby(self.columns, lambda column: column.group)]

    def pieces(self, width: int, width_of: Callable[[Column], int]) -> list["Table"]:
        """Tables no wider than that. Each repeats the keys, and a group stays together."""
        keys, rest = self.columns[: self.keys], self.columns[self.keys :]
        pieces: list[list[Column]] = [[]]
        used = start = sum(map(width_of, keys))
        for _, group in groupby(rest, lambda column: column.group or id(column)):
            columns = list(group)
            size = max(sum(map(width_of, columns)), len(columns[0].group) + 3)
            if pieces[-1] and used + size > width:
                pieces, used = [*pieces, []], start
            pieces[-1] += columns
            used += size
        return [replace(self, columns=[*keys, *piece]) for piece in pieces]


def lines_of(text: str, width: int, longest_word: int = 0) -> list[str]:
    """A word is cut only if it is longer than both."""
    lines, most = [""], max(width, longest_word)
    for word in _BREAKS.split(text):
        for part in (word[k : k + most] for k in range(0, len(word), most)):
            is_full = lines[-1] and len((lines[-1] + part).strip()) > width
            lines[-1:] = [lines[-1], part] if is_full else [lines[-1] + part]
    return [line.strip() for line in lines]


def words(heading: str, texts: Sequence[object]) -> Column:
    return Column(heading, [Entry(str(text)) for text in texts], is_words=True)
