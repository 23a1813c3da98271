"""The adapter for Gurobi. The free licence that comes with `gurobipy` takes small models."""

from functools import cache
from typing import Any

import numpy as np
from pydantic import field_validator

from ..._runtime.background import Post
from ...instances import SolverError
from ...models.translation.matrix import Matrix
from .call import TIGHT_TOLERANCE, Call, Outcome, is_gap_closed, limit_of
from .matrix_solver import MatrixSolver, one_sided_constraints, run_library
from .solver_parameters import LibrarySettings, convert_parameters_if_licensed
from .work_meter import WorkMeter

SEED_MODULUS = 2_000_000_000  # Gurobi takes no larger seed


class Gurobi(MatrixSolver):
    """Gurobi branch and cut on the Pyomo model."""

    extra = "gurobi"
    package = "gurobipy"
    tolerance = 1e-5
    max_coefficient = np.inf
    harmless_parameters = (
        "Threads|Seed|MIPFocus|Heuristics|Presolve|Method|NodeMethod|VarBranch|BranchDir|Symmetry"
        "|.*Cuts|.*Passes|(Time|Node|Work|Solution|Iteration)Limit|NoRelHeur.*|RINS|Log.*"
    )

    class Settings(LibrarySettings):
        """The settings, whose solver parameters have Gurobi's names, such as MIPFocus."""

        @field_validator("native")
        @classmethod
        def _known_to_gurobi(cls, given: dict[str, Any]) -> dict[str, Any]:
            return convert_parameters_if_licensed(given, "gurobi", _read_defaults)

    def start_library(self) -> None:
        """Make Gurobi's environment, which checks the licence."""
        _environment()

    def optimize_matrix(self, matrix: Matrix, call: Call) -> Outcome:
        """Run Gurobi once. See `MatrixSolver.optimize_matrix`."""
        from gurobipy import GRB, GurobiError

        with call.problem.building():
            model, columns = _translate(matrix)
            for column, value in call.start_by_column(matrix.variables).items():
                columns[column].Start = value
        for name, value in _parameters_for(call).items():
            model.setParam(name, value)
        meter = WorkMeter(call.options)
        log = call.options.log

        def work(post_incumbent: Post) -> None:
            def callback(_: Any, where: int) -> None:
                if where == GRB.Callback.MIPSOL:
                    post_incumbent(model.cbGetSolution(columns))
                elif where == GRB.Callback.MIP:
                    # Gurobi keeps the work limit itself, as its parameter IterationLimit.
                    meter.update(
                        simplex_iterations=model.cbGet(GRB.Callback.MIP_ITRCNT),
                        bb_nodes=model.cbGet(GRB.Callback.MIP_NODCNT),
                    )
                elif where == GRB.Callback.MESSAGE and log:
                    log(model.cbGet(GRB.Callback.MSG_STRING))

            model.optimize(callback)

        try:
            run_library(work, model.terminate, matrix, call, meter)
        except GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise self.too_large_error(matrix, "2,000 of each") from None
            raise
        if model.Status == GRB.UNBOUNDED:
            raise SolverError("Gurobi ended with: unbounded.")
        has_solution = model.SolCount > 0
        if has_solution:
            call.load_solution(zip(matrix.variables, columns.X))
        return _outcome_of(model, has_solution)


@cache
def _environment() -> Any:
    """Return the silent environment that all of this process's models share."""
    import gurobipy

    return gurobipy.Env(params={"OutputFlag": 0})


def _read_defaults() -> dict[str, Any]:
    import gurobipy

    defaults = {}
    with gurobipy.Model(env=_environment()) as model:
        for name in dir(gurobipy.GRB.Param):
            info = None if name.startswith("_") else model.getParamInfo(name)
            if info:
                defaults[name] = info[-1]  # the tuple ends with the default
    return defaults


def _translate(matrix: Matrix) -> tuple[Any, Any]:
    """Return Gurobi's model of a matrix, and the vector of its variables."""
    from gurobipy import GRB, Model

    model = Model(env=_environment())
    rows, senses, sides = one_sided_constraints(matrix)
    types = np.where(matrix.is_integer, GRB.INTEGER, GRB.CONTINUOUS)
    columns = model.addMVar(len(types), matrix.lower, matrix.upper, matrix.cost, types)
    signs = np.select([senses == "L", senses == "G"], ["<", ">"], default="=")
    model.addMConstr(matrix.A[rows], columns, signs, sides)
    return model, columns


def _parameters_for(call: Call) -> dict[str, Any]:
    options = call.options
    parameters: dict[str, Any] = {
        "TimeLimit": options.seconds_left(),
        "Threads": options.threads,
        "MIPGap": 0,
        "Seed": options.seed % SEED_MODULUS,
    }
    if options.work_limit is not None:
        parameters["IterationLimit"] = options.work_limit
    if options.log:
        parameters["LogToConsole"] = 0
        parameters["OutputFlag"] = 1
    if not options.settings.presolve:
        parameters["Presolve"] = 0
    if call.use_tight_tolerances:
        parameters["IntFeasTol"] = TIGHT_TOLERANCE
        parameters["FeasibilityTol"] = TIGHT_TOLERANCE
    return {**parameters, **options.settings.native}


def _outcome_of(model: Any, has_solution: bool) -> Outcome:
    from gurobipy import GRB

    status = model.Status
    return Outcome(
        has_solution=has_solution,
        optimal=status == GRB.OPTIMAL and is_gap_closed(model.ObjVal, model.ObjBound),
        infeasible=status == GRB.INFEASIBLE,
        infeasible_or_unbounded=status == GRB.INF_OR_UNBD,
        counters={"simplex_iterations": model.IterCount, "bb_nodes": model.NodeCount},
        limit=limit_of(
            is_out_of_time=status == GRB.TIME_LIMIT,
            is_out_of_work=status == GRB.ITERATION_LIMIT,
        ),
        dual_bound=getattr(model, "ObjBound", None),
    )
