"""HiGHS, through Pyomo."""

from typing import Any

import highspy
from pydantic import field_validator
from pyomo.contrib.solver.solvers import highs

from ...models.values import with_an_objective
from ..interface import START, Options
from ..problem import Problem
from .base import MipSolver, Outcome
from .highs_threads import own_scheduler
from .pyomo_direct import CALL, DirectSettings, outcome_of, typed_natives


class Highs(MipSolver):
    """HiGHS branch and cut on the Pyomo model."""

    supports = MipSolver.supports | {START}

    class Settings(DirectSettings):
        @field_validator("native")
        @classmethod
        def _known_to_highs(cls, given: dict[str, Any]) -> dict[str, Any]:
            probe = highspy.Highs()
            probe.silent()
            options = probe.getOptions()
            typed = typed_natives(
                given, {n: getattr(options, n) for n in dir(options) if n[0] != "_"}
            )
            for name, value in typed.items():
                if probe.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                    raise ValueError(f"HiGHS does not take {name} = {value}.")
            return typed

    def version(self) -> str:
        return str(highspy.Highs().version())

    def optimize(self, problem: Problem, options: Options) -> Outcome:
        m, driver = problem.model, highs.Highs(treat_fixed_vars_as_params=False)
        driver.config.auto_updates.set_value(dict.fromkeys(driver.config.auto_updates, False))
        native: dict[str, Any] = {"random_seed": options.seed}
        native |= {} if options.settings.presolve else {"presolve": "off"}
        # Without an objective, Pyomo does not pass on HiGHS's counts.
        with with_an_objective(m), own_scheduler():
            with problem.building():
                driver.set_instance(m)
            results = driver.solve(
                m,
                time_limit=options.seconds_left(),
                threads=options.threads,
                warmstart_discrete_vars=options.start is not None,
                solver_options=native | options.settings.native,
                **CALL,
            )
        names = {"simplex_iterations": "simplex_iteration_count", "bb_nodes": "mip_node_count"}
        info = results.extra_info
        # HiGHS says -1 for a count that it never began.
        counters = {ours: max(0, info[name]) for ours, name in names.items() if name in info}
        return outcome_of(results, counters, problem)
