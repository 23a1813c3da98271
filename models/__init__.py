"""The integer program, as a Pyomo model, and all that is derived from it.

Start with `paper.py`, which states the paper's constraints (1) to (10). A *family* is a function
that adds one group of variables or constraints to a model. Then read, in this order:

    data.py          the sets and the data that the families refer to
    variants.py      the families that a variant of the problem swaps or adds
    flows.py         (1) to (4) for several commodities
    objectives/      one record for each objective
    cuts/            the optional families, such as those of `tight` and `strong`
    formulations.py  the meaning of a spec such as "paper+cliques"
    build.py         `build_model`, which puts all those parts together
    solution.py      from a schedule to the values of the variables, and back

The other parts can be read as they are needed:

    support.py       the list of the variants that the model handles
    bounds/          bounds that need no Pyomo model
    custom/          users' formulations, and users' edits to a built model
    inspection/      `explain`, the export to LP and MPS files, and the LP relaxation
    translation/     the handing of a model to a solver
"""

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
