"""The Solver interface, the registry and the built-in solvers."""

from .._runtime.lazy_exports import keep_importable
from .host.solving import solve
from .interface import Answer, Options, Settings, Solver
from .problem import Problem
from .result import Progress, Result, Status, StopReason

__all__ = [
    "Answer",
    "Options",
    "Problem",
    "Progress",
    "Result",
    "Settings",
    "Solver",
    "Status",
    "StopReason",
    "solve",
]

keep_importable(__name__, "highs", ".mip.highs")
keep_importable(__name__, "scip", ".mip.scip")
keep_importable(__name__, "lpsolve", ".mip.lpsolve")
keep_importable(__name__, "any_pyomo", ".mip.any_pyomo")
keep_importable(__name__, "run", ".host.solving")
