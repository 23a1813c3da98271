"""What a report compares solvers by, and how each such quantity is averaged and written.

A quantity is averaged in two stages: first over the runs of each sample unit, and then over the
sample units. So each instance weighs the same, however many runs it has.

Seconds and counts get the shifted geometric mean. Each value x is moved to the *averaging scale*
`log(1 + x / shift)`, the mean and Student's t interval are taken there, and the results are moved
back. All other quantities get the arithmetic mean, and their averaging scale is the identity.

Solvers are ranked only by *charged seconds*: the seconds until one outcome, where a run that never
reaches the outcome is charged its time limit. This is the penalised average runtime, with a penalty
factor of 1 (PAR1).
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from . import measures
from .endings import LOWER_BOUND_MARK, UNSOLVED_MARK, was_cut_short, was_declined
from .estimates import Estimate, estimate_mean, estimate_share, ratio_of_totals
from .formatting import format_number, format_percent
from .measures import Measure
from .scores import ScoredRun
from .views import View

_SHIFTS_BY_KIND = {"seconds": measures.SHIFT_SECONDS, "count": measures.SHIFT_COUNTS}
# Two far-apart values can give an interval whose end no float holds. exp(700) still fits.
_MAX_EXPONENT = 700


class Quantity(NamedTuple):
    """A measure of runs, with the rules by which a report averages, marks and writes it.

    Attributes:
        name: The quantity's column in `summary.csv`.
        label: The quantity's name in a table or on an axis.
        measure: Takes a run, and returns its value, or None where the quantity does not apply.
        kind: "seconds" or "count" for a cost with a shifted geometric mean, "share" for an outcome
            that is 0 or 1, "fraction" for a value from 0 to 1, or "area" for the primal integral.
        mark: The mark that an average gets if it includes a run for which `needs_mark` holds, or ""
            if the quantity is never marked.
        needs_mark: Takes a run, and tells whether that run makes an average uncertain.
    """

    name: str
    label: str
    measure: Measure
    kind: Literal["seconds", "count", "share", "fraction", "area"]
    mark: str = ""
    needs_mark: Callable[[ScoredRun], bool] = was_cut_short

    @property
    def shift(self) -> float | None:
        """The shift of the quantity's geometric mean, or None if its mean is arithmetic."""
        return _SHIFTS_BY_KIND.get(self.kind)

    def to_averaging_scale(self, value: float) -> float:
        """Return a value on the scale on which an arithmetic mean gives this quantity's mean.

        Args:
            value: A value of the quantity. Under a geometric mean, a negative one counts as 0.
        """
        shift = self.shift
        return value if shift is None else math.log1p(max(0, value) / shift)

    def scaled_value_of(self, run: ScoredRun) -> float | None:
        """Return a run's value on the averaging scale.

        Args:
            run: Any run. If the quantity does not apply to it, the result is None.
        """
        value = self.measure(run)
        return None if value is None else self.to_averaging_scale(value)

    def mark_for(self, runs: Iterable[ScoredRun]) -> str:
        """Return the mark for an average of this quantity, or "" if the average needs none.

        Args:
            runs: The runs that are averaged. One without a value matters only for a count, since a
                limit can stop a run before it reports its counters.
        """
        if not self.mark:
            return ""
        if self.kind != "count":
            runs = (run for run in runs if self.measure(run) is not None)
        return self.mark if any(map(self.needs_mark, runs)) else ""

    def count_covered_units(self, view: View, runs: Iterable[ScoredRun]) -> int:
        """Return the number of sample units on which at least one run has a value.

        Args:
            view: The view or panel that says what a sample unit is.
            runs: Some of that view's runs.
        """
        return len({view.sample_unit_of(run) for run in runs if self.measure(run) is not None})

    def estimate(self, view: View, runs: Sequence[ScoredRun]) -> Estimate | None:
        """Average the quantity, so that each sample unit weighs the same.

        Args:
            view: The view or panel that says what a sample unit is.
            runs: Some of that view's runs, usually those of one solver.

        Returns:
            The mean with its 95% interval, or None if no run has a value.
        """
        unit_means = measures.means_by_group(runs, view.sample_unit_of, self.scaled_value_of)
        if not unit_means:
            return None
        if self.kind == "share":
            return estimate_share(unit_means.values())
        estimate = estimate_mean(unit_means.values(), most=1 if self.kind == "fraction" else np.inf)
        return estimate if self.shift is None else _from_averaging_scale(estimate, self.shift)

    def format_value(self, value: float) -> str:
        """Return the text for a value of this quantity, without a mark.

        Args:
            value: A value on the quantity's own scale. Shares and fractions are written in percent.
        """
        if self.kind == "share":
            return format_percent(value)
        if self.kind == "fraction":
            return format_percent(value, decimals=1)
        if self.kind == "count" and 10 < value < 1e9:
            return f"{value:,.0f}"
        return format_number(value)


def _from_averaging_scale(estimate: Estimate, shift: float) -> Estimate:
    def convert_end(end: float | None) -> float | None:
        return None if end is None else shift * math.expm1(min(end, _MAX_EXPONENT))

    mean = shift * math.expm1(estimate.mean)
    return Estimate(mean, convert_end(estimate.low), convert_end(estimate.high))


def counter_quantity(name: str) -> Quantity:
    """Return the quantity for one of the solvers' counters, as spent.

    Args:
        name: A key of `Result.counters`, such as "simplex_iterations".
    """
    return Quantity(
        name=name,
        label=name.replace("_", " "),
        measure=measures.counter_measure(name),
        kind="count",
        mark=LOWER_BOUND_MARK,
    )


