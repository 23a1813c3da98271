"""What a report compares solvers by: how each quantity is measured, averaged and written."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from . import measures
from .endings import LOWER_BOUND_MARK, UNSOLVED_MARK, was_cut_short, was_declined
from .estimates import Estimate, mean_of, ratio_of_totals, share_of
from .measures import Measure
from .scores import Scored
from .views import View


class Quantity(NamedTuple):
    """Something that can be measured on a run.

    Attributes:
        name: Its column in `summary.csv`.
        words: Its name in a table or on an axis.
        of: Its value for a run, or None where it does not apply.
        kind: Seconds and counts have shifted geometric means, and the other kinds plain means.
        mark: The mark that a value gets if the value includes a run for which `needs_mark` holds.
    """

    name: str
    words: str
    of: Measure
    kind: Literal["seconds", "count", "share", "fraction", "area"]
    mark: str = ""
    needs_mark: Callable[[Scored], bool] = was_cut_short

    @property
    def shift(self) -> float | None:
        """The shift of its geometric mean, or None if it has a plain mean."""
        return {"seconds": measures.SHIFT_SECONDS, "count": measures.SHIFT_COUNTS}.get(self.kind)

    def on_average_scale(self, value: float) -> float:
        """Transform a value so that a plain mean of such values gives this quantity's mean."""
        return value if self.shift is None else math.log1p(max(0, value) / self.shift)

    def to_average(self, run: Scored) -> float | None:
        """Return a run's value on the scale of `on_average_scale`."""
        value = self.of(run)
        return None if value is None else self.on_average_scale(value)

    def mark_for(self, runs: Iterable[Scored]) -> str:
        """Return the mark for a value that is computed from these runs, or "" if it needs none."""
        counted_runs = runs if self.kind == "count" else (r for r in runs if self.of(r) is not None)
        return self.mark if self.mark and any(map(self.needs_mark, counted_runs)) else ""

    def units_covered(self, view: View, runs: Iterable[Scored]) -> int:
        """Count the view's units, such as instances, on which some of these runs have a value."""
        return len({view.unit_of(run) for run in runs if self.of(run) is not None})

    def estimate(self, view: View, runs: Sequence[Scored]) -> Estimate | None:
        """Return the mean with its interval. Each of the view's units weighs the same."""
        means = measures.means(runs, view.unit_of, self.to_average).values()
        if not means:
            return None
        if self.kind == "share":
            return share_of(means)
        estimate = mean_of(means, 1 if self.kind == "fraction" else np.inf)
        if (shift := self.shift) is None:
            return estimate
        mean, low, high = estimate
        # Two far-apart values can give an end that no float holds.
        ends = (end and shift * math.expm1(min(end, 700)) for end in (low, high))
        return Estimate(shift * math.expm1(mean), *ends)

    def text(self, value: float) -> str:
        """Write a value of this quantity, without a mark."""
        if self.kind in ("share", "fraction"):
            return percent(value, 0 if self.kind == "share" else 1)
        return f"{value:,.0f}" if self.kind == "count" and 10 < value < 1e9 else number(value)


def estimate_per_success(view: View, runs: Sequence[Scored], effort: Quantity) -> Estimate | None:
    """Return `measures.effort_per_success` with its interval, or None if no run is solved."""
    measured = (run for run in runs if effort.of(run) is not None)
    units = measures.grouped(measured, view.unit_of).values()
    totals = np.array([measures.values(own, effort.of).sum() for own in units])
    successes = np.array([sum(run.decided for run in own) for own in units])
    return ratio_of_totals(totals, successes)


def number(value: float) -> str:
    """Three digits, or more to keep a whole number whole."""
    if 100 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    if 1e-5 <= abs(value) < 100:
        return np.format_float_positional(value, 3, fractional=False, trim="-")
    return f"{value:.2g}"


def percent(share: float, decimals: int = 0) -> str:
    """Only all is 100%, and only none is 0%."""
    step = 10.0 ** -(decimals + 2)
    if 0 < share < step / 2 or 1 - step / 2 < share < 1:
        return f"<{step:.{decimals}%}" if share < step else f">{1 - step:.{decimals}%}"
    return f"{share:.{decimals}%}"


def counted(name: str) -> Quantity:
    """Return the quantity for the solvers' counter of this name."""
    return Quantity(name, name.replace("_", " "), measures.counter(name), "count", LOWER_BOUND_MARK)


def _seconds_until(outcome: Quantity, name: str, words: str) -> Quantity:
    """A run that never reaches the outcome is charged its time limit, and no run is charged more.

    So a solver gains nothing by giving up early, and loses nothing by overshooting the limit.
    """

    def charged(run: Scored) -> float | None:
        if was_declined(run) or (outcome is TARGET and run.score.gap is None):
            return None
        seconds = outcome.of(run)
        return run.cell.time_limit if seconds is None else min(seconds, run.cell.time_limit)

    return Quantity(name, words, charged, "seconds", UNSOLVED_MARK, lambda r: outcome.of(r) is None)


SOLVED = Quantity("solved_share", "solved", measures.solved, "share")
FOUND = Quantity("found_share", "has a schedule", measures.found, "share")
DELIVERY = Quantity(
    "delivery_ratio", "packets delivered", measures.delivery_ratio, "fraction", UNSOLVED_MARK
)
GAP = Quantity("gap", "gap to the best schedule", lambda r: r.score.gap, "fraction", UNSOLVED_MARK)
BOUND_GAP = Quantity(
    "bound_gap", "gap to the best bound", lambda r: r.score.bound_gap, "fraction", UNSOLVED_MARK
)
INTEGRAL = Quantity(
    "primal_integral",
    "primal integral (s)",
    lambda r: r.score.primal_integral,
    "area",
    UNSOLVED_MARK,
)

# Seconds as spent, whatever came of them.
SECONDS = Quantity("seconds", "seconds spent", measures.seconds, "seconds", LOWER_BOUND_MARK)
BUILDING = Quantity(
    "build_seconds",
    "seconds to build",
    lambda r: r.result.build_seconds,
    "seconds",
    LOWER_BOUND_MARK,
)
CONFIRMING = Quantity(
    "confirmation_seconds",
    "seconds to confirm",
    lambda r: r.result.confirmation_seconds,
    "seconds",
    LOWER_BOUND_MARK,
)

# Seconds until an outcome, for the runs that reach that outcome.
FIRST = Quantity(
    "first_seconds", "seconds to a first schedule", lambda r: r.score.first_seconds, "seconds"
)
TARGET = Quantity(
    "target_seconds", "seconds to the target", lambda r: r.score.target_seconds, "seconds"
)
PROOF = Quantity(
    "solved_seconds",
    "seconds to solve",
    lambda r: r.result.solve_seconds if r.decided else None,
    "seconds",
)

# Seconds until an outcome, for all runs. Only these times can be compared between solvers.
CHARGED = _seconds_until(PROOF, "charged_seconds", "seconds charged")
TO_PROOF = CHARGED._replace(words="seconds to a proof")
TO_TARGET = _seconds_until(TARGET, "charged_target_seconds", "seconds to the target")
