"""Warnings for a study whose formulations differ in name, but not in what the solver was given.

A formulation adds *families* of cuts to the paper's model, and skips a family that does not apply.
Two formulations can therefore end as the same model. Each run records its families and a digest of
its model, from which this module finds such cases.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ..._runtime.messages import join_names
from ...solvers.result import FAILED
from ..study.records import Run
from .measures import group_runs
from .views import ProblemKey, problem_of


def warnings_on_formulations(runs: Sequence[Run]) -> list[str]:
    """Name the formulations that are one model, and the families that a formulation went without.

    Args:
        runs: The runs of a study. A run that failed, or does not record its families, is left out.

    Returns:
        A sentence or two for each case.
    """
    recorded = [
        run
        for run in runs
        if run.result.families_applied is not None and run.result.status not in FAILED
    ]
    with_model = [run for run in recorded if run.result.formulation_digest is not None]
    return [
        *_warn_of_same_models(with_model),
        *_warn_of_skipped_families(with_model),
        *_warn_of_solvers_without_model(recorded),
    ]


def _warn_of_same_models(runs: Sequence[Run]) -> Iterator[str]:
    # A solver can decline a family's advice, so formulations are compared for one solver at a time.
    # A *case* is therefore a problem and a solver.
    runs_by_case = group_runs(runs, lambda run: (problem_of(run), run.cell.solver))
    cases_by_formulations: dict[tuple[str, ...], list[tuple[ProblemKey, str]]] = defaultdict(list)
    for case, case_runs in runs_by_case.items():
        for same_model in group_runs(case_runs, lambda run: run.result.formulation_digest).values():
            formulations = tuple(dict.fromkeys(run.cell.formulation for run in same_model))
            if len(formulations) > 1:
                cases_by_formulations[formulations].append(case)

    all_problems = {problem for problem, _ in runs_by_case}
    all_solvers = {solver for _, solver in runs_by_case}
    for formulations, cases in cases_by_formulations.items():
        problems = {problem for problem, _ in cases}
        solvers = list(dict.fromkeys(solver for _, solver in cases))
        where = "every problem"
        if problems != all_problems:
            where = f"{len(problems):,} of {len(all_problems):,} problems"
        if set(solvers) != all_solvers:
            where += f", for {join_names(solvers)}"
        names = f"{', '.join(formulations[:-1])} and {formulations[-1]}"
        yield (
            f"Warning: {names} are the same model on {where}. "
            "There, any difference between their runs is chance."
        )


def _warn_of_skipped_families(runs: Sequence[Run]) -> Iterator[str]:
    for formulation, group in group_runs(runs, lambda run: run.cell.formulation).items():
        skip_counts = Counter(skip for run in group for skip in run.result.families_skipped.items())
        # Families that were skipped equally often, and for the same reason, share a clause.
        families_by_clause = defaultdict(list)
        for (family, reason), count in skip_counts.items():
            families_by_clause[reason, count].append(family)
        clauses = [
            f"{', '.join(families)} in {count:,} of {len(group):,} runs ({reason})"
            for (reason, count), families in families_by_clause.items()
        ]
        if clauses:
            yield f"The formulation {formulation} skipped {'; '.join(clauses)}."


def _warn_of_solvers_without_model(runs: Sequence[Run]) -> Iterator[str]:
    for solver, group in group_runs(runs, lambda run: run.cell.solver).items():
        formulations = list(dict.fromkeys(run.cell.formulation for run in group))
        if len(formulations) > 1 and all(run.result.build_seconds is None for run in group):
            yield (
                f"Warning: {solver} built no model, so it did the same work under "
                f"{join_names(formulations)}."
            )
