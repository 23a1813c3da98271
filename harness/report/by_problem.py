"""Tables with a row for each point of a sweep, for each problem, or for each run."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...solvers import Status
from ..analysis import measures
from ..analysis import quantities as q
from ..analysis.endings import (
    IN_WORDS,
    LOWER_BOUND_MARK,
    UNSOLVED_MARK,
    marked,
    stop_reason_of,
    was_cut_short,
    was_stopped,
)
from ..analysis.measures import Measure
from ..analysis.scores import Scored
from ..analysis.views import BY_FRAME, BY_OFFSET, SHORTEST, Sweep, View, problem_of
from .entries import PER_SUCCESS_NOTE, mean_entry, per_success_entry
from .table import About, Column, Entry, Table, words

UNITS_DIFFER = (
    "A simplex iteration and a fitness evaluation are different units, so seconds stand alongside."
)
_NO_INTERVALS = "The table has no intervals."


def sweep_table(view: View, whole: View) -> Table:
    """Make the table with a row for each point of the sweep, for a panel of the whole view."""
    sweep = whole.sweep or whole.frame_sweep
    points = sorted(measures.grouped(view.runs, sweep.position).items())
    columns = [Column(sweep.name, [Entry(_position(x, sweep)) for x, _ in points])]
    if not view.has_quality:
        columns.append(words("answer", [_answer(view, runs) for _, runs in points]))
    keys = len(columns)
    for label, runs in view.series.items():
        at = measures.grouped(runs, sweep.position)
        groups = [at.get(x, []) for x, _ in points]
        columns += [Column(name, cells, label, label) for name, cells in _columns_of(view, groups)]
    solved = _solved_name(view)
    notes = [
        UNITS_DIFFER,
        "Counts and seconds are medians.",
        f'A solver has the column "{solved}" only if some run of it is not {solved}. A proof of '
        f"infeasibility counts as {solved}.",
    ]
    if any(column.heading == "build" for column in columns):
        notes.append('"Build" is the seconds to build the model.')
    if any(column.heading == "per success" for column in columns):
        notes.append(PER_SUCCESS_NOTE)
    if any(column.heading == "confirm" for column in columns):
        notes.append('"Confirm" is the seconds that a second solver took to confirm a proof.')
    about = [About()] * len(points)
    intervals = "Only an effort per success has a 95% interval."
    return Table(f"By {sweep.name}", columns, about, notes, keys, intervals)


def _position(x: int, sweep: Sweep) -> str:
    if sweep is BY_OFFSET:
        return f"{x:+}" if x else "0"
    return "-" if sweep is BY_FRAME and not x else str(x)


def _columns_of(view: View, groups: list[list[Scored]]) -> Iterator[tuple[str, list[Entry]]]:
    """One solver's columns, given its runs at each point."""
    runs = [run for group in groups for run in group]

    def medians(
        measure: Measure, mark: str, text_of: Callable[[float], str] = q.number
    ) -> list[Entry]:
        return [_median(group, measure, mark, text_of) for group in groups]

    if not all(run.decided for run in runs):
        yield _solved_name(view), list(map(_share_solved, groups))
    if view.has_quality:
        yield _value_name(view), medians(lambda run: run.score.value, UNSOLVED_MARK)
    if view.question == SHORTEST:
        yield "bound", medians(lambda run: run.result.lower_bound, UNSOLVED_MARK)
    counters = measures.effort_counters(runs)
    for name in counters:
        yield measures.unit_of(name), medians(measures.counter(name), LOWER_BOUND_MARK)
    if counters and any(len({run.decided for run in group}) > 1 for group in groups):
        yield "per success", [per_success_entry(view, group, counters[0]) for group in groups]
    yield "seconds", medians(measures.seconds, LOWER_BOUND_MARK, _seconds)
    for heading, quantity in (("build", q.BUILDING), ("confirm", q.CONFIRMING)):
        if len(measures.values(runs, quantity.of)):
            yield heading, medians(quantity.of, LOWER_BOUND_MARK, _seconds)


