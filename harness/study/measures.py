"""What tables and plots say about a group of runs."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from ...solvers.result import FAILED, Status
from .records import Run

K = TypeVar("K", bound=Hashable)
Measure = Callable[[Run], float | None]

UNITS_DIFFER = (
    "A simplex iteration and a fitness evaluation are different units, so seconds stand alongside."
)
SHIFT_SECONDS, SHIFT_COUNTS = 1.0, 10.0
MAIN_COUNTERS = ("simplex_iterations", "fitness_evaluations")
# In the CSV and the report's totals, but no measure of effort for a table or a plot.
DETAILS = {"bb_nodes", "near_misses", "generations", "paper_delivered", "certificates", "branches"}


def grouped(runs: Iterable[Run], key: Callable[[Run], K]) -> dict[K, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return dict(groups)


def by_solver(runs: Sequence[Run]) -> dict[str, list[Run]]:
    if len({run.cell.formulation for run in runs}) > 1:
        return grouped(runs, lambda run: f"{run.cell.solver} ({run.cell.formulation})")
    return grouped(runs, lambda run: run.cell.solver)


def effort_counters(runs: Iterable[Run]) -> list[str]:
    names = {name for run in runs for name in run.result.counters}
    return sorted(names - DETAILS or names, key=lambda name: (name not in MAIN_COUNTERS, name))


def counter(name: str) -> Measure:
    return lambda run: run.result.counters.get(name)


def seconds(run: Run) -> float | None:
    return run.result.solve_seconds


def found(run: Run) -> float:
    return float(run.result.found)


def delivery_ratio(run: Run) -> float:
    """A run that shows no schedule, even a partial one, delivers nothing."""
    return (run.result.delivered or 0) / run.result.total if run.result.total else 1.0


def values(runs: Iterable[Run], measure: Measure) -> np.ndarray:
    return np.array([value for run in runs if (value := measure(run)) is not None], float)


def means(
    runs: Iterable[Run], position: Callable[[Run], int], measure: Measure
) -> dict[int, float]:
    """By rising position."""
    groups = grouped(runs, position)
    return {x: float(values(groups[x], measure).mean()) for x in sorted(groups)}


def troubles(runs: Iterable[Run]) -> Counter[tuple[str, Status, str | None]]:
    """How many runs failed or were declined, by solver, status and message."""
    return Counter(
        (run.cell.solver, run.result.status, run.result.message)
        for run in runs
        if run.result.status in (*FAILED, Status.UNSUPPORTED)
    )


def charged_seconds(run: Run) -> float:
    """An unfinished run is charged the whole time limit, so that giving up early gains nothing."""
    spent = run.result.solve_seconds or 0.0
    return spent if run.decided else max(spent, run.cell.time_limit)


def shifted_geometric_mean(numbers: Iterable[float], shift: float) -> float:
    return float(np.exp(np.log(np.maximum(np.fromiter(numbers, float), 0) + shift).mean()) - shift)


def performance_ratios(runs: Sequence[Run]) -> dict[str, np.ndarray]:
    """Each solver's seconds over the best on the same problem, sorted; infinite if unfinished."""

    def problem(run: Run) -> tuple[str, int | None, int]:
        return run.cell.digest, run.cell.T, run.cell.seed

    def cost(run: Run) -> float:
        return max(run.result.solve_seconds or 0, 1e-4) if run.decided else np.inf

    best = {key: min(map(cost, group)) for key, group in grouped(runs, problem).items()}
    return {
        label: np.sort([cost(r) / best[problem(r)] if r.decided else np.inf for r in group])
        for label, group in by_solver(runs).items()
    }
