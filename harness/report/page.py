"""The report as one HTML file, from the template `web/report.html`.

The page holds its tables, its figures and its schedules itself, and must stay small enough to send.
So rows, images and schedules each have a budget. If the page is too large, all three budgets are
halved and the page is built again. The page lists whatever it has left out.
"""

import base64
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from markupsafe import Markup, escape

from ..analysis.disagreements import find_changed_answers, find_disagreements
from ..analysis.finding import finding_of
from ..analysis.measures import count_failures
from ..analysis.scope import describe_scope, warnings_on_limits
from ..analysis.text_summary import text_summary_of
from ..analysis.views import View
from ..plotting.panels import MAX_PANELS_DRAWN
from ..study.records import Run
from .html import render_page
from .page_schedules import EmbeddedSchedules
from .table import Column, Entry, RowSubject, Table

MAX_BYTES = 9_500_000

# The full budgets.
_MAX_ROWS = 10_000  # for all the tables of one kind in a section
_MAX_SCHEDULE_BYTES = 3_000_000
_MAX_IMAGE_BYTES = 3_000_000

_ROWS_SHOWN_AT_FIRST = 25  # the page's script shows a table's other rows on request

# Widths, in characters.
_TABLE_WIDTH = 150  # what fits 1,300 pixels
_MAX_COLUMN_WIDTH = 24  # a longer text wraps
_COLUMN_PADDING = 3
_DETAIL_CHARACTER_WIDTH = 0.85  # details are in smaller type


class Section(NamedTuple):
    """What the page shows of one view.

    Attributes:
        view: The view.
        tables: The tables of each kind, such as "summary". Each follows the panel that it is about.
        images: The PNG of each figure, by the stem of its file's name.
        suffix: What follows the stem in the names of the view's files, such as "-2", or "".
    """

    view: View
    tables: Mapping[str, Sequence[tuple[View, Table]]]
    images: Mapping[str, bytes]
    suffix: str


def report_page(
    sections: Sequence[Section], target: float, runs: Sequence[Run], warnings: Sequence[str]
) -> str:
    """Return the HTML of a report, within `MAX_BYTES` if leaving things out can achieve that.

    Args:
        sections: A section for each view.
        target: The gap to the best schedule at which a run is on target, in percent.
        runs: The study's runs as they ended, which are held against each other.
        warnings: What a reader must know of the whole study.
    """
    changed_formulations = dict.fromkeys(
        run.cell.formulation for run in runs if run.result.changed_by
    )
    study_variables = {
        "warnings": warnings,
        "run_count": len(runs),
        "target": target,
        "disagreements": find_disagreements(runs),
        "changed_answers": find_changed_answers(runs),
        "changed_formulations": list(changed_formulations),
        "failures": count_failures(runs).most_common(),
        "versions": _versions_by_component(runs),
    }
    budget_share = 1.0
    while True:
        page = _PageBuilder(sections, budget_share).render(study_variables)
        is_smallest_possible = budget_share * _MAX_ROWS < 1
        if len(page.encode()) <= MAX_BYTES or is_smallest_possible:
            return page
        budget_share /= 2


