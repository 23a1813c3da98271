"""The variants that the Pyomo model handles.

This list is apart from `variants.py` so that a solver can read it without importing Pyomo.
"""

from ..instances.objectives import OBJECTIVE_NAMES
from ..instances.variants import COVERED_BY_OBJECTIVE

# `build_model` refuses any other variant, and so do the exports and the MIP solvers. Every
# objective is here, since the record of an objective must hold a Pyomo expression.
MODELLED = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "full-duplex",
        "protocol",
        "power-levels",
        "channels",
        "radios",
        "flows",
        "objective",
        *(set(OBJECTIVE_NAMES) - COVERED_BY_OBJECTIVE),
    }
)
