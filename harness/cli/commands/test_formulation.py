"""The command `test-formulation`, which runs the formulation verifier."""

from argparse import Namespace
from pathlib import Path

from ...._runtime.errors import shown
from ....instances import InputError
from ....solvers.host.solving import require_options
from ...console import progress_bar
from ...study.execution import jobs_of, lock_folder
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


def run(flags: Namespace) -> int:
    """Grade each formulation, write its counterexample if there is one, and print the grades.

    Args:
        flags: The parsed command line.

    Returns:
        `DONE` if every formulation passes, and `NO_SCHEDULE` otherwise.

    Raises:
        InputError: If a flag is wrong, or if the only formulation cannot be loaded.
    """
    require_options(flags.time_limit, flags.seed, threads=1)
    variants = [name.strip() for name in flags.variants.split(",") if name.strip()]
    if unknown := [name for name in variants if name not in ASKABLE]:
        raise InputError(f"--variants {shown(unknown[0])} is unknown. Known: {', '.join(ASKABLE)}.")
    folder = Path(flags.out)
    with lock_folder(folder):
        grades = _grade_in_parallel(list(dict.fromkeys(flags.specs)), variants, flags)
        first = grades[0].finding
        if len(grades) == 1 and first.kind == Kind.CRASHES and first.instance is None:
            raise InputError(first.words)
        examples = [
            write_counter_example(folder, number, grade)
            for number, grade in enumerate(grades, start=1)
        ]
        explanations = [
            story_of(grade, example) for grade, example in zip(grades, examples) if not grade.passed
        ]
        write_grades(folder / "grades.csv", grades, examples)
        print(*explanations, table_of(grades), sep="\n\n", flush=True)
    return DONE if all(grade.passed for grade in grades) else NO_SCHEDULE


def _grade_in_parallel(specs: list[str], variants: list[str], flags: Namespace) -> list[Grade]:
    grades = {}
    with progress_bar(len(specs), quiet=False, noun="formulations") as advance:

        def grade_one(worker: Worker, spec: str) -> Grade:
            return examine(worker, spec, variants, flags.time_limit, flags.seed)

        def on_graded(spec: str, grade: Grade) -> None:
            grades[spec] = grade
            advance()

        in_parallel({spec: spec for spec in specs}, grade_one, on_graded, jobs_of(flags.jobs))
    return [grades[spec] for spec in specs]
