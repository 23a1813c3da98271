"""The model's sets and data, from an instance. Noise, power levels and channels are only data."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import pyomo.environ as pyo

from ..instances import Instance, Link
from ..instances.graph import Graph, arriving, graph_of
from ..instances.links import SIR_ROUNDING

# Pyomo has no types of its own; these names are for the reader.
Model: TypeAlias = Any
Expression: TypeAlias = Any
Row: TypeAlias = Any
Family: TypeAlias = Callable[[Model], None]

# An interferer that breaks a link alone needs no larger coefficient than it takes to say so.
FATAL_HARM = 2.0
TOO_MUCH_HARM = 1 + SIR_ROUNDING  # over this, a link fails however the checker rounds


class Need(NamedTuple):
    """A condition under which a family can be built, and the words for the opposite case."""

    is_met: Callable[[Model], bool]
    otherwise: str


class Extra(NamedTuple):
    """A family beyond the paper's. Where it is skipped, the paper's rows stand alone.

    Attributes:
        add: Adds the family to a model.
        holds_for: The variants and objectives under which the family is known to be valid.
        needs: What else must be true of the network and the frame.
        replaces: The family of the paper that this family stands in for.
        removes_twins: Whether it rules out valid schedules, though never all of the best ones.
        empty_because: The reason to give if the family has no row, where there is a special one.
        is_advice: Whether the family only advises the solver, and so never has a row.
    """

    add: Family
    holds_for: frozenset[str]
    needs: tuple[Need, ...] = ()
    replaces: Family | None = None
    removes_twins: bool = False
    empty_because: str | None = None
    is_advice: bool = False


def at_most(left: Expression, right: Expression) -> Row:
    """`left <= right`, or no row where a node has no links and the sum is plainly 0."""
    return pyo.Constraint.Skip if type(left) is int and left == 0 else left <= right


def empty_model(instance: Instance, T: int) -> Model:
    graph = graph_of(instance)
    m = pyo.ConcreteModel(name="meshslot")
    m.instance, m.T, m.total = instance, T, instance.total

    m.nodes = pyo.Set(initialize=list(instance.index))
    m.gateways = pyo.Set(initialize=instance.gateways)
    m.routers = pyo.Set(initialize=instance.routers)
    m.slots = pyo.Set(initialize=range(T))
    m.instants = pyo.Set(initialize=range(T + 1))
    m.links = pyo.Set(initialize=list(graph.links))
    m.out_of = {i: [e for e in graph.links if e.sender == i] for i in m.nodes}
    m.into = {j: [e for e in graph.links if e.receiver == j] for j in m.nodes}

    m.rate = instance.links
    m.best_rate = {i: max((m.rate[e] for e in m.out_of[i]), default=0) for i in m.nodes}
    m.radios = {node.id: min(node.radios, instance.channels) for node in instance.nodes}
    packets = arriving(instance, T).tolist()
    m.arriving = {(i, t): packets[t][k] for i, k in instance.index.items() for t in m.instants}
    m.harm = {e: _harm(graph, e) for e in graph.links}
    m.back = {e: e.back for e in graph.links}
    m.worst_harm = {e: _worst(harm) for e, harm in m.harm.items()}
    return m


def _harm(graph: Graph, link: Link) -> dict[Link, float]:
    """Every other sender on the channel interferes, also one too weak to be a link."""
    index, room = graph.instance.index, graph.budget.item(graph.links[link])
    heard = graph.gain[:, index[link.receiver]].tolist()
    return {
        other: min(heard[index[other.sender]] * 10 ** (other.power_db / 10) / room, FATAL_HARM)
        for other in graph.links
        if other.channel == link.channel
        and other.sender != link.sender
        and other.receiver != link.receiver  # (6) rules that out already
        and heard[index[other.sender]] > 0
    }


def _worst(harm: dict[Link, float]) -> float:
    """The big M of (10): every other node sends, each on its most harmful link."""
    by_sender: dict[str, float] = {}
    for link, share in harm.items():
        by_sender[link.sender] = max(share, by_sender.get(link.sender, 0))
    return sum(by_sender.values())
