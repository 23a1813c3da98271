"""The verifier's output: grades as a table and as CSV, and counterexamples as text and files."""

import json
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...._runtime.atomic_files import write_csv, write_text
from ...._runtime.messages import escape_unprintable, join_names
from ....instances import Instance, Schedule, save
from ....instances.schedule import schedule_to_json
from ...analysis.measures import SHIFT_COUNTS, shifted_geometric_mean
from ...report.schedule_text import schedule_lines
from .findings import Finding
from .verifier import Grade

TEXT_COLUMNS = ("formulation", "passed", "verdict")
SCORE_COLUMNS = ("gap_closed", "rows", "columns", "coefficients", "iterations")
TABLE_COLUMNS = (*TEXT_COLUMNS, "frames", *SCORE_COLUMNS)
CSV_COLUMNS = (*TABLE_COLUMNS, "message", "at_fault", "counter_example", "notes")
SCORES_NOTE = (
    "gap closed: the share of the paper's gap between relaxation and schedules. Sizes are means,\n"
    "and HiGHS's iterations a shifted geometric mean, on 9 small networks."
)

MAX_SLOTS_SHOWN = 30
MAX_NAMES_SHOWN = 40  # of nodes, and of links
# Lengths in characters.
LINE_LENGTH = 100
MAX_SLOT_LENGTH = 300
MAX_CAPTION_LENGTH = 130
MAX_FILE_NAME_LENGTH = 60


def format_grades(grades: Sequence[Grade]) -> str:
    """Return a table of grades for the terminal, followed by the notes on large networks.

    Args:
        grades: The grades, each of which gets one row.
    """
    header = [name.replace("_", " ") for name in TABLE_COLUMNS]
    lines = _align_columns([header, *map(_table_row, grades)])
    if any(grade.passed for grade in grades):
        lines += ["", SCORES_NOTE]
    for grade in grades:
        if grade.notes:
            lines += ["", f"{escape_unprintable(grade.spec)} on large networks:"]
            lines += map(_wrap_and_indent, grade.notes)
    return "\n".join(lines)


def write_grades(path: Path, grades: Sequence[Grade], examples: Sequence[Path | None]) -> None:
    """Write a CSV file with one row for each grade.

    Args:
        path: The file to write.
        grades: The grades.
        examples: For each grade, what `write_counterexample` returned.
    """
    rows = [
        [
            grade.spec,
            grade.passed,
            str(grade.finding.kind),
            grade.frames,
            *_mean_scores(grade),
            grade.finding.message,
            grade.at_fault,
            example.name if example else None,
            " ".join(grade.notes),
        ]
        for grade, example in zip(grades, examples)
    ]
    write_csv(path, list(CSV_COLUMNS), rows)


def write_counterexample(folder: Path, number: int, grade: Grade) -> Path | None:
    """Write the network on which a formulation fails, with the schedule and its picture, if any.

    Args:
        folder: The folder for the files.
        number: The number with which the files' names begin, which keeps equal names apart.
        grade: The formulation's grade.

    Returns:
        The network's file, beside which are the other files. The result is None if the formulation
        has passed, or has failed without a network.
    """
    finding = grade.finding
    if grade.passed or finding.instance is None:
        return None
    path = folder / f"{number}-{_file_name_for(grade.spec)}.json"
    instance = finding.instance.replace(name="counter-example")
    save(instance, path)
    if finding.schedule is not None:
        record = {"T": finding.T, "schedule": schedule_to_json(finding.schedule)}
        write_text(path.with_suffix(".schedule.json"), json.dumps(record) + "\n")
        if _fits_a_picture(finding):
            caption = f"Ruled out by {grade.at_fault}" if grade.at_fault else finding.message
            _write_picture(path.with_suffix(".png"), instance, finding.schedule, caption)
    return path


