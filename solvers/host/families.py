"""Telling a result which of its formulation's constraint families the run has used."""

from dataclasses import replace

from ...models.inspection.composition import merge_compositions
from ..interface import DIVING, Options, Solver
from ..problem import Problem
from ..result import Result

NO_MODEL = "this run built no model"


def with_families(result: Result, problem: Problem, solver: Solver, options: Options) -> Result:
    """Return the result with the families of the models that have been built for it so far."""
    if not problem.compositions:
        if problem.build_seconds is not None:  # the build was stopped, so nothing is known
            return result
        skipped = dict.fromkeys(problem.formulation.families, NO_MODEL)
        return replace(result, families_applied=(), families_skipped=skipped)
    composition = merge_compositions(problem.compositions)
    if DIVING not in solver.supports:
        composition = composition.without(DIVING, "this solver takes no advice on diving")
    elif options.start is not None:
        composition = composition.without(DIVING, "the run has a starting schedule")
    is_edited_by_hand = result.changed_by is not None and not problem.formulation.is_users
    return replace(
        result,
        families_applied=composition.applied,
        families_skipped=composition.skipped,
        formulation_digest=None if is_edited_by_hand else composition.digest,
    )