def _answer(view: View, runs: Sequence[Scored]) -> str:
    """What is known of these networks in this frame, from any run."""
    answers = Counter(view.answers[problem] for problem in set(map(problem_of, runs)))
    if len(answers) == 1:
        return next(iter(answers))
    return ", ".join(f"{count} {answer}" for answer, count in sorted(answers.items()))


def _share_solved(runs: Sequence[Scored]) -> Entry:
    """The share or, if no run is solved and all ended in one way, that way."""
    if not runs:
        return Entry()
    share = measures.values(runs, measures.solved).mean()
    endings = set(map(_ending, runs))
    return Entry(endings.pop() if not share and len(endings) == 1 else q.percent(share))


def _median(
    runs: Sequence[Scored], measure: Measure, mark: str, text_of: Callable[[float], str]
) -> Entry:
    if not len(values := measures.values(runs, measure)):
        return Entry()
    if mark == LOWER_BOUND_MARK:  # a run that was stopped before it gave a count is counted as 0
        median = measures.bounds_on(np.median, runs, measure)[0]
    else:
        median = float(np.median(values))
    return Entry(marked(text_of(median), mark if any(map(was_cut_short, runs)) else ""))


def _seconds(seconds: float) -> str:
    return q.number(float(f"{seconds:.1g}")) if 0 < seconds < 0.01 else f"{seconds:,.2f}"


def _solved_name(view: View) -> str:
    return "proved" if view.has_quality else "solved"


def _value_name(view: View) -> str:
    return "slots" if view.question == SHORTEST else "objective"


def instance_table(view: View) -> Table:
    """In the manner of Mittelmann's benchmarks: a line a problem, and scaled shifted means."""
    entry_of = _quality if view.has_quality else _decision
    problems = [measures.grouped(runs, lambda run: run.series) for runs in view.problems]
    estimates = {label: q.CHARGED.estimate(view, runs) for label, runs in view.series.items()}
    least = min((estimate.mean for estimate in estimates.values() if estimate), default=0)
    scaled_mark = q.CHARGED.mark_for(view.runs)
    columns = []
    for label, runs in view.series.items():
        totals = {_solved_name(view): f"{sum(run.decided for run in runs):,}"}
        if view.has_quality:
            totals["mean gap"] = mean_entry(view, runs, q.GAP).text
        totals["mean seconds"] = mean_entry(view, runs, q.CHARGED).text
        estimate = estimates[label]
        totals["scaled"] = "-"
        if estimate and least:
            totals["scaled"] = marked(q.number(estimate.mean / least), scaled_mark)
        entries = [entry_of(own[label], own) if label in own else Entry() for own in problems]
        columns.append(Column(label, [*entries, *map(Entry, totals.values())], series=label))
    firsts = [runs[0] for runs in view.problems]
    keys = _places(firsts, list(totals))
    shown = "An entry is the seconds to decide, and the soonest is bold."
    if view.has_quality:
        shown = f"An entry is the {_value_name(view)} with the seconds spent, and the best is bold."
    notes = [
        f"{shown} Seeds are averaged.",
        f"Mean seconds are to a {'proof' if view.has_quality else 'decision'}, and a run without "
        f"one is charged its time limit. They are geometric, shifted by {measures.SHIFT_SECONDS:g} "
        "s, and scaled by the least.",
    ]
    about = [About(instance=run.name) for run in firsts]
    return Table("By instance", [*keys, *columns], about, notes, len(keys), _NO_INTERVALS)


def _places(runs: Sequence[Scored], totals: Sequence[str] = ()) -> list[Column]:
    columns = [words("instance", [*(run.name for run in runs), *totals])]
    for axis in ("load", "T"):
        if len(set(places := [getattr(run.cell, axis) for run in runs])) > 1:
            columns.append(Column(axis, [*map(_number, places), *[Entry("")] * len(totals)]))
    return columns


