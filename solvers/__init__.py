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

# Entry points of release 0.1 name these modules.
keep_importable(__name__, "highs", ".mip.highs", "Highs")
keep_importable(__name__, "scip", ".mip.scip", "Scip")
keep_importable(__name__, "lpsolve", ".mip.lpsolve", "LpSolve")
keep_importable(__name__, "any_pyomo", ".mip.any_pyomo", "AnyPyomo")
