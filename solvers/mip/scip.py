"""SCIP, through Pyomo."""

from typing import Any

import pyscipopt
from pydantic import field_validator
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect
from pyomo.core.expr import identify_variables

from ...instances import UnsupportedError
from ...models.edits import Edits
from ..interface import START, Options
from ..problem import Problem
from .base import MipSolver, Outcome
from .pyomo_direct import CALL, DirectSettings, outcome_of, typed_natives


class Scip(MipSolver):
    """SCIP branch and cut on the Pyomo model."""

    supports = MipSolver.supports | {START}

    class Settings(DirectSettings):
        @field_validator("native")
        @classmethod
        def _known_to_scip(cls, given: dict[str, Any]) -> dict[str, Any]:
            return typed_natives(given, pyscipopt.Model().getParams())

    def version(self) -> str:
        return f"{pyscipopt.Model().version()} (PySCIPOpt {pyscipopt.__version__})"

    def require_supported(self, m: Any, edits: Edits) -> None:
        super().require_supported(m, edits)
        for row in edits.rows:
            if next(identify_variables(row.expr), None) is None:
                raise UnsupportedError(f"SCIP takes no row without a variable, such as {row.name}.")

    def optimize(self, problem: Problem, options: Options) -> Outcome:
        driver = _Driver(problem, options)
        native = {"randomization/randomseedshift": options.seed}
        native |= {} if options.settings.presolve else {"presolving/maxrounds": 0}
        results = driver.solve(
            problem.model,
            threads=min(options.threads, 64),
            warmstart_discrete_vars=options.start is not None,
            solver_options=native | options.settings.native,
            **CALL,
        )
        # Pyomo passes on the node count, but not the iterations.
        scip = driver.scip
        began = scip.getStage() >= pyscipopt.SCIP_STAGE.SOLVING
        counters = {
            "simplex_iterations": scip.getNLPIterations() if began else 0,
            "bb_nodes": scip.getNTotalNodes(),
        }
        return outcome_of(results, counters, problem)


class _Driver(ScipDirect):
    """Parts the time to hand SCIP the model from the time to solve it."""

    def __init__(self, problem: Problem, options: Options) -> None:
        super().__init__()
        self._asked = problem, options

    def _create_solver_model(self, model: Any, config: Any) -> Any:
        problem, options = self._asked
        with problem.building():
            created = super()._create_solver_model(model, config)
        self.scip = created[0]
        config.time_limit = options.seconds_left()
        return created
