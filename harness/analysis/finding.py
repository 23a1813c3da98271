"""A study's finding: two or three sentences that are computed from its runs, and open its report.

Along a sweep, the finding says where each solver's effort is greatest. For a set of instances, it
says how many runs each solver solved, and what the paired tests show.
"""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...solvers.host.relative_frames import offset_text
from . import measures
from .endings import gave_up, was_stopped
from .pairwise_tests import paired_tests
from .quantities import SECONDS, TO_PROOF, counted, estimate_per_success, number
from .scores import Scored
from .text_summary import in_a_row, main_verdict, outcomes_of, verdict_on
from .views import BY_FRAME, BY_OFFSET, INFEASIBLE, Sweep, View, problem_of

PEAK_FACTOR = 3  # a peak is over this many times the median of a solver's effort along the sweep
MAX_SOLVERS_NAMED = 3


class Curve(NamedTuple):
    """One solver's effort along a sweep: the median count at each point, and the runs there."""

    label: str
    counter: str
    medians: dict[int, float]
    runs_at: dict[int, list[Scored]]

    @property
    def unit(self) -> str:
        return counted(self.counter).words

    @property
    def top(self) -> int:
        """The point with the greatest median."""
        return max(self.medians, key=self.medians.__getitem__)

    @property
    def prominence(self) -> float:
        """The greatest median over the typical one."""
        typical = float(np.median(list(self.medians.values())))
        return self.medians[self.top] / max(typical, measures.SHIFT_COUNTS)

    @property
    def stopped_points(self) -> list[int]:
        return [x for x, runs in self.runs_at.items() if any(map(was_stopped, runs))]

    @property
    def has_peak(self) -> bool:
        """No peak is claimed where the solver gave up, or if a stopped run may be higher."""
        is_certain = set(self.stopped_points) <= {self.top}
        is_needed = not any(map(gave_up, self.runs_at[self.top]))
        return self.prominence > PEAK_FACTOR and is_certain and is_needed


def finding_of(view: View) -> str:
    """Return what the view's runs show, in two or three sentences."""
    if view.sweep:
        panels = [(panel, _curves(panel, view.sweep)) for panel in view.panels]
        if with_effort := [(panel, curves) for panel, curves in panels if curves]:
            return " ".join(_along_sweep(with_effort, view.sweep))
    panel = max(view.panels, key=lambda panel: len(panel.runs))
    return " ".join(_over_instances(panel))


def _curves(panel: View, sweep: Sweep) -> list[Curve]:
    curves = []
    for label, runs in panel.series.items():
        for name in measures.effort_counters(runs)[:1]:
            runs_at = measures.grouped(runs, sweep.position)
            counts = {x: measures.values(own, measures.counter(name)) for x, own in runs_at.items()}
            medians = {x: float(np.median(own)) for x, own in counts.items() if len(own)}
            curves.append(Curve(label, name, medians, runs_at))
    return curves


def _along_sweep(panels: Sequence[tuple[View, list[Curve]]], sweep: Sweep) -> list[str]:
    """The panel with the highest peak leads, and the next panel gets the last sentence."""

    def highest_peak(item: tuple[View, list[Curve]]) -> float:
        return max((curve.prominence for curve in item[1] if curve.has_peak), default=0)

    (lead, curves), *others = sorted(panels, key=highest_peak, reverse=True)
    peaked = [curve for curve in curves if curve.has_peak][:MAX_SOLVERS_NAMED]
    rest = [curve for curve in curves if not curve.has_peak]
    if not peaked:
        spent = _each(rest, _range)
        found = [f"{_place(lead, sweep)}, {spent}.", f"In that sweep, {outcomes_of(lead)}"]
    else:
        beside = f"{_each(rest, partial(_range_and_endings, lead))}." if rest else outcomes_of(lead)
        found = [f"{_place(lead, sweep)}, {_peaks(peaked, sweep)}.", f"In that sweep, {beside}"]
    for panel, own in others[:1]:
        found.append(f"{_place(panel, sweep)}, {_each(own, partial(_range_and_endings, panel))}.")
    return found


def _place(panel: View, sweep: Sweep) -> str:
    """Begin a sentence with the panel's networks, and their shortest frames if all are known."""
    place = f"On {_networks(panel)}"
    frames = panel.shortest_frames.values()
    if sweep is not BY_FRAME or len(frames) < len(panel.digests):
        return place
    span = " to ".join(map(str, sorted({min(frames), max(frames)})))
    return f"{place}, where the shortest frame has {span} slots"


