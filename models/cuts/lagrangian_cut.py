"""The Lagrangian cut: the Lagrangian bound, restated as inequalities in the links `x` alone.

`models/bounds/lagrangian/certificate.py` explains the bound. Under any Lagrange multipliers, what
the active links of a schedule earn equals what its routers pay for their actions. A link earns at
most its weight, and the routers pay at least the optima of their subproblems. So every schedule
that delivers all packets satisfies

    sum over e and t of weight[t, e] * x[e, t] >= the least that the routers can pay,
    sum over e of weight[t, e] * x[e, t] <= the maximum weight of a compatible set, in each slot t.

Weights are only ever rounded up, which keeps the first inequality valid, and the right-hand sides
of the second are computed from the rounded weights. `strong.py` adds both to a model, and lists
the variants for which it does so.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...instances.graph import Graph
from ..bounds.lagrangian.certificate import lagrangian_bound_of
from ..bounds.lagrangian.multipliers import multipliers_from_lp
from ..bounds.lagrangian.state_space import state_space_of
from ..bounds.link_set_tables import max_set_weights
from ..bounds.link_sets import LinkSet

WEIGHT_STEP = 1e-5  # weights are rounded up to a multiple, so that no coefficient is tiny
MIN_SLACK = -1  # any negative slack refutes the frame, and a huge one would harm a MIP solver
LP_SECONDS = 60.0


class LagrangianCut(NamedTuple):
    """The coefficients and the right-hand sides of the cut.

    Attributes:
        link_weight: [slot, link] The weight of each of `Graph.router_links`, which is at least 0.
        max_weight: [slot] The maximum weight of a compatible set.
        min_total_weight: A total weight that the active links of every schedule reach.
    """

    link_weight: np.ndarray
    max_weight: np.ndarray
    min_total_weight: float


def lagrangian_cut_of(graph: Graph, sets: list[LinkSet], T: int) -> LagrangianCut:
    """Find good multipliers by linear programming, and derive the cut from them.

    Args:
        graph: The network and its traffic. All packets must arrive before slot T.
        sets: All compatible sets, as `compatible_sets` lists them.
        T: The frame length in slots.

    Returns:
        The cut, which holds for every schedule that delivers all packets within T slots.
    """
    space = state_space_of(graph, sets, T)
    solve_slot_subproblems = partial(max_set_weights, space.maximal_sets)
    multipliers = multipliers_from_lp(space, LP_SECONDS)
    bound = lagrangian_bound_of(space, multipliers, solve_slot_subproblems)
    # The dual function is the slots' maximum weights less the routers' least cost.
    slack = max(bound.slack(0, space.backlog), MIN_SLACK)
    least_router_cost = bound.max_weight.sum() - slack
    # In the model a link may be active and carry nothing. It then earns 0, so no weight is less.
    weights = np.ceil(bound.link_weight.clip(min=0) / WEIGHT_STEP) * WEIGHT_STEP
    return LagrangianCut(weights, solve_slot_subproblems(weights), float(least_router_cost))
