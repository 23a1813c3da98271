"""A study for the terminal: its finding, and then its main tables and the details."""

import textwrap
from collections.abc import Sequence

from ..._runtime.errors import printable
from ..analysis.endings import LOWER_BOUND_MARK
from ..analysis.finding import finding_of
from ..analysis.scope import scope_of, versions_of, warnings_on_limits
from ..analysis.text_summary import sentences
from ..analysis.views import View
from .by_problem import sweep_table
from .by_solver import pairs_table, summary_tables
from .table import Column, Table

WIDTH = 100
TABLE_WIDTH = 104
MAX_PAIRS_SHOWN = 18


def text_of(views: Sequence[View], warnings: Sequence[str] = ()) -> str:
    """Lay a study out as text.

    Args:
        views: The study's views.
        warnings: What a reader must know of the whole study. They follow the first finding.
    """
    parts = []
    for position, view in enumerate(views):
        if len(views) > 1:
            parts.append(f"== {view.heading} ==")
        opening = [finding_of(view), *(() if position else warnings), *warnings_on_limits(view)]
        parts += map(_wrapped, opening)
        notes = []
        for panel in view.panels:
            tables = [sweep_table(panel, view)] if view.sweep else summary_tables(panel)
            if panel.unit_count > 1 and len(panel.series) > 1:
                pairs = pairs_table(panel)
                if len(pairs.about) > MAX_PAIRS_SHOWN:
                    notes.append("The tests of all pairs are in report.html and pairs.csv.")
                elif pairs.about:
                    tables.append(pairs)
            parts.append(_wrapped(scope_of(panel)) + "\n" + "\n\n".join(map(_table, tables)))
            notes += [note for table in tables for note in table.notes_with_marks]
        parts += map(_wrapped, [*sentences(view), " ".join(dict.fromkeys(notes))])
    if versions := versions_of(run for view in views for run in view.runs):
        parts.append(_wrapped(versions))
    return "\n\n".join(parts)


def _plain(text: str) -> str:
    """With the mark of a lower bound in ASCII, which any terminal and any code page can show."""
    return printable(text).replace(LOWER_BOUND_MARK, ">=")


def _wrapped(text: str) -> str:
    return textwrap.fill(_plain(text), WIDTH, break_long_words=False, break_on_hyphens=False)


def _cells(column: Column, height: int = 0) -> list[str]:
    heading = column.heading_lines()
    texts = [*[""] * (height - len(heading)), *heading, *(entry.text for entry in column.entries)]
    cells = [_plain(text).replace("\n", " ") for text in texts]
    align = str.ljust if column.is_words else str.rjust
    return [align(cell, max(map(len, cells))) for cell in cells]


def _table(table: Table) -> str:
    texts = []
    for piece in table.pieces(TABLE_WIDTH, lambda column: len(_cells(column)[0]) + 2):
        blocks = []
        height = max(len(column.heading_lines()) for column in piece.columns)
        for group in piece.groups:
            title = printable(group[0].group)
            lines = list(map("  ".join, zip(*(_cells(column, height) for column in group))))
            width = max(len(title), len(lines[0]))
            blocks.append([title.ljust(width), *(line.rjust(width) for line in lines)])
        texts.append("\n".join(" | ".join(line).rstrip() for line in zip(*blocks)).strip("\n"))
    return "\n\n".join(texts)
