"""The table by T, for the terminal and the report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...instances.errors import printable
from ..study import measures
from ..study.measures import Measure
from ..study.records import Run

WIDTH = 100
UNFINISHED = "* includes unfinished runs, at what they had spent when they stopped."
_HEADINGS = {"simplex_iterations": "iterations", "fitness_evaluations": "evaluations"}


class Block(NamedTuple):
    """Columns under one title. Each is a heading and then its cells."""

    title: str
    columns: list[list[str]]


def blocks_of(runs: Sequence[Run]) -> list[Block]:
    """The rows' names first, and then a block for each solver."""

    def row_of(run: Run) -> tuple[int, int]:
        return -1 if run.cell.load is None else run.cell.load, run.cell.T or 0

    rows = sorted({row_of(run) for run in runs})
    names = [["T", *(str(T or "shortest") for _, T in rows)]]
    if any(load >= 0 for load, _ in rows):
        names.insert(0, ["load", *(str(load) if load >= 0 else "-" for load, _ in rows)])
    blocks = [Block("", names)]
    for label, own in measures.by_solver(runs).items():
        by_row = measures.grouped(own, row_of)
        groups = [by_row.get(row, []) for row in rows]
        medians: dict[str, Measure] = {}
        if any(run.cell.T is None for run in own):
            medians |= {"slots": lambda r: r.result.T, "bound": lambda r: r.result.lower_bound}
        if any(run.result.objective for run in own):
            medians["objective"] = lambda run: run.result.objective_value
        columns = [["feasible", *map(_share, groups)]]
        columns += [[name, *(_median(g, m) for g in groups)] for name, m in medians.items()]
        for name in measures.effort_counters(own):
            cells = (_median(group, measures.counter(name)) for group in groups)
            columns.append([_HEADINGS.get(name, name), *cells])
        columns.append(["seconds", *(_median(g, measures.seconds, 2) for g in groups)])
        blocks.append(Block(label, columns))
    return blocks


def _share(runs: list[Run]) -> str:
    return f"{measures.values(runs, measures.found).mean():.0%}" if runs else "-"


def _median(runs: list[Run], measure: Measure, decimals: int = 0) -> str:
    numbers = measures.values(runs, measure)
    if not len(numbers):
        return "-"
    median = float(np.median(numbers))
    small_fraction = not decimals and abs(median) < 100 and not median.is_integer()
    text = f"{median:.3g}" if small_fraction else f"{median:,.{decimals}f}"
    return text + "*" * any(not run.decided for run in runs)


def text_table(runs: Sequence[Run]) -> str:
    names, *solvers = map(_lines, blocks_of(runs))
    tables = [names]
    for block in solvers:
        if tables[-1] is not names and len(tables[-1][0]) + len(block[0]) + 3 > WIDTH:
            tables.append(names)
        tables[-1] = [f"{left} | {right}" for left, right in zip(tables[-1], block)]
    text = "\n\n".join("\n".join(line.rstrip() for line in table) for table in tables)
    notes = [measures.UNITS_DIFFER, "Counts and seconds are medians."]
    if not all(run.decided for run in runs):
        notes[-1] += f" {UNFINISHED}"
    return "\n".join([text, "", *notes])


def _lines(block: Block) -> list[str]:
    columns = [[printable(cell) for cell in column] for column in block.columns]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    lines = [printable(block.title), *map("  ".join, zip(*aligned))]
    width = max(map(len, lines))
    return [lines[0].ljust(width), *(line.rjust(width) for line in lines[1:])]
