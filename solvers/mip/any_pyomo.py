"""`pyomo:NAME`: any other solver that Pyomo drives, such as GLPK or CBC."""

import logging
import math
import subprocess
import time
from typing import Any

import pyomo.environ as pyo
from pydantic import Field
from pyomo.common.log import LoggingIntercept
from pyomo.opt import SolutionStatus, SolverStatus, TerminationCondition

from ...instances import SolverError
from ...models.values import with_an_objective
from .. import interface
from ..interface import Options
from ..problem import Problem
from .base import MipSolver, Outcome, no_gap

_PACKAGES = {"glpk": "glpk-utils", "cbc": "coinor-cbc"}
_NO_SOLUTION = (SolutionStatus.infeasible, SolutionStatus.error, SolutionStatus.other)


class AnyPyomo(MipSolver):
    """Any other MIP solver that Pyomo drives, as pyomo:glpk or pyomo:cbc."""

    class Settings(interface.Settings):
        native: dict[str, Any] = Field(default_factory=dict)

    def __init__(self, name: str | None = None) -> None:
        self._name = name

    def missing(self) -> str | None:
        if self._name is None:
            return "Name a solver that Pyomo drives, as pyomo:glpk or pyomo:cbc."
        # Pyomo would take an unknown name for a program, and run it.
        if self._name not in pyo.SolverFactory:
            return f"Pyomo knows no solver {self._name}: `pyomo help --solvers` lists them."
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            if pyo.SolverFactory(self._name).available(exception_flag=False):
                return None
        package = _PACKAGES.get(self._name)
        return f"On Debian: apt-get install {package}" if package else "Pyomo cannot find it."

    def version(self) -> str:
        return ".".join(map(str, pyo.SolverFactory(self._name).version() or ()))

    def optimize(self, problem: Problem, options: Options) -> Outcome:
        m, seconds = problem.model, max(1, math.floor(options.seconds_left()))
        with with_an_objective(m), LoggingIntercept(module="pyomo", level=logging.WARNING):
            started = time.perf_counter()
            try:
                results = pyo.SolverFactory(self._name).solve(
                    m, load_solutions=False, timelimit=seconds, options=options.settings.native
                )
            except subprocess.TimeoutExpired:  # Pyomo killed it, a second after the limit
                return Outcome()
            elapsed = own = time.perf_counter() - started
            if isinstance(getattr(results.solver, "time", None), float):
                own = results.solver.time  # the rest went to writing the model for it
            problem.build_seconds = (problem.build_seconds or 0) + elapsed - own
            ending, counters = results.solver.termination_condition, _counters(results)
            if results.solver.status == SolverStatus.error:
                raise SolverError(f"{self._name} ended with: {ending}.")
            if ending == TerminationCondition.infeasible:
                # Cut short, some solvers call the model infeasible.
                return Outcome(infeasible=own < 0.9 * seconds, counters=counters)
            solved = _loaded(m, results)
        converged = ending == TerminationCondition.optimal
        if converged and not solved:
            raise SolverError(f"{self._name} gave no integer solution. Is it a MIP solver?")
        # A native setting may allow a gap, and some solvers then report no true bound.
        bounds = results.problem.lower_bound, results.problem.upper_bound
        optimal = converged and not options.settings.native and no_gap(*bounds)
        return Outcome(solved, optimal, counters=counters)


def _loaded(m: Any, results: Any) -> bool:
    if not len(results.solution) or results.solution(0).status in _NO_SOLUTION:
        return False
    for variable in m.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(None)
    m.solutions.load_from(results)
    return _is_solution(m)


def _is_solution(m: Any) -> bool:
    """At a time limit, some solvers hand over the LP relaxation, or nothing, as if it were one."""
    values = [x.value or 0 for x in m.x.values()]
    delivered = sum(m.q[g, m.T].value or 0 for g in m.gateways)
    complete = not hasattr(m, "delivery") or not m.delivery.active or delivered > m.total - 0.5
    return complete and all(abs(value - round(value)) < 1e-4 for value in values)


def _counters(results: Any) -> dict[str, float]:
    statistics = results.solver.statistics
    counts = {
        "simplex_iterations": statistics.black_box.number_of_iterations,
        "bb_nodes": statistics.branch_and_bound.number_of_created_subproblems,
    }
    return {name: int(str(n)) for name, n in counts.items() if str(n).isdigit()}
