"""`compare`, `report` and `reproduce`."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ...instances import InputError
from ...solvers.result import FAILED
from ..comparison import DEFAULT_INSTANCES, Comparison, compare, open_study
from ..console import say
from ..study.disagreements import disagreements
from ..study.execution import locked
from ..study.measures import troubles
from ..study.records import Run
from ..study.runs_csv import write_runs
from .exit_codes import DONE, SOLVER_FAILED
from .inputs import instance_of


def run_compare(flags: Namespace) -> int:
    comparison = compare(
        (instance_of(name, flags) for name in flags.instance or DEFAULT_INSTANCES),
        None if flags.T == "shortest" else flags.T,
        flags.solvers,
        seeds=flags.seeds,
        load=flags.load,
        formulation=flags.formulation,
        time_limit=flags.time_limit,
        threads=flags.threads,
        jobs=flags.jobs,
        out=flags.out,
        fresh=flags.fresh,
        scheduler=flags.scheduler,
    )
    return _conclude(comparison, Path(flags.out))


def run_report(flags: Namespace) -> int:
    from ..report.page import write_report

    folder = Path(flags.folder)
    comparison = open_study(folder, flags.all)
    if not comparison.runs:
        raise InputError(f"{folder} holds no finished run yet.")
    write_runs(folder / "runs.csv", comparison.runs)
    write_report(folder, comparison.runs)
    return _conclude(comparison, folder)


def run_reproduce(flags: Namespace) -> int:
    from ..paper.claims import claims_text
    from ..paper.experiments import FULL, QUICK, run_experiments
    from ..paper.figures import draw_figures

    folder, protocol = Path(flags.out), QUICK if flags.quick else FULL
    with locked(folder):
        found = run_experiments(protocol, folder, flags.jobs, flags.fresh, flags.scheduler)
        draw_figures(found, folder)
    print(claims_text(found))
    if flags.quick:
        print("A quick run has too few topologies to judge a claim by.")
    say(f"Wrote fig3 to fig7 in {folder}, as PNG and PDF.")
    runs = [run for part in found for run in part]
    for text in disagreements(runs):
        print(f"DISAGREEMENT. {text}")
    return _verdict(runs)


def _conclude(comparison: Comparison, folder: Path) -> int:
    print(comparison, flush=True)
    say(f"Wrote runs.csv, effort.png and report.html in {folder}.")
    return _verdict(comparison.runs)


def _verdict(runs: Sequence[Run]) -> int:
    for (solver, status, message), count in troubles(runs).most_common(10):
        say(f"{solver}: {status} in {count} run{'s' * (count > 1)}. {message}")
    if conflicts := disagreements(runs):
        say(f"DISAGREEMENT: a solver is wrong. {conflicts[0]}")
    return SOLVER_FAILED if conflicts or any(r.result.status in FAILED for r in runs) else DONE
