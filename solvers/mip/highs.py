"""HiGHS. Pyomo hands it the model, and we run it: Pyomo would show no incumbent until the end."""

from typing import Any

import highspy
import numpy as np
from pydantic import field_validator

from ..._runtime.highs_thread import run_highs
from ...instances import SolverError
from ...models.translation.pyomo_internals import translate_for_highs
from ..interface import START, WORK_LIMIT
from .base import MipSolver
from .call import MAY_BE_UNBOUNDED, TIGHT_TOLERANCE, Call, Outcome, no_gap
from .highs_log import follow_log
from .solver_parameters import LibrarySettings, typed_natives
from .work_meter import limit_of

Ending = highspy.HighsModelStatus
_FAILURES = ("kLoadError", "kModelError", "kPresolveError", "kSolveError", "kPostsolveError")


class Highs(MipSolver):
    """HiGHS branch and cut on the Pyomo model."""

    supports = MipSolver.supports | {START, WORK_LIMIT}
    confirmed_by = "scip"
    harmless_natives = (
        "threads|parallel|random_seed|time_limit|presolve|output_flag|log_.*|simplex_.*strategy"
        "|mip_(heuristic|max|min|pool|pscost|lp|ipm|allow|detect|lifting|improving|root|find)_.*"
    )

    class Settings(LibrarySettings):
        @field_validator("native")
        @classmethod
        def _known_to_highs(cls, given: dict[str, Any]) -> dict[str, Any]:
            probe = highspy.Highs()
            probe.setOptionValue("log_to_console", False)
            # Python's HighsOptions lacks some that HiGHS has, so it is asked for each by name.
            asked = {
                name: probe.getOptionValue(name) for name in [*dir(probe.getOptions()), *given]
            }
            known = {n: value for n, (ok, value) in asked.items() if ok == highspy.HighsStatus.kOk}
            typed = typed_natives(given, known)
            for name, value in typed.items():
                if probe.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                    raise ValueError(f"HiGHS does not take {name} = {value}.")
            return typed

    def version(self) -> str:
        return str(highspy.Highs().version())

    def optimize(self, call: Call) -> Outcome:
        with call.problem.building():
            highs, variables = translate_for_highs(call.problem.model)
        for name, value in _settings(call).items():
            highs.setOptionValue(name, value)
        if start := call.start(variables):
            columns, values = np.array(list(start), np.int32), np.array(list(start.values()))
            highs.setSolution(len(start), columns, values)
        meter = follow_log(highs, call.options)
        run_highs(highs, lambda values: call.found(zip(variables, values)), meter.report)

        ending, info = highs.getModelStatus(), highs.getInfo()
        if ending.name in _FAILURES or ending == Ending.kUnbounded:
            raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(ending)}.")
        if solved := info.primal_solution_status == highspy.kSolutionStatusFeasible:
            call.load(zip(variables, highs.getSolution().col_value))
        was_an_lp = info.mip_node_count < 0
        closed = was_an_lp or no_gap(info.objective_function_value, info.mip_dual_bound)
        ruled_out = [Ending.kInfeasible, *[Ending.kUnboundedOrInfeasible] * call.bounded]
        # HiGHS says -1 for a count that it never began.
        counters = {
            "simplex_iterations": max(0, info.simplex_iteration_count),
            "bb_nodes": max(0, info.mip_node_count),
        }
        may_be_unbounded = ending == Ending.kUnboundedOrInfeasible and not call.bounded
        return Outcome(
            solved=solved,
            optimal=ending == Ending.kOptimal and closed,
            infeasible=ending in ruled_out,
            counters=counters,
            message=MAY_BE_UNBOUNDED if may_be_unbounded else None,
            limit=limit_of(ending == Ending.kTimeLimit, ending == Ending.kInterrupt),
            dual_bound=info.mip_dual_bound if info.valid and not was_an_lp else None,
        )


def _settings(call: Call) -> dict[str, Any]:
    options = call.options
    ours = {"time_limit": options.seconds_left(), "threads": options.threads}
    ours |= {"random_seed": options.seed, "mip_rel_gap": 0.0}
    if call.tight:
        ours["mip_feasibility_tolerance"] = ours["primal_feasibility_tolerance"] = TIGHT_TOLERANCE
    presolve = {} if options.settings.presolve else {"presolve": "off"}
    return {**ours, **presolve, **options.settings.native}
