"""The multicommodity model: (1) to (4) once for the backlog, and once for each flow.

A *commodity* is a kind of packet that has a separate queue at every node. Its key k is a flow's
number, or "backlog" for the packets that the routers hold in the paper's model.

    serves[e, k, t]      1 if link e serves commodity k in slot t
    carries[e, k, t]     packets of commodity k that link e carries in slot t
    holds[i, k, t]       packets of commodity k at node i as slot t begins
    drains[i, k, c, t]   1 if node i has sent all of those packets on the channels up to c

The paper's `x`, `flow` and `q` are sums over the commodities, so (5) to (10) stand as they are.
`BY_COMMODITY` in `variants.py` says which family each of the families here replaces.
"""

import pyomo.environ as pyo

from ..instances import Link
from ..instances.traffic import commodities_of, destinations_of
from .data import Constraint, Expression, Model, at_most

Key = int | str  # of a commodity
BACKLOG = "backlog"


def key_of(flow: int | None) -> Key:
    """Return the key by which the model indexes a commodity.

    Args:
        flow: The number of a flow, or None for the backlog.
    """
    return BACKLOG if flow is None else flow


def add_commodities(m: Model) -> None:
    """Declare the sets and the data that the multicommodity model needs beside those of `data.py`.

    These are:

        commodities        the keys of all commodities
        upward             the commodities that are bound for any gateway
        channels           the channels, from 0
        ends[k]            the nodes at which commodity k is delivered
        size[k]            all packets of commodity k
        due[k]             the deadline of commodity k, or T if that is sooner
        released[i, k, t]  packets of commodity k that join node i as slot t begins
    """
    ids = list(m.nodes)
    commodities = {key_of(commodity.flow): commodity for commodity in commodities_of(m.instance)}
    upward = [k for k, commodity in commodities.items() if commodity.destination is None]
    m.commodities = pyo.Set(initialize=list(commodities))
    m.upward = pyo.Set(initialize=upward)
    m.channels = pyo.Set(initialize=range(m.instance.channels))
    m.ends = {}
    for k, end_flags in zip(commodities, destinations_of(m.instance)):
        m.ends[k] = [i for i, is_end in zip(ids, end_flags) if is_end]
    m.size = {k: commodity.packets for k, commodity in commodities.items()}
    m.due = {k: commodity.slots_allowed(m.T) for k, commodity in commodities.items()}
    m.released = {(i, k, t): 0 for i in ids for k in commodities for t in m.instants}
    for k, commodity in commodities.items():
        for t, position, packets in commodity.releases:
            if t < m.T:
                m.released[ids[position], k, t] += packets


def _outflow(m: Model, i: str, k: Key, t: int) -> Expression:
    return sum(m.carries[e, k, t] for e in m.out_of[i])


def _inflow(m: Model, i: str, k: Key, t: int) -> Expression:
    return sum(m.carries[e, k, t] for e in m.into[i])


def add_totals(m: Model) -> None:
    """Declare the variables by commodity, and make the paper's variables their sums.

    `kept[i]` lists the commodities that count toward `q[i, t]`. A packet that has reached a named
    destination has left the network, while a gateway keeps what is bound for any gateway.
    """
    m.serves = pyo.Var(m.links, m.commodities, m.slots, domain=pyo.Binary)
    m.carries = pyo.Var(m.links, m.commodities, m.slots, domain=pyo.NonNegativeReals)
    m.holds = pyo.Var(m.nodes, m.commodities, m.instants, bounds=lambda m, i, k, t: (0, m.size[k]))
    m.kept = {i: [k for k in m.commodities if k in m.upward or i not in m.ends[k]] for i in m.nodes}

    @m.Constraint(m.links, m.slots, doc="An active link serves one commodity.")
    def one_commodity(m: Model, e: Link, t: int) -> Constraint:
        return m.x[e, t] == sum(m.serves[e, k, t] for k in m.commodities)

    @m.Constraint(m.links, m.slots, doc="A link's flow is that commodity's.")
    def whole_flow(m: Model, e: Link, t: int) -> Constraint:
        return m.flow[e, t] == sum(m.carries[e, k, t] for k in m.commodities)

    @m.Constraint(m.nodes, m.instants, doc="A node holds all its queues, less what has left there.")
    def all_queues(m: Model, i: str, t: int) -> Constraint:
        return m.q[i, t] == sum(m.holds[i, k, t] for k in m.kept[i])


