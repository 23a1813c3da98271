"""The two long tables: one with a row for each problem, and one with a row for each run."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ...solvers import Status
from ..analysis import measures
from ..analysis.endings import (
    LOWER_BOUND_MARK,
    UNSOLVED_MARK,
    attach_mark,
    was_cut_short,
    was_stopped,
)
from ..analysis.formatting import format_number
from ..analysis.measures import Measure
from ..analysis.quantities import CHARGED_SECONDS, GAP, SECONDS_SPENT, Quantity
from ..analysis.scores import ScoredRun
from ..analysis.views import View, group_by_series
from .entries import OVERHEAD_BY_HEADING, ending_text, mean_entry, solved_heading, value_heading
from .table import Column, Entry, RowSubject, Table, text_column


def instance_table(panel: View) -> Table:
    """Return the table with a row for each problem, and a column for each solver.

    As in Mittelmann's benchmarks, the totals give each solver's shifted geometric mean of seconds,
    and that mean scaled so that the fastest solver has 1.

    Args:
        panel: The panel that the table is about.
    """
    problems = list(panel.runs_by_problem.values())
    rows = [group_by_series(runs) for runs in problems]
    totals = _totals_by_heading(panel)
    first_runs = [runs[0] for runs in problems]
    key_columns = _problem_columns(first_runs, total_headings=list(totals))

    solver_columns = []
    for label in panel.series:
        entries = [_problem_entry(panel, runs_by_series, label) for runs_by_series in rows]
        entries += [Entry(texts[label]) for texts in totals.values()]
        solver_columns.append(Column(label, entries, series=label))
    return Table(
        title="By instance",
        columns=[*key_columns, *solver_columns],
        subjects=[RowSubject(instance=run.name) for run in first_runs],
        notes=_instance_table_notes(panel),
        key_count=len(key_columns),
        intervals_note="The table has no intervals.",
    )


def _instance_table_notes(panel: View) -> list[str]:
    if panel.has_quality:
        content = f"the {value_heading(panel)} with the seconds spent, and the best is bold"
        outcome = "proof"
    else:
        content = "the seconds to decide, and the soonest is bold"
        outcome = "decision"
    return [
        f"An entry is {content}. Seeds are averaged.",
        f"Mean seconds are to a {outcome}, and a run without one is charged its time limit. They "
        f"are geometric, shifted by {measures.SHIFT_SECONDS:g} s, and scaled by the least.",
    ]


def _totals_by_heading(panel: View) -> dict[str, dict[str, str]]:
    """Return the rows of totals. Each has a text for every solver, by the solver's label."""
    series = panel.series.items()

    def format_means(quantity: Quantity) -> dict[str, str]:
        return {label: mean_entry(panel, runs, quantity).text for label, runs in series}

    solved_counts = {label: f"{measures.count_solved(runs):,}" for label, runs in series}
    totals = {solved_heading(panel): solved_counts}
    if panel.has_quality:
        totals["mean gap"] = format_means(GAP)
    totals["mean seconds"] = format_means(CHARGED_SECONDS)
    totals["scaled"] = _format_scaled_seconds(panel)
    return totals


def _format_scaled_seconds(panel: View) -> dict[str, str]:
    """Write each solver's mean of charged seconds, over the least such mean."""
    mean_seconds = {}
    for label, runs in panel.series.items():
        if estimate := CHARGED_SECONDS.estimate(panel, runs):
            mean_seconds[label] = estimate.mean
    texts = dict.fromkeys(panel.series, "-")
    least = min(mean_seconds.values(), default=0)
    if least:
        mark = CHARGED_SECONDS.mark_for(panel.runs)
        for label, seconds in mean_seconds.items():
            texts[label] = attach_mark(format_number(seconds / least), mark)
    return texts


def _problem_columns(runs: Sequence[ScoredRun], total_headings: Sequence[str] = ()) -> list[Column]:
    """Name each run's problem: by its instance, and by its load and its T if those vary."""
    columns = [text_column("instance", [*(run.name for run in runs), *total_headings])]
    loads = [run.cell.load for run in runs]
    frames = [run.cell.T for run in runs]
    for heading, coordinates in (("load", loads), ("T", frames)):
        if len(set(coordinates)) > 1:
            entries = [_number_entry(coordinate) for coordinate in coordinates]
            entries += [Entry("") for _ in total_headings]
            columns.append(Column(heading, entries))
    return columns


def _number_entry(value: float | None, mark: str = "") -> Entry:
    return Entry() if value is None else Entry(attach_mark(format_number(value), mark))


