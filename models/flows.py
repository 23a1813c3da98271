"""Several commodities: (1) to (4) once for the backlog and once for each flow.

    serves[e, k, t]      1 if link e serves commodity k in slot t
    carries[e, k, t]     its packets that link e carries in slot t
    holds[i, k, t]       its packets at node i as slot t begins
    drains[i, k, c, t]   1 if node i has sent all of them on channels up to c

A commodity k is a flow's number, or "backlog". Its packets gather at its `ends`: its destination,
or the gateways. The paper's `x`, `flow` and `q` are sums over the commodities, so (5) to (10)
stand as they are.
"""

import pyomo.environ as pyo

from ..instances import Link
from ..instances.traffic import commodities_of, ends_of
from .data import Expression, Model, Row, at_most

Key = int | str
BACKLOG = "backlog"


def key_of(flow: int | None) -> Key:
    return BACKLOG if flow is None else flow


def add_commodities(m: Model) -> None:
    """The sets and the data, as `data.py` has them for one commodity."""
    ids, commodities = list(m.nodes), {key_of(c.flow): c for c in commodities_of(m.instance)}
    is_end = dict(zip(commodities, ends_of(m.instance)))
    m.commodities = pyo.Set(initialize=list(commodities))
    m.upward = pyo.Set(initialize=[k for k, c in commodities.items() if c.destination is None])
    m.channels = pyo.Set(initialize=range(m.instance.channels))
    m.ends = {k: [i for i, flag in zip(ids, is_end[k]) if flag] for k in commodities}
    m.size = {k: commodity.packets for k, commodity in commodities.items()}
    m.due = {k: commodity.due(m.T) for k, commodity in commodities.items()}
    m.released = {(i, k, t): 0 for i in ids for k in commodities for t in m.instants}
    for k, commodity in commodities.items():
        for t, i, packets in (birth for birth in commodity.releases if birth[0] < m.T):
            m.released[ids[i], k, t] += packets


def leaving(m: Model, i: str, k: Key, t: int) -> Expression:
    return sum(m.carries[e, k, t] for e in m.out_of[i])


def entering(m: Model, i: str, k: Key, t: int) -> Expression:
    return sum(m.carries[e, k, t] for e in m.into[i])


def arrived(m: Model, k: Key) -> Expression:
    return sum(m.holds[j, k, m.due[k]] for j in m.ends[k])


def add_totals(m: Model) -> None:
    m.serves = pyo.Var(m.links, m.commodities, m.slots, domain=pyo.Binary)
    m.carries = pyo.Var(m.links, m.commodities, m.slots, domain=pyo.NonNegativeReals)
    m.holds = pyo.Var(m.nodes, m.commodities, m.instants, bounds=lambda m, i, k, t: (0, m.size[k]))
    m.kept = {i: [k for k in m.commodities if k in m.upward or i not in m.ends[k]] for i in m.nodes}

    @m.Constraint(m.links, m.slots, doc="An active link serves one commodity.")
    def one_commodity(m: Model, e: Link, t: int) -> Row:
        return m.x[e, t] == sum(m.serves[e, k, t] for k in m.commodities)

    @m.Constraint(m.links, m.slots, doc="A link's flow is that commodity's.")
    def whole_flow(m: Model, e: Link, t: int) -> Row:
        return m.flow[e, t] == sum(m.carries[e, k, t] for k in m.commodities)

    @m.Constraint(m.nodes, m.instants, doc="A node holds all its queues, less what has left there.")
    def all_queues(m: Model, i: str, t: int) -> Row:
        return m.q[i, t] == sum(m.holds[i, k, t] for k in m.kept[i])


def add_queues(m: Model) -> None:
    @m.Constraint(m.nodes, m.commodities, doc="(1), (3) A queue starts with what is released.")
    def backlog(m: Model, i: str, k: Key) -> Row:
        return m.holds[i, k, 0] == m.released[i, k, 0]

    @m.Constraint(m.nodes, m.commodities, m.slots, doc="(1) It changes by what goes and comes.")
    def conservation(m: Model, i: str, k: Key, t: int) -> Row:
        change = entering(m, i, k, t) - leaving(m, i, k, t) + m.released[i, k, t + 1]
        return m.holds[i, k, t + 1] == m.holds[i, k, t] + change

    @m.Constraint(m.links, m.commodities, m.slots, doc="(1) A link carries only what it serves.")
    def within_rate(m: Model, e: Link, k: Key, t: int) -> Row:
        return m.carries[e, k, t] <= min(m.rate[e], m.size[k]) * m.serves[e, k, t]

    @m.Constraint(m.nodes, m.commodities, m.slots, doc="(1) It takes what waits, and no more.")
    def within_queue(m: Model, i: str, k: Key, t: int) -> Row:
        if i in m.ends[k]:
            return at_most(leaving(m, i, k, t), 0)
        return leaving(m, i, k, t) <= m.holds[i, k, t]


def add_no_holding_back(m: Model) -> None:
    """By channel, since a node with several radios fills its lowest channel first."""
    queues = m.nodes, m.commodities, m.channels, m.slots
    m.drains = pyo.Var(*queues, domain=pyo.Binary)

    @m.Constraint(*queues, doc="(1) A queue is sent at the full rate, unless it drains.")
    def full_rate(m: Model, i: str, k: Key, c: int, t: int) -> Row:
        unused = sum(
            m.rate[e] * m.serves[e, k, t] - m.carries[e, k, t]
            for e in m.out_of[i]
            if e.channel == c
        )
        return at_most(unused, m.best_rate[i] * m.drains[i, k, c, t])

    @m.Constraint(*queues, doc="(1) A queue that drains keeps nothing back.")
    def whole_queue(m: Model, i: str, k: Key, c: int, t: int) -> Row:
        if i in m.ends[k]:
            return m.drains[i, k, c, t] == 1
        taken = sum(m.carries[e, k, t] for e in m.out_of[i] if e.channel <= c)
        return m.holds[i, k, t] - taken <= m.size[k] * (1 - m.drains[i, k, c, t])


def add_delivery(m: Model) -> None:
    @m.Constraint(m.commodities, doc="(2) Every packet is at its destination when it is due.")
    def delivery(m: Model, k: Key) -> Row:
        return arrived(m, k) == m.size[k]


def add_gateways(m: Model) -> None:
    @m.Constraint(m.gateways, m.upward, m.slots, doc="(4) A gateway keeps what is bound for any.")
    def gateway_silent(m: Model, g: str, k: Key, t: int) -> Row:
        return at_most(sum(m.serves[e, k, t] for e in m.out_of[g]), 0)


def add_to_the_parent(m: Model) -> None:
    @m.Constraint(m.links, m.slots, doc="What is bound for any gateway goes only to the parent.")
    def to_the_parent(m: Model, e: Link, t: int) -> Row:
        return sum(m.serves[e, k, t] for k in m.upward) <= m.parent[e.sender, e.receiver]
