"""The report as one HTML file. It leaves out what it must to stay small, and says what."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from markupsafe import Markup, escape

from ..analysis import measures
from ..analysis.disagreements import changed_answers, disagreements
from ..analysis.finding import finding_of
from ..analysis.scope import scope_of, warnings_on_limits
from ..analysis.scores import Scored
from ..analysis.text_summary import sentences
from ..analysis.views import View
from ..plotting.panels import MAX_PANELS
from ..study.records import Run
from .html import rendered
from .page_schedules import Schedules
from .table import About, Column, Entry, Table

MAX_BYTES = 9_500_000
MAX_ROWS, SCHEDULE_BYTES, IMAGE_BYTES = 10_000, 3_000_000, 3_000_000
ROWS_A_PAGE = 25
WIDTH = 150  # in characters: what fits 1,300 pixels


class Section(NamedTuple):
    """Of one question. Each table comes with the panel that it is about."""

    view: View
    tables: Mapping[str, Sequence[tuple[View, Table]]]
    images: Mapping[str, bytes]
    suffix: str  # of its files' names


def report_page(
    sections: Sequence[Section], target: float, runs: Sequence[Run], warnings: Sequence[str]
) -> str:
    """Return the page. The other arguments are those of `files.write_report`."""
    scored = [run for section in sections for run in section.view.runs]
    facts = {
        "warnings": warnings,
        "count": len(runs),
        "target": target,
        "disagreements": disagreements(runs),
        "changed_answers": changed_answers(runs),
        "changed": list(dict.fromkeys(r.cell.formulation for r in runs if r.result.changed_by)),
        "troubles": measures.troubles(runs).most_common(),
        "versions": _versions(runs),
    }
    share = 1.0
    while True:
        page = _Page(scored, share).rendered(sections, facts)
        if len(page.encode()) <= MAX_BYTES or share * MAX_ROWS < 1:
            return page
        share /= 2


@dataclass
class _Page:
    """With this share of the room that its rows, schedules and images could have."""

    runs: Sequence[Scored]
    share: float

    def __post_init__(self) -> None:
        self._schedules = Schedules(self.runs, self.share * SCHEDULE_BYTES)
        self._series = {
            label: k for k, label in enumerate(dict.fromkeys(r.series for r in self.runs))
        }
        self._image_room = self.share * IMAGE_BYTES
        self._left_out: list[str] = []

    def rendered(self, sections: Sequence[Section], facts: Mapping[str, Any]) -> str:
        shown = [self._section(section) for section in sections]
        cells = {run.series: run.cell for run in self.runs}
        formulations = list(dict.fromkeys(cell.formulation for cell in cells.values()))
        solvers = {
            label: cell.solver if formulations[1:] else label for label, cell in cells.items()
        }
        data = {
            "series": [[solvers[label], cell.formulation] for label, cell in cells.items()],
            "rowsAPage": ROWS_A_PAGE,
            "maps": self._schedules.maps,
            "replays": self._schedules.replays,
        }
        return rendered(
            "report.html",
            ["viewer.js", "report.js"],
            sections=shown,
            data=data,
            left_out=[*self._left_out, *self._schedules.left_out()],
            solvers=list(dict.fromkeys(solvers.values())),
            formulations=formulations,
            series=self._series,
            **facts,
        )

    def _section(self, section: Section) -> dict[str, Any]:
        view, images = section.view, {}
        for name, png in section.images.items():
            self._image_room -= len(png) * 4 / 3
            if self._image_room >= 0:
                images[name] = base64.b64encode(png).decode()
            else:
                self._left_out.append(f"The figure {name}{section.suffix}.png.")
        if more := len(view.panels[MAX_PANELS:]):
            self._left_out.append(
                f"From the figures, {more} larger sizes or loads. The tables have them."
            )
        tables = {
            name: [self._table(panel.title, table, len(own)) for panel, table in own if table.about]
            for name, own in section.tables.items()
        }
        return {
            "view": view,
            "scopes": list(map(scope_of, view.panels)),
            "finding": finding_of(view),
            "warnings": list(warnings_on_limits(view)),
            "sentences": sentences(view),
            "suffix": section.suffix,
            "tables": tables,
            "images": images,
        }

    def _table(self, title: str, table: Table, panels: int) -> dict[str, Any]:
        count, most = len(table.about), max(1, int(self.share * MAX_ROWS / panels))
        name = ", ".join(filter(None, [table.title, title]))
        if count > most:
            self._left_out.append(
                f"{count - most:,} of the {count:,} rows of “{name}”. Its totals count them, and "
                "runs.csv has every run."
            )
        pieces = []
        for piece in table.pieces(WIDTH, _width):
            rows = piece.rows
            body = (
                self._row(piece, about, row, k)
                for k, (about, row) in enumerate(zip(table.about[:most], rows))
            )
            totals = (self._row(piece, About(), row) for row in rows[count:])
            pieces.append(
                {"table": piece, "body": Markup("".join(body)), "totals": Markup("".join(totals))}
            )
        return {"name": name, "note": table.explanation, "pieces": pieces}

    def _row(self, table: Table, about: About, entries: Sequence[Entry], k: int = 0) -> str:
        """Not in the template, which would take seconds for 10,000 rows."""
        series = " ".join(str(self._series[label]) for label in about.series)
        attributes = f' data-s="{series}"' * bool(series) + " data-i" * bool(about.instance)
        cells = "".join(map(self._cell, table.columns, entries))
        return f"<tr{attributes}{' hidden' * (k >= ROWS_A_PAGE)}>{cells}"

    def _cell(self, column: Column, entry: Entry) -> str:
        text = f"<b>{escape(entry.text)}</b>" if entry.best else str(escape(entry.text))
        if entry.run and (number := self._schedules.number_of(entry.run)) is not None:
            text = f'<button value="{number}">{text}</button>'
        detail = f" <small>{escape(entry.detail)}</small>" if entry.detail else ""
        return f"<td{' class=w' * column.is_words}>{text}{detail}"


def _width(column: Column) -> int:
    """Headings and names wrap, and a detail stands under its number."""
    sizes = (max(len(entry.text), 0.85 * len(entry.detail)) for entry in column.entries)
    return 3 + int(min(24, max(*map(len, column.heading_parts), *sizes, 1)))


def _versions(runs: Sequence[Run]) -> dict[str, list[str]]:
    found: dict[str, set[str]] = {}
    for run in runs:
        for name, value in run.environment.items():
            found.setdefault(f"solver {run.cell.solver}" if name == "solver" else name, set()).add(
                value
            )
    return {name: sorted(values) for name, values in found.items()}
