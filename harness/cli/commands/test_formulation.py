"""The command `test-formulation`, which runs the formulation verifier."""

from argparse import Namespace
from pathlib import Path

from ...._runtime.messages import quote_value
from ....instances import InputError
from ....solvers.host.solving import require_valid_options
from ...console import progress_bar
from ...study.execution import jobs_of, lock_folder
from ...verification.formulations.brute_force_oracle import ORACLE_VARIANTS
from ...verification.formulations.findings import Kind
from ...verification.formulations.grade_report import (
    describe_counterexample,
    format_grades,
    write_counterexample,
    write_grades,
)
from ...verification.formulations.verifier import Grade, verify_formulation
from ...workers.pool import run_in_new_pool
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
    require_valid_options(flags.time_limit, flags.seed, threads=1)
    variants = [name.strip() for name in flags.variants.split(",") if name.strip()]
    if unknown := [name for name in variants if name not in ORACLE_VARIANTS]:
        raise InputError(
            f"--variants {quote_value(unknown[0])} is unknown. Known: {', '.join(ORACLE_VARIANTS)}."
        )
    folder = Path(flags.out)
    with lock_folder(folder):
        grades = _grade_in_parallel(list(dict.fromkeys(flags.specs)), variants, flags)
        first = grades[0].finding
        if len(grades) == 1 and first.kind == Kind.CRASHES and first.instance is None:
            raise InputError(first.message)
        examples = [
            write_counterexample(folder, number, grade)
            for number, grade in enumerate(grades, start=1)
        ]
        explanations = [
            describe_counterexample(grade, example)
            for grade, example in zip(grades, examples)
            if not grade.passed
        ]
        write_grades(folder / "grades.csv", grades, examples)
        print(*explanations, format_grades(grades), sep="\n\n", flush=True)
    return DONE if all(grade.passed for grade in grades) else NO_SCHEDULE


def _grade_in_parallel(specs: list[str], variants: list[str], flags: Namespace) -> list[Grade]:
    grades = {}
    with progress_bar(len(specs), quiet=False, noun="formulations") as advance:

        def grade_one(worker: Worker, spec: str) -> Grade:
            return verify_formulation(worker, spec, variants, flags.time_limit, flags.seed)

        def on_graded(spec: str, grade: Grade) -> None:
            grades[spec] = grade
            advance()

        run_in_new_pool({spec: spec for spec in specs}, grade_one, on_graded, jobs_of(flags.jobs))
    return [grades[spec] for spec in specs]
