"""The families that a variant swaps for one of the paper's, or adds to them.

A *variant* is a way in which an instance departs from the paper's model: see
`instances/variants.py`. Noise, thresholds, margins, arrivals, barred links, power levels and
channels change only the data, and so are in `data.py`. The model's other variants have their
families here, or in `flows.py`. The tables `SWAPS`, `ADDITIONS` and `BY_COMMODITY`, near the end,
say which variant takes which family, and `families_for` applies the tables.
"""

from collections.abc import Iterable
from functools import partial

import pyomo.environ as pyo

from ..instances import Instance, Link
from ..instances.links import ROUNDING_DB
from . import flows, paper
from .data import FATAL_INTERFERENCE, Constraint, Expression, Family, Model, at_most
from .objectives import OBJECTIVES
from .paper import received


def _disturbs(m: Model, f: Link, e: Link) -> bool:
    """Tell whether link f alone breaks link e under the protocol model."""
    instance = m.instance
    if f not in m.harm[e]:
        return False
    if instance.interference_range_db is None:
        return bool(m.harm[e][f] > FATAL_INTERFERENCE)
    gain_db = instance.gain_db[instance.index[f.sender], instance.index[e.receiver]]
    return bool(gain_db + f.power_db + ROUNDING_DB >= instance.interference_range_db)


def add_protocol_interference(m: Model) -> None:
    """Add the protocol model in place of (10): interference does not add up.

    Each other sender k is judged alone. If k is heard too loudly, the link cannot be active while
    k sends. By (5), k has at most one active link on a channel, so one constraint covers them all.
    """
    disturbs = partial(_disturbs, m)

    @m.Constraint(m.links, m.nodes, m.slots, doc="(10) No one sender disturbs an active link.")
    def protocol(m: Model, e: Link, k: str, t: int) -> Constraint:
        rivals = sum(m.x[f, t] for f in m.out_of[k] if disturbs(f, e))
        return at_most(rivals, 1 - m.x[e, t])


def add_acknowledgements(m: Model) -> None:
    """Require that the acknowledgements of a slot survive one another.

    This is (10) again, with every link reversed. Under this variant each link e has a reverse
    link, `back[e]`. Link e carries an acknowledgement exactly when `back[e]` is active.
    """
    if m.instance.interference == "protocol":
        _add_protocol_acknowledgements(m)
    else:
        _add_sir_acknowledgements(m)


def _add_protocol_acknowledgements(m: Model) -> None:
    disturbs = partial(_disturbs, m)

    @m.Constraint(m.links, m.nodes, m.slots, doc="No one receiver disturbs an acknowledgement.")
    def protocol_back(m: Model, e: Link, k: str, t: int) -> Constraint:
        rivals = sum(_acknowledges(m, f, t) for f in m.out_of[k] if disturbs(f, e))
        return at_most(rivals, 1 - _acknowledges(m, e, t))


def _add_sir_acknowledgements(m: Model) -> None:
    @m.Constraint(m.links, m.slots, doc="An acknowledgement meets its SIR among the others.")
    def sir_back(m: Model, e: Link, t: int) -> Constraint:
        interference = sum(share * _acknowledges(m, f, t) for f, share in m.harm[e].items())
        return at_most(interference, 1 + m.worst_harm[e] * (1 - _acknowledges(m, e, t)))


def _acknowledges(m: Model, e: Link, t: int) -> Expression:
    """Return the binary that is 1 if link e carries an acknowledgement in slot t."""
    return m.x[m.back[e], t]


def add_parents(m: Model) -> None:
    """Declare `parent[i, j]`, which is 1 if node j is the one next hop of node i."""
    m.parent = pyo.Var(m.nodes, m.nodes, domain=pyo.Binary, dense=False)


def add_to_the_parent(m: Model) -> None:
    """Let a link be active only if its receiver is its sender's parent."""

    @m.Constraint(m.links, m.slots, doc="A node sends only to its parent.")
    def to_the_parent(m: Model, e: Link, t: int) -> Constraint:
        return m.x[e, t] <= m.parent[e.sender, e.receiver]


def add_one_parent(m: Model) -> None:
    """Give each router at most one parent for the whole frame.

    No constraint forbids a loop of parents. A packet in such a loop never reaches a gateway, so
    (2) leaves no loop in use.
    """

    @m.Constraint(m.routers, doc="A router has at most one parent.")
    def one_parent(m: Model, i: str) -> Constraint:
        return sum(m.parent[i, j] for j in m.nodes) <= 1


