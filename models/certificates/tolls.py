"""A certificate as a statement about links alone, which a formulation can use as a cut."""

from typing import NamedTuple

import numpy as np

from ...instances.graph import Graph
from ..link_sets import LinkSet
from .certificate import MARGIN, certify, link_earnings, set_earnings, tamed
from .prices import prices_for, stages
from .state_space import state_space_of

FINEST = 1e-5  # earnings are rounded up to this, which keeps a cut valid and its numbers sane
SECONDS = 60.0


class Tolls(NamedTuple):
    """What routers pay for their actions, links earn."""

    earned: np.ndarray  # [slot, router's link]: the most that an active link earns
    by_slot: np.ndarray  # the most that any compatible set earns
    owed: float  # the least that the routers can pay, in all, on their way to empty queues


def tolls_for(graph: Graph, sets: list[LinkSet], T: int) -> Tolls:
    space = state_space_of(graph, sets, T)
    price = tamed(prices_for(space, stages(space, 0, 0, 2), space.arriving[:1], SECONDS))
    # A link that carries nothing earns nothing, so none earns less than 0.
    earned = np.array([link_earnings(space, in_slot) for in_slot in price]).clip(0)
    spare = certify(space, price).value[0, range(price.shape[1]), space.arriving[0]].sum()
    owed = sum(set_earnings(space, in_slot).max() for in_slot in earned) - max(spare, -1) - MARGIN
    earned = np.ceil(earned / FINEST) * FINEST
    return Tolls(earned, np.array([set_earnings(space, e).max() for e in earned]), float(owed))
