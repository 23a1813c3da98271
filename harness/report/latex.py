"""Laying tables out in LaTeX, so that they need no package and fit a page of 7 by 8 inches.

A plain `tabular` can break neither across nor down. So a wide table is split into pieces by its
columns, and a long piece into blocks by its rows. Each block is one `minipage`, and only a table's
first block has the caption. All sizes are estimates in characters and lines.
"""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ..analysis.formatting import wrap_name
from ..analysis.scope import describe_scope, warnings_on_limits
from ..analysis.views import View
from .latex_escapes import escape_latex
from .table import LONGEST_WORD, Column, Entry, Table

_PAGE_WIDTH = 112  # characters, at \footnotesize
_PAGE_HEIGHT = 42  # lines
_CAPTION_CHARACTERS_PER_LINE = 60  # so many take as much room as one line of a table
_COLUMN_GAP = 2  # characters
_MAX_ROWS_WITH_DETAILS_BELOW = 25
_NAME_WIDTHS = (48, 32, 24, 18)  # the widths to try, in characters. A longer name is wrapped.


@dataclass(frozen=True)
class _Layout:
    """The choices that decide how much room a table's entries take.

    Attributes:
        name_width: The characters after which an entry in a column of words is wrapped.
        has_details_below: Whether a detail stands under its number, and not beside it.
    """

    name_width: int
    has_details_below: bool

    def lines_of_entry(self, column: Column, entry: Entry) -> list[str]:
        """Return the lines of an entry's text, without its detail."""
        if column.is_text and len(entry.text) > self.name_width:
            return wrap_name(entry.text, self.name_width)
        return [entry.text]

    def column_width(self, column: Column) -> int:
        """Return the characters that a column takes, with the gap to its neighbour."""
        widths = [len(line) for line in column.heading_lines]
        for entry in column.entries:
            text_width = max(map(len, self.lines_of_entry(column, entry)))
            if self.has_details_below:
                widths.append(max(text_width, len(entry.detail)))
            else:
                widths.append(text_width + len(entry.detail))
        return _COLUMN_GAP + max(1, *widths)

    def row_height(self, piece: Table) -> int:
        """Return the lines that the tallest row of a piece takes."""
        height = 1
        for column in piece.columns:
            for entry in column.entries:
                height = max(height, len(self.lines_of_entry(column, entry)))
                if entry.detail and self.has_details_below:
                    height = max(height, 2)
        return height


def latex_of(tables: Iterable[tuple[View, Table]], warnings: Sequence[str] = ()) -> str:
    """Return the LaTeX of some tables. Each caption states the table's limits, intervals and marks.

    Args:
        tables: Pairs of a panel and a table about that panel.
        warnings: What every caption must also say of the study.
    """
    lines: list[str] = []
    for panel, table in tables:
        caption = [
            f"{table.title}.",
            describe_scope(panel),
            *warnings,
            *warnings_on_limits(panel),
            table.explanation,
        ]
        lines += _table_lines(table, panel.title, " ".join(caption))
    return "\n".join(lines) + "\n"


