"""The entries, headings and notes that several tables share.

An entry for a mean or a ratio has its mark in its text, and its 95% interval as its detail.
"""

from collections.abc import Callable, Sequence

from ..analysis import measures, quantities
from ..analysis.endings import CUT_SHORT_REASONS, attach_mark, stop_reason_of
from ..analysis.estimates import Estimate
from ..analysis.formatting import format_number
from ..analysis.pairwise_tests import PairwiseTest
from ..analysis.quantities import Quantity
from ..analysis.scores import ScoredRun
from ..analysis.views import FIND_SHORTEST_FRAME, View
from .table import Entry

MEANS_NOTE = (
    f"Means of seconds and of effort are geometric, shifted by {measures.SHIFT_SECONDS:g} s and "
    f"by {measures.SHIFT_COUNTS:g}."
)
PER_SUCCESS_NOTE = (
    "The effort per success is the effort of all runs over the number of solved runs, which is "
    "the expected effort for one success."
)

# The short headings of `quantities.OVERHEAD_SECONDS`.
OVERHEAD_BY_HEADING = {
    "build": quantities.BUILD_SECONDS,
    "confirm": quantities.CONFIRMATION_SECONDS,
}


def describe_intervals(view: View) -> str:
    """Return the note that says what a table's intervals are over, or why there are none.

    Args:
        view: The panel that the table is about.
    """
    if view.sample_size < 2:
        return "With one instance and one seed, there are no intervals."
    return f"The small figures are 95% intervals over {view.sample_size:,} {view.sample_unit_name}."


def solved_heading(view: View) -> str:
    """Return what a table calls a solved run: "proved" if that takes a proof, or else "solved".

    Args:
        view: The panel that the table is about.
    """
    return "proved" if view.has_quality else "solved"


def value_heading(view: View) -> str:
    """Return what a table calls the value of a schedule: "slots" or "objective".

    Args:
        view: A panel whose schedules can differ in quality.
    """
    return "slots" if view.question == FIND_SHORTEST_FRAME else "objective"


def ending_text(run: ScoredRun) -> str:
    """Return why a run was cut short, such as "time limit", or else its status.

    Args:
        run: A run that has no number to show.
    """
    return CUT_SHORT_REASONS.get(stop_reason_of(run), str(run.result.status))


def mean_entry(view: View, runs: Sequence[ScoredRun], quantity: Quantity, unit: str = "") -> Entry:
    """Return the entry for a mean. If some sample units have no value, it adds "on 2 of 3".

    Args:
        view: The panel that the table is about.
        runs: The runs to average, usually those of one solver.
        quantity: What to average.
        unit: A word to follow the number, such as "iterations".
    """
    estimate = quantity.estimate(view, runs)
    if estimate is None:
        return Entry()
    entry = _estimate_entry(estimate, quantity.format_value, quantity.mark_for(runs), unit)
    covered_units = quantity.count_covered_units(view, runs)
    if covered_units == view.sample_size:
        return entry
    return entry._replace(text=f"{entry.text} on {covered_units:,} of {view.sample_size:,}")


def effort_entry(view: View, runs: Sequence[ScoredRun]) -> Entry:
    """Return the entry for the mean of a solver's main counter as spent, with the counter's name.

    Args:
        view: The panel that the table is about.
        runs: The solver's runs.
    """
    counter_name = measures.main_effort_counter(runs)
    if counter_name is None:
        return Entry()
    effort = quantities.counter_quantity(counter_name)
    return mean_entry(view, runs, effort, unit=measures.short_counter_name(counter_name))


def per_success_entry(
    view: View, runs: Sequence[ScoredRun], counter_name: str | None = None
) -> Entry:
    """Return the entry for a solver's expected effort for one success.

    Args:
        view: The panel that the table is about.
        runs: The solver's runs.
        counter_name: The counter of effort. The default is the main counter of these runs.
    """
    if not counter_name:
        counter_name = measures.main_effort_counter(runs)
    if counter_name is None:
        return Entry()
    effort = quantities.counter_quantity(counter_name)
    estimate = quantities.estimate_per_success(view, runs, effort)
    if estimate is None:
        return Entry("no success") if measures.has_values(runs, effort.measure) else Entry()
    mark = quantities.mark_for_effort_per_success(runs)
    return _estimate_entry(estimate, effort.format_value, mark)


def ratio_entry(test: PairwiseTest | None) -> Entry:
    """Return the entry for the ratio of two solvers' means.

    Args:
        test: The comparison of the two solvers, or None if there is none.
    """
    if test is None or test.ratio is None:
        return Entry()
    return _estimate_entry(test.ratio, format_number, test.mark)


def _estimate_entry(
    estimate: Estimate, format_value: Callable[[float], str], mark: str, unit: str = ""
) -> Entry:
    text = attach_mark(format_value(estimate.mean), mark)
    ends = [format_value(end) for end in (estimate.low, estimate.high) if end is not None]
    return Entry(f"{text} {unit}".strip(), detail=" to ".join(ends))
