"""The paper's integer program, constraints (1) to (10).

    x[e, t]       1 if link e is active in slot t
    q[i, t]       packets at node i as slot t begins
    flow[e, t]    packets that link e carries in slot t
    drains[i, t]  1 if router i sends all that it holds in slot t

`data.py` declares the sets and the data. Each `add_` function is a *family* of constraints, and
`FAMILIES`, at the end, is the table of contents. The paper's program has no objective: it asks
whether all packets can reach a gateway in a frame of T slots.
"""

import pyomo.environ as pyo

from ..instances import Link
from .data import Constraint, Expression, Model, at_most


def sent(m: Model, i: str, t: int) -> Expression:
    """Return the number of active links out of a node.

    Args:
        i: The node.
        t: The slot.
    """
    return sum(m.x[e, t] for e in m.out_of[i])


def received(m: Model, i: str, t: int) -> Expression:
    """Return the number of active links into a node.

    Args:
        i: The node.
        t: The slot.
    """
    return sum(m.x[e, t] for e in m.into[i])


def outflow(m: Model, i: str, t: int) -> Expression:
    """Return the packets that a node sends.

    Args:
        i: The node.
        t: The slot.
    """
    return sum(m.flow[e, t] for e in m.out_of[i])


def inflow(m: Model, i: str, t: int) -> Expression:
    """Return the packets that a node receives.

    Args:
        i: The node.
        t: The slot.
    """
    return sum(m.flow[e, t] for e in m.into[i])


def add_variables(m: Model) -> None:
    """Declare the activations, the queues and the packets that the links carry."""
    m.x = pyo.Var(m.links, m.slots, domain=pyo.Binary)
    m.q = pyo.Var(m.nodes, m.instants, bounds=(0, m.total))
    m.flow = pyo.Var(m.links, m.slots, domain=pyo.NonNegativeReals)


def add_queues(m: Model) -> None:
    """Add the first half of (1): packets are conserved, and flow <= min(queue, rate)."""

    @m.Constraint(m.routers, doc="(1) A router starts with its backlog.")
    def backlog(m: Model, i: str) -> Constraint:
        return m.q[i, 0] == m.arriving[i, 0]

    @m.Constraint(m.nodes, m.slots, doc="(1) A queue loses what is sent and gains what comes in.")
    def conservation(m: Model, i: str, t: int) -> Constraint:
        change = inflow(m, i, t) - outflow(m, i, t) + m.arriving[i, t + 1]
        return m.q[i, t + 1] == m.q[i, t] + change

    @m.Constraint(m.links, m.slots, doc="(1) A link carries at most its rate, and only if active.")
    def within_rate(m: Model, e: Link, t: int) -> Constraint:
        return m.flow[e, t] <= m.rate[e] * m.x[e, t]

    @m.Constraint(m.routers, m.slots, doc="(1) A router sends at most what it holds.")
    def within_queue(m: Model, i: str, t: int) -> Constraint:
        return outflow(m, i, t) <= m.q[i, t]


def add_no_holding_back(m: Model) -> None:
    """Add the second half of (1): an active link carries exactly min(queue, rate).

    The binary `drains` picks the side of the minimum that the flow equals, and a big M switches
    the other side off.
    """
    m.drains = pyo.Var(m.routers, m.slots, domain=pyo.Binary)

    @m.Constraint(m.routers, m.slots, doc="(1) A router sends at the full rate, unless it drains.")
    def full_rate(m: Model, i: str, t: int) -> Constraint:
        unused = sum(m.rate[e] * m.x[e, t] for e in m.out_of[i]) - outflow(m, i, t)
        return at_most(unused, m.best_rate[i] * m.drains[i, t])

    @m.Constraint(m.routers, m.slots, doc="(1) A router that drains keeps nothing back.")
    def whole_queue(m: Model, i: str, t: int) -> Constraint:
        return m.q[i, t] - outflow(m, i, t) <= m.total * (1 - m.drains[i, t])


def add_delivery(m: Model) -> None:
    """Add (2), that every packet is delivered within the frame."""

    @m.Constraint(doc="(2) When the frame ends, every packet is at a gateway.")
    def delivery(m: Model) -> Constraint:
        return sum(m.q[g, m.T] for g in m.gateways) == m.total


def add_gateways(m: Model) -> None:
    """Add (3) and (4), that a gateway only collects packets."""

    @m.Constraint(m.gateways, doc="(3) A gateway starts empty.")
    def gateway_empty(m: Model, g: str) -> Constraint:
        return m.q[g, 0] == 0

    @m.Constraint(m.gateways, m.slots, doc="(4) A gateway does not send.")
    def gateway_silent(m: Model, g: str, t: int) -> Constraint:
        return at_most(sent(m, g, t), 0)


def add_one_link_each_way(m: Model) -> None:
    """Add (5) and (6). They follow from (7), but full duplex drops (7) and keeps these."""

    @m.Constraint(m.nodes, m.slots, doc="(5) A radio sends on at most one link per slot.")
    def one_out(m: Model, i: str, t: int) -> Constraint:
        return at_most(sent(m, i, t), m.radios[i])

    @m.Constraint(m.nodes, m.slots, doc="(6) A radio receives on at most one link per slot.")
    def one_in(m: Model, i: str, t: int) -> Constraint:
        return at_most(received(m, i, t), m.radios[i])


def add_half_duplex(m: Model) -> None:
    """Add (7), that a radio cannot send and receive at once."""

    @m.Constraint(m.nodes, m.slots, doc="(7) A radio takes part in at most one link per slot.")
    def half_duplex(m: Model, i: str, t: int) -> Constraint:
        return at_most(sent(m, i, t) + received(m, i, t), m.radios[i])


def add_interference(m: Model) -> None:
    """Add (10), that an active link has a high enough signal-to-interference ratio (SIR).

    The ratio (8), multiplied out, is the quadratic (9). With (5) that is the linear (10).

    Raw gains are below a solver's tolerance, so each constraint is divided by its link's
    *interference budget*, the most interference that the link can bear. `harm[e][f]` is the share
    of link e's budget that link f uses up, and `worst_harm[e]` is the big M.
    """

    @m.Constraint(m.links, m.slots, doc="(10) An active link meets its SIR: (8), (9) made linear.")
    def sir(m: Model, e: Link, t: int) -> Constraint:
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
