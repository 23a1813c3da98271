"""How SCIP follows the family `diving`.

At 12 nodes its presolve and cuts take longer than a plain depth-first dive needs to find a
schedule in a loose frame. A dive that does not succeed soon rarely does, so each is kept short.
"""

from collections.abc import Iterator
from typing import Any

import pyscipopt
from pyscipopt import SCIP_PARAMSETTING

from ...models.solution import objective_of
from .call import Call

BRANCHING_RULES = ("mostinf", "pscost", "mostinf")  # a dive for each
NODES_A_SLOT = 8
FIRST = 10**7  # a priority


def rounds_of(scip: Any, twins: Any, call: Call) -> Iterator[None]:
    """Sets SCIP up for each dive, if the model advises any, and last for its usual search."""
    m = call.problem.model
    costs = getattr(m, "diving_costs", None)
    if costs and objective_of(m) is None and call.options.start is None:
        usual, goal = scip.getParams(), scip.getObjective()
        for k, rule in enumerate(BRANCHING_RULES):
            scip.setObjective(pyscipopt.quicksum(c * twins[x] for x, c in costs if x in twins))
            scip.setPresolve(SCIP_PARAMSETTING.FAST)
            scip.setSeparating(SCIP_PARAMSETTING.OFF)
            scip.setHeuristics(SCIP_PARAMSETTING.OFF)
            scip.setParams(_dive(rule, NODES_A_SLOT * (call.problem.T or 0), call.options.seed, k))
            yield
            scip.freeTransform()
            scip.setParams({n: usual[n] for n, now in scip.getParams().items() if now != usual[n]})
        scip.setObjective(goal)
    yield


def _dive(rule: str, nodes: int, seed: int, k: int) -> dict[str, Any]:
    return {
        f"branching/{rule}/priority": FIRST,
        "nodeselection/restartdfs/stdpriority": FIRST,
        "nodeselection/childsel": "u",  # switch a link on before trying it off
        "randomization/permutationseed": (seed + k) % 2**31,
        "randomization/permutevars": k > 0,
        "limits/nodes": nodes,
        "limits/solutions": 1,
    }
