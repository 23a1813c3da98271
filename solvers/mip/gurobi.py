"""Gurobi. The licence that comes with `gurobipy` takes small models."""

from functools import cache
from typing import Any

import numpy as np
from pydantic import field_validator

from ..._runtime.background import Post, in_background
from ...instances import SolverError
from ...models.translation.matrix import Matrix
from .call import MAY_BE_UNBOUNDED, TIGHT_TOLERANCE, Call, Outcome, no_gap
from .matrix_solver import OptionalSolver, checked_natives, one_sided
from .solver_parameters import LibrarySettings
from .work_meter import WorkMeter, limit_of


class Gurobi(OptionalSolver):
    """Gurobi branch and cut on the Pyomo model."""

    extra, package, tolerance = "gurobi", "gurobipy", 1e-5
    max_coefficient = np.inf
    harmless_natives = (
        "Threads|Seed|MIPFocus|Heuristics|Presolve|Method|NodeMethod|VarBranch|BranchDir|Symmetry"
        "|.*Cuts|.*Passes|(Time|Node|Work|Solution|Iteration)Limit|NoRelHeur.*|RINS|Log.*"
    )

    class Settings(LibrarySettings):
        @field_validator("native")
        @classmethod
        def _known_to_gurobi(cls, given: dict[str, Any]) -> dict[str, Any]:
            return checked_natives(given, "gurobi", _defaults)

    def start_library(self) -> None:
        _environment()

    def optimize_matrix(self, matrix: Matrix, call: Call) -> Outcome:
        from gurobipy import GRB, GurobiError, Model

        with call.problem.building():
            model, (rows, senses, sides) = Model(env=_environment()), one_sided(matrix)
            kinds = np.where(matrix.is_integer, GRB.INTEGER, GRB.CONTINUOUS)
            v = model.addMVar(len(kinds), matrix.lower, matrix.upper, matrix.cost, kinds)
            signs = np.select([senses == "L", senses == "G"], ["<", ">"], "=")
            model.addMConstr(matrix.A[rows], v, signs, sides)
            for column, value in call.start(matrix.variables).items():
                v[column].Start = value
        for name, value in _settings(call).items():
            model.setParam(name, value)
        meter = WorkMeter(call.options)
        log = call.options.log

        def work(post: Post) -> None:
            def listen(_: Any, where: int) -> None:
                if where == GRB.Callback.MIPSOL:
                    post(model.cbGetSolution(v))
                elif where == GRB.Callback.MIP:
                    # Gurobi keeps the work limit itself, as its parameter IterationLimit.
                    meter.update(
                        simplex_iterations=model.cbGet(GRB.Callback.MIP_ITRCNT),
                        bb_nodes=model.cbGet(GRB.Callback.MIP_NODCNT),
                    )
                elif where == GRB.Callback.MESSAGE and log:
                    log(model.cbGet(GRB.Callback.MSG_STRING))

            model.optimize(listen)

        try:
            in_background(
                work, model.terminate, lambda x: call.found(zip(matrix.variables, x)), meter.report
            )
        except GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise self.too_large(matrix, "2,000 of each") from None
            raise
        if model.Status == GRB.UNBOUNDED:
            raise SolverError("Gurobi ended with: unbounded.")
        if solved := model.SolCount > 0:
            call.load(zip(matrix.variables, v.X))
        optimal = model.Status == GRB.OPTIMAL and no_gap(model.ObjVal, model.ObjBound)
        infeasible = model.Status in (GRB.INFEASIBLE, *[GRB.INF_OR_UNBD] * call.bounded)
        may_be_unbounded = model.Status == GRB.INF_OR_UNBD and not call.bounded
        counters = {"simplex_iterations": model.IterCount, "bb_nodes": model.NodeCount}
        return Outcome(
            solved=solved,
            optimal=optimal,
            infeasible=infeasible,
            counters=counters,
            message=MAY_BE_UNBOUNDED if may_be_unbounded else None,
            limit=limit_of(model.Status == GRB.TIME_LIMIT, model.Status == GRB.ITERATION_LIMIT),
            dual_bound=getattr(model, "ObjBound", None),
        )


@cache
def _environment() -> Any:
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0})


def _defaults() -> dict[str, Any]:
    import gurobipy

    with gurobipy.Model(env=_environment()) as probe:
        names = [name for name in dir(gurobipy.GRB.Param) if name[0] != "_"]
        found = {name: probe.getParamInfo(name) for name in names}
    return {name: info[-1] for name, info in found.items() if info}


def _settings(call: Call) -> dict[str, Any]:
    options = call.options
    ours = {"TimeLimit": options.seconds_left(), "Threads": options.threads, "MIPGap": 0}
    ours |= {"Seed": options.seed % 2_000_000_000}
    ours |= {} if options.work_limit is None else {"IterationLimit": options.work_limit}
    ours |= {"LogToConsole": 0, "OutputFlag": 1} if options.log else {}
    ours |= {} if options.settings.presolve else {"Presolve": 0}
    ours |= dict.fromkeys(["IntFeasTol", "FeasibilityTol"] * call.tight, TIGHT_TOLERANCE)
    return {**ours, **options.settings.native}
