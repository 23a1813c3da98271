"""The paper's integer program, constraints (1) to (10).

    x[e, t]       1 if link e is active in slot t
    q[i, t]       packets at node i as slot t begins
    flow[e, t]    packets that link e carries in slot t
    drains[i, t]  1 if router i sends all that it holds in slot t

`data.py` declares the sets and the data. `FAMILIES`, at the end, is the table of contents.
"""

import pyomo.environ as pyo

from ..instances import Link
from .data import Expression, Model, Row, at_most


def sent(m: Model, i: str, t: int) -> Expression:
    return sum(m.x[e, t] for e in m.out_of[i])


def received(m: Model, i: str, t: int) -> Expression:
    return sum(m.x[e, t] for e in m.into[i])


def outflow(m: Model, i: str, t: int) -> Expression:
    return sum(m.flow[e, t] for e in m.out_of[i])


def inflow(m: Model, i: str, t: int) -> Expression:
    return sum(m.flow[e, t] for e in m.into[i])


def add_variables(m: Model) -> None:
    m.x = pyo.Var(m.links, m.slots, domain=pyo.Binary)
    m.q = pyo.Var(m.nodes, m.instants, bounds=(0, m.total))
    m.flow = pyo.Var(m.links, m.slots, domain=pyo.NonNegativeReals)


def add_queues(m: Model) -> None:
    @m.Constraint(m.routers, doc="(1) A router starts with its backlog.")
    def backlog(m: Model, i: str) -> Row:
        return m.q[i, 0] == m.arriving[i, 0]

    @m.Constraint(m.nodes, m.slots, doc="(1) A queue loses what is sent and gains what comes in.")
    def conservation(m: Model, i: str, t: int) -> Row:
        change = inflow(m, i, t) - outflow(m, i, t) + m.arriving[i, t + 1]
        return m.q[i, t + 1] == m.q[i, t] + change

    @m.Constraint(m.links, m.slots, doc="(1) A link carries at most its rate, and only if active.")
    def within_rate(m: Model, e: Link, t: int) -> Row:
        return m.flow[e, t] <= m.rate[e] * m.x[e, t]

    @m.Constraint(m.routers, m.slots, doc="(1) A router sends at most what it holds.")
    def within_queue(m: Model, i: str, t: int) -> Row:
        return outflow(m, i, t) <= m.q[i, t]


def add_no_holding_back(m: Model) -> None:
    """The rows above say flow <= min(queue, rate). One binary picks the side that is equal."""
    m.drains = pyo.Var(m.routers, m.slots, domain=pyo.Binary)

    @m.Constraint(m.routers, m.slots, doc="(1) A router sends at the full rate, unless it drains.")
    def full_rate(m: Model, i: str, t: int) -> Row:
        unused = sum(m.rate[e] * m.x[e, t] for e in m.out_of[i]) - outflow(m, i, t)
        return at_most(unused, m.best_rate[i] * m.drains[i, t])

    @m.Constraint(m.routers, m.slots, doc="(1) A router that drains keeps nothing back.")
    def whole_queue(m: Model, i: str, t: int) -> Row:
        return m.q[i, t] - outflow(m, i, t) <= m.total * (1 - m.drains[i, t])


def add_delivery(m: Model) -> None:
    @m.Constraint(doc="(2) When the frame ends, every packet is at a gateway.")
    def delivery(m: Model) -> Row:
        return sum(m.q[g, m.T] for g in m.gateways) == m.total


def add_gateways(m: Model) -> None:
    @m.Constraint(m.gateways, doc="(3) A gateway starts empty.")
    def gateway_empty(m: Model, g: str) -> Row:
        return m.q[g, 0] == 0

    @m.Constraint(m.gateways, m.slots, doc="(4) A gateway does not send.")
    def gateway_silent(m: Model, g: str, t: int) -> Row:
        return at_most(sent(m, g, t), 0)


def add_one_link_each_way(m: Model) -> None:
    @m.Constraint(m.nodes, m.slots, doc="(5) A radio sends on at most one link per slot.")
    def one_out(m: Model, i: str, t: int) -> Row:
        return at_most(sent(m, i, t), m.radios[i])

    @m.Constraint(m.nodes, m.slots, doc="(6) A radio receives on at most one link per slot.")
    def one_in(m: Model, i: str, t: int) -> Row:
        return at_most(received(m, i, t), m.radios[i])


def add_half_duplex(m: Model) -> None:
    @m.Constraint(m.nodes, m.slots, doc="(7) A radio takes part in at most one link per slot.")
    def half_duplex(m: Model, i: str, t: int) -> Row:
        return at_most(sent(m, i, t) + received(m, i, t), m.radios[i])


def add_interference(m: Model) -> None:
    """The ratio (8), multiplied out, is the quadratic (9). With (5) that is the linear (10).

    Each row is divided by its own link's gain, as raw gains are below a solver's tolerance:
    `harm[e][f]` is the share of what link e can bear that link f uses up.
    """

    @m.Constraint(m.links, m.slots, doc="(10) An active link meets its SIR: (8), (9) made linear.")
    def sir(m: Model, e: Link, t: int) -> Row:
        interference = sum(share * m.x[f, t] for f, share in m.harm[e].items())
        return at_most(interference, 1 + m.worst_harm[e] * (1 - m.x[e, t]))


FAMILIES = (
    add_variables,
    add_queues,  # (1)
    add_no_holding_back,  # (1)
    add_delivery,  # (2)
    add_gateways,  # (3), (4)
    add_one_link_each_way,  # (5), (6)
    add_half_duplex,  # (7)
    add_interference,  # (8) to (10)
)