def describe_counterexample(grade: Grade, example: Path | None) -> str:
    """Return the counterexample of a formulation that fails, as text for the terminal.

    Args:
        grade: The formulation's grade.
        example: What `write_counterexample` returned for that grade.
    """
    finding = grade.finding
    lines = [f"{grade.spec} {finding.kind}:"]
    if finding.instance is not None:
        lines += _describe_network(finding.instance)
        if finding.T:
            lines.append(f"T = {finding.T}")
        lines += _describe_schedule(finding.instance, finding.schedule or ())
    lines.append(finding.message)
    if grade.at_fault:
        lines.append(f"Ruled out by {grade.at_fault}")
    if example and finding.schedule:
        picture = " and picture" if _fits_a_picture(finding) else ", which is too large to draw"
        lines.append(f"See {example}, with its schedule{picture}.")
    elif example:
        lines.append(f"See {example}")
    return escape_unprintable("\n  ".join(lines))


def _mean_scores(grade: Grade) -> list[float | None]:
    """Return a value for each of `SCORE_COLUMNS`, over all scoring networks, or None for each."""
    if not grade.strengths:
        return [None] * len(SCORE_COLUMNS)
    by_network = [
        (strength.gap_closed, strength.rows, strength.columns, strength.coefficients)
        for strength in grade.strengths
    ]
    gap_closed, *sizes = np.mean(by_network, axis=0).tolist()
    iterations = [count for strength in grade.strengths for count in strength.iterations]
    return [
        round(gap_closed, ndigits=4) + 0.0,  # adding 0.0 turns -0.0 into 0.0
        *map(round, sizes),
        round(shifted_geometric_mean(iterations, SHIFT_COUNTS)),
    ]


def _table_row(grade: Grade) -> list[str]:
    gap_closed, *counts = _mean_scores(grade)
    return [
        escape_unprintable(grade.spec),
        "yes" if grade.passed else "NO",
        str(grade.finding.kind),
        f"{grade.frames:,}",
        "-" if gap_closed is None else f"{gap_closed:z.1%}",
        *("-" if count is None else f"{count:,.0f}" for count in counts),
    ]


def _align_columns(rows: list[list[str]]) -> list[str]:
    """Return a line for each row, with text aligned to the left and numbers to the right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = []
    for row in rows:
        entries = [
            entry.ljust(width) if name in TEXT_COLUMNS else entry.rjust(width)
            for name, entry, width in zip(TABLE_COLUMNS, row, widths)
        ]
        lines.append("  ".join(entries))
    return lines


def _wrap_and_indent(text: str) -> str:
    return textwrap.fill(
        escape_unprintable(text), LINE_LENGTH, initial_indent="  ", subsequent_indent="  "
    )


def _describe_network(instance: Instance) -> list[str]:
    nodes = [
        f"{node.id} ({'gateway' if node.gateway else node.packets})" for node in instance.nodes
    ]
    routers = set(instance.routers)
    links = [f"{e} ({rate})" for e, rate in instance.links.items() if e.sender in routers]
    return [
        f"nodes (packets): {join_names(nodes, MAX_NAMES_SHOWN)}",
        f"links (rate): {join_names(links, MAX_NAMES_SHOWN)}",
    ]


def _describe_schedule(instance: Instance, schedule: Schedule) -> list[str]:
    slots = list(schedule_lines(instance, schedule))
    lines = [
        textwrap.shorten(slot, MAX_SLOT_LENGTH, placeholder=" ...")
        for slot in slots[:MAX_SLOTS_SHOWN]
    ]
    if len(slots) > MAX_SLOTS_SHOWN:
        lines.append("The schedule's file has the later slots.")
    return lines


def _file_name_for(spec: str) -> str:
    """Return the end of a spec in letters, digits and hyphens, such as "mine-py-cut"."""
    without_folders = re.split(r"[/\\]", spec)[-1]
    name = re.sub(r"\W+", "-", without_folders, flags=re.ASCII).strip("-")
    return name[-MAX_FILE_NAME_LENGTH:]


def _fits_a_picture(finding: Finding) -> bool:
    assert finding.instance is not None
    return len(finding.instance.nodes) <= MAX_NAMES_SHOWN and (finding.T or 0) <= MAX_SLOTS_SHOWN


def _write_picture(path: Path, instance: Instance, schedule: Schedule, caption: str) -> None:
    # Matplotlib is slow to import, and a formulation that passes needs no picture.
    from ...plotting import figures
    from ...plotting.schedule import plot_schedule

    figure = plot_schedule(instance, schedule)
    figure.supxlabel(figures.escape_label(caption, MAX_CAPTION_LENGTH), fontsize=10)
    figures.save_figure(figure, path)
