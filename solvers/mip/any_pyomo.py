"""`pyomo:NAME`: any other solver that Pyomo drives, such as GLPK or CBC."""

import logging
import subprocess
from typing import Any

import pyomo.environ as pyo
from pydantic import Field
from pyomo.common.log import LoggingIntercept
from pyomo.opt import SolutionStatus, SolverStatus
from pyomo.opt import TerminationCondition as Ending

from ...instances import SolverError, UnsupportedError, check
from ...models.solution import activations_of, read_schedule, with_an_objective
from .. import interface
from ..host.registry import configure
from ..result import StopReason
from .base import MipSolver
from .call import Call, Outcome, no_gap, whole_seconds
from .licences import PACKAGES, licence_errors_as_unsupported
from .precision import restore_digits
from .pyomo_drivers import solved_by
from .work_meter import limit_of

_PACKAGES = {"glpk": "glpk-utils", "cbc": "coinor-cbc"}
MAX_HIGHS_COEFFICIENT = 1e15  # through Pyomo, HiGHS drops all rows if one has such a coefficient
_NO_SOLUTION = (SolutionStatus.infeasible, SolutionStatus.error, SolutionStatus.other)


class AnyPyomo(MipSolver):
    """Any other MIP solver that Pyomo drives, as pyomo:glpk or pyomo:cbc."""

    tolerance = 1e-5  # on a binary, in GLPK, Gurobi and CPLEX
    harmless_natives = "threads|(random_?)?seed"

    class Settings(interface.Settings):
        native: dict[str, Any] = Field(default_factory=dict)

    def __init__(self, name: str | None = None) -> None:
        self._name = name
        words = (name or "").split("_")  # a driver's name, such as appsi_gurobi, holds its solver's
        self._commercial_solver = next((word for word in words if word in PACKAGES), "")
        if "highs" in words:
            self.max_coefficient = MAX_HIGHS_COEFFICIENT

    def missing(self) -> str | None:
        if self._name is None:
            return "Name a solver that Pyomo drives, as pyomo:glpk or pyomo:cbc."
        # Pyomo would take an unknown name for a program, and run it.
        if self._name not in pyo.SolverFactory:
            return f"Pyomo knows no solver {self._name}: `pyomo help --solvers` lists them."
        # A library without a licence is installed all the same. Its runs are refused with advice.
        if self._is_available() or self._licence_error():
            return None
        package = _PACKAGES.get(self._name)
        return f"On Debian: apt-get install {package}" if package else "Pyomo cannot find it."

    def version(self) -> str:
        return ".".join(map(str, pyo.SolverFactory(self._name).version() or ()))

    def prepare(self) -> None:
        super().prepare()
        is_unavailable = self._commercial_solver and not self._is_available()
        if is_unavailable and (error := self._licence_error()):
            raise error

    def _is_available(self) -> bool:
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            return bool(pyo.SolverFactory(self._name).available(exception_flag=False))

    def _licence_error(self) -> UnsupportedError | None:
        """Pyomo does not say why a solver is unavailable, so our own adapter asks the library."""
        if self._commercial_solver:
            adapter = configure(self._commercial_solver).solver
            try:
                if not adapter.missing():
                    adapter.prepare()
            except UnsupportedError as error:
                return error
        return None

    def optimize(self, call: Call) -> Outcome:
        m, seconds = call.problem.model, call.options.seconds_left()
        with with_an_objective(m), LoggingIntercept(module="pyomo", level=logging.WARNING):
            try:
                with licence_errors_as_unsupported(self._commercial_solver):
                    results = solved_by(str(self._name), call)
            except subprocess.TimeoutExpired:  # Pyomo killed it, just after the limit
                return Outcome(limit=StopReason.TIME_LIMIT)
            ending, counters = results.solver.termination_condition, _counters(results)
            left = call.options.seconds_left()
            in_time = left > 0 and seconds - left < 0.9 * whole_seconds(seconds)
            is_out_of_time = ending == Ending.maxTimeLimit or not in_time
            limit = limit_of(is_out_of_time and ending != Ending.optimal, is_out_of_work=False)
            if ending in (Ending.infeasible, Ending.infeasibleOrUnbounded):
                # Cut short, some solvers call the model infeasible.
                proved = in_time and (ending == Ending.infeasible or call.bounded)
                return Outcome(infeasible=proved, counters=counters, limit=limit)
            if results.solver.status == SolverStatus.error:
                raise SolverError(f"{self._name} ended with: {ending}.")
            converged = ending == Ending.optimal
            solved = _loaded(m, results) and _is_solution(call, converged)
        if converged and not solved:
            raise SolverError(f"{self._name} gave no integer solution. Is it a MIP solver?")
        if solved:
            restore_digits(call)
        optimal = converged and no_gap(results.problem.lower_bound, results.problem.upper_bound)
        return Outcome(solved, optimal, counters=counters, limit=limit)


def _loaded(m: Any, results: Any) -> bool:
    if not len(results.solution) or results.solution(0).status in _NO_SOLUTION:
        return False
    for variable in m.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(None)
    m.solutions.load_from(results)
    return True


def _is_solution(call: Call, converged: bool) -> bool:
    """At a time limit, some solvers hand over the LP relaxation, or nothing, as if it were one."""
    m = call.problem.model
    values = [x.value or 0 for x in activations_of(m).variables.values()]
    is_whole = all(abs(value - round(value)) < 1e-4 for value in values)
    return is_whole and (converged or check(call.problem.instance, read_schedule(m)).valid)


def _counters(results: Any) -> dict[str, float]:
    statistics = results.solver.statistics
    counts = {
        "simplex_iterations": statistics.black_box.number_of_iterations,
        "bb_nodes": statistics.branch_and_bound.number_of_created_subproblems,
    }
    return {name: int(str(n)) for name, n in counts.items() if str(n).isdigit()}
