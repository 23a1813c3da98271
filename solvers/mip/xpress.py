"""The adapter for FICO Xpress. The Community licence of the package `xpress` takes small models."""

import warnings
from typing import Any

import numpy as np
from pydantic import field_validator

from ..._runtime.background import Post
from ...instances import SolverError
from ...models.translation.matrix import Matrix
from .call import TIGHT_TOLERANCE, Call, Outcome, is_gap_closed, limit_of
from .log_streams import Log
from .matrix_solver import MatrixSolver, one_sided_constraints, run_library
from .solver_parameters import LibrarySettings, convert_parameters_if_licensed
from .work_meter import WorkMeter

MIN_TIME_LIMIT = 1e-3  # seconds, so that a run with no time left still has a limit over 0


class Xpress(MatrixSolver):
    """FICO Xpress branch and cut on the Pyomo model."""

    extra = "xpress"
    package = "xpress"
    tolerance = 5e-6
    max_coefficient = np.inf
    harmless_parameters = (
        "threads|mipthreads|randomseed|timelimit|maxnode|maxmipsol|presolve|symmetry|defaultalg"
        "|heur.*|cut(strategy|depth|freq|select|factor)|(cover|gom)cuts|(node|var)selection"
    )

    class Settings(LibrarySettings):
        """The settings, whose solver parameters are Xpress's controls, such as cutstrategy."""

        @field_validator("native")
        @classmethod
        def _known_to_xpress(cls, given: dict[str, Any]) -> dict[str, Any]:
            return convert_parameters_if_licensed(given, "xpress", _read_defaults)

    def start_library(self) -> None:
        """Make an empty model, which checks the licence."""
        _new_problem()

    def optimize_matrix(self, matrix: Matrix, call: Call) -> Outcome:
        """Run Xpress once. See `MatrixSolver.optimize_matrix`."""
        import xpress

        meter = WorkMeter(call.options)

        def work(post_incumbent: Post) -> None:
            _add_callbacks(model, post_incumbent, meter, call.options.log)
            model.optimize()

        try:
            with call.problem.building():
                model = _translate(matrix)
            model.setControl(_parameters_for(call))
            start = call.start_by_column(matrix.variables)
            if start:
                model.addMipSol(list(start.values()), list(start))
            run_library(work, model.interrupt, matrix, call, meter)
        except xpress.SolverError as error:
            if "too many rows and columns" in str(error):
                raise self.too_large_error(matrix, "5,000 in all") from None
            raise
        attributes = model.attributes
        if attributes.solstatus == xpress.SolStatus.UNBOUNDED:
            raise SolverError("Xpress ended with: unbounded.")
        has_solution = attributes.solstatus in (xpress.SolStatus.OPTIMAL, xpress.SolStatus.FEASIBLE)
        if has_solution:
            call.load_solution(zip(matrix.variables, model.getSolution()))
        return _outcome_of(attributes, has_solution)


def _new_problem() -> Any:
    """Return an empty and silent `xpress.problem`, which is Xpress's name for a model."""
    import xpress

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xpress.LicenseWarning)
        model = xpress.problem()
    model.setControl("outputlog", 0)
    return model


def _read_defaults() -> Any:
    return _new_problem().getControl()


def _translate(matrix: Matrix) -> Any:
    """Return Xpress's model of a matrix."""
    model = _new_problem()
    rows, senses, sides = one_sided_constraints(matrix)
    A = matrix.A[rows].tocsc()
    integer_columns = np.flatnonzero(matrix.is_integer)
    model.loadMIP(
        probname="meshslot",
        rowtype=senses.tolist(),
        rhs=sides,
        objcoef=matrix.cost,
        start=A.indptr,
        rowind=A.indices,
        rowcoef=A.data,
        lb=matrix.lower,
        ub=matrix.upper,
        coltype=["I"] * len(integer_columns),
        entind=integer_columns,
    )
    return model


def _parameters_for(call: Call) -> dict[str, Any]:
    options = call.options
    parameters: dict[str, Any] = {
        "timelimit": max(options.seconds_left(), MIN_TIME_LIMIT),
        "threads": options.threads,
        "randomseed": options.seed,
        "miprelstop": 0,
        "miprelcutoff": 0,
    }
    if not options.settings.presolve:
        parameters["presolve"] = 0
    if call.use_tight_tolerances:
        parameters["miptol"] = TIGHT_TOLERANCE
        parameters["feastol"] = TIGHT_TOLERANCE
    return {**parameters, **options.settings.native}


def _add_callbacks(model: Any, post_incumbent: Post, meter: WorkMeter, log: Log | None) -> None:
    """Make Xpress post each incumbent, count its work, stop at the work limit, and log."""

    def on_incumbent(running: Any, _: object) -> None:
        post_incumbent(running.getCallbackSolution())

    def count_work(running: Any, *_: object) -> None:
        so_far = running.attributes
        must_stop = meter.update(simplex_iterations=so_far.simplexiter, bb_nodes=so_far.nodes)
        if must_stop:
            running.interrupt()

    def count_work_before_node(running: Any, *_: object) -> int:
        count_work(running)
        return 0  # the node is not to be cut off

    model.addIntsolCallback(on_incumbent)
    model.addPrenodeCallback(count_work_before_node)
    model.addNodeLPSolvedCallback(count_work)
    if log:
        model.setOutputEnabled(False)
        model.setControl("outputlog", 1)
        model.addMessageCallback(lambda running, data, line, kind: log(f"{line or ''}\n"))


def _outcome_of(attributes: Any, has_solution: bool) -> Outcome:
    from xpress import MIPStatus, SolStatus, SolveStatus, StopType

    status = attributes.solstatus
    optimal = status == SolStatus.OPTIMAL and is_gap_closed(attributes.objval, attributes.bestbound)
    counters = {"simplex_iterations": attributes.simplexiter, "bb_nodes": attributes.nodes}
    has_bound = attributes.mipstatus in (MIPStatus.NO_SOL_FOUND, MIPStatus.SOLUTION)
    stop = attributes.stopstatus if attributes.solvestatus == SolveStatus.STOPPED else None
    return Outcome(
        has_solution=has_solution,
        optimal=optimal,
        infeasible=status == SolStatus.INFEASIBLE,
        counters=counters,
        limit=limit_of(
            is_out_of_time=stop == StopType.TIMELIMIT,
            is_out_of_work=stop == StopType.USER,
        ),
        dual_bound=attributes.bestbound if has_bound else None,
    )
