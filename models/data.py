"""The model's sets and data, which are computed from an instance and a frame length.

The sets:

    nodes, routers, gateways   the nodes' ids
    links                      a `Link` for each sender, receiver, power level and channel
    slots                      0 to T - 1
    instants                   0 to T: the start of each slot, and the end of the frame

The data:

    instance, T, total   the instance, the frame length in slots, and the number of all packets
    out_of[i], into[i]   the links out of node i, and the links into node i
    back[e]              the reverse of link e, which an acknowledgement takes
    rate[e]              the packets that link e can carry in a slot
    best_rate[i]         the highest rate out of node i
    radios[i]            the radios that node i can use at once
    arriving[i, t]       the packets that join node i's queue as slot t begins, the backlog at t = 0
    harm[e][f]           the *normalised interference* of link f on link e
    worst_harm[e]        the most that all other senders together can add up to on link e

A link's *interference budget* is the most interference at which it still meets its threshold (8).
Normalised interference is a share of that budget, so a link fails if the shares add up to over 1.

Noise, thresholds, margins, arrivals, barred links, power levels and channels change only these
sets and numbers. Those variants therefore need no constraints of their own.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import pyomo.environ as pyo

from ..instances import Instance, Link
from ..instances.decibels import db_to_linear
from ..instances.graph import Graph, arrivals_by_slot, graph_of
from ..instances.links import SIR_ROUNDING

# Pyomo has no type annotations, so these names are for the reader.
Model: TypeAlias = Any
Expression: TypeAlias = Any
Constraint: TypeAlias = Any  # what a rule returns: a comparison, or `pyo.Constraint.Skip`
Family: TypeAlias = Callable[[Model], None]  # adds a group of variables or constraints to a model

# With more normalised interference than this, a link fails however the checker rounds.
FATAL_INTERFERENCE = 1 + SIR_ROUNDING
# Any coefficient over 1 says that an interferer breaks a link alone. The cap keeps the big M small.
MAX_INTERFERENCE_COEFFICIENT = 2.0


def at_most(left: Expression, right: Expression) -> Constraint:
    """Return the constraint `left <= right`, or no constraint if `left` is an empty sum.

    A sum over the links of a node that has none is the integer 0. Pyomo refuses a comparison
    that holds no variable.

    Args:
        left: A sum of variables, which may have no terms.
        right: An upper limit that is never negative.
    """
    if type(left) is int and left == 0:
        return pyo.Constraint.Skip
    return left <= right


def empty_model(instance: Instance, T: int) -> Model:
    """Return a model that has the sets and the data, but no variables or constraints.

    Args:
        instance: The network and its traffic.
        T: The frame length in slots.
    """
    graph = graph_of(instance)
    m = pyo.ConcreteModel(name="meshslot")
    m.instance = instance
    m.T = T
    m.total = instance.total

    m.nodes = pyo.Set(initialize=list(instance.index))
    m.gateways = pyo.Set(initialize=instance.gateways)
    m.routers = pyo.Set(initialize=instance.routers)
    m.slots = pyo.Set(initialize=range(T))
    m.instants = pyo.Set(initialize=range(T + 1))
    m.links = pyo.Set(initialize=list(graph.links))
    m.out_of = {i: [e for e in graph.links if e.sender == i] for i in m.nodes}
    m.into = {j: [e for e in graph.links if e.receiver == j] for j in m.nodes}
    m.back = {e: e.back for e in graph.links}

    m.rate = instance.links
    m.best_rate = {i: max((m.rate[e] for e in m.out_of[i]), default=0) for i in m.nodes}
    m.radios = {node.id: min(node.radios, instance.channels) for node in instance.nodes}
    packets = arrivals_by_slot(instance, T).tolist()
    m.arriving = {(i, t): packets[t][instance.index[i]] for i in m.nodes for t in m.instants}
    m.harm = {e: _normalised_interference(graph, e) for e in graph.links}
    m.worst_harm = {e: _interference_big_m(shares) for e, shares in m.harm.items()}
    return m


def is_builtin_model(m: Model) -> bool:
    """Tell whether a model has the data above and the paper's variables.

    The only other kind is a user's whole model, of which just the variables `x` are known. See
    `custom/users_models.py`.
    """
    return not hasattr(m, "_activations")


def _normalised_interference(graph: Graph, e: Link) -> dict[Link, float]:
    """Return, for each link that interferes with link e, its share of e's interference budget.

    Every other sender on the channel interferes, even one that is too weak to have a link to e's
    receiver. Links with e's sender or e's receiver are left out, as (5) and (6) rule them out.
    """
    position = graph.instance.index
    budget = graph.budget.item(graph.links[e])
    gain_from = graph.gain[:, position[e.receiver]].tolist()
    shares = {}
    for f in graph.links:
        if f.channel != e.channel or f.sender == e.sender or f.receiver == e.receiver:
            continue
        gain = gain_from[position[f.sender]]
        if gain > 0:
            interference = gain * db_to_linear(f.power_db)
            shares[f] = min(interference / budget, MAX_INTERFERENCE_COEFFICIENT)
    return shares


def _interference_big_m(shares: dict[Link, float]) -> float:
    """Return the big M of (10): the sum if every other node sends on its loudest link."""
    loudest: dict[str, float] = {}
    for f, share in shares.items():
        loudest[f.sender] = max(share, loudest.get(f.sender, 0))
    return sum(loudest.values())
