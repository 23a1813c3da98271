"""The report's statistics as CSV files: the summary, the subsets and the pairwise tests.

An estimate has the columns `NAME`, `NAME_low` and `NAME_high`. A mean also has `NAME_covers`, the
number of sample units that it rests on, and `NAME_mark` if it can need a mark. An empty entry does
not apply. The file with a row for each run, `runs.csv`, is written by `harness/study`.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..._runtime.atomic_files import write_csv
from ...solvers import Status
from ..analysis import measures, quantities
from ..analysis.endings import LOWER_BOUND_MARK, UNSOLVED_MARK, gave_up, was_stopped
from ..analysis.estimates import Estimate
from ..analysis.pairwise_tests import PairwiseTest, pairwise_tests_of
from ..analysis.quantities import Quantity
from ..analysis.scores import ScoredRun
from ..analysis.views import View, load_of
from ..analysis.wins import count_wins_and_ties
from .by_solver import subset_rows

# A row, or some of its entries, by the name of the column. Columns keep this order in the file.
_Row = dict[str, str | float | None]

_QUANTITIES_OF_EVERY_VIEW = (
    quantities.SOLVED_SHARE,
    quantities.FOUND_SHARE,
    quantities.DELIVERY_RATIO,
    quantities.SECONDS_SPENT,
    quantities.CHARGED_SECONDS,
    quantities.BUILD_SECONDS,
    quantities.SECONDS_TO_FIRST_SCHEDULE,
)
_QUANTITIES_OF_QUALITY = (
    quantities.SECONDS_TO_TARGET,
    quantities.GAP,
    quantities.BOUND_GAP,
    quantities.PRIMAL_INTEGRAL,
    quantities.CHARGED_SECONDS_TO_TARGET,
)
_MARKS_IN_WORDS = {LOWER_BOUND_MARK: "lower bound", UNSOLVED_MARK: "includes unsolved runs"}


def write_summary(path: Path, views: Sequence[View]) -> None:
    """Write a row for each view and series, which pools all sizes and loads.

    Args:
        path: The CSV file.
        views: The study's views.

    Raises:
        InputError: If the file cannot be written.
    """
    _write_rows(path, [row for view in views for row in _summary_rows(view, size_and_load={})])


def write_summary_by_size(path: Path, views: Sequence[View]) -> None:
    """Write the rows of `write_summary` for each panel, with the panel's size and load.

    Args:
        path: The CSV file.
        views: The study's views.

    Raises:
        InputError: If the file cannot be written.
    """
    rows: list[_Row] = []
    for panel in _panels_of(views):
        rows += _summary_rows(panel, _size_and_load_entries(panel))
    _write_rows(path, rows)


def write_subsets(path: Path, views: Sequence[View]) -> None:
    """Write a row for each panel, subset and series.

    Args:
        path: The CSV file.
        views: The study's views.

    Raises:
        InputError: If the file cannot be written.
    """
    rows: list[_Row] = [
        {
            "question": panel.heading,
            **_size_and_load_entries(panel),
            "subset": row.subset,
            "label": row.label,
            "runs": len(row.runs),
            "solved": measures.count_solved(row.runs),
            **_mean_entries(panel, row.runs, quantities.CHARGED_SECONDS),
            **_ratio_entries("seconds_ratio", row.by_seconds),
            **_ratio_entries("effort_ratio", row.by_effort),
            **_effort_entries(panel, row.runs),
        }
        for panel in _panels_of(views)
        for row in subset_rows(panel)
    ]
    _write_rows(path, rows)


def write_pairs(path: Path, views: Sequence[View]) -> None:
    """Write a row for each panel, quantity and pair of series.

    Args:
        path: The CSV file.
        views: The study's views.

    Raises:
        InputError: If the file cannot be written.
    """
    rows: list[_Row] = [
        {
            "question": panel.heading,
            **_size_and_load_entries(panel),
            "by": test.quantity.name,
            "first": test.first,
            "second": test.second,
            "first_ahead": test.wins,
            "ties": test.ties,
            "second_ahead": test.losses,
            "compared": test.compared,
            "left_out": test.left_out,
            **_estimate_entries("ratio", test.ratio),
            "mark": _MARKS_IN_WORDS.get(test.mark),
            "p": _round_to_six_digits(test.p_value),
            "better": test.better,
        }
        for panel in _panels_of(views)
        for test in pairwise_tests_of(panel)
    ]
    _write_rows(path, rows)


def _panels_of(views: Sequence[View]) -> list[View]:
    return [panel for view in views for panel in view.panels]


def _size_and_load_entries(panel: View) -> _Row:
    """Leave `nodes` or `load` empty if the panel's runs differ in it."""
    sizes = {run.network.nodes for run in panel.runs}
    loads = {load_of(run) for run in panel.runs}
    return {
        "nodes": sizes.pop() if len(sizes) == 1 else None,
        "load": loads.pop() if len(loads) == 1 else None,
    }


