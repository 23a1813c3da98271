"""Warnings for a study whose formulations differ in name, but not in what the solver was given."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ..._runtime.errors import listed
from ...solvers.result import FAILED
from ..study.records import Run
from .measures import grouped


def warnings_on_formulations(runs: Sequence[Run]) -> list[str]:
    """Name the formulations that are one model, and the families that a formulation went without.

    Args:
        runs: The runs of a study. A run that does not record its families is left out.

    Returns:
        A few sentences for each finding.
    """
    known = [
        run
        for run in runs
        if run.result.families_applied is not None and run.result.status not in FAILED
    ]
    with_model = [run for run in known if run.result.formulation_digest is not None]
    return [*_same_models(with_model), *_skipped_families(with_model), *_without_models(known)]


def _same_models(runs: Sequence[Run]) -> Iterator[str]:
    # A solver can decline a family's advice, so formulations are compared for one solver at a time.
    cases = grouped(runs, _problem_and_solver)
    cases_by_names: dict[tuple[str, ...], list[tuple[object, str]]] = {}
    for case, group in cases.items():
        for same in grouped(group, lambda run: run.result.formulation_digest).values():
            names = tuple(dict.fromkeys(run.cell.formulation for run in same))
            if len(names) > 1:
                cases_by_names.setdefault(names, []).append(case)
    all_problems = {problem for problem, _ in cases}
    all_solvers = {solver for _, solver in cases}
    for names, same_cases in cases_by_names.items():
        problems = {problem for problem, _ in same_cases}
        solvers = list(dict.fromkeys(solver for _, solver in same_cases))
        where = "every problem"
        if problems != all_problems:
            where = f"{len(problems):,} of {len(all_problems):,} problems"
        if set(solvers) != all_solvers:
            where += f", for {listed(solvers)}"
        yield (
            f"Warning: {', '.join(names[:-1])} and {names[-1]} are the same model on {where}. "
            "There, any difference between their runs is chance."
        )


def _problem_and_solver(run: Run) -> tuple[object, str]:
    return (run.cell.digest, run.cell.T), run.cell.solver


def _skipped_families(runs: Sequence[Run]) -> Iterator[str]:
    for formulation, group in grouped(runs, lambda run: run.cell.formulation).items():
        counts = Counter(skip for run in group for skip in run.result.families_skipped.items())
        names_by_cause: dict[tuple[str, int], list[str]] = {}
        for (name, reason), count in counts.items():
            names_by_cause.setdefault((reason, count), []).append(name)
        clauses = [
            f"{', '.join(names)} in {count:,} of {len(group):,} runs ({reason})"
            for (reason, count), names in names_by_cause.items()
        ]
        if clauses:
            yield f"The formulation {formulation} skipped {'; '.join(clauses)}."


def _without_models(runs: Sequence[Run]) -> Iterator[str]:
    for solver, group in grouped(runs, lambda run: run.cell.solver).items():
        formulations = list(dict.fromkeys(run.cell.formulation for run in group))
        if len(formulations) > 1 and all(run.result.build_seconds is None for run in group):
            yield (
                f"Warning: {solver} built no model, so it did the same work under "
                f"{listed(formulations)}."
            )
