"""The Pyomo formulation, its bounds and its export."""

from typing import TYPE_CHECKING

from .._lazy import lazy_exports

if TYPE_CHECKING:
    from .build import build_model
    from .explanation import explain
    from .export import export_model
    from .formulations import Formulation
    from .relaxation import relaxation_bound
    from .values import read_schedule, write_schedule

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
        ".explanation": "explain",
        ".formulations": "Formulation",
        ".relaxation": "relaxation_bound",
        ".export": "export_model",
        ".values": "read_schedule write_schedule",
    },
)
