"""Grades as a table and a CSV, and each counter-example as text, a picture and files."""

import json
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...._runtime.atomic_files import write_csv, write_text
from ...._runtime.errors import listed, printable
from ....instances import save
from ....instances.schedule import schedule_to_json
from ...analysis.measures import SHIFT_COUNTS, shifted_geometric_mean
from ...report.schedule_text import schedule_lines
from .findings import Finding
from .verifier import Grade

COLUMNS = ("formulation", "passed", "verdict", "frames")
MEASURES = ("gap_closed", "rows", "columns", "coefficients", "iterations")
MAX_SLOTS_SHOWN = 30
MAX_NAMES_SHOWN = 40  # of nodes, and of links
NOTE = (
    "gap closed: the share of the paper's gap between relaxation and schedules. Sizes are means,\n"
    "and HiGHS's iterations a shifted geometric mean, on 9 small networks."
)


def table_of(grades: Sequence[Grade]) -> str:
    rows = [[name.replace("_", " ") for name in (*COLUMNS, *MEASURES)]]
    for grade in grades:
        gap, *counts = _measures(grade)
        cells = [grade.spec, "yes" if grade.passed else "NO", str(grade.finding.kind)]
        cells += [f"{grade.frames:,}", "-" if gap is None else f"{gap:z.1%}"]
        rows.append([*map(printable, cells), *("-" if n is None else f"{n:,.0f}" for n in counts)])
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = [
        "  ".join(c.ljust(w) if k < 3 else c.rjust(w) for k, (c, w) in enumerate(zip(row, widths)))
        for row in rows
    ]
    if any(grade.passed for grade in grades):
        lines += ["", NOTE]
    for grade in grades:
        if grade.notes:
            lines += ["", f"{printable(grade.spec)} on large networks:"]
            lines += [_indented(note) for note in grade.notes]
    return "\n".join(lines)


def _indented(text: str) -> str:
    return textwrap.fill(printable(text), 100, initial_indent="  ", subsequent_indent="  ")


def write_grades(path: Path, grades: Sequence[Grade], examples: Sequence[Path | None]) -> None:
    rows = (
        [
            *(grade.spec, grade.passed, str(grade.finding.kind), grade.frames, *_measures(grade)),
            *(grade.finding.words, grade.at_fault, example and example.name),
            " ".join(grade.notes),
        ]
        for grade, example in zip(grades, examples)
    )
    write_csv(path, [*COLUMNS, *MEASURES, "message", "at_fault", "counter_example", "notes"], rows)


def write_counter_example(folder: Path, number: int, grade: Grade) -> Path | None:
    """The network and, if there is one, the schedule and its picture."""
    finding = grade.finding
    if grade.passed or finding.instance is None:
        return None
    name = re.sub(r"\W+", "-", re.split(r"[/\\]", grade.spec)[-1], flags=re.ASCII).strip("-")
    path = folder / f"{number}-{name[-60:]}.json"
    save(instance := finding.instance.replace(name="counter-example"), path)
    if finding.schedule is not None:
        record = {"T": finding.T, "schedule": schedule_to_json(finding.schedule)}
        write_text(path.with_suffix(".schedule.json"), json.dumps(record) + "\n")
    if finding.schedule is not None and _fits_a_picture(finding):
        from ...plotting import figures
        from ...plotting.schedule import plot_schedule

        figure = plot_schedule(instance, finding.schedule)
        caption = f"Ruled out by {grade.at_fault}" if grade.at_fault else finding.words
        figure.supxlabel(figures.literal(caption, 130), fontsize=10)
        figures.save(figure, path.with_suffix(".png"))
    return path


def story_of(grade: Grade, example: Path | None) -> str:
    """Return the counter-example of a formulation that fails, as text for the terminal."""
    finding = grade.finding
    lines = []
    if instance := finding.instance:
        nodes = [f"{n.id} ({'gateway' if n.gateway else n.packets})" for n in instance.nodes]
        routers = set(instance.routers)
        links = [f"{e} ({rate})" for e, rate in instance.links.items() if e.sender in routers]
        lines.append(f"nodes (packets): {listed(nodes, MAX_NAMES_SHOWN)}")
        lines.append(f"links (rate): {listed(links, MAX_NAMES_SHOWN)}")
        if finding.T:
            lines.append(f"T = {finding.T}")
        slots = list(schedule_lines(instance, finding.schedule or ()))
        lines += [
            textwrap.shorten(slot, 300, placeholder=" ...") for slot in slots[:MAX_SLOTS_SHOWN]
        ]
        if len(slots) > MAX_SLOTS_SHOWN:
            lines.append("The schedule's file has the later slots.")
    lines.append(finding.words)
    if grade.at_fault:
        lines.append(f"Ruled out by {grade.at_fault}")
    if example and finding.schedule:
        picture = " and picture" if _fits_a_picture(finding) else ", which is too large to draw"
        lines.append(f"See {example}, with its schedule{picture}.")
    elif example:
        lines.append(f"See {example}")
    return printable("\n  ".join([f"{grade.spec} {finding.kind}:", *lines]))


def _fits_a_picture(finding: Finding) -> bool:
    assert finding.instance is not None
    return len(finding.instance.nodes) <= MAX_NAMES_SHOWN and (finding.T or 0) <= MAX_SLOTS_SHOWN


def _measures(grade: Grade) -> list[float | None]:
    if not grade.strengths:
        return [None] * len(MEASURES)
    gap, *sizes = np.mean([strength[:4] for strength in grade.strengths], axis=0).tolist()
    counts = [count for strength in grade.strengths for count in strength.iterations]
    return [
        round(gap, 4) + 0.0,
        *map(round, [*sizes, shifted_geometric_mean(counts, SHIFT_COUNTS)]),
    ]