class _PageBuilder:
    """One attempt at the page, which spends the budgets and notes what does not fit.

    Args:
        sections: A section for each view.
        budget_share: The share of the full budgets that this attempt may spend.
    """

    def __init__(self, sections: Sequence[Section], budget_share: float) -> None:
        runs = [run for section in sections for run in section.view.runs]
        self._sections = sections
        self._row_budget = budget_share * _MAX_ROWS
        self._image_bytes_left = budget_share * _MAX_IMAGE_BYTES
        self._schedules = EmbeddedSchedules(runs, max_bytes=budget_share * _MAX_SCHEDULE_BYTES)
        # Any run of a series tells the solver and the formulation of that series.
        self._run_by_series = {run.series: run for run in runs}
        self._series_numbers = {label: number for number, label in enumerate(self._run_by_series)}
        self._omissions: list[str] = []

    def render(self, study_variables: Mapping[str, Any]) -> str:
        """Return the HTML, given the template's variables that no budget affects."""
        sections = [self._section_variables(section) for section in self._sections]
        filter_choices = self._filter_choices_of_series()
        script_data = {
            "series": filter_choices,
            "rowsAPage": _ROWS_SHOWN_AT_FIRST,
            "maps": self._schedules.maps,
            "replays": self._schedules.replays,
        }
        return render_page(
            "report.html",
            scripts=["viewer.js", "report.js"],
            sections=sections,
            data=script_data,
            omissions=[*self._omissions, *self._schedules.describe_omissions()],
            solvers=list(dict.fromkeys(solver for solver, _ in filter_choices)),
            formulations=list(dict.fromkeys(formulation for _, formulation in filter_choices)),
            series_numbers=self._series_numbers,
            **study_variables,
        )

    def _filter_choices_of_series(self) -> list[tuple[str, str]]:
        """Return the solver and the formulation under which the page's filters find each series."""
        formulations = {run.cell.formulation for run in self._run_by_series.values()}
        # With several formulations, a series' label names more than its solver.
        return [
            (run.cell.solver if len(formulations) > 1 else label, run.cell.formulation)
            for label, run in self._run_by_series.items()
        ]

    def _section_variables(self, section: Section) -> dict[str, Any]:
        view = section.view
        images = self._encode_images_that_fit(section)
        if undrawn_panels := view.panels[MAX_PANELS_DRAWN:]:
            self._omissions.append(
                f"From the figures, {len(undrawn_panels)} larger sizes or loads. "
                "The tables have them."
            )
        tables = {}
        for kind, tables_of_kind in section.tables.items():
            tables[kind] = [
                self._table_variables(table, panel.title, tables_in_budget=len(tables_of_kind))
                for panel, table in tables_of_kind
                if table.body_row_count
            ]
        return {
            "view": view,
            "scopes": [describe_scope(panel) for panel in view.panels],
            "finding": finding_of(view),
            "warnings": list(warnings_on_limits(view)),
            "text_summary": text_summary_of(view),
            "suffix": section.suffix,
            "tables": tables,
            "images": images,
        }

    def _encode_images_that_fit(self, section: Section) -> dict[str, str]:
        images = {}
        for stem, png in section.images.items():
            self._image_bytes_left -= len(png) * 4 / 3  # Base64 takes 4 characters for 3 bytes
            if self._image_bytes_left >= 0:
                images[stem] = base64.b64encode(png).decode()
            else:
                self._omissions.append(f"The figure {stem}{section.suffix}.png.")
        return images

    def _table_variables(
        self, table: Table, panel_title: str, tables_in_budget: int
    ) -> dict[str, Any]:
        name = f"{table.title}, {panel_title}" if panel_title else table.title
        row_count = table.body_row_count
        max_rows = max(1, int(self._row_budget / tables_in_budget))
        if row_count > max_rows:
            self._omissions.append(
                f"{row_count - max_rows:,} of the {row_count:,} rows of “{name}”. Its totals count "
                "them, and runs.csv has every run."
            )
        pieces = table.split_to_width(_TABLE_WIDTH, _column_width)
        return {
            "name": name,
            "note": table.explanation,
            "pieces": [self._piece_variables(piece, max_rows) for piece in pieces],
        }

    def _piece_variables(self, piece: Table, max_rows: int) -> dict[str, Any]:
        """Write the rows here, since the template would take seconds for 10,000 of them."""
        rows = piece.rows
        body = [
            self._row_html(piece, row, subject, is_hidden=row_number >= _ROWS_SHOWN_AT_FIRST)
            for row_number, (subject, row) in enumerate(zip(piece.subjects[:max_rows], rows))
        ]
        totals = [
            self._row_html(piece, row, RowSubject(), is_hidden=False)
            for row in rows[piece.body_row_count :]
        ]
        return {"table": piece, "body": Markup("".join(body)), "totals": Markup("".join(totals))}

    def _row_html(
        self, piece: Table, entries: Sequence[Entry], subject: RowSubject, is_hidden: bool
    ) -> str:
        # The filters in `web/report.js` read `data-s` (series) and `data-i` (names an instance).
        attributes = ""
        if subject.series:
            numbers = " ".join(str(self._series_numbers[label]) for label in subject.series)
            attributes += f' data-s="{numbers}"'
        if subject.instance:
            attributes += " data-i"
        if is_hidden:
            attributes += " hidden"
        return f"<tr{attributes}>" + "".join(map(self._entry_html, piece.columns, entries))

    def _entry_html(self, column: Column, entry: Entry) -> str:
        html = str(escape(entry.text))
        if entry.is_best:
            html = f"<b>{html}</b>"
        replay_index = self._schedules.replay_index_of(entry.run) if entry.run else None
        if replay_index is not None:
            html = f'<button value="{replay_index}">{html}</button>'
        if entry.detail:
            html += f" <small>{escape(entry.detail)}</small>"
        opening_tag = "<td class=w>" if column.is_text else "<td>"  # "w" is the style for words
        return opening_tag + html


def _column_width(column: Column) -> int:
    """Estimate a column's characters. Headings wrap, and a detail stands under its number."""
    widths: list[float] = [len(part) for part in column.heading_parts]
    for entry in column.entries:
        widths.append(max(len(entry.text), _DETAIL_CHARACTER_WIDTH * len(entry.detail)))
    return _COLUMN_PADDING + int(min(_MAX_COLUMN_WIDTH, max(1, *widths)))


def _versions_by_component(runs: Sequence[Run]) -> dict[str, list[str]]:
    """Collect what the runs record of their software and hardware. Each solver is listed apart."""
    versions = defaultdict(set)
    for run in runs:
        for name, version in run.environment.items():
            component = f"solver {run.cell.solver}" if name == "solver" else name
            versions[component].add(version)
    return {component: sorted(distinct) for component, distinct in versions.items()}
