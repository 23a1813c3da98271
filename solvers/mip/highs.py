"""The adapter for HiGHS.

Pyomo only translates the model. This module runs HiGHS itself, since Pyomo would show no incumbent
until the end.
"""

from typing import Any

import highspy
import numpy as np
from pydantic import field_validator

from ..._runtime.highs_thread import run_highs
from ...instances import SolverError
from ...models.translation.pyomo_internals import translate_for_highs
from ..interface import START, WORK_LIMIT
from .base import MipSolver
from .call import TIGHT_TOLERANCE, Call, Outcome, is_gap_closed, limit_of
from .highs_log import follow_log
from .solver_parameters import LibrarySettings, convert_parameters

ModelStatus = highspy.HighsModelStatus
_FAILURES = ("kLoadError", "kModelError", "kPresolveError", "kSolveError", "kPostsolveError")


class Highs(MipSolver):
    """HiGHS branch and cut on the Pyomo model."""

    supports = MipSolver.supports | {START, WORK_LIMIT}
    confirmed_by = "scip"
    harmless_parameters = (
        "threads|parallel|random_seed|time_limit|presolve|output_flag|log_.*|simplex_.*strategy"
        "|mip_(heuristic|max|min|pool|pscost|lp|ipm|allow|detect|lifting|improving|root|find)_.*"
    )

    class Settings(LibrarySettings):
        """The settings, whose solver parameters are HiGHS's options, such as mip_max_nodes."""

        @field_validator("native")
        @classmethod
        def _known_to_highs(cls, given: dict[str, Any]) -> dict[str, Any]:
            return _validate_parameters(given)

    def version(self) -> str:
        """Return the version of HiGHS."""
        return str(highspy.Highs().version())

    def optimize(self, call: Call) -> Outcome:
        """Run HiGHS once. See `MipSolver.optimize`."""
        with call.problem.building():
            highs, variables = translate_for_highs(call.problem.model)
        for name, value in _parameters_for(call).items():
            highs.setOptionValue(name, value)
        start = call.start_by_column(variables)
        if start:
            columns = np.array(list(start), np.int32)
            highs.setSolution(len(start), columns, np.array(list(start.values())))
        meter = follow_log(highs, call.options)

        run_highs(highs, lambda values: call.report_incumbent(zip(variables, values)), meter.report)

        outcome = _outcome_of(highs)
        if outcome.has_solution:
            call.load_solution(zip(variables, highs.getSolution().col_value))
        return outcome


def _validate_parameters(given: dict[str, Any]) -> dict[str, Any]:
    """Convert a user's solver parameters, and try each on an empty HiGHS."""
    highs = highspy.Highs()
    highs.setOptionValue("log_to_console", False)
    defaults = {}
    # Python's HighsOptions lacks some options that HiGHS has, so the given names are asked for too.
    for name in [*dir(highs.getOptions()), *given]:
        status, default = highs.getOptionValue(name)
        if status == highspy.HighsStatus.kOk:
            defaults[name] = default
    parameters = convert_parameters(given, defaults)
    for name, value in parameters.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS does not take {name} = {value}.")
    return parameters


def _parameters_for(call: Call) -> dict[str, Any]:
    options = call.options
    parameters: dict[str, Any] = {
        "time_limit": options.seconds_left(),
        "threads": options.threads,
        "random_seed": options.seed,
        "mip_rel_gap": 0.0,
    }
    if call.use_tight_tolerances:
        parameters["mip_feasibility_tolerance"] = TIGHT_TOLERANCE
        parameters["primal_feasibility_tolerance"] = TIGHT_TOLERANCE
    if not options.settings.presolve:
        parameters["presolve"] = "off"
    return {**parameters, **options.settings.native}


def _outcome_of(highs: highspy.Highs) -> Outcome:
    status = highs.getModelStatus()
    info = highs.getInfo()
    if status.name in _FAILURES or status == ModelStatus.kUnbounded:
        raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}.")
    # HiGHS gives -1 for a count that it never began, such as the nodes of an LP.
    was_an_lp = info.mip_node_count < 0
    has_no_gap = was_an_lp or is_gap_closed(info.objective_function_value, info.mip_dual_bound)
    return Outcome(
        has_solution=info.primal_solution_status == highspy.kSolutionStatusFeasible,
        optimal=status == ModelStatus.kOptimal and has_no_gap,
        infeasible=status == ModelStatus.kInfeasible,
        infeasible_or_unbounded=status == ModelStatus.kUnboundedOrInfeasible,
        counters={
            "simplex_iterations": max(0, info.simplex_iteration_count),
            "bb_nodes": max(0, info.mip_node_count),
        },
        limit=limit_of(
            is_out_of_time=status == ModelStatus.kTimeLimit,
            is_out_of_work=status == ModelStatus.kInterrupt,
        ),
        dual_bound=info.mip_dual_bound if info.valid and not was_an_lp else None,
    )
