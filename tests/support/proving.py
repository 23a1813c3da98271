"""The prover of `exact` alone, with no search to cover for it."""

from collections import Counter

from meshslot.instances.graph import graph_of
from meshslot.models.bounds.link_sets import compatible_sets
from meshslot.solvers.exact.bounds.link_set_lp import LinkSetLP
from meshslot.solvers.exact.frame_prover import FrameProver


def forever():
    return 1000.0


def steps_of(instance, shortest, longest, is_listed=True):
    graph = graph_of(instance)
    sets = compatible_sets(graph, 10**6) if is_listed else None
    prover = FrameProver(graph, sets, LinkSetLP(graph, sets).bound(forever), forever, Counter())
    return list(prover.decide_frames(max(shortest, instance.last_arrival + 1), lambda: longest))


def bound_of(steps):
    return max((step.lower_bound or 1 for step in steps), default=1)