def _networks(panel: View) -> str:
    names = panel.instances[0] if len(panel.instances) == 1 else f"{len(panel.instances)} networks"
    return f"{names} ({panel.title})" if panel.title else names


def _peaks(curves: Sequence[Curve], sweep: Sweep) -> str:
    def point(x: int) -> str:
        return f"T = {offset_text(x)}" if sweep is BY_OFFSET else f"{sweep.name} = {x}"

    def need(curve: Curve) -> str:
        count = number(curve.medians[curve.top])
        at_least = "at least " if curve.stopped_points else ""
        median = "a median of " if curve.runs_at[curve.top][1:] else ""
        return f"{curve.label} needs {median}{at_least}{count} {curve.unit}"

    # At an end of the sweep, effort may go on rising.
    is_inside = all(min(c.medians) < c.top < max(c.medians) for c in curves)
    verb = "peaks" if is_inside else "is greatest"
    times = int(min(curve.prominence for curve in curves))
    usual = f"which is {times:,} or more times {'their' if curves[1:] else 'its'} median effort"
    if len({curve.top for curve in curves}) == 1:
        needs = in_a_row([need(curve) for curve in curves])
        return f"effort {verb} at {point(curves[0].top)}: {needs}, {usual}"
    return (
        f"effort {verb} where {in_a_row([f'{need(c)} at {point(c.top)}' for c in curves])}, {usual}"
    )


def _each(curves: Sequence[Curve], describe: Callable[[Curve], str]) -> str:
    parts = list(map(describe, curves[:MAX_SOLVERS_NAMED]))
    if more := len(curves[MAX_SOLVERS_NAMED:]):
        parts.append(f"the tables have {more} more")
    return in_a_row(parts)


def _range(curve: Curve) -> str:
    """Where only some runs succeed, a median would pass giving up for a cheap success."""
    groups = curve.runs_at.values()
    if any(len({run.decided for run in runs}) > 1 for runs in groups):
        costs = (
            measures.effort_per_success(runs, measures.counter(curve.counter)) for runs in groups
        )
        if known := [cost for cost in costs if cost is not None]:
            return f"{curve.label} spends {_span(known)} {curve.unit} per success"
    median = "a median of " if any(runs[1:] for runs in groups) else ""
    at_least = "at least " if curve.stopped_points else ""
    return f"{curve.label} spends {median}{at_least}{_span(curve.medians.values())} {curve.unit}"


def _range_and_endings(panel: View, curve: Curve) -> str:
    runs = panel.series[curve.label]
    asides = []
    if stopped := sum(map(was_stopped, runs)):
        asides.append(f"a limit stops {stopped:,} of its {len(runs):,} runs")
    if given_up := [run for run in runs if gave_up(run)]:
        is_hopeless = all(panel.answers[problem_of(run)] == INFEASIBLE for run in given_up)
        where = ", all in frames that are too short" if is_hopeless else ""
        asides.append(f"it gives up in {len(given_up):,} of {len(runs):,} runs{where}")
    return f"{_range(curve)} ({'; '.join(asides)})" if asides else _range(curve)


def _span(values: Collection[float]) -> str:
    return " to ".join(dict.fromkeys([number(min(values)), number(max(values))]))


def _over_instances(panel: View) -> list[str]:
    found = [f"On {_networks(panel)}, {outcomes_of(panel)}"]
    if len(panel.series) == 1:
        return [*found, _cost_of_one_solver(panel)]
    pairs = paired_tests(panel)
    found.append(main_verdict(panel))
    by_effort = [pair for pair in pairs if pair.quantity.kind == "count" and pair.compared]
    if by_effort:
        effort = by_effort[0].quantity
        own = [pair for pair in by_effort if pair.quantity is effort]
        found.append(verdict_on(panel, own, f"{effort.words} on the problems that both solve"))
    elif panel.has_quality and any(run.decided for run in panel.runs):
        own = [pair for pair in pairs if pair.quantity is TO_PROOF]
        found.append(verdict_on(panel, own, "the seconds to a proof"))
    return found


def _cost_of_one_solver(panel: View) -> str:
    runs = panel.runs
    for name in measures.effort_counters(runs)[:1]:
        effort = counted(name)
        if expected := estimate_per_success(panel, runs, effort):
            unsolved = "" if all(run.decided for run in runs) else ", counting the unsolved runs"
            return f"A solved run costs {effort.text(expected.mean)} {effort.words}{unsolved}."
    if (seconds := SECONDS.estimate(panel, runs)) is None:
        return "No run measured anything."
    at_least = "at least " if SECONDS.mark_for(runs) else ""
    return f"A run takes a mean of {at_least}{number(seconds.mean)} s."
