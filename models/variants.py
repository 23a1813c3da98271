"""The variants that swap or add a constraint family. All others are data: see `data.py`."""

from collections.abc import Iterable
from functools import partial

import pyomo.environ as pyo

from ..instances import Instance, Link
from ..instances.links import ROUNDING_DB
from . import flows, leaves, paper
from .data import TOO_MUCH_HARM, Expression, Family, Model, Row, at_most
from .objectives import OBJECTIVES


def _disturbs(m: Model, f: Link, e: Link) -> bool:
    instance = m.instance
    if f not in m.harm[e]:
        return False
    if instance.interference_range_db is None:
        return bool(m.harm[e][f] > TOO_MUCH_HARM)
    gain_db = instance.gain_db[instance.index[f.sender], instance.index[e.receiver]]
    return bool(gain_db + f.power_db + ROUNDING_DB >= instance.interference_range_db)


def add_protocol_interference(m: Model) -> None:
    disturbs = partial(_disturbs, m)

    @m.Constraint(m.links, m.nodes, m.slots, doc="(10) No one sender disturbs an active link.")
    def protocol(m: Model, e: Link, k: str, t: int) -> Row:
        rivals = sum(m.x[f, t] for f in m.out_of[k] if disturbs(f, e))
        return at_most(rivals, 1 - m.x[e, t])


def add_acknowledgements(m: Model) -> None:
    """(10) again, with every link turned round. Each link here has one back."""
    if m.instance.interference == "protocol":
        disturbs = partial(_disturbs, m)

        @m.Constraint(m.links, m.nodes, m.slots, doc="No one receiver disturbs an acknowledgement.")
        def protocol_back(m: Model, e: Link, k: str, t: int) -> Row:
            rivals = sum(m.x[m.back[f], t] for f in m.out_of[k] if disturbs(f, e))
            return at_most(rivals, 1 - m.x[m.back[e], t])

        return

    @m.Constraint(m.links, m.slots, doc="An acknowledgement meets its SIR among the others.")
    def sir_back(m: Model, e: Link, t: int) -> Row:
        interference = sum(share * m.x[m.back[f], t] for f, share in m.harm[e].items())
        return at_most(interference, 1 + m.worst_harm[e] * (1 - m.x[m.back[e], t]))


def add_parents(m: Model) -> None:
    m.parent = pyo.Var(m.nodes, m.nodes, domain=pyo.Binary, dense=False)


def add_to_the_parent(m: Model) -> None:
    @m.Constraint(m.links, m.slots, doc="A node sends only to its parent.")
    def to_the_parent(m: Model, e: Link, t: int) -> Row:
        return m.x[e, t] <= m.parent[e.sender, e.receiver]


def add_one_parent(m: Model) -> None:
    """A packet in a loop of parents never reaches a gateway, so (2) leaves no loop in use."""

    @m.Constraint(m.routers, doc="A router has at most one parent.")
    def one_parent(m: Model, i: str) -> Row:
        return sum(m.parent[i, j] for j in m.nodes) <= 1


def add_channels(m: Model) -> None:
    m.channels = pyo.Set(initialize=range(m.instance.channels))


def add_radios(m: Model) -> None:
    """A node with several radios uses a channel once."""
    both_ways = m.instance.duplex == "full"
    sharing = {i: m.into[i] + ([] if both_ways else m.out_of[i]) for i in m.nodes}

    def active(links: list[Link], c: int, t: int) -> Expression:
        return sum(m.x[e, t] for e in links if e.channel == c)

    @m.Constraint(m.nodes, m.channels, m.slots, doc="(5) A node sends once on a channel.")
    def one_out_per_channel(m: Model, i: str, c: int, t: int) -> Row:
        return at_most(active(m.out_of[i], c, t), 1)

    @m.Constraint(m.nodes, m.channels, m.slots, doc="(6), (7) A receiver has its channel alone.")
    def one_in_per_channel(m: Model, i: str, c: int, t: int) -> Row:
        return at_most(active(sharing[i], c, t), 1)


def add_lowest_channel_first(m: Model) -> None:
    m.drains = pyo.Var(m.routers, m.channels, m.slots, domain=pyo.Binary)

    @m.Constraint(m.routers, m.channels, m.slots, doc="(1) A channel is full, unless it drains.")
    def full_rate(m: Model, i: str, c: int, t: int) -> Row:
        unused = sum(m.rate[e] * m.x[e, t] - m.flow[e, t] for e in m.out_of[i] if e.channel == c)
        return at_most(unused, m.best_rate[i] * m.drains[i, c, t])

    @m.Constraint(m.routers, m.channels, m.slots, doc="(1) A channel that drains leaves nothing.")
    def whole_queue(m: Model, i: str, c: int, t: int) -> Row:
        taken = sum(m.flow[e, t] for e in m.out_of[i] if e.channel <= c)
        return m.q[i, t] - taken <= m.total * (1 - m.drains[i, c, t])


def add_objective(m: Model) -> None:
    """Add the instance's objective, from its record in `objectives/`."""
    objective = OBJECTIVES[m.instance.objective]
    if objective.add_auxiliaries:
        objective.add_auxiliaries(m)
    rule = objective.expression
    if m.instance.flows and objective.expression_with_flows:
        rule = objective.expression_with_flows
    component = pyo.Objective(rule=rule, sense=int(objective.sense), doc=objective.description)
    m.add_component(objective.name, component)


# Variant: a family of the paper, and what stands in its place.
SWAPS: dict[str, tuple[Family, tuple[Family, ...]]] = {
    "full-duplex": (paper.add_half_duplex, ()),
    "protocol": (paper.add_interference, (add_protocol_interference,)),
    "radios": (paper.add_no_holding_back, (add_channels, add_radios, add_lowest_channel_first)),
}
ADDITIONS: dict[str, tuple[Family, ...]] = {
    "acknowledgements": (add_acknowledgements,),
    "one-parent": (add_parents, add_to_the_parent, add_one_parent),
    "leaves": (leaves.add_leaves,),
}
# With flows: each family that speaks of queues, and its form for several commodities.
BY_COMMODITY: dict[Family, tuple[Family, ...]] = {
    paper.add_queues: (flows.add_commodities, flows.add_totals, flows.add_queues),
    paper.add_no_holding_back: (flows.add_no_holding_back,),
    paper.add_delivery: (flows.add_delivery,),
    paper.add_gateways: (flows.add_gateways,),
    add_channels: (),
    add_lowest_channel_first: (flows.add_no_holding_back,),
    add_to_the_parent: (flows.add_to_the_parent,),
    leaves.add_leaves: (leaves.add_leaves_by_commodity,),
}


def traits(instance: Instance) -> frozenset[str]:
    """The instance's variants that the model knows, with its objective by name."""
    return instance.variants - {"objective", "reliability"} | set(
        filter(None, [instance.objective])
    )


def families_for(instance: Instance) -> list[Family]:
    swaps = dict(SWAPS[name] for name in instance.variants & SWAPS.keys())
    if instance.objective and instance.must_deliver_all:
        swaps[paper.add_delivery] = (paper.add_delivery, add_objective)
    elif instance.objective:
        swaps[paper.add_delivery] = (add_objective,)
    families = _swapped(paper.FAMILIES, swaps)
    families += [add for name, own in ADDITIONS.items() if name in instance.variants for add in own]
    return _swapped(families, BY_COMMODITY) if instance.flows else families


def _swapped(families: Iterable[Family], swaps: dict[Family, tuple[Family, ...]]) -> list[Family]:
    return [new for family in families for new in swaps.get(family, (family,))]
