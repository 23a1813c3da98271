"""CP-SAT, of Google's OR-Tools. It knows only whole numbers: see `integer_scaling.py`."""

import math
from typing import Any

import numpy as np
from pydantic import field_validator

from ..._runtime.background import Post, in_background
from ...instances import UnsupportedError
from ...models.translation.matrix import Matrix
from .call import TIGHT_TOLERANCE, Call, Outcome, no_gap
from .integer_scaling import has_whole_cost, in_whole_numbers
from .matrix_solver import OptionalSolver
from .solver_parameters import LibrarySettings, typed_natives
from .work_meter import WorkMeter, limit_of

# CP-SAT cannot stop at a count of iterations. It has its own count of work, which it scales to be
# roughly a time, and which is the same on every machine.
DETERMINISTIC_TIME = "deterministic_ms"
FAR = 2**62  # stands for no side


class CpSat(OptionalSolver):
    """CP-SAT (OR-Tools) on the Pyomo model, in whole numbers."""

    extra, package, tolerance = "cpsat", "ortools", TIGHT_TOLERANCE
    main_counter = DETERMINISTIC_TIME
    harmless_natives = (
        "num_workers|random_seed|max_.*|.*_level|cp_model_presolve|interleave_search|use_.*|log_.*"
    )

    class Settings(LibrarySettings):
        @field_validator("native")
        @classmethod
        def _known_to_cpsat(cls, given: dict[str, Any]) -> dict[str, Any]:
            if not given:
                return given
            from ortools.sat.python import cp_model

            usual = cp_model.CpSolver().parameters
            known = {name: getattr(usual, name) for name in dir(usual) if name[0] != "_"}
            return typed_natives(
                given, {n: v for n, v in known.items() if type(v) in (bool, int, float)}
            )

    def prepare(self) -> None:
        super().prepare()
        from ortools.sat.python import cp_model  # noqa: F401

    def optimize_matrix(self, matrix: Matrix, call: Call) -> Outcome:
        from ortools.sat.python import cp_model

        with call.problem.building():
            users = call.edits.new_variables if call.edits else []
            users_rows = call.edits.rows if call.edits else []
            packets = call.problem.instance.total
            whole, at_risk = in_whole_numbers(matrix, packets, users, users_rows)
            if (whole.lower > whole.upper).any():
                return Outcome(infeasible=not at_risk, message=_lost(at_risk))
            model = _translated(whole, call.start(matrix.variables))
        solver = cp_model.CpSolver()
        for name, value in _settings(call).items():
            setattr(solver.parameters, name, value)
        log = call.options.log
        if log:
            solver.log_callback = lambda line: log(f"{line}\n")
        meter = WorkMeter(call.options, DETERMINISTIC_TIME)

        def work(post: Post) -> Any:
            class Listener(cp_model.CpSolverSolutionCallback):
                def on_solution_callback(self) -> None:
                    meter.update(**_counts(self.response_proto))
                    post(list(self.response_proto.solution))

            ending = solver.solve(model, Listener())
            meter.update(**_counts(solver.response_proto))
            return ending

        ending = in_background(
            work, solver.stop_search, lambda x: call.found(zip(matrix.variables, x)), meter.report
        )
        if ending == cp_model.MODEL_INVALID:
            cause = model.validate() or solver.response_proto.solution_info
            raise UnsupportedError(f"CP-SAT refuses the model: {cause[:200]}")
        response = solver.response_proto
        if solved := ending in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            call.load(zip(matrix.variables, response.solution))
        counters = _counts(response)
        optimal = ending == cp_model.OPTIMAL and no_gap(
            solver.objective_value, solver.best_objective_bound
        )
        limit = None
        if ending not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            # CP-SAT does not say which limit it met, and it keeps some of its time in hand.
            is_out_of_work = call.options.reaches_work_limit(counters[DETERMINISTIC_TIME])
            is_late = response.wall_time >= solver.parameters.max_time_in_seconds / 2
            limit = limit_of(is_late and not is_out_of_work, is_out_of_work)
        if at_risk:
            return Outcome(solved, counters=counters, message=_lost(at_risk), limit=limit)
        return Outcome(
            solved=solved,
            optimal=optimal,
            infeasible=ending == cp_model.INFEASIBLE,
            counters=counters,
            limit=limit,
            # Without a solution, CP-SAT may give 0 for a bound that it has not computed.
            dual_bound=solver.best_objective_bound if solved else None,
        )


def _counts(response: Any) -> dict[str, float]:
    return {
        DETERMINISTIC_TIME: math.ceil(1000 * response.deterministic_time),
        "simplex_iterations": response.num_lp_iterations,
        "branches": response.num_branches,
        "conflicts": response.num_conflicts,
    }


def _lost(reason: str | None) -> str | None:
    return reason and f"CP-SAT proves nothing here: {reason}."


def _translated(whole: Matrix, start: dict[int, float]) -> Any:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    bounds = zip(whole.lower.astype(int).tolist(), whole.upper.astype(int).tolist())
    v = [model.new_int_var(lower, upper, "") for lower, upper in bounds]
    sides = np.clip([whole.low, whole.high], -FAR, FAR).astype(int).T.tolist()
    A = whole.A.astype(int).tolil()
    for columns, coefficients, (low, high) in zip(A.rows, A.data, sides):
        terms = cp_model.LinearExpr.weighted_sum([v[k] for k in columns], coefficients)
        low, high = (
            (cp_model.INT_MIN if low == -FAR else low),
            (cp_model.INT_MAX if high == FAR else high),
        )
        model.add_linear_constraint(terms, low, high)
    if whole.cost.any():
        cost = np.round(whole.cost).astype(int) if has_whole_cost(whole) else whole.cost
        model.minimize(cp_model.LinearExpr.weighted_sum(v, cost.tolist()))
    for column, value in start.items():
        model.add_hint(v[column], round(value))
    return model


def _settings(call: Call) -> dict[str, Any]:
    options = call.options
    ours = {"max_time_in_seconds": options.seconds_left(), "num_workers": options.threads}
    ours |= {"random_seed": options.seed, "cp_model_presolve": options.settings.presolve}
    if options.work_limit is not None:
        ours["max_deterministic_time"] = options.work_limit / 1000
    if options.log:
        ours |= {"log_search_progress": True, "log_to_stdout": False}
    return {
        **ours,
        "absolute_gap_limit": 1e-6,
        "catch_sigint_signal": False,
        **options.settings.native,
    }
