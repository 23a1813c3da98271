"""The report's numbers as CSV: the summary, the subsets and the pairs.

An estimate has the columns `NAME`, `NAME_low` and `NAME_high`. A mean also has `NAME_covers`, the
number of instances that it rests on, and `NAME_mark` if it can need a mark. An empty cell does
not apply.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..._runtime.atomic_files import write_csv
from ...solvers import Status
from ..analysis import measures
from ..analysis import quantities as q
from ..analysis.endings import LOWER_BOUND_MARK, UNSOLVED_MARK, gave_up, was_stopped
from ..analysis.estimates import Estimate
from ..analysis.pairwise_tests import paired_tests, wins_and_ties
from ..analysis.scores import Scored
from ..analysis.views import View, load_of
from .by_solver import subset_rows
from .entries import per_success_mark

Row = dict[str, str | float | None]

_OF_DECIDING = q.SOLVED, q.FOUND, q.DELIVERY, q.SECONDS, q.CHARGED, q.BUILDING, q.FIRST
_OF_QUALITY = *_OF_DECIDING, q.TARGET, q.GAP, q.BOUND_GAP, q.INTEGRAL, q.TO_TARGET
_MARKS_IN_WORDS = {LOWER_BOUND_MARK: "lower bound", UNSOLVED_MARK: "includes unsolved runs"}


def write_summary(path: Path, views: Sequence[View]) -> None:
    """Write a row for each solver and formulation, and each question."""
    _write_rows(path, [row for view in views for row in _summary_rows(view, {})])


def write_summary_by_size(path: Path, views: Sequence[View]) -> None:
    """Write the rows of `write_summary` for each panel."""
    panels = (panel for view in views for panel in view.panels)
    _write_rows(path, [row for panel in panels for row in _summary_rows(panel, _place_of(panel))])


def write_subsets(path: Path, views: Sequence[View]) -> None:
    """Write a row for each panel, subset and solver."""
    rows = []
    for panel in (panel for view in views for panel in view.panels):
        for subset, label, runs, by_seconds, by_effort in subset_rows(panel):
            row: Row = {"question": panel.heading, **_place_of(panel), "subset": subset}
            row |= {"label": label, "runs": len(runs), "solved": sum(r.decided for r in runs)}
            row |= _mean_cells(panel, runs, q.CHARGED)
            for name, pair in (("seconds_ratio", by_seconds), ("effort_ratio", by_effort)):
                row |= _estimate_cells(name, pair.ratio if pair else None)
                row[f"{name}_mark"] = _MARKS_IN_WORDS.get(pair.mark) if pair else None
            rows.append(row | _effort_cells(panel, runs))
    _write_rows(path, rows)


def write_pairs(path: Path, views: Sequence[View]) -> None:
    """Write a row for each panel, quantity and pair of solvers."""
    rows: list[Row] = [
        {
            "question": panel.heading,
            **_place_of(panel),
            "by": pair.quantity.name,
            "first": pair.first,
            "second": pair.second,
            "first_ahead": pair.wins,
            "ties": pair.ties,
            "second_ahead": pair.losses,
            "compared": pair.compared,
            "left_out": pair.left_out,
            **_estimate_cells("ratio", pair.ratio),
            "mark": _MARKS_IN_WORDS.get(pair.mark),
            "p": _rounded(pair.p),
            "better": pair.better,
        }
        for view in views
        for panel in view.panels
        for pair in paired_tests(panel)
    ]
    _write_rows(path, rows)


def _place_of(panel: View) -> Row:
    """`nodes` and `load` are empty where the panel's runs differ in them."""
    sizes = {run.network.nodes for run in panel.runs}
    loads = set(map(load_of, panel.runs))
    return {
        "nodes": sizes.pop() if len(sizes) == 1 else None,
        "load": loads.pop() if len(loads) == 1 else None,
    }


def _summary_rows(view: View, place: Row) -> Iterator[Row]:
    wins, ties = wins_and_ties(view)
    for label, runs in view.series.items():
        cell = runs[0].cell
        statuses = Counter(run.result.status for run in runs)
        row: Row = {"solver": cell.solver, "formulation": cell.formulation, "label": label}
        row |= {"question": view.heading, **place}
        row |= {"runs": len(runs), "solved": sum(run.decided for run in runs)}
        row |= {str(status): statuses[status] for status in Status}
        row |= {"wins": wins[label], "ties": ties[label]}
        row |= {"stopped": sum(map(was_stopped, runs)), "gave_up": sum(map(gave_up, runs))}
        if view.has_quality:
            row["on_target"] = len(measures.values(runs, q.TARGET.of))
        for quantity in (*(_OF_QUALITY if view.has_quality else _OF_DECIDING), q.CONFIRMING):
            row |= _mean_cells(view, runs, quantity)
        yield row | _effort_cells(view, runs)


def _effort_cells(view: View, runs: Sequence[Scored]) -> Row:
    cells: Row = {}
    for name in sorted({name for run in runs for name in run.result.counters}):
        cells |= _mean_cells(view, runs, q.counted(name)._replace(name=f"counter_{name}"))
    for name in measures.effort_counters(runs):
        expected = q.estimate_per_success(view, runs, q.counted(name))
        cells |= _estimate_cells(f"per_success_{name}", expected)
        mark = per_success_mark(runs) if expected else ""
        cells[f"per_success_{name}_mark"] = _MARKS_IN_WORDS.get(mark)
    return cells


def _mean_cells(view: View, runs: Sequence[Scored], quantity: q.Quantity) -> Row:
    estimate = quantity.estimate(view, runs)
    cells = _estimate_cells(quantity.name, estimate)
    cells[f"{quantity.name}_covers"] = quantity.units_covered(view, runs) if estimate else None
    if quantity.mark:
        mark = quantity.mark_for(runs) if estimate else ""
        cells[f"{quantity.name}_mark"] = _MARKS_IN_WORDS.get(mark)
    return cells


def _estimate_cells(name: str, estimate: Estimate | None) -> Row:
    names = name, f"{name}_low", f"{name}_high"
    return dict(zip(names, map(_rounded, estimate or (None, None, None))))


def _rounded(value: float | None) -> float | None:
    return value and float(f"{value:.6g}")


def _write_rows(path: Path, rows: Sequence[Row]) -> None:
    header = list(dict.fromkeys(name for row in rows for name in row)) or ["question"]
    write_csv(path, header, ([row.get(name) for name in header] for row in rows))