def _number(value: float | None, mark: str = "") -> Entry:
    return Entry() if value is None else Entry(marked(q.number(value), mark))


def _mean_seconds(runs: Sequence[Scored], quantity: q.Quantity) -> float:
    return measures.shifted_geometric_mean(
        measures.values(runs, quantity.of), measures.SHIFT_SECONDS
    )


def _decision(runs: Sequence[Scored], rivals: dict[str, list[Scored]]) -> Entry:
    if not (solved := [run for run in runs if run.decided]):
        return _failure(runs)
    able = (own for own in rivals.values() if any(run.decided for run in own))
    soonest = min(_mean_seconds(own, q.CHARGED) for own in able)
    details = _part(solved, runs)
    if solved[0].result.status == Status.INFEASIBLE:
        details.insert(0, "infeasible")
    seconds = _mean_seconds(runs, q.CHARGED)
    text = marked(q.number(seconds), q.CHARGED.mark_for(runs))
    return Entry(text, ", ".join(details), seconds == soonest, solved[0])


def _quality(runs: Sequence[Scored], _: object) -> Entry:
    if not (found := [run for run in runs if run.score.value is not None]):
        return _failure(runs)
    value = measures.values(found, lambda run: run.score.value).mean()
    seconds = marked(q.number(_mean_seconds(runs, q.SECONDS)), q.SECONDS.mark_for(runs))
    details = [f"{seconds} s", *_part(found, runs)]
    if all(run.decided for run in runs):
        details.insert(0, "proved")
    return Entry(
        marked(q.number(value), UNSOLVED_MARK if any(map(was_cut_short, runs)) else ""),
        ", ".join(details),
        not any(run.score.gap for run in runs),
        min(found, key=lambda run: run.score.gap or 0),
    )


def _part(some: Sequence[Scored], runs: Sequence[Scored]) -> list[str]:
    return [f"{len(some)} of {len(runs)}"] if len(some) < len(runs) else []


def _failure(runs: Sequence[Scored]) -> Entry:
    return Entry(Counter(map(_ending, runs)).most_common(1)[0][0], run=runs[0])


def _ending(run: Scored) -> str:
    return IN_WORDS.get(stop_reason_of(run), str(run.result.status))


def runs_table(view: View) -> Table:
    """Make the table with a row for each run."""
    runs = view.runs

    def numbers(heading: str, measure: Measure, mark: str = "") -> Column:
        return Column(heading, [_number(measure(r), mark if was_stopped(r) else "") for r in runs])

    columns = [
        *_places(runs),
        words("solver", [run.series for run in runs]),
        Column("status", [Entry(str(run.result.status), run=run) for run in runs], is_words=True),
        words("stop reason", [run.result.stop_reason or "-" for run in runs]),
        numbers("seed", lambda run: run.cell.seed),
    ]
    if view.has_quality:
        columns.append(numbers(_value_name(view), lambda run: run.score.value, UNSOLVED_MARK))
    columns += [
        numbers("bound", _bound, UNSOLVED_MARK),
        numbers("delivered", lambda run: run.result.delivered, UNSOLVED_MARK),
        numbers("effort", _effort, LOWER_BOUND_MARK),
        numbers("seconds", lambda run: run.result.solve_seconds, LOWER_BOUND_MARK),
    ]
    for heading, quantity in (("build", q.BUILDING), ("confirm", q.CONFIRMING)):
        if len(measures.values(runs, quantity.of)):
            columns.append(numbers(heading, quantity.of, LOWER_BOUND_MARK))
    about = [About((run.series,), run.name) for run in runs]
    notes = ["Effort is the count of the solver's main counter."]
    return Table("Runs", columns, about, notes, keys=len(columns))


def _bound(run: Scored) -> float | None:
    return run.result.objective_bound if run.result.objective else run.result.lower_bound


def _effort(run: Scored) -> float | None:
    names = measures.effort_counters([run])
    return run.result.counters[names[0]] if names else None
