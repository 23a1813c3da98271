"""The Pyomo formulation, its bounds and its export."""

from typing import TYPE_CHECKING

from .._runtime.lazy_exports import keep_importable, lazy_exports

if TYPE_CHECKING:
    from .build import build_model
    from .formulations import Formulation
    from .inspection.explanation import explain
    from .inspection.export import export_model
    from .inspection.relaxation import relaxation_bound
    from .solution import read_schedule, write_schedule

__all__ = [
    "Formulation",
    "build_model",
    "explain",
    "export_model",
    "read_schedule",
    "relaxation_bound",
    "write_schedule",
]
__getattr__ = lazy_exports(
    __name__,
    {
        ".build": "build_model",
        ".inspection.explanation": "explain",
        ".formulations": "Formulation",
        ".inspection.relaxation": "relaxation_bound",
        ".inspection.export": "export_model",
        ".solution": "read_schedule write_schedule",
    },
)

keep_importable(__name__, "explanation", ".inspection.explanation")
keep_importable(__name__, "export", ".inspection.export")
keep_importable(__name__, "relaxation", ".inspection.relaxation")
keep_importable(__name__, "values", ".solution")
