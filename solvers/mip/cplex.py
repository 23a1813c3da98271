"""The adapter for CPLEX. The Community Edition that comes with `cplex` takes small models.

CPLEX can crash if an exception interrupts it while it makes or frees its objects. So a run calls it
only in background threads, which neither Ctrl-C nor the watchdog interrupts.
"""

import math
from typing import Any

import numpy as np
from pydantic import field_validator

from ..._runtime.background import Post, run_in_background
from ...instances import SolverError
from ...models.translation.matrix import Matrix
from .call import TIGHT_TOLERANCE, Call, Outcome, is_gap_closed, limit_of
from .log_streams import LogStream
from .matrix_solver import MatrixSolver, one_sided_constraints, run_library
from .solver_parameters import LibrarySettings, convert_parameters_if_licensed
from .work_meter import WorkMeter

TOO_LARGE_FOR_LICENCE = 1016  # CPLEX's error code
SEED_MODULUS = 2_100_000_000  # CPLEX takes no larger seed


class Cplex(MatrixSolver):
    """CPLEX branch and cut on the Pyomo model."""

    extra = "cplex"
    package = "cplex"
    tolerance = 1e-5
    max_coefficient = np.inf
    harmless_parameters = (
        r"threads|parallel|randomseed|(det)?timelimit|emphasis\..*|preprocessing\.(presolve|symmetry)"
        r"|mip\.(strategy|cuts|limits)\..*"
    )

    class Settings(LibrarySettings):
        """The settings, whose solver parameters have CPLEX's names, such as mip.strategy.search."""

        @field_validator("native")
        @classmethod
        def _known_to_cplex(cls, given: dict[str, Any]) -> dict[str, Any]:
            return convert_parameters_if_licensed(given, "cplex", _read_defaults)

    def optimize_matrix(self, matrix: Matrix, call: Call) -> Outcome:
        """Run CPLEX once. See `MatrixSolver.optimize_matrix`."""
        import cplex

        with call.problem.building():
            model, aborter = run_in_background(lambda _: _set_up(matrix, call), cancel=lambda: None)
        meter = WorkMeter(call.options)

        def work(post_incumbent: Post) -> tuple[Outcome, list[float]]:
            with model:
                # The context `candidate` is left out. A callback could reject a solution there,
                # so CPLEX would turn off its dual reductions.
                contexts = cplex.callbacks.Context.id
                on_progress = contexts.local_progress | contexts.global_progress
                model.set_callback(_Callback(post_incumbent, meter), on_progress)
                model.solve()
                outcome = _outcome_of(model.solution)
                values = model.solution.get_values() if outcome.has_solution else []
                return outcome, values

        try:
            outcome, values = run_library(work, aborter.abort, matrix, call, meter)
        except cplex.exceptions.CplexSolverError as error:
            error_code = error.args[2]
            if error_code == TOO_LARGE_FOR_LICENCE:
                raise self.too_large_error(matrix, "1,000 of each") from None
            raise
        call.load_solution(zip(matrix.variables, values))
        return outcome


class _Callback:
    """Posts each incumbent, counts the work, and stops CPLEX at the work limit."""

    def __init__(self, post_incumbent: Post, meter: WorkMeter) -> None:
        self._post_incumbent = post_incumbent
        self._meter = meter
        self._best_cost = math.inf

    def invoke(self, context: Any) -> None:
        """Take note of CPLEX's progress. CPLEX calls this method by its name."""
        has_incumbent = context.get_int_info(context.info.feasible)
        if has_incumbent and context.get_incumbent_objective() < self._best_cost:
            self._best_cost = context.get_incumbent_objective()
            self._post_incumbent(context.get_incumbent())
        if context.in_local_progress():
            must_stop = self._meter.update(
                simplex_iterations=context.get_long_info(context.info.iteration_count),
                bb_nodes=context.get_long_info(context.info.node_count),
            )
            if must_stop:
                context.abort()