def add_queues(m: Model) -> None:
    """Add (3) and the first half of (1) for each commodity. See `paper.add_queues`."""

    @m.Constraint(m.nodes, m.commodities, doc="(1), (3) A queue starts with what is released.")
    def backlog(m: Model, i: str, k: Key) -> Constraint:
        return m.holds[i, k, 0] == m.released[i, k, 0]

    @m.Constraint(m.nodes, m.commodities, m.slots, doc="(1) It changes by what goes and comes.")
    def conservation(m: Model, i: str, k: Key, t: int) -> Constraint:
        change = _inflow(m, i, k, t) - _outflow(m, i, k, t) + m.released[i, k, t + 1]
        return m.holds[i, k, t + 1] == m.holds[i, k, t] + change

    @m.Constraint(m.links, m.commodities, m.slots, doc="(1) A link carries only what it serves.")
    def within_rate(m: Model, e: Link, k: Key, t: int) -> Constraint:
        return m.carries[e, k, t] <= min(m.rate[e], m.size[k]) * m.serves[e, k, t]

    @m.Constraint(m.nodes, m.commodities, m.slots, doc="(1) It takes what waits, and no more.")
    def within_queue(m: Model, i: str, k: Key, t: int) -> Constraint:
        if i in m.ends[k]:
            return at_most(_outflow(m, i, k, t), 0)
        return _outflow(m, i, k, t) <= m.holds[i, k, t]


def add_no_holding_back(m: Model) -> None:
    """Add the second half of (1) for each commodity. See `paper.add_no_holding_back`.

    The constraints are by channel, since a node with several radios fills its lowest channel first.
    """
    queues = m.nodes, m.commodities, m.channels, m.slots
    m.drains = pyo.Var(*queues, domain=pyo.Binary)

    @m.Constraint(*queues, doc="(1) A queue is sent at the full rate, unless it drains.")
    def full_rate(m: Model, i: str, k: Key, c: int, t: int) -> Constraint:
        unused = sum(
            m.rate[e] * m.serves[e, k, t] - m.carries[e, k, t]
            for e in m.out_of[i]
            if e.channel == c
        )
        return at_most(unused, m.best_rate[i] * m.drains[i, k, c, t])

    @m.Constraint(*queues, doc="(1) A queue that drains keeps nothing back.")
    def whole_queue(m: Model, i: str, k: Key, c: int, t: int) -> Constraint:
        if i in m.ends[k]:
            return m.drains[i, k, c, t] == 1
        taken = sum(m.carries[e, k, t] for e in m.out_of[i] if e.channel <= c)
        return m.holds[i, k, t] - taken <= m.size[k] * (1 - m.drains[i, k, c, t])


def add_delivery(m: Model) -> None:
    """Add (2) for each commodity, at that commodity's deadline."""

    @m.Constraint(m.commodities, doc="(2) Every packet is at its destination when it is due.")
    def delivery(m: Model, k: Key) -> Constraint:
        return sum(m.holds[j, k, m.due[k]] for j in m.ends[k]) == m.size[k]


def add_gateways(m: Model) -> None:
    """Add (4) for the commodities that are bound for any gateway. Gateways may send all others."""

    @m.Constraint(m.gateways, m.upward, m.slots, doc="(4) A gateway keeps what is bound for any.")
    def gateway_silent(m: Model, g: str, k: Key, t: int) -> Constraint:
        return at_most(sum(m.serves[e, k, t] for e in m.out_of[g]), 0)


def add_to_the_parent(m: Model) -> None:
    """Restrict what is bound for any gateway to the parent. Other flows may take any link."""

    @m.Constraint(m.links, m.slots, doc="What is bound for any gateway goes only to the parent.")
    def to_the_parent(m: Model, e: Link, t: int) -> Constraint:
        return sum(m.serves[e, k, t] for k in m.upward) <= m.parent[e.sender, e.receiver]


def add_leaves(m: Model) -> None:
    """Let a leaf receive only the commodities that end there. See `variants.add_leaves`."""
    m.leaves = pyo.Set(initialize=m.instance.leaves)

    @m.Constraint(m.leaves, m.commodities, m.slots, doc="A leaf receives only what ends there.")
    def no_relaying(m: Model, j: str, k: Key, t: int) -> Constraint:
        if j in m.ends[k]:
            return pyo.Constraint.Skip
        return at_most(sum(m.serves[e, k, t] for e in m.into[j]), 0)
