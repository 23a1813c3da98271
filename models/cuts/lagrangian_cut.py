"""A certificate as a statement about links alone, which a formulation can use as a cut."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...instances.graph import Graph
from ..bounds.lagrangian.certificate import certify, slot_earnings
from ..bounds.lagrangian.multipliers import prices_for
from ..bounds.lagrangian.state_space import state_space_of
from ..bounds.link_sets import LinkSet

FINEST = 1e-5  # earnings are rounded up to this, which keeps a cut valid and its numbers sane
SECONDS = 60.0


class Tolls(NamedTuple):
    """What routers pay for their actions, links earn."""

    earned: np.ndarray  # [slot, router's link]: the most that an active link earns
    by_slot: np.ndarray  # the most that any compatible set earns
    owed: float  # the least that the routers can pay, in all, on their way to empty queues


def tolls_for(graph: Graph, sets: list[LinkSet], T: int) -> Tolls:
    space = state_space_of(graph, sets, T)
    most_earned = partial(slot_earnings, space.members[space.maximal])
    certificate = certify(space, prices_for(space, SECONDS), most_earned)
    owed = certificate.most.sum() - max(certificate.slack(0, space.arriving[0]), -1)
    # A link that carries nothing earns nothing, so none earns less than 0.
    earned = np.ceil(certificate.earned.clip(0) / FINEST) * FINEST
    return Tolls(earned, most_earned(earned), float(owed))
