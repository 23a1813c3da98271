"""The variant `leaves`: a leaf never relays.

A leaf receives only packets whose destination it is. So it never holds another node's packets, and
no row needs to limit what it sends. The links into a leaf stay in the model, because its
acknowledgements take them.
"""

import pyomo.environ as pyo

from .data import Model, Row, at_most
from .flows import Key
from .paper import received


def add_leaves(m: Model) -> None:
    """Add the rule for a model whose packets are all bound for a gateway."""
    m.leaves = pyo.Set(initialize=m.instance.leaves)

    @m.Constraint(m.leaves, m.slots, doc="A router that is a leaf receives nothing.")
    def no_relaying(m: Model, j: str, t: int) -> Row:
        return pyo.Constraint.Skip if j in m.gateways else at_most(received(m, j, t), 0)


def add_leaves_by_commodity(m: Model) -> None:
    """Add the rule for a model with flows."""
    m.leaves = pyo.Set(initialize=m.instance.leaves)

    @m.Constraint(m.leaves, m.commodities, m.slots, doc="A leaf receives only what ends there.")
    def no_relaying(m: Model, j: str, k: Key, t: int) -> Row:
        if j in m.ends[k]:
            return pyo.Constraint.Skip
        return at_most(sum(m.serves[e, k, t] for e in m.into[j]), 0)
