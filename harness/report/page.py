"""The report: one HTML file that needs no network, and its plots as PNG and PDF."""

import base64
from collections import Counter
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from ...instances.output import write_text
from ..study import measures
from ..study.disagreements import changed_answers, disagreements
from ..study.records import Run
from . import plots, tables
from .figures import save_for_papers

PLOTS = {
    "effort": plots.effort,
    "time": plots.times,
    "feasible": plots.shares,
    "profiles": plots.profiles,
    "progress": plots.progress,
}


def write_report(folder: Path, runs: Sequence[Run]) -> None:
    images = {}
    for name, plot in PLOTS.items():
        save_for_papers(plot(runs), folder / name)
        images[name] = base64.b64encode((folder / f"{name}.png").read_bytes()).decode()
    solvers = measures.by_solver(runs)
    source = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined)
    page = template.render(
        runs=runs,
        instances=list(dict.fromkeys(run.cell.instance for run in runs)),
        time_limits=sorted({run.cell.time_limit for run in runs}),
        images=images,
        measures=measures,
        unfinished=tables.UNFINISHED,
        blocks=tables.blocks_of(runs),
        totals={label: _totals(own) for label, own in solvers.items()},
        disagreements=disagreements(runs),
        changed_answers=changed_answers(runs),
        changed=list(dict.fromkeys(r.cell.formulation for r in runs if r.result.changed_by)),
        messages=measures.troubles(runs).most_common(50),
        versions=_versions(runs),
    )
    write_text(folder / "report.html", page)


def _totals(runs: list[Run]) -> dict[str, Any]:
    mean = measures.shifted_geometric_mean
    names = sorted({name for run in runs for name in run.result.counters})
    return {
        "statuses": Counter(run.result.status for run in runs),
        "seconds": mean(map(measures.charged_seconds, runs), measures.SHIFT_SECONDS),
        "counters": {
            name: mean(measures.values(runs, measures.counter(name)), measures.SHIFT_COUNTS)
            for name in names
        },
    }


def _versions(runs: Sequence[Run]) -> dict[str, list[str]]:
    found: dict[str, set[str]] = {}
    for run in runs:
        for name, value in run.environment.items():
            found.setdefault(f"solver {run.cell.solver}" if name == "solver" else name, set()).add(
                value
            )
    return {name: sorted(values) for name, values in found.items()}
