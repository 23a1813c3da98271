"""CPLEX. The Community Edition that comes with `cplex` takes small models."""

import math
from typing import Any

import numpy as np
from pydantic import field_validator

from ..._runtime.background import Post, in_background
from ...instances import SolverError
from ...models.translation.matrix import Matrix
from .call import MAY_BE_UNBOUNDED, TIGHT_TOLERANCE, Call, Outcome, no_gap
from .log_streams import LogStream
from .matrix_solver import OptionalSolver, checked_natives, one_sided
from .solver_parameters import LibrarySettings
from .work_meter import WorkMeter, limit_of

TOO_LARGE = 1016  # its error code


class Cplex(OptionalSolver):
    """CPLEX branch and cut on the Pyomo model."""

    extra, package, tolerance = "cplex", "cplex", 1e-5
    max_coefficient = np.inf
    harmless_natives = (
        r"threads|parallel|randomseed|(det)?timelimit|emphasis\..*|preprocessing\.(presolve|symmetry)"
        r"|mip\.(strategy|cuts|limits)\..*"
    )

    class Settings(LibrarySettings):
        @field_validator("native")
        @classmethod
        def _known_to_cplex(cls, given: dict[str, Any]) -> dict[str, Any]:
            return checked_natives(given, "cplex", _defaults)

    def optimize_matrix(self, matrix: Matrix, call: Call) -> Outcome:
        import cplex

        # CPLEX can crash if an exception interrupts it while it makes or frees its objects. So it
        # is called only in other threads, which neither Ctrl-C nor the watchdog interrupts.
        with call.problem.building():
            model, aborter = in_background(lambda _: _prepared(matrix, call), cancel=lambda: None)
        meter = WorkMeter(call.options)

        def work(post: Post) -> tuple[Outcome, list[float]]:
            with model:
                # Not the context `candidate`. A callback could reject a solution there, so CPLEX
                # would turn off its dual reductions.
                contexts = cplex.callbacks.Context.id
                progress = contexts.local_progress | contexts.global_progress
                model.set_callback(_Listener(post, meter), progress)
                model.solve()
                outcome = _outcome_of(model.solution, call)
                return outcome, model.solution.get_values() if outcome.solved else []

        try:
            outcome, values = in_background(
                work, aborter.abort, lambda x: call.found(zip(matrix.variables, x)), meter.report
            )
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] == TOO_LARGE:
                raise self.too_large(matrix, "1,000 of each") from None
            raise
        call.load(zip(matrix.variables, values))
        return outcome


def _prepared(matrix: Matrix, call: Call) -> tuple[Any, Any]:
    """Return the model with its start, parameters and log, and an `Aborter` that stops it."""
    import cplex

    model = _translated(matrix)
    if start := call.start(matrix.variables):
        model.MIP_starts.add(
            [list(start), list(start.values())], model.MIP_starts.effort_level.solve_MIP
        )
    parameters = _parameters(model)
    for name, value in _settings(call).items():
        parameters[name].set(value)
    if call.options.log:
        _send_output_to(model, LogStream(call.options.log))
    return model, model.use_aborter(cplex.Aborter())


def _outcome_of(solution: Any, call: Call) -> Outcome:
    status = solution.status
    ending = solution.get_status()
    if ending == status.MIP_unbounded:
        raise SolverError("CPLEX ended with: unbounded.")
    solved = bool(solution.is_primal_feasible())
    converged = ending in (status.MIP_optimal, status.optimal_tolerance)
    optimal = converged and no_gap(
        solution.get_objective_value(), solution.MIP.get_best_objective()
    )
    infeasible = ending == status.MIP_infeasible or (
        ending == status.MIP_infeasible_or_unbounded and call.bounded
    )
    may_be_unbounded = ending == status.MIP_infeasible_or_unbounded and not call.bounded
    counters = {
        "simplex_iterations": solution.progress.get_num_iterations(),
        "bb_nodes": solution.progress.get_num_nodes_processed(),
    }
    is_out_of_time = ending in (status.MIP_time_limit_feasible, status.MIP_time_limit_infeasible)
    is_aborted = ending in (status.MIP_abort_feasible, status.MIP_abort_infeasible)
    has_bound = solved or counters["simplex_iterations"] > 0
    return Outcome(
        solved=solved,
        optimal=optimal,
        infeasible=infeasible,
        counters=counters,
        message=MAY_BE_UNBOUNDED if may_be_unbounded else None,
        limit=limit_of(is_out_of_time, is_aborted),
        dual_bound=solution.MIP.get_best_objective() if has_bound else None,
    )


class _Listener:
    """Posts each better solution, counts the work, and stops CPLEX at the work limit."""

    def __init__(self, post: Post, meter: WorkMeter) -> None:
        self._post = post
        self._meter = meter
        self._best_cost = math.inf

    def invoke(self, context: Any) -> None:
        has_incumbent = context.get_int_info(context.info.feasible)
        if has_incumbent and context.get_incumbent_objective() < self._best_cost:
            self._best_cost = context.get_incumbent_objective()
            self._post(context.get_incumbent())
        if context.in_local_progress() and self._meter.update(
            simplex_iterations=context.get_long_info(context.info.iteration_count),
            bb_nodes=context.get_long_info(context.info.node_count),
        ):
            context.abort()


def _defaults() -> dict[str, Any]:
    import cplex

    with cplex.Cplex() as probe:
        return {name: parameter.default() for name, parameter in _parameters(probe).items()}


def _send_output_to(model: Any, stream: LogStream | None) -> None:
    for kind in ("log", "error", "warning", "results"):
        getattr(model, f"set_{kind}_stream")(stream)


def _translated(matrix: Matrix) -> Any:
    import cplex

    model, (rows, senses, sides) = cplex.Cplex(), one_sided(matrix)
    _send_output_to(model, None)
    lower, upper = (b.clip(-cplex.infinity, cplex.infinity) for b in (matrix.lower, matrix.upper))
    kinds = "".join(np.where(matrix.is_integer, "I", "C"))
    model.variables.add(matrix.cost.tolist(), lower.tolist(), upper.tolist(), kinds)
    A = matrix.A[rows].tolil()
    model.linear_constraints.add(
        list(map(list, zip(A.rows, A.data))), "".join(senses), sides.tolist()
    )
    return model


def _parameters(model: Any) -> dict[str, Any]:
    """By their names in CPLEX's Python API, such as mip.strategy.search."""
    return {str(p).removeprefix("parameters."): p for p, _ in model.parameters.get_all()}


def _settings(call: Call) -> dict[str, Any]:
    options = call.options
    ours = {"timelimit": options.seconds_left(), "threads": options.threads}
    ours |= {"randomseed": options.seed % 2_100_000_000, "mip.tolerances.mipgap": 0}
    ours |= {} if options.settings.presolve else {"preprocessing.presolve": 0}
    tolerances = ["mip.tolerances.integrality", "simplex.tolerances.feasibility"]
    ours |= dict.fromkeys(tolerances * call.tight, TIGHT_TOLERANCE)
    return {**ours, **options.settings.native}
