"""Diving heuristics for SCIP, which is how SCIP follows the advice of the family `diving`.

A *dive* is a short depth-first branch and bound, with little presolve and without cuts or other
heuristics. It follows the costs that the family puts on the links, and ends at its first solution.
On 12 nodes and in a frame with slots to spare, a dive finds a schedule before SCIP's presolve and
cuts would be done. A dive that does not succeed soon rarely does, so each has a small node limit.

Dives are made only for a model without an objective, so their costs cannot change the answer. If
all dives fail, SCIP's usual parameters and objective are put back for its usual search.
"""

from collections.abc import Iterator
from typing import Any

import pyscipopt
from pyscipopt import SCIP_PARAMSETTING

from ...models.translation.active_objective import objective_of
from .call import Call

BRANCHING_RULES = ("mostinf", "pscost", "mostinf")  # there is one dive for each entry
TREE_NODES_PER_SLOT = 8  # a dive's node limit, for each slot of the frame
TOP_PRIORITY = 10**7  # SCIP uses the rule with the highest priority


def set_up_each_search(scip: Any, scip_variable_of: Any, call: Call) -> Iterator[None]:
    """Set SCIP up for each dive in turn, and last for its usual search.

    There are no dives unless the model has diving costs, no objective and no starting schedule.

    Args:
        scip: The `pyscipopt.Model`.
        scip_variable_of: SCIP's variable for each Pyomo variable.
        call: The problem and the options.

    Yields:
        Nothing, whenever SCIP is ready to run. The caller runs SCIP, and takes the next item only
        if it wants another search.
    """
    m = call.problem.model
    diving_costs = getattr(m, "diving_costs", None)
    if diving_costs and objective_of(m) is None and call.options.start is None:
        usual_parameters = scip.getParams()
        usual_objective = scip.getObjective()
        for dive_number, rule in enumerate(BRANCHING_RULES):
            terms = (
                cost * scip_variable_of[x] for x, cost in diving_costs if x in scip_variable_of
            )
            scip.setObjective(pyscipopt.quicksum(terms))
            scip.setPresolve(SCIP_PARAMSETTING.FAST)
            scip.setSeparating(SCIP_PARAMSETTING.OFF)
            scip.setHeuristics(SCIP_PARAMSETTING.OFF)
            scip.setParams(_parameters_for_dive(dive_number, rule, call))
            yield
            scip.freeTransform()
            _restore_parameters(scip, usual_parameters)
        scip.setObjective(usual_objective)
    yield


def _parameters_for_dive(dive_number: int, branching_rule: str, call: Call) -> dict[str, Any]:
    return {
        f"branching/{branching_rule}/priority": TOP_PRIORITY,
        "nodeselection/restartdfs/stdpriority": TOP_PRIORITY,
        "nodeselection/childsel": "u",  # up: switch a link on before trying it off
        # Later dives shuffle the variables, so that they do not repeat the first.
        "randomization/permutationseed": (call.options.seed + dive_number) % 2**31,
        "randomization/permutevars": dive_number > 0,
        "limits/nodes": TREE_NODES_PER_SLOT * (call.problem.T or 0),
        "limits/solutions": 1,
    }


def _restore_parameters(scip: Any, usual: dict[str, Any]) -> None:
    changed = [name for name, value in scip.getParams().items() if value != usual[name]]
    scip.setParams({name: usual[name] for name in changed})
