"""Every way in which an instance can depart from the paper's model, each declared once.

A variant says what it changes. Solvers and cuts name the kinds of change that they can bear, so a
variant of a new kind is off for them until they name it.
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple


class Change(Enum):
    NUMBERS = auto()  # only what a link can bear, or when packets come
    PARALLEL_LINKS = auto()  # two nodes have several links between them
    SLOT_RULES = auto()  # which links may share a slot, by other rules than (7) and (8)
    QUEUES = auto()  # how a queue is served: not by one link a slot
    TRAFFIC = auto()  # a node has several queues, and not all are bound for a gateway
    ROUTES = auto()  # which links a whole frame may use together
    RELAYS = auto()  # which nodes may receive packets that are bound for other nodes
    OBJECTIVE = auto()
    LOSS = auto()  # links fail at random, which no row of the model says


class Variant(NamedTuple):
    changes: Change
    is_used: Callable[[Any], bool]  # by an instance


VARIANTS = {
    "noise": Variant(
        Change.NUMBERS, lambda i: any(owner.noise_db is not None for owner in (i, *i.nodes))
    ),
    "thresholds": Variant(Change.NUMBERS, lambda i: any(n.sir_db is not None for n in i.nodes)),
    "arrivals": Variant(Change.NUMBERS, lambda i: any(n.arrivals for n in i.nodes)),
    "barred-links": Variant(Change.NUMBERS, lambda i: bool(i.barred_links or i.least_delivery)),
    "margin": Variant(Change.NUMBERS, lambda i: i.margin_db > 0),
    "acknowledgements": Variant(Change.SLOT_RULES, lambda i: i.acknowledged),
    "one-parent": Variant(Change.ROUTES, lambda i: i.one_parent),
    "leaves": Variant(Change.RELAYS, lambda i: any(n.leaf for n in i.nodes)),
    "full-duplex": Variant(Change.SLOT_RULES, lambda i: i.duplex == "full"),
    "protocol": Variant(Change.SLOT_RULES, lambda i: i.interference == "protocol"),
    "power-levels": Variant(Change.PARALLEL_LINKS, lambda i: i.power_levels_db != (0.0,)),
    "channels": Variant(Change.PARALLEL_LINKS, lambda i: i.channels > 1),
    "radios": Variant(
        Change.QUEUES, lambda i: i.channels > 1 and any(n.radios > 1 for n in i.nodes)
    ),
    "flows": Variant(Change.TRAFFIC, lambda i: bool(i.flows)),
    "objective": Variant(Change.OBJECTIVE, lambda i: i.objective is not None),
    "reliability": Variant(Change.LOSS, lambda i: i.reliability is not None),
}


def variants_that_change(*kinds: Change) -> frozenset[str]:
    return frozenset(name for name, variant in VARIANTS.items() if variant.changes in kinds)


MODELLED = frozenset(VARIANTS) - variants_that_change(Change.LOSS)  # all that have Pyomo rows
