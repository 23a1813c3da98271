"""`compare`, `report`, `merge` and `reproduce`."""

import re
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ...._runtime.errors import shown
from ....instances import InputError
from ....instances.channel import READINGS
from ....solvers.result import FAILED
from ...analysis.disagreements import disagreements
from ...analysis.measures import troubles
from ...comparison import Comparison, compare, each_draw, merge, open_study
from ...console import say
from ...study import store
from ...study.execution import locked, write_run_files
from ...study.records import Run
from ..exit_codes import DONE, SOLVER_FAILED
from ..inputs import announced
from ..main_job import with_main_job_defaults


def run_compare(flags: Namespace) -> int:
    if flags.instance is None:
        flags = with_main_job_defaults(flags)
    readings = [announced(str(name), flags) for name in each_draw(flags.instance)]
    if len(readings) == 1 and flags.load is None:
        readings[0].require_paths()  # with advice, which needs more than the instance
    instances = [reading.instance for reading in readings]
    is_lossy = all(instance.reliability for instance in instances)
    T, solvers = ("shortest", "reliable,etx") if is_lossy else ("7..20", "highs,scip,ga")
    comparison = compare(
        instances,
        T if flags.T is None else flags.T,
        solvers if flags.solvers is None else flags.solvers,
        seeds=flags.seeds,
        load=flags.load,
        formulation=flags.formulation,
        time_limit=flags.time_limit,
        threads=flags.threads,
        jobs=flags.jobs,
        out=flags.out,
        fresh=flags.fresh,
        scheduler=flags.scheduler,
        labels=_labels(flags.label),
        target=flags.target,
        work_limit=flags.work_limit,
        permute=flags.permute,
        shortest_by=flags.shortest_by,
        shard=flags.shard,
        log=flags.log,
    )
    if not comparison.runs:
        say(f"Shard {flags.shard} is empty, since the study has fewer runs than shards.")
        return DONE
    return _conclude(comparison, Path(flags.out))


def run_report(flags: Namespace) -> int:
    folder = Path(flags.folder)
    comparison = open_study(folder, flags.all, labels=_labels(flags.label), target=flags.target)
    if not comparison.runs:
        raise InputError(f"{folder} holds no finished run yet.")
    comparison.write_report(folder)
    with store.opened(folder) as runs_store:
        write_run_files(folder, runs_store, flags.all)
    return _conclude(comparison, folder)


def run_merge(flags: Namespace) -> int:
    comparison = merge(flags.folders, flags.out, labels=_labels(flags.label), target=flags.target)
    return _conclude(comparison, Path(flags.out))


def run_reproduce(flags: Namespace) -> int:
    from ...paper.experiments import FULL, QUICK, run_experiments
    from ...paper.figures import draw_figures
    from ...paper.verdicts import verdicts_text, write_verdicts

    asked = READINGS if flags.readings is None else flags.readings.replace(" ", "").split(",")
    if unknown := [name for name in asked if name not in READINGS]:
        raise InputError(f"--readings: {shown(unknown[0])} is none of {', '.join(READINGS)}.")
    readings = tuple(name for name in READINGS if name in asked)
    folder, protocol = Path(flags.out), (QUICK if flags.quick else FULL)._replace(readings=readings)
    with locked(folder):
        found = run_experiments(protocol, folder, flags.jobs, flags.fresh, flags.scheduler)
        draw_figures(found, folder)
        write_verdicts(folder / "verdicts.csv", found)
    print(verdicts_text(found))
    if flags.quick:
        print("A quick run has too few topologies and runs to judge a claim by.")
    say(f"Wrote verdicts.csv, and fig3 to fig7 as PNG and PDF, in {folder}.")
    runs = [run for findings in found.values() for part in findings for run in part]
    for text in disagreements(runs):
        print(f"DISAGREEMENT. {text}")
    return _verdict(runs)


def _labels(given: Sequence[str]) -> dict[str, str]:
    labels = {}
    for text in given:
        # The = of a solver's setting stands in brackets.
        if not (match := re.fullmatch(r"([^=\[]+(?:\[.*?\][^=]*)?)=(.*)", text, re.DOTALL)):
            raise InputError(f"--label {shown(text)} is not like highs=HiGHS.")
        labels[match[1].strip()] = match[2].strip()
    return labels


def _conclude(comparison: Comparison, folder: Path) -> int:
    print(comparison, flush=True)
    logs = ", logs" if any(run.has_log for run in comparison.runs) else ""
    say(f"Wrote report.html, runs.csv, summary.csv{logs}, figures and LaTeX tables in {folder}.")
    return _verdict(comparison.runs)


def _verdict(runs: Sequence[Run]) -> int:
    for (solver, status, message), count in troubles(runs).most_common(10):
        say(f"{solver}: {status} in {count} run{'s' * (count > 1)}. {message}")
    if conflicts := disagreements(runs):
        say(f"DISAGREEMENT: a solver is wrong. {conflicts[0]}")
    return SOLVER_FAILED if conflicts or any(r.result.status in FAILED for r in runs) else DONE