def _summary_rows(view: View, size_and_load: _Row) -> Iterator[_Row]:
    averaged = list(_QUANTITIES_OF_EVERY_VIEW)
    if view.has_quality:
        averaged += _QUANTITIES_OF_QUALITY
    averaged.append(quantities.CONFIRMATION_SECONDS)
    wins, ties = count_wins_and_ties(view)
    for label, runs in view.series.items():
        status_counts = Counter(run.result.status for run in runs)
        row: _Row = {
            "solver": runs[0].cell.solver,
            "formulation": runs[0].cell.formulation,
            "label": label,
            "question": view.heading,
            **size_and_load,
            "runs": len(runs),
            "solved": measures.count_solved(runs),
            **{str(status): status_counts[status] for status in Status},
            "wins": wins[label],
            "ties": ties[label],
            "stopped": sum(map(was_stopped, runs)),
            "gave_up": sum(map(gave_up, runs)),
        }
        if view.has_quality:
            row["on_target"] = sum(run.score.target_seconds is not None for run in runs)
        for quantity in averaged:
            row |= _mean_entries(view, runs, quantity)
        yield row | _effort_entries(view, runs)


def _effort_entries(view: View, runs: Sequence[ScoredRun]) -> _Row:
    """Give the mean of every counter, and the effort per success by each counter of effort."""
    entries: _Row = {}
    for name in sorted({name for run in runs for name in run.result.counters}):
        quantity = quantities.counter_quantity(name)._replace(name=f"counter_{name}")
        entries |= _mean_entries(view, runs, quantity)
    for name in measures.effort_counters(runs):
        estimate = quantities.estimate_per_success(view, runs, quantities.counter_quantity(name))
        mark = quantities.mark_for_effort_per_success(runs) if estimate else ""
        entries |= _estimate_entries(f"per_success_{name}", estimate)
        entries[f"per_success_{name}_mark"] = _MARKS_IN_WORDS.get(mark)
    return entries


def _mean_entries(view: View, runs: Sequence[ScoredRun], quantity: Quantity) -> _Row:
    estimate = quantity.estimate(view, runs)
    entries = _estimate_entries(quantity.name, estimate)
    covered_units = quantity.count_covered_units(view, runs) if estimate else None
    entries[f"{quantity.name}_covers"] = covered_units
    if quantity.mark:
        mark = quantity.mark_for(runs) if estimate else ""
        entries[f"{quantity.name}_mark"] = _MARKS_IN_WORDS.get(mark)
    return entries


def _ratio_entries(name: str, test: PairwiseTest | None) -> _Row:
    entries = _estimate_entries(name, test.ratio if test else None)
    entries[f"{name}_mark"] = _MARKS_IN_WORDS.get(test.mark) if test else None
    return entries


def _estimate_entries(name: str, estimate: Estimate | None) -> _Row:
    mean, low, high = (None, None, None) if estimate is None else estimate
    return {
        name: _round_to_six_digits(mean),
        f"{name}_low": _round_to_six_digits(low),
        f"{name}_high": _round_to_six_digits(high),
    }


def _round_to_six_digits(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.6g}")


def _write_rows(path: Path, rows: Sequence[_Row]) -> None:
    """Write rows that may differ in their columns. The header has every column of any row."""
    header = list(dict.fromkeys(name for row in rows for name in row))
    if not header:
        header = ["question"]
    write_csv(path, header, ([row.get(name) for name in header] for row in rows))
