"""Valid inequalities: every schedule meets them, so they change the relaxation and no answer."""

import pyomo.environ as pyo

from ...instances import Link
from ..data import Extra, Model, Row
from ..paper import outflow
from .capacity import can_leave, carried_at_most, longest_queue, router_sets
from .conflict_cliques import conflict_cliques


def add_cliques(m: Model) -> None:
    cliques = conflict_cliques(m)

    @m.Constraint(range(len(cliques)), m.slots, doc="Of links that clash in pairs, one is active.")
    def clique(m: Model, k: int, t: int) -> Row:
        return sum(m.x[e, t] for e in cliques[k]) <= 1


def add_flow_caps(m: Model) -> None:
    most = carried_at_most(m)

    @m.Constraint(m.links, m.slots, doc="A link carries only what can reach it, and go on in time.")
    def flow_cap(m: Model, e: Link, t: int) -> Row:
        if t == 0:
            return m.flow[e, 0] == min(m.rate[e], m.arriving[e.sender, 0]) * m.x[e, 0]
        return (
            m.flow[e, t] <= most[e, t] * m.x[e, t]
            if most[e, t] < m.rate[e]
            else pyo.Constraint.Skip
        )


def add_queue_caps(m: Model) -> None:
    longest = longest_queue(m)

    @m.Constraint(m.routers, m.slots, doc="A router keeps only what it can still send: a small M.")
    def queue_cap(m: Model, i: str, t: int) -> Row:
        kept = min(longest[i, t], longest[i, t + 1])
        return m.q[i, t] - outflow(m, i, t) <= kept * (1 - m.drains[i, t])


def add_set_caps(m: Model) -> None:
    groups = router_sets(m)
    way_out = can_leave(m, groups)

    @m.Constraint(range(len(groups)), m.slots, doc="Routers hold only what can still leave them.")
    def set_cap(m: Model, k: int, t: int) -> Row:
        held = sum(m.q[i, t] for i in groups[k])
        return held <= way_out[k][t] if way_out[k][t] < m.total else pyo.Constraint.Skip


def add_covers(m: Model) -> None:
    """The links that leave a set of routers must carry its packets, rounded for each rate."""
    most, groups = carried_at_most(m), router_sets(m)
    packets = [sum(m.instance.node(i).packets for i in group) for group in groups]
    leaving = [
        [e for i in group for e in m.out_of[i] if e.receiver not in group] for group in groups
    ]
    rates = sorted(set(m.rate.values()))

    @m.Constraint(range(len(groups)), rates, doc="Packets leave routers in whole activations.")
    def cover(m: Model, k: int, r: int) -> Row:
        if packets[k] % r == 0 or not leaving[k]:
            return pyo.Constraint.Skip
        offered = sum(
            rounded(most[e, t], packets[k], r) * m.x[e, t] for e in leaving[k] for t in m.slots
        )
        return offered >= rounded(packets[k], packets[k], r)


def rounded(capacity: int, demand: int, divisor: int) -> int:
    """A coefficient of sum(capacity * x) >= demand after mixed-integer rounding."""
    whole, part = divmod(min(capacity, demand), divisor)
    return whole * (demand % divisor) + min(part, demand % divisor)


_DATA = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "power-levels",
        "channels",
        "leaves",
    }
)
_ONE_RADIO = _DATA | {"acknowledgements", "full-duplex", "protocol", "activations", "delay"}

CUTS = {
    "cliques": Extra(add_cliques, _DATA | {"activations", "delay", "delivered", "flows"}),
    "flow-caps": Extra(add_flow_caps, _ONE_RADIO),
    "queue-caps": Extra(add_queue_caps, _ONE_RADIO),
    "set-caps": Extra(add_set_caps, _DATA | {"activations", "delay"}),
    "covers": Extra(add_covers, _ONE_RADIO),
}
