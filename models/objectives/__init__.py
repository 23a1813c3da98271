"""The objectives at a fixed frame length. Each is one `Objective` record, in a module of its own.

To add an objective:

1. Add its name to `ObjectiveName` in `instances/objectives.py`.
2. Write its record in a new module here, and add the record to `OBJECTIVES` below.
3. If the record adds a variable to the model, give the variable a symbol for `explain` in
   `models/inspection/symbols.py`.
4. If the value cannot be computed from the checker's `Verdict`, let the checker record what is
   missing, in `instances/evaluation/checker.py`.

The MIP solvers then take the objective, since they need only its Pyomo expression. Every other
solver and every cut declines the objective, until it lists the objective's name among the variants
that it handles: see `instances/variants.py`. The compiled solvers must also learn to compute it:
`greedy` and `search` in `solvers/kernels/objective_costs.py` and
`solvers/search/delta_evaluation.py`, and the GA in `solvers/ga/fitness.py` and `adapter.py`. So
must the brute-force oracle of `test-formulation`, in
`harness/verification/formulations/brute_force_oracle.py`.

These modules import no Pyomo when they are loaded, since solvers that build no model read them too.
"""

from .activations import ACTIVATIONS
from .delay import DELAY
from .delivered import DELIVERED
from .record import Objective, Sense

__all__ = ["OBJECTIVES", "Objective", "Sense"]

OBJECTIVES: dict[str, Objective] = {
    objective.name: objective for objective in (DELIVERED, ACTIVATIONS, DELAY)
}
