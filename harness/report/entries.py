"""Entries of tables for means, ratios and efforts. Each carries its interval and its mark."""

from collections.abc import Callable, Iterable, Sequence

from ..analysis import measures
from ..analysis import quantities as q
from ..analysis.endings import UNSOLVED_MARK, marked
from ..analysis.estimates import Estimate
from ..analysis.pairwise_tests import Pair
from ..analysis.scores import Scored
from ..analysis.views import View
from .table import Column, Entry

MEANS_NOTE = (
    f"Means of seconds and of effort are geometric, shifted by {measures.SHIFT_SECONDS:g} s and "
    f"by {measures.SHIFT_COUNTS:g}."
)
PER_SUCCESS_NOTE = (
    "The effort per success is the effort of all runs over the number of solved runs, which is "
    "the expected effort for one success."
)


def intervals_note(view: View) -> str:
    """Say what the intervals in a table of this view are."""
    if view.unit_count < 2:
        return "With one instance and one seed, there are no intervals."
    return f"The small figures are 95% intervals over {view.unit_count:,} {view.units}."


def count_column(heading: str, counts: Iterable[int]) -> Column:
    """Make a column of whole numbers."""
    return Column(heading, [Entry(f"{count:,}") for count in counts])


def mean_entry(view: View, runs: Sequence[Scored], quantity: q.Quantity, unit: str = "") -> Entry:
    """Show a mean, and on how many instances it rests if that is not all of the view's."""
    estimate = quantity.estimate(view, runs)
    if estimate is None:
        return Entry()
    entry = _estimate_entry(estimate, quantity.text, quantity.mark_for(runs), unit)
    covered = quantity.units_covered(view, runs)
    if covered == view.unit_count:
        return entry
    return entry._replace(text=f"{entry.text} on {covered:,} of {view.unit_count:,}")


def effort_entry(view: View, runs: Sequence[Scored]) -> Entry:
    """Show the mean of a solver's main counter as spent, with its unit."""
    names = measures.effort_counters(runs)
    if not names:
        return Entry()
    return mean_entry(view, runs, q.counted(names[0]), measures.unit_of(names[0]))


def per_success_entry(view: View, runs: Sequence[Scored], counter: str | None = None) -> Entry:
    """Show the expected effort for one success, by this counter or else by the main one."""
    names = [counter] if counter else measures.effort_counters(runs)
    if not names:
        return Entry()
    effort = q.counted(names[0])
    estimate = q.estimate_per_success(view, runs, effort)
    if estimate is None:
        return Entry("no success" if len(measures.values(runs, effort.of)) else "-")
    return _estimate_entry(estimate, effort.text, per_success_mark(runs))


def per_success_mark(runs: Iterable[Scored]) -> str:
    """Return the mark for an effort per success that is computed from these runs."""
    return "" if all(run.decided for run in runs) else UNSOLVED_MARK


def ratio_entry(pair: Pair) -> Entry:
    """Show the ratio of a pair's means."""
    return Entry() if pair.ratio is None else _estimate_entry(pair.ratio, q.number, pair.mark)


def _estimate_entry(
    estimate: Estimate, text_of: Callable[[float], str], mark: str, unit: str = ""
) -> Entry:
    ends = [text_of(end) for end in (estimate.low, estimate.high) if end is not None]
    return Entry(f"{marked(text_of(estimate.mean), mark)} {unit}".strip(), " to ".join(ends))