def _problem_entry(
    panel: View, runs_by_series: Mapping[str, Sequence[ScoredRun]], label: str
) -> Entry:
    """Show how one solver did on one problem, given every solver's runs on that problem."""
    if label not in runs_by_series:
        return Entry()
    if panel.has_quality:
        return _quality_entry(runs_by_series[label])
    return _decision_entry(runs_by_series[label], runs_by_series)


def _decision_entry(
    runs: Sequence[ScoredRun], runs_by_series: Mapping[str, Sequence[ScoredRun]]
) -> Entry:
    solved_runs = [run for run in runs if run.decided]
    if not solved_runs:
        return _failure_entry(runs)
    seconds = _mean_seconds(runs, CHARGED_SECONDS)
    least_seconds = min(
        _mean_seconds(rival_runs, CHARGED_SECONDS)
        for rival_runs in runs_by_series.values()
        if measures.count_solved(rival_runs)
    )
    details = []
    if solved_runs[0].result.status == Status.INFEASIBLE:
        details.append("infeasible")
    if len(solved_runs) < len(runs):
        details.append(f"{len(solved_runs)} of {len(runs)}")
    return Entry(
        text=attach_mark(format_number(seconds), CHARGED_SECONDS.mark_for(runs)),
        detail=", ".join(details),
        is_best=seconds == least_seconds,
        run=solved_runs[0],
    )


def _quality_entry(runs: Sequence[ScoredRun]) -> Entry:
    with_schedule = [run for run in runs if run.score.value is not None]
    if not with_schedule:
        return _failure_entry(runs)
    mean_value = measures.values_of(with_schedule, lambda run: run.score.value).mean()
    value_mark = UNSOLVED_MARK if any(map(was_cut_short, runs)) else ""
    seconds = format_number(_mean_seconds(runs, SECONDS_SPENT))
    details = []
    if all(run.decided for run in runs):
        details.append("proved")
    details.append(f"{attach_mark(seconds, SECONDS_SPENT.mark_for(runs))} s")
    if len(with_schedule) < len(runs):
        details.append(f"{len(with_schedule)} of {len(runs)}")
    return Entry(
        text=attach_mark(format_number(mean_value), value_mark),
        detail=", ".join(details),
        is_best=not any(run.score.gap for run in runs),
        run=min(with_schedule, key=lambda run: run.score.gap or 0),
    )


def _failure_entry(runs: Sequence[ScoredRun]) -> Entry:
    commonest_ending, _ = Counter(map(ending_text, runs)).most_common(1)[0]
    return Entry(commonest_ending, run=runs[0])


def _mean_seconds(runs: Sequence[ScoredRun], quantity: Quantity) -> float:
    seconds = measures.values_of(runs, quantity.measure)
    return measures.shifted_geometric_mean(seconds, measures.SHIFT_SECONDS)


def runs_table(view: View) -> Table:
    """Return the table with a row for each run, which only the HTML page shows.

    Args:
        view: A whole view.
    """
    runs = view.runs

    def number_column(heading: str, measure: Measure, mark_if_stopped: str = "") -> Column:
        entries = [
            _number_entry(measure(run), mark_if_stopped if was_stopped(run) else "") for run in runs
        ]
        return Column(heading, entries)

    columns = [
        *_problem_columns(runs),
        text_column("solver", [run.series for run in runs]),
        Column("status", [Entry(str(run.result.status), run=run) for run in runs], is_text=True),
        text_column("stop reason", [run.result.stop_reason or "-" for run in runs]),
        number_column("seed", lambda run: run.cell.seed),
    ]
    if view.has_quality:
        heading = value_heading(view)
        columns.append(number_column(heading, lambda run: run.score.value, UNSOLVED_MARK))
    columns += [
        number_column("bound", _bound_of, UNSOLVED_MARK),
        number_column("delivered", lambda run: run.result.delivered, UNSOLVED_MARK),
        number_column("effort", _main_count_of, LOWER_BOUND_MARK),
        number_column("seconds", lambda run: run.result.solve_seconds, LOWER_BOUND_MARK),
    ]
    for heading, quantity in OVERHEAD_BY_HEADING.items():
        if measures.has_values(runs, quantity.measure):
            columns.append(number_column(heading, quantity.measure, LOWER_BOUND_MARK))
    return Table(
        title="Runs",
        columns=columns,
        subjects=[RowSubject(series=(run.series,), instance=run.name) for run in runs],
        notes=["Effort is the count of the solver's main counter."],
        key_count=len(columns),  # so that the table is never split into pieces
    )


def _bound_of(run: ScoredRun) -> float | None:
    return run.result.objective_bound if run.result.objective else run.result.lower_bound


def _main_count_of(run: ScoredRun) -> float | None:
    counter_name = measures.main_effort_counter([run])
    return None if counter_name is None else run.result.counters[counter_name]