def _read_defaults() -> dict[str, Any]:
    import cplex

    with cplex.Cplex() as model:
        return {name: handle.default() for name, handle in _parameter_handles(model).items()}


def _parameter_handles(model: Any) -> dict[str, Any]:
    """Return CPLEX's object for each solver parameter, by a name such as mip.strategy.search."""
    return {
        str(handle).removeprefix("parameters."): handle for handle, _ in model.parameters.get_all()
    }


def _set_up(matrix: Matrix, call: Call) -> tuple[Any, Any]:
    """Return the model with its start, parameters and log, and an `Aborter` that stops it."""
    import cplex

    model = _translate(matrix)
    start = call.start_by_column(matrix.variables)
    if start:
        columns_and_values = [list(start), list(start.values())]
        model.MIP_starts.add(columns_and_values, model.MIP_starts.effort_level.solve_MIP)
    handles = _parameter_handles(model)
    for name, value in _parameters_for(call).items():
        handles[name].set(value)
    if call.options.log:
        _send_output_to(model, LogStream(call.options.log))
    return model, model.use_aborter(cplex.Aborter())


def _translate(matrix: Matrix) -> Any:
    """Return CPLEX's model of a matrix."""
    import cplex

    model = cplex.Cplex()
    _send_output_to(model, stream=None)
    lower = matrix.lower.clip(-cplex.infinity, cplex.infinity)
    upper = matrix.upper.clip(-cplex.infinity, cplex.infinity)
    types = "".join(np.where(matrix.is_integer, "I", "C"))
    model.variables.add(matrix.cost.tolist(), lower.tolist(), upper.tolist(), types)
    rows, senses, sides = one_sided_constraints(matrix)
    A = matrix.A[rows].tolil()
    left_sides = [[columns, coefficients] for columns, coefficients in zip(A.rows, A.data)]
    model.linear_constraints.add(left_sides, "".join(senses), sides.tolist())
    return model


def _send_output_to(model: Any, stream: LogStream | None) -> None:
    model.set_log_stream(stream)
    model.set_error_stream(stream)
    model.set_warning_stream(stream)
    model.set_results_stream(stream)


def _parameters_for(call: Call) -> dict[str, Any]:
    options = call.options
    parameters: dict[str, Any] = {
        "timelimit": options.seconds_left(),
        "threads": options.threads,
        "randomseed": options.seed % SEED_MODULUS,
        "mip.tolerances.mipgap": 0,
    }
    if not options.settings.presolve:
        parameters["preprocessing.presolve"] = 0
    if call.use_tight_tolerances:
        parameters["mip.tolerances.integrality"] = TIGHT_TOLERANCE
        parameters["simplex.tolerances.feasibility"] = TIGHT_TOLERANCE
    return {**parameters, **options.settings.native}


def _outcome_of(solution: Any) -> Outcome:
    codes = solution.status
    status = solution.get_status()
    if status == codes.MIP_unbounded:
        raise SolverError("CPLEX ended with: unbounded.")
    has_solution = bool(solution.is_primal_feasible())
    optimal = False
    if status in (codes.MIP_optimal, codes.optimal_tolerance):
        optimal = is_gap_closed(solution.get_objective_value(), solution.MIP.get_best_objective())
    counters = {
        "simplex_iterations": solution.progress.get_num_iterations(),
        "bb_nodes": solution.progress.get_num_nodes_processed(),
    }
    is_out_of_time = status in (codes.MIP_time_limit_feasible, codes.MIP_time_limit_infeasible)
    is_aborted = status in (codes.MIP_abort_feasible, codes.MIP_abort_infeasible)
    has_bound = has_solution or counters["simplex_iterations"] > 0
    return Outcome(
        has_solution=has_solution,
        optimal=optimal,
        infeasible=status == codes.MIP_infeasible,
        infeasible_or_unbounded=status == codes.MIP_infeasible_or_unbounded,
        counters=counters,
        limit=limit_of(is_out_of_time, is_out_of_work=is_aborted),
        dual_bound=solution.MIP.get_best_objective() if has_bound else None,
    )
