"""`runs.csv`: a row for each run, with all that a report is computed from.

A value that does not apply is an empty cell. The columns of earlier releases keep their positions.
"""

import json
from collections.abc import Callable, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

from ..._runtime.atomic_files import InUseError, write_csv
from ...instances import InputError
from ...instances.schedule import trimmed
from ...solvers.result import COMMON_COUNTERS, Arrival, Progress
from ..console import say
from .answers import shortest_frames_of
from .logs import log_name
from .records import Run

Columns = dict[str, Callable[[Run], Any]]

DECIMALS = 6


def write_runs(path: Path, runs: Sequence[Run]) -> None:
    """Write the runs as CSV. If another program holds the file open, say so and go on."""
    try:
        write_csv(path, *table_of(runs))
    except InUseError as error:  # as when a spreadsheet shows the last run's
        say(str(error))


def dataframe_of(runs: Sequence[Run]) -> Any:
    """Return the rows of `runs.csv` as a pandas frame, with NaN for an empty cell.

    Raises:
        InputError: If pandas is not installed.
    """
    try:
        import pandas
    except ImportError:
        raise InputError('A frame needs pandas. In the checkout: pip install ".[pandas]"') from None
    header, rows = table_of(runs)
    cells = [[float("nan") if cell is None else cell for cell in row] for row in rows]
    return pandas.DataFrame(cells, columns=header)


def table_of(runs: Sequence[Run]) -> tuple[list[str], list[list[Any]]]:
    """Return the header and the rows. A cell is a number, a truth value, a text or None."""
    first = _fields("result", "instance", "solver", "status", "T", "lower_bound", "delivered")
    first |= _fields("result", "total", *COMMON_COUNTERS, "build_seconds", "solve_seconds")
    first |= _fields("cell", "seed", "formulation", "load")
    first |= _fields("result", "objective", "objective_value", "message", "changed_by")
    if any(run.result.objective for run in runs):
        first |= _fields("result", "objective_bound")
    last = _arrival_columns(runs) | _study_columns(runs) | _progress_columns()
    columns = first | _counter_columns(runs, taken=[*first, *last]) | last
    rows = [[_cell(name, of(run)) for name, of in columns.items()] for run in runs]
    return list(columns), rows


def _fields(part: str, *names: str) -> Columns:
    return {name: attrgetter(f"{part}.{name}") for name in names}


def _counter_columns(runs: Sequence[Run], taken: Sequence[str]) -> Columns:
    def counter(name: str) -> Callable[[Run], Any]:
        return lambda run: run.result.counters.get(name)

    names = {name for run in runs for name in run.result.counters} - set(COMMON_COUNTERS)
    return {f"counter_{name}" if name in taken else name: counter(name) for name in sorted(names)}


def _arrival_columns(runs: Sequence[Run]) -> Columns:
    def arrival(name: str) -> Callable[[Run], Any]:
        return lambda run: getattr(run.result.arrival, name, None)

    if not any(run.result.arrival for run in runs):
        return {}
    return {f"arrival_{name}": arrival(name) for name in Arrival._fields}


def _study_columns(runs: Sequence[Run]) -> Columns:
    shortest_frames = shortest_frames_of(runs)
    return {
        **_fields("result", "stop_reason"),
        **_fields("network", "nodes"),
        **_fields("cell", "time_limit", "work_limit"),
        **_fields("result", "confirmation_seconds", "main_counter", "maximised"),
        "solved": lambda run: run.decided,
        "T_asked": lambda run: run.cell.T,
        **_fields("cell", "frame_offset", "permute"),
        "shortest_frame": lambda run: shortest_frames.get(run.cell.digest),
        "slots_used": _slots_used,
        **_fields("network", "backlog"),
        **_fields("cell", "digest"),
        "solver_version": lambda run: run.environment.get("solver"),
        "log": lambda run: log_name(run.cell) if run.has_log else None,
        "families_applied": lambda run: " ".join(run.result.families_applied or ()),
        "families_skipped": _families_skipped,
        **_fields("result", "formulation_digest"),
    }


def _families_skipped(run: Run) -> str:
    return "; ".join(f"{name}: {reason}" for name, reason in run.result.families_skipped.items())


def _slots_used(run: Run) -> int | None:
    return None if run.result.schedule is None else len(trimmed(run.result.schedule))


def _progress_columns() -> Columns:
    """Each cell is a JSON list. The lists of one curve have an entry for each of its points."""

    def series(curve: str, position: int) -> Callable[[Run], Any]:
        return lambda run: [point[position] for point in getattr(run.result, curve)]

    columns = {f"progress_{name}": series("progress", k) for k, name in enumerate(Progress._fields)}
    columns["incumbent_seconds"] = series("incumbents", 0)
    columns["incumbent_values"] = series("incumbents", 1)
    return columns


def _cell(column: str, value: Any) -> Any:
    if isinstance(value, list):
        entries = [_cell(column, entry) for entry in value]
        return json.dumps(entries, separators=(",", ":")) if entries else None
    if isinstance(value, float) and (column.endswith("_seconds") or column.startswith("arrival_")):
        return round(value, DECIMALS)
    return (str(value) or None) if isinstance(value, str) else value
