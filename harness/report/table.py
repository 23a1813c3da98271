"""A table's content, apart from whether it goes to the terminal, to LaTeX or on the HTML page."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from ..analysis.endings import notes_on_marks
from ..analysis.formatting import split_at_break_points, wrap_name
from ..analysis.scores import ScoredRun

# In characters.
LONGEST_WORD = 32  # a longer word may be broken anywhere
_HEADING_WIDTH = 12
_GROUP_HEADING_PADDING = 3


class Entry(NamedTuple):
    """What a table shows in one row of one column. `Entry()` stands for "does not apply".

    Attributes:
        text: The number with its mark, or some words.
        detail: An addition in smaller type, such as an interval. The terminal leaves it out.
        is_best: Whether the entry is the best of its row, and so is bold.
        run: The run whose schedule a click on the entry opens on the HTML page, if any.
    """

    text: str = "-"
    detail: str = ""
    is_best: bool = False
    run: ScoredRun | None = None


class Column(NamedTuple):
    """One column of a table.

    Attributes:
        heading: The column's heading.
        entries: An entry for each row, including the rows of totals.
        group: A further heading that neighbouring columns share, or "".
        series: The label of the series that the column is about, for the page's filters, or None.
        is_text: Whether the column holds words, which are aligned left, and not numbers.
    """

    heading: str
    entries: Sequence[Entry]
    group: str = ""
    series: str | None = None
    is_text: bool = False

    @property
    def heading_parts(self) -> list[str]:
        """The parts of the heading between which a browser may break the line."""
        return split_at_break_points(self.heading)

    @property
    def heading_lines(self) -> list[str]:
        """The heading, wrapped for the terminal and for LaTeX."""
        return wrap_name(self.heading, _HEADING_WIDTH, LONGEST_WORD)


class RowSubject(NamedTuple):
    """What a row is about, so that the filters of the HTML page can hide the row.

    Attributes:
        series: The labels of the series that the row is about, if any.
        instance: The label of the instance that the row is about, or None.
    """

    series: tuple[str, ...] = ()
    instance: str | None = None


@dataclass(frozen=True)
class Table:
    """A table with its title and its notes.

    Attributes:
        title: The table's title.
        columns: The columns, which all have the same number of entries.
        subjects: What each row of the body is about. Any further rows are totals.
        notes: Sentences that explain the table.
        key_count: The number of *key columns*: the first columns, which say what a row stands for.
        intervals_note: A sentence on the table's intervals, for the layouts that show them.
    """

    title: str
    columns: Sequence[Column]
    subjects: Sequence[RowSubject]
    notes: Sequence[str] = ()
    key_count: int = 1
    intervals_note: str = ""

    @property
    def body_row_count(self) -> int:
        """The number of rows, without the totals."""
        return len(self.subjects)

    @property
    def notes_with_marks(self) -> list[str]:
        """The table's notes, and a note on each mark that any of its numbers has."""
        numeric_columns = [column for column in self.columns if not column.is_text]
        texts = (
            entry.text + entry.detail for column in numeric_columns for entry in column.entries
        )
        return [*self.notes, *notes_on_marks(texts)]

    @property
    def explanation(self) -> str:
        """All the notes as one paragraph, including those on marks and on intervals."""
        return " ".join(filter(None, [*self.notes_with_marks, self.intervals_note]))

    @property
    def rows(self) -> list[tuple[Entry, ...]]:
        """The entries row by row: first the body, and then the totals."""
        return list(zip(*(column.entries for column in self.columns)))

    @property
    def groups(self) -> list[list[Column]]:
        """The columns, in runs of neighbours that have the same `group`."""
        return [list(group) for _, group in groupby(self.columns, lambda column: column.group)]

    def split_to_width(self, width: int, width_of: Callable[[Column], int]) -> list["Table"]:
        """Split the table into *pieces*, each with some of its columns, that fit a width.

        Args:
            width: The characters that a piece may take. A piece is wider only if it must be, since
                the columns of a group stay together.
            width_of: Takes a column, and returns the characters that it takes in this layout.

        Returns:
            At least one piece. Each repeats the key columns.
        """
        key_columns = self.columns[: self.key_count]
        key_width = sum(map(width_of, key_columns))
        pieces: list[list[Column]] = [[]]
        used_width = key_width
        for block in _inseparable_blocks(self.columns[self.key_count :]):
            group_heading_width = len(block[0].group) + _GROUP_HEADING_PADDING
            block_width = max(sum(map(width_of, block)), group_heading_width)
            if pieces[-1] and used_width + block_width > width:
                pieces.append([])
                used_width = key_width
            pieces[-1] += block
            used_width += block_width
        return [replace(self, columns=[*key_columns, *piece]) for piece in pieces]


def _inseparable_blocks(columns: Sequence[Column]) -> Iterator[list[Column]]:
    """Yield the columns of each group together, and every other column alone."""
    for group, neighbours in groupby(columns, lambda column: column.group):
        if group:
            yield list(neighbours)
        else:
            yield from ([column] for column in neighbours)


def text_column(heading: str, texts: Iterable[object]) -> Column:
    """Return a column of words.

    Args:
        heading: The column's heading.
        texts: What each row shows, by `str`.
    """
    return Column(heading, [Entry(str(text)) for text in texts], is_text=True)


def count_column(heading: str, counts: Iterable[int]) -> Column:
    """Return a column of whole numbers.

    Args:
        heading: The column's heading.
        counts: The number in each row.
    """
    return Column(heading, [Entry(f"{count:,}") for count in counts])


def pad_column(texts: Sequence[str], is_text: bool) -> list[str]:
    """Return the lines of a column in plain text, padded with spaces to one width.

    Args:
        texts: The column's heading and entries.
        is_text: Whether they are words, which are aligned left. Numbers are aligned right.
    """
    width = max(map(len, texts))
    return [text.ljust(width) if is_text else text.rjust(width) for text in texts]