def estimate_per_success(
    view: View, runs: Sequence[ScoredRun], effort: Quantity
) -> Estimate | None:
    """Return `measures.effort_per_success` with its 95% interval, or None if no run is solved.

    Args:
        view: The view or panel that says what a sample unit is.
        runs: One solver's runs in that view. Those without a count are left out.
        effort: The counter's quantity.
    """
    measured = [run for run in runs if effort.measure(run) is not None]
    units = measures.group_runs(measured, view.sample_unit_of).values()
    efforts = np.array([measures.values_of(unit_runs, effort.measure).sum() for unit_runs in units])
    successes = np.array([measures.count_solved(unit_runs) for unit_runs in units])
    return ratio_of_totals(efforts, successes)


def mark_for_effort_per_success(runs: Iterable[ScoredRun]) -> str:
    """Return `UNSOLVED_MARK` if an effort per success includes an unsolved run, and else "".

    Args:
        runs: The runs from which the effort per success is computed.
    """
    return "" if all(run.decided for run in runs) else UNSOLVED_MARK


# What the runs achieved.
SOLVED_SHARE = Quantity(
    name="solved_share", label="solved", measure=measures.solved_indicator, kind="share"
)
FOUND_SHARE = Quantity(
    name="found_share", label="has a schedule", measure=measures.found_indicator, kind="share"
)
DELIVERY_RATIO = Quantity(
    name="delivery_ratio",
    label="packets delivered",
    measure=measures.delivery_ratio,
    kind="fraction",
    mark=UNSOLVED_MARK,
)
GAP = Quantity(
    name="gap",
    label="gap to the best schedule",
    measure=lambda run: run.score.gap,
    kind="fraction",
    mark=UNSOLVED_MARK,
)
BOUND_GAP = Quantity(
    name="bound_gap",
    label="gap to the best bound",
    measure=lambda run: run.score.bound_gap,
    kind="fraction",
    mark=UNSOLVED_MARK,
)
PRIMAL_INTEGRAL = Quantity(
    name="primal_integral",
    label="primal integral (s)",
    measure=lambda run: run.score.primal_integral,
    kind="area",
    mark=UNSOLVED_MARK,
)

# Seconds as spent, whatever came of them.
SECONDS_SPENT = Quantity(
    name="seconds",
    label="seconds spent",
    measure=measures.seconds_spent,
    kind="seconds",
    mark=LOWER_BOUND_MARK,
)
BUILD_SECONDS = Quantity(
    name="build_seconds",
    label="seconds to build",
    measure=lambda run: run.result.build_seconds,
    kind="seconds",
    mark=LOWER_BOUND_MARK,
)
CONFIRMATION_SECONDS = Quantity(
    name="confirmation_seconds",
    label="seconds to confirm",
    measure=lambda run: run.result.confirmation_seconds,
    kind="seconds",
    mark=LOWER_BOUND_MARK,
)
# Only some solvers build a model or confirm a proof, so these show only where a run has them.
OVERHEAD_SECONDS = (BUILD_SECONDS, CONFIRMATION_SECONDS)

# Seconds until an outcome, for only the runs that reach that outcome.
SECONDS_TO_FIRST_SCHEDULE = Quantity(
    name="first_seconds",
    label="seconds to a first schedule",
    measure=lambda run: run.score.first_seconds,
    kind="seconds",
)
SECONDS_TO_TARGET = Quantity(
    name="target_seconds",
    label="seconds to the target",
    measure=lambda run: run.score.target_seconds,
    kind="seconds",
)
SECONDS_TO_SOLVE = Quantity(
    name="solved_seconds",
    label="seconds to solve",
    measure=lambda run: run.result.solve_seconds if run.decided else None,
    kind="seconds",
)


def _with_time_limit_charged(outcome: Quantity, name: str, label: str) -> Quantity:
    """Extend the seconds until an outcome to the runs that never reach that outcome.

    Such a run is charged its time limit, and no run is charged more. So a solver gains nothing by
    giving up early, and loses nothing by overshooting the limit.
    """

    def charged_seconds(run: ScoredRun) -> float | None:
        # A problem that is proved infeasible has no gaps, and so no target to reach.
        has_no_target = outcome is SECONDS_TO_TARGET and run.score.gap is None
        if was_declined(run) or has_no_target:
            return None
        seconds = outcome.measure(run)
        return run.cell.time_limit if seconds is None else min(seconds, run.cell.time_limit)

    return Quantity(
        name=name,
        label=label,
        measure=charged_seconds,
        kind="seconds",
        mark=UNSOLVED_MARK,
        needs_mark=lambda run: outcome.measure(run) is None,
    )


# Seconds until an outcome, for all runs. Only these times can be compared between solvers.
CHARGED_SECONDS = _with_time_limit_charged(
    SECONDS_TO_SOLVE, name="charged_seconds", label="seconds charged"
)
# Where schedules differ in quality, a run is solved only with a proof.
CHARGED_SECONDS_TO_PROOF = CHARGED_SECONDS._replace(label="seconds to a proof")
CHARGED_SECONDS_TO_TARGET = _with_time_limit_charged(
    SECONDS_TO_TARGET, name="charged_target_seconds", label="seconds to the target"
)


def main_quantity_of(view: View) -> Quantity:
    """Return the quantity that decides which solver is better: the gap, or the charged seconds.

    Args:
        view: A view or a panel. The gap decides if its schedules can differ in quality.
    """
    return GAP if view.has_quality else CHARGED_SECONDS
