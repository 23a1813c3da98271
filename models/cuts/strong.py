"""Families that go beyond cuts of the paper's rows: `formulations.py` says which `strong` takes.

    pattern[s, t]   the weight of pattern s in slot t: see `sender_sets.py`
    loaded[i, t]    1 if router i holds any packet as slot t begins

Neither needs to be a binary: once `x` and `drains` are whole, whole values fit.
"""

import pyomo.environ as pyo

from ...instances import Link
from ...instances.graph import graph_of
from ..bounds.lagrangian.state_space import within_reach
from ..data import Extra, Model, Need, Row, at_most
from ..paper import add_interference, outflow, received, sent
from .lagrangian_cut import tolls_for
from .sender_sets import MAX_SETS, choices_of, link_sets_of, patterns_of

MAX_SPARE_SLOTS = 2  # with more to spare, a certificate cuts nothing and only slows the LP


def add_sender_sets(m: Model) -> None:
    """In place of (10), and with no big M: a slot mixes patterns, and a link needs its share."""
    patterns = patterns_of(m)
    choices = choices_of(m, patterns)
    choice, allowing = [c.links for c in choices], [c.patterns for c in choices]
    m.patterns = pyo.Set(initialize=range(len(patterns)))
    m.pattern = pyo.Var(m.patterns, m.slots, bounds=(0, 1))

    @m.Constraint(m.slots, doc="(10) A slot has one set of senders.")
    def one_pattern(m: Model, t: int) -> Row:
        return at_most(sum(m.pattern[s, t] for s in m.patterns), 1)

    @m.Constraint(range(len(choice)), m.slots, doc="(10) An active link survives those senders.")
    def survives(m: Model, k: int, t: int) -> Row:
        allowed = sum(m.pattern[s, t] for s in allowing[k])
        return sum(m.x[e, t] for e in choice[k]) <= allowed


def add_certificate(m: Model) -> None:
    """Routers pay tolls, priced by the lengths that their queues go through, and links earn them.

    So these rows know what flows do not: that 6 packets take two slots at rate 5.
    """
    tolls = tolls_for(graph_of(m.instance), link_sets_of(m.instance) or [], m.T)
    if tolls.by_slot.sum() - tolls.owed > MAX_SPARE_SLOTS * tolls.by_slot.max():
        return
    links = list(m.links)
    paying = [links[e] for e in graph_of(m.instance).router_links]
    toll = {(e, t): tolls.earned.item(t, k) for k, e in enumerate(paying) for t in m.slots}
    takings, owed = tolls.by_slot.tolist(), tolls.owed

    @m.Constraint(m.slots, doc="A slot earns no more than its best set of links can.")
    def toll_cap(m: Model, t: int) -> Row:
        return sum(toll[e, t] * m.x[e, t] for e in paying) <= takings[t]

    @m.Constraint(doc="The frame earns all that the routers must pay to empty their queues.")
    def tolls_paid(m: Model) -> Row:
        return sum(toll[e, t] * m.x[e, t] for e in paying for t in m.slots) >= owed


def add_queue_states(m: Model) -> None:
    """A router is loaded or empty. Only a whole activation that drains it makes it empty."""
    m.loaded = pyo.Var(m.routers, m.instants, bounds=(0, 1))

    @m.Constraint(m.routers, doc="A router with a backlog starts loaded.")
    def starts_loaded(m: Model, i: str) -> Row:
        return m.loaded[i, 0] == min(1, m.arriving[i, 0])

    @m.Constraint(m.routers, doc="It ends empty.")
    def ends_empty(m: Model, i: str) -> Row:
        return m.loaded[i, m.T] == 0

    @m.Constraint(m.routers, m.slots, doc="It drains only by sending.")
    def drains_by_sending(m: Model, i: str, t: int) -> Row:
        return m.drains[i, t] <= sent(m, i, t)

    @m.Constraint(m.routers, m.slots, doc="It stays loaded until it drains.")
    def stays_loaded(m: Model, i: str, t: int) -> Row:
        return m.loaded[i, t] - m.drains[i, t] <= m.loaded[i, t + 1]

    @m.Constraint(m.routers, m.slots, doc="It is loaded after it receives, or sends only a part.")
    def gets_loaded(m: Model, i: str, t: int) -> Row:
        return received(m, i, t) + sent(m, i, t) - m.drains[i, t] <= m.loaded[i, t + 1]

    @m.Constraint(m.routers, m.slots, doc="It keeps packets only if it is loaded, and not drained.")
    def keeps_if_loaded(m: Model, i: str, t: int) -> Row:
        return m.q[i, t] - outflow(m, i, t) <= m.total * (m.loaded[i, t] - m.drains[i, t])


def add_busy_links(m: Model) -> None:
    @m.Constraint(m.links, m.slots, doc="No link is active with nothing to carry.")
    def busy(m: Model, e: Link, t: int) -> Row:
        return m.x[e, t] <= m.flow[e, t]


def add_idle_last(m: Model) -> None:
    most_links = len(m.nodes) // 2

    @m.Constraint(range(1, m.T), doc="Idle slots come last.")
    def idle_last(m: Model, t: int) -> Row:
        before = sum(m.x[e, t - 1] for e in m.links)
        return at_most(sum(m.x[e, t] for e in m.links), most_links * before)


def add_diving(m: Model) -> None:
    """No row, but advice: in a loose frame, rounding toward few and early links finds a schedule.

    A solver that can be told to dive does so, along these costs, before its usual search.
    """
    m.diving_costs = [(x, 1 + t / m.T) for (_, t), x in m.x.items()]


def _has_packets_in_time(m: Model) -> bool:
    return sum(m.arriving.values()) == m.total > 0 and len(link_sets_of(m.instance) or []) > 1


def _has_few_queue_lengths(m: Model) -> bool:
    return within_reach(graph_of(m.instance), link_sets_of(m.instance) or [], m.T)


_FEW_SETS = Need(
    lambda m: link_sets_of(m.instance) is not None,
    f"the network has over {MAX_SETS:,} sets of compatible links",
)
_PACKETS_IN_TIME = Need(
    _has_packets_in_time, "nothing can be sent, or packets come after the frame"
)
_FEW_QUEUE_LENGTHS = Need(_has_few_queue_lengths, "the queues have too many lengths to price")

_NUMBERS = frozenset({"noise", "thresholds", "arrivals", "barred-links", "margin", "leaves"})
_DELIVERING = _NUMBERS | {"activations", "delay"}
_ANY_OBJECTIVE = _DELIVERING | {"delivered"}

FAMILIES = {
    "sender-sets": Extra(
        add_sender_sets, _ANY_OBJECTIVE, needs=(_FEW_SETS,), replaces=add_interference
    ),
    "certificate": Extra(
        add_certificate,
        _DELIVERING,
        needs=(_FEW_SETS, _PACKETS_IN_TIME, _FEW_QUEUE_LENGTHS),
        empty_because=f"the frame has over {MAX_SPARE_SLOTS} slots to spare",
    ),
    "queue-states": Extra(add_queue_states, _DELIVERING - {"arrivals"}, removes_twins=True),
    "busy-links": Extra(add_busy_links, _ANY_OBJECTIVE, removes_twins=True),
    "idle-last": Extra(add_idle_last, _ANY_OBJECTIVE - {"arrivals"}, removes_twins=True),
    "diving": Extra(add_diving, _NUMBERS, is_advice=True),
}
