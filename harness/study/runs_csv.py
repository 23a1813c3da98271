"""`runs.csv`: a row a run. A value that does not apply is an empty cell."""

from collections.abc import Sequence
from pathlib import Path

from ...instances.output import InUseError, write_csv
from ...solvers.result import COMMON_COUNTERS, Arrival
from ..console import say
from .records import Run

OF_RESULT = (
    *("instance", "solver", "status", "T", "lower_bound", "delivered", "total"),
    *(*COMMON_COUNTERS, "build_seconds", "solve_seconds"),
)
OF_CELL = ("seed", "formulation", "load")
LAST = ("objective", "objective_value", "message", "changed_by")


def write_runs(path: Path, runs: Sequence[Run]) -> None:
    own = sorted({name for run in runs for name in run.result.counters} - set(COMMON_COUNTERS))
    last = LAST + ("objective_bound",) * any(run.result.objective for run in runs)
    fixed = (*OF_RESULT, *OF_CELL, *last)
    lossy = Arrival._fields if any(run.result.arrival for run in runs) else ()
    header = [*fixed, *(f"counter_{name}" if name in fixed else name for name in own)]
    header += [f"arrival_{name}" for name in lossy]
    rows = (
        [
            *(_rounded(getattr(run.result, name)) for name in OF_RESULT),
            *(getattr(run.cell, name) for name in OF_CELL),
            *(getattr(run.result, name) for name in last),
            *(run.result.counters.get(name) for name in own),
            *map(_rounded, run.result.arrival or [None] * len(lossy)),
        ]
        for run in runs
    )
    try:
        write_csv(path, header, rows)
    except InUseError as error:  # as when a spreadsheet shows the last run's
        say(str(error))


def _rounded(value: object) -> object:
    return round(value, 6) if isinstance(value, float) else value
