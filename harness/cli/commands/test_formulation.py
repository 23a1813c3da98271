"""`test-formulation`."""

from argparse import Namespace
from pathlib import Path

from ...._runtime.errors import shown
from ....instances import InputError
from ....solvers.host.solving import require_options
from ...console import progress_bar
from ...study.execution import jobs_of, locked
from ...verification.formulations.findings import Kind
from ...verification.formulations.grade_report import (
    story_of,
    table_of,
    write_counter_example,
    write_grades,
)
from ...verification.formulations.small_networks import ASKABLE
from ...verification.formulations.verifier import Grade, examine
from ...workers.pool import in_parallel
from ...workers.worker import Worker
from ..exit_codes import DONE, NO_SCHEDULE


def run_test_formulation(flags: Namespace) -> int:
    require_options(flags.time_limit, flags.seed, 1)
    variants = [name.strip() for name in flags.variants.split(",") if name.strip()]
    if unknown := [name for name in variants if name not in ASKABLE]:
        raise InputError(f"--variants {shown(unknown[0])} is unknown. Known: {', '.join(ASKABLE)}.")
    specs, folder, by_spec = list(dict.fromkeys(flags.specs)), Path(flags.out), {}

    def work(worker: Worker, spec: str) -> Grade:
        return examine(worker, spec, variants, flags.time_limit, flags.seed)

    def keep(spec: str, grade: Grade) -> None:
        by_spec[spec] = grade
        advance()

    with locked(folder):
        with progress_bar(len(specs), quiet=False, noun="formulations") as advance:
            in_parallel({spec: spec for spec in specs}, work, keep, jobs_of(flags.jobs))
        grades = [by_spec[spec] for spec in specs]
        first = grades[0].finding
        if len(grades) == 1 and first.kind == Kind.CRASHES and first.instance is None:
            raise InputError(first.words)
        examples = [write_counter_example(folder, k, grade) for k, grade in enumerate(grades, 1)]
        stories = [story_of(*pair) for pair in zip(grades, examples) if not pair[0].passed]
        write_grades(folder / "grades.csv", grades, examples)
        print(*stories, table_of(grades), sep="\n\n", flush=True)
    return DONE if all(grade.passed for grade in grades) else NO_SCHEDULE
