"""FICO Xpress. The Community licence that comes with `xpress` takes small models."""

import warnings
from typing import Any

import numpy as np
from pydantic import field_validator

from ..._runtime.background import Post, in_background
from ...instances import SolverError
from ...models.translation.matrix import Matrix
from .call import TIGHT_TOLERANCE, Call, Outcome, no_gap
from .matrix_solver import OptionalSolver, checked_natives, one_sided
from .solver_parameters import LibrarySettings
from .work_meter import WorkMeter, limit_of


class Xpress(OptionalSolver):
    """FICO Xpress branch and cut on the Pyomo model."""

    extra, package, tolerance = "xpress", "xpress", 5e-6
    max_coefficient = np.inf
    harmless_natives = (
        "threads|mipthreads|randomseed|timelimit|maxnode|maxmipsol|presolve|symmetry|defaultalg"
        "|heur.*|cut(strategy|depth|freq|select|factor)|(cover|gom)cuts|(node|var)selection"
    )

    class Settings(LibrarySettings):
        @field_validator("native")
        @classmethod
        def _known_to_xpress(cls, given: dict[str, Any]) -> dict[str, Any]:
            return checked_natives(given, "xpress", lambda: _new_problem().getControl())

    def start_library(self) -> None:
        _new_problem()

    def optimize_matrix(self, matrix: Matrix, call: Call) -> Outcome:
        import xpress

        meter = WorkMeter(call.options)
        log = call.options.log

        def count(running: Any, *_: object) -> None:
            so_far = running.attributes
            if meter.update(simplex_iterations=so_far.simplexiter, bb_nodes=so_far.nodes):
                running.interrupt()

        def count_before_node(running: Any, *_: object) -> int:
            count(running)
            return 0  # the node is not to be cut off

        def work(post: Post) -> None:
            model.addIntsolCallback(lambda found, _: post(found.getCallbackSolution()))
            model.addPrenodeCallback(count_before_node)
            model.addNodeLPSolvedCallback(count)
            if log:
                model.setOutputEnabled(False)
                model.setControl("outputlog", 1)
                model.addMessageCallback(lambda _, __, line, kind: log(f"{line or ''}\n"))
            model.optimize()

        try:
            with call.problem.building():
                model = _translated(matrix)
            model.setControl(_settings(call))
            if start := call.start(matrix.variables):
                model.addMipSol(list(start.values()), list(start))
            in_background(
                work, model.interrupt, lambda x: call.found(zip(matrix.variables, x)), meter.report
            )
        except xpress.SolverError as error:
            if "too many rows and columns" in str(error):
                raise self.too_large(matrix, "5,000 in all") from None
            raise
        known, Ending = model.attributes, xpress.SolStatus
        if known.solstatus == Ending.UNBOUNDED:
            raise SolverError("Xpress ended with: unbounded.")
        if solved := known.solstatus in (Ending.OPTIMAL, Ending.FEASIBLE):
            call.load(zip(matrix.variables, model.getSolution()))
        optimal = known.solstatus == Ending.OPTIMAL and no_gap(known.objval, known.bestbound)
        counters = {"simplex_iterations": known.simplexiter, "bb_nodes": known.nodes}
        has_bound = known.mipstatus in (xpress.MIPStatus.NO_SOL_FOUND, xpress.MIPStatus.SOLUTION)
        stop = known.stopstatus if known.solvestatus == xpress.SolveStatus.STOPPED else None
        return Outcome(
            solved=solved,
            optimal=optimal,
            infeasible=known.solstatus == Ending.INFEASIBLE,
            counters=counters,
            limit=limit_of(stop == xpress.StopType.TIMELIMIT, stop == xpress.StopType.USER),
            dual_bound=known.bestbound if has_bound else None,
        )


def _new_problem() -> Any:
    import xpress

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xpress.LicenseWarning)
        model = xpress.problem()
    model.setControl("outputlog", 0)
    return model


def _translated(matrix: Matrix) -> Any:
    model, (rows, senses, sides) = _new_problem(), one_sided(matrix)
    A, integers = matrix.A[rows].tocsc(), np.flatnonzero(matrix.is_integer)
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
        coltype=["I"] * len(integers),
        entind=integers,
    )
    return model


def _settings(call: Call) -> dict[str, Any]:
    options = call.options
    ours = {"timelimit": max(options.seconds_left(), 1e-3), "threads": options.threads}
    ours |= {"randomseed": options.seed, "miprelstop": 0, "miprelcutoff": 0}
    ours |= {} if options.settings.presolve else {"presolve": 0}
    ours |= dict.fromkeys(["miptol", "feastol"] * call.tight, TIGHT_TOLERANCE)
    return {**ours, **options.settings.native}
