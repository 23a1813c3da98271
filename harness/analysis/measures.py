"""What can be read off a run, and plain sums over groups of runs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from ...solvers.result import Status
from ..study.records import Run
from .endings import TROUBLES, was_cut_short, was_stopped

K = TypeVar("K", bound=Hashable)
R = TypeVar("R", bound=Run)
Measure = Callable[[Any], float | None]  # of a run; None where it does not apply

SHIFT_SECONDS = 1.0
SHIFT_COUNTS = 10.0
MAIN_COUNTERS = {"simplex_iterations": "iterations", "fitness_evaluations": "evaluations"}
# In the CSV files, but no measure of effort for a table or a plot.
DETAILS = {"bb_nodes", "near_misses", "generations", "paper_delivered", "certificates", "branches"}


def grouped(runs: Iterable[R], key: Callable[[R], K]) -> dict[K, list[R]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def effort_counters(runs: Iterable[Run]) -> list[str]:
    """Name the counters that measure these runs' effort. The solvers' main counters come first."""
    results = [run.result for run in runs if run.result.status not in TROUBLES]
    names = {name for result in results for name in result.counters}
    main = {result.main_counter for result in results}
    efforts = (names - DETAILS) | (names & main) or names
    return sorted(efforts, key=lambda name: (name not in main, name not in MAIN_COUNTERS, name))


def shared_counters(counters: Mapping[str, Sequence[str]]) -> list[str]:
    """Given each solver's counters, name those that two or more solvers have."""
    uses = Counter(name for names in counters.values() for name in names)
    return [name for name, solvers in uses.items() if solvers > 1]


def counter(name: str) -> Measure:
    """A crash has no count here, or it would pass for the least effort. `runs.csv` has it."""
    return lambda run: None if run.result.status in TROUBLES else run.result.counters.get(name)


def unit_of(name: str) -> str:
    return MAIN_COUNTERS.get(name, name)


def effort_per_success(runs: Iterable[Run], effort: Measure) -> float | None:
    """Return the effort of all runs over the number of solved runs, or None if none is solved.

    That is the expected effort for one success, if an unsolved run is followed by a new one. COCO,
    the benchmark for black-box optimisers, calls it the expected running time.
    """
    measured = [(value, run.decided) for run in runs if (value := effort(run)) is not None]
    successes = sum(is_solved for _, is_solved in measured)
    return sum(value for value, _ in measured) / successes if successes else None


def seconds(run: Run) -> float | None:
    """As spent. A crash or a refusal has none, or it would pass for the fastest."""
    return None if run.result.status in TROUBLES else run.result.solve_seconds


def found(run: Run) -> float:
    return float(run.result.found)


def solved(run: Run) -> float:
    return float(run.decided)


def unmeasured(runs: Iterable[R], measure: Measure) -> list[R]:
    """Those that were stopped before they could report it."""
    return [run for run in runs if measure(run) is None and was_stopped(run)]


def delivery_ratio(run: Run) -> float:
    """A run that shows no schedule, even a partial one, delivers nothing."""
    return (run.result.delivered or 0) / run.result.total if run.result.total else 1.0


def values(runs: Iterable[Run], measure: Measure) -> np.ndarray:
    return np.array([value for run in runs if (value := measure(run)) is not None], float)


def means(runs: Iterable[R], key: Callable[[R], K], measure: Measure) -> dict[K, float]:
    """Of each group that has any value."""
    groups = {k: values(group, measure) for k, group in grouped(runs, key).items()}
    return {k: float(numbers.mean()) for k, numbers in groups.items() if len(numbers)}


def bounds_on(
    statistic: Callable[[Any], Any], runs: Iterable[Run], measure: Measure
) -> tuple[float, float]:
    """The least and the most that it could be, had no run been stopped or given up."""
    pairs = [
        (value or 0, np.inf if was_cut_short(run) else value)
        for run in runs
        if (value := measure(run)) is not None or was_stopped(run)
    ]
    low, high = np.array(pairs or [(np.nan, np.nan)], float).T
    return float(statistic(low)), float(statistic(high))


def troubles(runs: Iterable[Run]) -> Counter[tuple[str, Status, str | None]]:
    """How many runs failed or were declined, by solver, status and message."""
    return Counter(
        (run.cell.solver, run.result.status, run.result.message)
        for run in runs
        if run.result.status in TROUBLES
    )


def shifted_geometric_mean(numbers: Iterable[float], shift: float) -> float:
    return shift * float(np.expm1(np.log1p(np.fromiter(numbers, float).clip(0) / shift).mean()))
