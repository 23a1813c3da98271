"""Tables with a row for each solver, or for each pair: the summary, the subsets and the tests."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..._runtime.errors import counted
from ..analysis import measures
from ..analysis import quantities as q
from ..analysis.endings import gave_up, was_stopped
from ..analysis.pairwise_tests import (
    MAX_TESTED,
    TIE,
    Pair,
    compare_pair,
    costs_of,
    paired_tests,
    wins_and_ties,
)
from ..analysis.scores import Scored
from ..analysis.subsets import subsets_of
from ..analysis.views import View
from .entries import (
    MEANS_NOTE,
    PER_SUCCESS_NOTE,
    count_column,
    effort_entry,
    intervals_note,
    mean_entry,
    per_success_entry,
    ratio_entry,
)
from .table import About, Column, Entry, Table, words

_CHARGED_NOTE = (
    "A run that does not reach the target, or a proof, is charged its time limit for that. The "
    "seconds to a first schedule are of the runs that have one."
)


def summary_tables(view: View) -> list[Table]:
    """Make the tables that sum up each solver: its outcomes, its seconds and its effort."""
    by_solver = list(view.series.values())
    coverage = (
        f"A mean covers all {view.unit_count:,} {view.units}, unless it says on how many it rests."
    )

    def means(*quantities: q.Quantity) -> Iterator[Column]:
        for quantity in quantities:
            entries = [mean_entry(view, runs, quantity) for runs in by_solver]
            is_optional = quantity in (q.BUILDING, q.CONFIRMING)
            if not is_optional or any(entry != Entry() for entry in entries):
                yield Column(quantity.words, entries)

    def runs_that(heading: str, counts: Callable[[Scored], object]) -> Column:
        return count_column(heading, (sum(bool(counts(r)) for r in runs) for runs in by_solver))

    def table(title: str, notes: list[str], *columns: Column) -> Table:
        return Table(
            title,
            [words("solver", list(view.series)), *columns],
            [About((label,)) for label in view.series],
            [*notes, coverage] if view.unit_count > 1 else notes,
            intervals=intervals_note(view),
        )

    wins, ties = wins_and_ties(view)
    runs = count_column("runs", map(len, by_solver))
    outcomes = [
        runs_that("with a schedule", measures.found),
        runs_that("stopped", was_stopped),
        runs_that("gave up", gave_up),
        count_column("wins", (wins[label] for label in view.series)),
        count_column("ties", (ties[label] for label in view.series)),
    ]
    spent = table(
        "Seconds and effort as spent",
        [MEANS_NOTE, PER_SUCCESS_NOTE],
        *means(q.SECONDS, q.BUILDING, q.CONFIRMING),
        Column("effort", [effort_entry(view, own) for own in by_solver]),
        Column("effort per success", [per_success_entry(view, own) for own in by_solver]),
    )
    if not view.has_quality:
        notes = [
            "A run is solved if it has a checked schedule, or a proof that there is none.",
            "An unsolved run is charged its time limit.",
            f"A win is the soonest decision on a problem, by over {TIE - 1:.0%}.",
            MEANS_NOTE,
        ]
        return [
            table("Summary", notes, runs, *means(q.SOLVED), *outcomes, *means(q.CHARGED)),
            spent,
        ]
    notes = [
        "A gap is the difference over the larger value, and 100% with no schedule.",
        "A win is a problem's best schedule, and a tie is a best schedule that is shared.",
    ]
    return [
        table("Summary", [], runs, runs_that("proved", measures.solved), *outcomes),
        table("Quality", notes, *means(q.GAP, q.BOUND_GAP, q.INTEGRAL)),
        table(
            "Seconds to an outcome",
            [_CHARGED_NOTE, MEANS_NOTE],
            *means(q.FIRST),
            runs_that("on target", lambda run: run.score.target_seconds is not None),
            *means(q.TO_TARGET, q.TO_PROOF),
        ),
        spent,
    ]


class SubsetRow(NamedTuple):
    """One solver on one subset, and its ratios to the first solver of the view."""

    subset: str
    label: str
    runs: Sequence[Scored]
    by_seconds: Pair | None
    by_effort: Pair | None


def subset_rows(view: View) -> Iterator[SubsetRow]:
    """Yield a row for each subset and each solver, also where the subset is empty."""
    first = next(iter(view.series))

    def against_first(label: str, series: dict[str, list[Scored]], by: q.Quantity) -> Pair | None:
        if label == first:
            return None
        mine = costs_of(view, series.get(label, []), by)
        return compare_pair(by, label, first, mine, costs_of(view, series.get(first, []), by))

    for subset, members in subsets_of(view).items():
        series = measures.grouped(members, lambda run: run.series)
        for label in view.series:
            runs = series.get(label, [])
            counters = measures.effort_counters(runs)
            by_effort = against_first(label, series, q.counted(counters[0])) if counters else None
            yield SubsetRow(subset, label, runs, against_first(label, series, q.CHARGED), by_effort)


def subsets_table(view: View) -> Table:
    """Make the table of each solver's seconds and effort on the usual subsets of the runs."""
    rows = list(subset_rows(view))

    def ratios(heading: str, pairs: list[Pair | None]) -> Column:
        return Column(heading, [ratio_entry(pair) if pair else Entry() for pair in pairs])

    columns = [
        words("subset", [row.subset for row in rows]),
        words("solver", [row.label for row in rows]),
        count_column("runs", (len(row.runs) for row in rows)),
        count_column("solved", (sum(run.decided for run in row.runs) for row in rows)),
        Column(q.CHARGED.words, [mean_entry(view, row.runs, q.CHARGED) for row in rows]),
        ratios("ratio of seconds", [row.by_seconds for row in rows]),
        Column("effort", [effort_entry(view, row.runs) for row in rows]),
        ratios("ratio of effort", [row.by_effort for row in rows]),
        Column("effort per success", [per_success_entry(view, row.runs) for row in rows]),
    ]
    notes = [
        "A run is in the subset solved by all if every solver solved its problem with its seed.",
        f"Ratios are to {next(iter(view.series))}. A ratio of effort needs a counter that both "
        "solvers have, and covers the problems that both solved.",
        MEANS_NOTE,
        PER_SUCCESS_NOTE,
    ]
    about = [About((row.label,)) for row in rows]
    return Table("By subset", columns, about, notes, keys=2, intervals=intervals_note(view))


