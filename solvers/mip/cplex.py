"""CPLEX. The Community Edition that comes with `cplex` takes small models."""

from typing import Any

import numpy as np
from pydantic import field_validator

from ..._background import Post, in_background
from ...instances import SolverError
from ...models.matrix import Matrix
from .call import TIGHT_TOLERANCE, Call, Outcome, no_gap
from .log_streams import LogStream
from .natives import LibrarySettings, typed_natives
from .optional import OptionalSolver, one_sided
from .work_meter import WorkMeter, limit_of

TOO_LARGE = 1016  # its error code


class Cplex(OptionalSolver):
    """CPLEX branch and cut on the Pyomo model."""

    extra, package, tolerance = "cplex", "cplex", 1e-5
    harmless_natives = (
        r"threads|parallel|randomseed|(det)?timelimit|emphasis\..*|preprocessing\.(presolve|symmetry)"
        r"|mip\.(strategy|cuts|limits)\..*"
    )

    class Settings(LibrarySettings):
        @field_validator("native")
        @classmethod
        def _known_to_cplex(cls, given: dict[str, Any]) -> dict[str, Any]:
            if not given:
                return given
            import cplex

            with cplex.Cplex() as probe:
                return typed_natives(given, {n: p.default() for n, p in _parameters(probe).items()})

    def optimize_matrix(self, matrix: Matrix, call: Call) -> Outcome:
        import cplex

        with call.problem.building():
            model = _translated(matrix)
        if start := call.start(matrix.variables):
            model.MIP_starts.add(
                [list(start), list(start.values())], model.MIP_starts.effort_level.solve_MIP
            )
        parameters = _parameters(model)
        for name, value in _settings(call).items():
            parameters[name].set(value)
        aborter = model.use_aborter(cplex.Aborter())
        meter = WorkMeter(call.options)
        if call.options.log:
            _send_output_to(model, LogStream(call.options.log))

        def work(post: Post) -> None:
            contexts = cplex.callbacks.Context.id
            model.set_callback(_Listener(post, meter), contexts.candidate | contexts.local_progress)
            model.solve()

        try:
            in_background(
                work, aborter.abort, lambda x: call.found(zip(matrix.variables, x)), meter.report
            )
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] == TOO_LARGE:
                raise self.too_large(matrix, "1,000 of each") from None
            raise
        solution, status = model.solution, model.solution.status
        ending = solution.get_status()
        if ending == status.MIP_unbounded:
            raise SolverError("CPLEX ended with: unbounded.")
        if solved := bool(solution.is_primal_feasible()):
            call.load(zip(matrix.variables, solution.get_values()))
        converged = ending in (status.MIP_optimal, status.optimal_tolerance)
        optimal = converged and no_gap(
            solution.get_objective_value(), solution.MIP.get_best_objective()
        )
        ruled_out = status.MIP_infeasible, *[status.MIP_infeasible_or_unbounded] * call.bounded
        counters = {
            "simplex_iterations": solution.progress.get_num_iterations(),
            "bb_nodes": solution.progress.get_num_nodes_processed(),
        }
        is_out_of_time = ending in (
            status.MIP_time_limit_feasible,
            status.MIP_time_limit_infeasible,
        )
        is_aborted = ending in (status.MIP_abort_feasible, status.MIP_abort_infeasible)
        has_bound = solved or counters["simplex_iterations"] > 0
        outcome = Outcome(
            solved=solved,
            optimal=optimal,
            infeasible=ending in ruled_out,
            counters=counters,
            limit=limit_of(is_out_of_time, is_aborted),
            dual_bound=solution.MIP.get_best_objective() if has_bound else None,
        )
        # Now: the garbage collector would end it at any time, where a later run's stop can strike.
        model.end()
        return outcome


class _Listener:
    def __init__(self, post: Post, meter: WorkMeter) -> None:
        self._post = post
        self._meter = meter

    def invoke(self, context: Any) -> None:
        if context.in_candidate():
            if context.is_candidate_point():
                self._post(context.get_candidate_point())
        elif self._meter.update(
            simplex_iterations=context.get_long_info(context.info.iteration_count),
            bb_nodes=context.get_long_info(context.info.node_count),
        ):
            context.abort()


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
