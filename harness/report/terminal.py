"""A study for the terminal: its finding, its main tables, the text summary and the notes."""

import textwrap
from collections.abc import Sequence

from ..._runtime.messages import escape_unprintable
from ..analysis.endings import LOWER_BOUND_MARK
from ..analysis.finding import finding_of
from ..analysis.scope import describe_scope, describe_solver_versions, warnings_on_limits
from ..analysis.text_summary import text_summary_of
from ..analysis.views import View
from .by_solver import pairs_table, summary_tables
from .by_sweep import sweep_table
from .table import Column, Table, pad_column

_PARAGRAPH_WIDTH = 100  # characters
_TABLE_WIDTH = 104
_COLUMN_SEPARATOR = "  "
_GROUP_SEPARATOR = " | "
_MAX_TESTS_SHOWN = 18


def format_study(views: Sequence[View], warnings: Sequence[str] = ()) -> str:
    """Return the text that `meshslot compare` and `meshslot report` print for a study.

    Args:
        views: The study's views.
        warnings: What a reader must know of the whole study. They follow the first finding.
    """
    blocks = []
    for view in views:
        if len(views) > 1:
            blocks.append(f"== {view.heading} ==")
        blocks += _blocks_of_view(view, warnings if view is views[0] else ())
    if versions := describe_solver_versions(run for view in views for run in view.runs):
        blocks.append(_wrap_paragraph(versions))
    return "\n\n".join(blocks)


def _blocks_of_view(view: View, warnings: Sequence[str]) -> list[str]:
    """Return a view's paragraphs and tables. The notes of all its tables come last, each once."""
    opening = [finding_of(view), *warnings, *warnings_on_limits(view)]
    blocks = [_wrap_paragraph(paragraph) for paragraph in opening]
    notes = []
    for panel in view.panels:
        tables = [sweep_table(panel, view)] if view.sweep else summary_tables(panel)
        if panel.sample_size > 1 and len(panel.series) > 1:
            tests_table = pairs_table(panel)
            if tests_table.body_row_count > _MAX_TESTS_SHOWN:
                notes.append("The tests of all pairs are in report.html and pairs.csv.")
            elif tests_table.body_row_count > 0:
                tables.append(tests_table)
        scope = _wrap_paragraph(describe_scope(panel))
        blocks.append(scope + "\n" + "\n\n".join(map(_format_table, tables)))
        for table in tables:
            notes += table.notes_with_marks
    closing = [*text_summary_of(view), " ".join(dict.fromkeys(notes))]
    return blocks + [_wrap_paragraph(paragraph) for paragraph in closing]


def _to_terminal_text(text: str) -> str:
    """Escape control characters, and write "≥" in ASCII, which any code page can show."""
    return escape_unprintable(text).replace(LOWER_BOUND_MARK, ">=")


def _wrap_paragraph(text: str) -> str:
    return textwrap.fill(
        _to_terminal_text(text), _PARAGRAPH_WIDTH, break_long_words=False, break_on_hyphens=False
    )


def _format_table(table: Table) -> str:
    return "\n\n".join(map(_format_piece, table.split_to_width(_TABLE_WIDTH, _column_width)))


def _format_piece(piece: Table) -> str:
    heading_height = max(len(column.heading_lines) for column in piece.columns)
    groups = [_group_lines(group, heading_height) for group in piece.groups]
    lines = [_GROUP_SEPARATOR.join(parts).rstrip() for parts in zip(*groups)]
    return "\n".join(lines).strip("\n")  # the first line is empty if no group has a heading


def _group_lines(group: Sequence[Column], heading_height: int) -> list[str]:
    """Return a group's heading, and under it the lines of its columns, all of one width."""
    heading = escape_unprintable(group[0].group)
    columns = [_column_lines(column, heading_height) for column in group]
    lines = [_COLUMN_SEPARATOR.join(parts) for parts in zip(*columns)]
    width = max(len(heading), len(lines[0]))
    return [heading.ljust(width), *(line.rjust(width) for line in lines)]


def _column_lines(column: Column, heading_height: int = 0) -> list[str]:
    """Return a column's heading and entries, with blank lines above a heading that is too low."""
    heading = column.heading_lines
    texts = [""] * (heading_height - len(heading))
    texts += heading
    texts += [entry.text for entry in column.entries]
    lines = [_to_terminal_text(text).replace("\n", " ") for text in texts]
    return pad_column(lines, column.is_text)


def _column_width(column: Column) -> int:
    return len(_column_lines(column)[0]) + len(_COLUMN_SEPARATOR)
