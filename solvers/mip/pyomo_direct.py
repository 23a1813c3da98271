"""Calling a solver of `pyomo.contrib.solver`, and reading what it says."""

import difflib
from collections.abc import Mapping
from typing import Any

from pydantic import Field
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition

from ...instances import SolverError
from ...instances.errors import shown
from ..interface import Settings
from ..problem import Problem
from .base import Outcome, no_gap

CALL = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False, "rel_gap": 0.0}


class DirectSettings(Settings):
    presolve: bool = True
    native: dict[str, Any] = Field(default_factory=dict)  # the library's own options


def outcome_of(results: Any, counters: Mapping[str, float], problem: Problem) -> Outcome:
    ending = results.termination_condition
    if ending == TerminationCondition.interrupted:
        raise KeyboardInterrupt  # the solver swallowed it
    if ending in (TerminationCondition.error, TerminationCondition.unbounded):
        raise SolverError(f"{results.solver_name} ended with: {ending.name}.")
    solved = results.solution_status in (SolutionStatus.feasible, SolutionStatus.optimal)
    if solved:
        results.solution_loader.load_vars()
    infeasible = ending == TerminationCondition.provenInfeasible
    if ending == TerminationCondition.infeasibleOrUnbounded:
        edits = problem.edits()  # only a user's objective can run away
        infeasible = not (edits and edits.objective_changed)
    converged = ending == TerminationCondition.convergenceCriteriaSatisfied
    optimal = converged and no_gap(results.incumbent_objective, results.objective_bound)
    return Outcome(solved, optimal, infeasible, counters)


def typed_natives(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A library's own options, each converted to the type of its default."""
    typed = {}
    for name, value in given.items():
        if name not in defaults:
            near = difflib.get_close_matches(name, defaults, n=8, cutoff=0.3)
            raise ValueError(f"{shown(name)} is unknown. The nearest known: {', '.join(near)}.")
        kind = type(defaults[name])
        try:
            is_flag = kind is bool
            typed[name] = _FLAGS[str(value).lower()] if is_flag else kind(value)
        except (KeyError, ValueError):
            raise ValueError(f"{name} is {shown(value)}, not of type {kind.__name__}.") from None
    return typed


_FLAGS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