def pairs_table(view: View) -> Table:
    """Make the table of the paired tests and the ratios."""
    pairs = [pair for pair in paired_tests(view) if pair.p is not None]
    left_out = [count_column("left out", (pair.left_out for pair in pairs))]
    columns = [
        words("by", [pair.quantity.words for pair in pairs]),
        words("A", [pair.first for pair in pairs]),
        words("B", [pair.second for pair in pairs]),
        count_column("A ahead", (pair.wins for pair in pairs)),
        count_column("ties", (pair.ties for pair in pairs)),
        count_column("B ahead", (pair.losses for pair in pairs)),
        *(left_out if any(pair.left_out for pair in pairs) else []),
        Column("A / B", list(map(ratio_entry, pairs))),
        Column("p", [Entry(f"{pair.p:.2g}") for pair in pairs]),
        words("better", list(map(_better, pairs))),
    ]
    notes = [
        f"The counts of ahead and ties are of {view.units}. A / B is the ratio of the two means.",
        "Effort is compared in a counter that both solvers have, on the problems that both solved.",
        f"The test is Wilcoxon's, of signed ranks, with p corrected for the table's "
        f"{counted(len(pairs), 'test')} by "
        "Benjamini and Hochberg's method. The level is 5%.",
    ]
    if any(pair.left_out for pair in pairs):
        notes.append("Left out are the problems on which a pair could not be compared.")
    if untested := len(paired_tests(view)) - len(pairs):
        notes.append(
            f"The table lacks {counted(untested, 'comparison')} with no problem to rest on."
        )
    if len(view.instances) == 1:
        notes.append("The test says nothing of other instances.")
    if len(view.series) > MAX_TESTED:
        notes.append(f"Only the first {MAX_TESTED} solvers are tested.")
    about = [About((pair.first, pair.second)) for pair in pairs]
    return Table("Pair by pair", columns, about, notes, keys=3, intervals=intervals_note(view))


def _better(pair: Pair) -> str:
    if pair.wins == pair.losses == 0:
        return "neither"
    return {pair.first: "A", pair.second: "B", None: "cannot tell"}[pair.better]