def _table_lines(table: Table, panel_title: str, caption: str) -> Iterator[str]:
    layout = _choose_layout(table)
    for piece in table.split_to_width(_PAGE_WIDTH, layout.column_width):
        row_height = layout.row_height(piece)
        first_row = 0
        while first_row < len(piece.rows):
            free_lines = _PAGE_HEIGHT - len(caption) // _CAPTION_CHARACTERS_PER_LINE
            end_row = first_row + max(1, free_lines // row_height)
            yield r"\par\noindent\begin{minipage}{\linewidth}"
            if caption:
                yield from _caption_lines(table.title, caption)
            yield from _tabular_lines(piece, panel_title, range(first_row, end_row), layout)
            yield r"\end{minipage}\par\medskip"
            caption = ""  # the further blocks continue the table
            first_row = end_row


def _choose_layout(table: Table) -> _Layout:
    """Wrap names as little as keeps the table in one piece, or else give its keys half a page."""
    has_details_below = table.body_row_count <= _MAX_ROWS_WITH_DETAILS_BELOW
    for name_width in _NAME_WIDTHS:
        layout = _Layout(name_width, has_details_below)
        if len(table.split_to_width(_PAGE_WIDTH, layout.column_width)) == 1:
            return layout
    name_columns = [column for column in table.columns[: table.key_count] if column.is_text]
    return _Layout(_PAGE_WIDTH // 2 // max(1, len(name_columns)), has_details_below)


def _caption_lines(title: str, caption: str) -> list[str]:
    """Make a caption without a float, so that the file can stand in text or in a user's float."""
    words = unicodedata.normalize("NFC", caption).split()
    text = " ".join(map(_escape_breakable_word, words))
    return [
        r"\expandafter\def\csname @captype\endcsname{table}\raggedright",
        rf"\caption[{escape_latex(title)}]{{{text}}}\smallskip",
    ]


def _escape_breakable_word(word: str) -> str:
    """Escape a word of running text, and let TeX break it if it is a very long name."""
    chunks = [word[start : start + LONGEST_WORD] for start in range(0, len(word), LONGEST_WORD)]
    return r"\allowbreak{}".join(map(escape_latex, chunks))


def _tabular_lines(
    piece: Table, panel_title: str, row_numbers: range, layout: _Layout
) -> Iterator[str]:
    """Yield one `tabular`, with all the headings and with some of the rows."""
    alignments = "".join(map(_alignment_of, piece.columns))
    yield r"{\footnotesize\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.15}\noindent"
    yield rf"\begin{{tabular}}{{{alignments}}}"
    if panel_title:
        yield rf"\multicolumn{{{len(piece.columns)}}}{{l}}{{{escape_latex(panel_title)}}} \\"
    yield r"\hline"
    if any(column.group for column in piece.columns):
        yield _join_row(map(_format_group_heading, piece.groups))
    yield _join_row(map(_format_heading, piece.columns))

    rows = piece.rows[row_numbers.start : row_numbers.stop]
    for row_number, row in zip(row_numbers, rows):
        is_first_total = row_number == piece.body_row_count
        if row_number == row_numbers.start or is_first_total:
            yield r"\hline"
        yield _join_row(
            _format_entry(column, entry, layout) for column, entry in zip(piece.columns, row)
        )
    yield r"\hline"
    yield r"\end{tabular}\par}"


def _alignment_of(column: Column) -> str:
    return "l" if column.is_text else "r"


def _format_heading(column: Column) -> str:
    lines = [escape_latex(line) for line in column.heading_lines]
    return _stack_lines(lines, alignment=_alignment_of(column), anchor="b")


def _format_group_heading(group: list[Column]) -> str:
    lines = [escape_latex(line) for line in wrap_name(group[0].group, max(_NAME_WIDTHS))]
    heading = _stack_lines(lines, alignment="c", anchor="b")
    return rf"\multicolumn{{{len(group)}}}{{c}}{{{heading}}}"


def _format_entry(column: Column, entry: Entry, layout: _Layout) -> str:
    lines = [escape_latex(line) for line in layout.lines_of_entry(column, entry)]
    text = _stack_lines(lines, alignment="l", anchor="t")
    if entry.is_best:
        text = rf"\textbf{{{text}}}"
    if not entry.detail:
        return text
    detail = rf"{{\scriptsize ({escape_latex(entry.detail)})}}"
    if layout.has_details_below:
        return _stack_lines([text, detail], alignment="r", anchor="t")
    return f"{text} {detail}"


def _stack_lines(lines: Sequence[str], alignment: str, anchor: str) -> str:
    """Put lines into one entry, whose top ("t") or bottom ("b") line is level with its row."""
    if len(lines) == 1:
        return lines[0]
    body = r" \\ ".join(lines)
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{alignment}@{{}}}}{body}\end{{tabular}}"


def _join_row(entries: Iterable[str]) -> str:
    return " & ".join(entries) + r" \\"