def add_leaves(m: Model) -> None:
    """Keep each leaf from relaying, in a model whose packets are all bound for a gateway.

    A leaf receives only packets whose destination it is. So it never holds another node's packets,
    and no constraint needs to limit what it sends. The links into a leaf stay in the model,
    because the acknowledgements to the leaf take those links.
    """
    m.leaves = pyo.Set(initialize=m.instance.leaves)

    @m.Constraint(m.leaves, m.slots, doc="A router that is a leaf receives nothing.")
    def no_relaying(m: Model, j: str, t: int) -> Constraint:
        return pyo.Constraint.Skip if j in m.gateways else at_most(received(m, j, t), 0)


def add_channels(m: Model) -> None:
    """Declare the set of channels, by which the families for several radios are indexed."""
    m.channels = pyo.Set(initialize=range(m.instance.channels))


def add_radios(m: Model) -> None:
    """Add (5) to (7) for each channel: a node with several radios uses a channel only once."""
    # By node: the links of which at most one on a channel may be active.
    if m.instance.duplex == "full":
        exclusive_links = m.into
    else:
        exclusive_links = {i: m.into[i] + m.out_of[i] for i in m.nodes}

    def active(links: list[Link], c: int, t: int) -> Expression:
        return sum(m.x[e, t] for e in links if e.channel == c)

    @m.Constraint(m.nodes, m.channels, m.slots, doc="(5) A node sends once on a channel.")
    def one_out_per_channel(m: Model, i: str, c: int, t: int) -> Constraint:
        return at_most(active(m.out_of[i], c, t), 1)

    @m.Constraint(m.nodes, m.channels, m.slots, doc="(6), (7) A receiver has its channel alone.")
    def one_in_per_channel(m: Model, i: str, c: int, t: int) -> Constraint:
        return at_most(active(exclusive_links[i], c, t), 1)


def add_lowest_channel_first(m: Model) -> None:
    """Add the second half of (1) for several radios. See `paper.add_no_holding_back`.

    A router that sends on several channels at once fills the lowest channel first. So
    `drains[i, c, t]` is 1 if the channels up to c take the whole queue of router i.
    """
    m.drains = pyo.Var(m.routers, m.channels, m.slots, domain=pyo.Binary)

    @m.Constraint(m.routers, m.channels, m.slots, doc="(1) A channel is full, unless it drains.")
    def full_rate(m: Model, i: str, c: int, t: int) -> Constraint:
        unused = sum(m.rate[e] * m.x[e, t] - m.flow[e, t] for e in m.out_of[i] if e.channel == c)
        return at_most(unused, m.best_rate[i] * m.drains[i, c, t])

    @m.Constraint(m.routers, m.channels, m.slots, doc="(1) A channel that drains leaves nothing.")
    def whole_queue(m: Model, i: str, c: int, t: int) -> Constraint:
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


# By variant: a family of the paper, and the families that stand in its place.
SWAPS: dict[str, tuple[Family, tuple[Family, ...]]] = {
    "full-duplex": (paper.add_half_duplex, ()),
    "protocol": (paper.add_interference, (add_protocol_interference,)),
    "radios": (paper.add_no_holding_back, (add_channels, add_radios, add_lowest_channel_first)),
}
# By variant: the families that follow the paper's.
ADDITIONS: dict[str, tuple[Family, ...]] = {
    "acknowledgements": (add_acknowledgements,),
    "one-parent": (add_parents, add_to_the_parent, add_one_parent),
    "leaves": (add_leaves,),
}
# With flows: each family that speaks of queues, and its form for several commodities.
BY_COMMODITY: dict[Family, tuple[Family, ...]] = {
    paper.add_queues: (flows.add_commodities, flows.add_totals, flows.add_queues),
    paper.add_no_holding_back: (flows.add_no_holding_back,),
    paper.add_delivery: (flows.add_delivery,),
    paper.add_gateways: (flows.add_gateways,),
    add_channels: (),  # `flows.add_commodities` declares the channels
    add_lowest_channel_first: (flows.add_no_holding_back,),
    add_to_the_parent: (flows.add_to_the_parent,),
    add_leaves: (flows.add_leaves,),
}


def families_for(instance: Instance) -> list[Family]:
    """Return the families of an instance's model, without cuts, in the order of adding them.

    Args:
        instance: The instance, whose variants and objective choose the families.
    """
    swaps = dict(SWAPS[name] for name in instance.variants & SWAPS.keys())
    if instance.objective and instance.must_deliver_all:
        swaps[paper.add_delivery] = (paper.add_delivery, add_objective)
    elif instance.objective:
        swaps[paper.add_delivery] = (add_objective,)
    families = _apply_swaps(paper.FAMILIES, swaps)
    for variant, additions in ADDITIONS.items():
        if variant in instance.variants:
            families += additions
    if instance.flows:
        families = _apply_swaps(families, BY_COMMODITY)
    return families


def _apply_swaps(
    families: Iterable[Family], swaps: dict[Family, tuple[Family, ...]]
) -> list[Family]:
    swapped: list[Family] = []
    for family in families:
        swapped += swaps.get(family, (family,))
    return swapped
