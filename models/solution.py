"""Between a schedule and the values of the model's variables."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyomo.environ as pyo

from ..instances import Link, Schedule, UnsupportedError
from .data import Model
from .flows import BACKLOG, key_of


class Activations(NamedTuple):
    """A frame, and the binary of each link and slot. Of a user's whole model, no more is known."""

    T: int
    variables: Mapping[tuple[Link, int], Any]


def is_ours(m: Model) -> bool:
    """Whether it has our variables and data, and is not a user's whole model."""
    return not hasattr(m, "_activations")


def activations_of(m: Model) -> Activations:
    if not is_ours(m):
        return m._activations
    if not m.instance.flows:
        return Activations(m.T, m.x)
    flow = {k: None if k == BACKLOG else k for k in m.commodities}
    return Activations(m.T, {(e.serving(flow[k]), t): v for (e, k, t), v in m.serves.items()})


def binaries_of(m: Model) -> list[Any]:
    """Those of ours that a schedule settles, and that settle all others."""
    own = ("x", "drains", *["serves"] * bool(m.instance.flows)) if is_ours(m) else ("x",)
    return [variable for name in own for variable in m.component(name).values()]


def read_schedule(m: Model) -> Schedule:
    """The links whose `x` rounds to 1. A variable that no row uses has no value."""
    T, variables = activations_of(m)
    slots: list[list[Link]] = [[] for _ in range(T)]
    for (link, t), x in variables.items():
        if (x.value or 0) > 0.5:
            slots[t].append(link)
    return tuple(map(tuple, slots))


def write_schedule(m: Model, schedule: Schedule) -> None:
    """Sets every variable of the paper's formulation that is not fixed."""
    for variable, value in values_of(m, schedule):
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)


def values_of(m: Model, schedule: Schedule) -> Iterator[tuple[Any, int]]:
    """Each variable with its value by (1). As in the model, a link that fails (8) still carries."""
    if not is_ours(m):
        for (link, t), x in activations_of(m).variables.items():
            yield x, int(t < len(schedule) and link in schedule[t])
        return
    if m.instance.one_parent:
        used = {(e.sender, e.receiver) for slot in schedule for e in slot if _goes_up(m, e)}
        yield from ((chosen, int(pair in used)) for pair, chosen in m.parent.items())
    yield from (_values_by_commodity if m.instance.flows else _values_of_the_backlog)(m, schedule)


def _goes_up(m: Model, link: Link) -> bool:
    return not m.instance.flows or key_of(link.flow) in m.upward


def _values_of_the_backlog(m: Model, schedule: Schedule) -> Iterator[tuple[Any, int]]:
    queue = {i: m.arriving[i, 0] for i in m.nodes}
    per_channel = m.drains.dim() == 3
    for t in m.slots:
        active = set(schedule[t] if t < len(schedule) else ())
        yield from ((m.q[i, t], queue[i]) for i in m.nodes)
        incoming = {i: m.arriving[i, t + 1] for i in m.nodes}
        for c in range(m.instance.channels):
            for e in (e for e in m.links if e.channel == c):
                packets = min(queue[e.sender], m.rate[e]) if e in active else 0
                queue[e.sender] -= packets
                incoming[e.receiver] += packets
                yield m.x[e, t], int(e in active)
                yield m.flow[e, t], packets
            if per_channel:
                yield from ((m.drains[i, c, t], int(queue[i] == 0)) for i in m.routers)
        if not per_channel:
            yield from ((m.drains[i, t], int(queue[i] == 0)) for i in m.routers)
        queue = {i: queue[i] + incoming[i] for i in m.nodes}
    yield from ((m.q[i, m.T], queue[i]) for i in m.nodes)


def _values_by_commodity(m: Model, schedule: Schedule) -> Iterator[tuple[Any, int]]:
    places = [(i, k) for i in m.nodes for k in m.commodities]
    queue = {(i, k): m.released[i, k, 0] for i, k in places}
    for t in m.instants:
        yield from ((m.holds[i, k, t], queue[i, k]) for i, k in places)
        yield from ((m.q[i, t], sum(queue[i, k] for k in m.kept[i])) for i in m.nodes)
        if t == m.T:
            return
        slot = schedule[t] if t < len(schedule) else ()
        served = {e.serving(None): key_of(e.flow) for e in slot}
        incoming = {(i, k): m.released[i, k, t + 1] for i, k in places}
        for c in m.channels:
            for e in (e for e in m.links if e.channel == c):
                own, packets = served.get(e), 0
                if own in m.ends and e.sender not in m.ends[own]:
                    packets = min(queue[e.sender, own], m.rate[e])
                    queue[e.sender, own] -= packets
                    incoming[e.receiver, own] += packets
                yield from ((m.x[e, t], int(e in served)), (m.flow[e, t], packets))
                for k in m.commodities:
                    yield m.serves[e, k, t], int(k == own)
                    yield m.carries[e, k, t], packets * (k == own)
            for i, k in places:
                yield m.drains[i, k, c, t], int(queue[i, k] == 0 or i in m.ends[k])
        queue = {place: queue[place] + incoming[place] for place in places}


def objective_of(m: Model) -> Any:
    """The active objective. The paper's program has none."""
    first, *others = list(m.component_data_objects(pyo.Objective, active=True)) or [None]
    if others:
        raise UnsupportedError(f"{first} and {others[0]} are both objectives. Deactivate one.")
    return first


@contextmanager
def with_an_objective(m: Model) -> Iterator[None]:
    """For file formats and drivers that need one. The stand-in is a constant, by (1) and (3)."""
    if objective_of(m) is not None:
        yield
        return
    nothing = m.q[m.gateways.first(), 0] if is_ours(m) else 0 * next(iter(m.x.values()), 0)
    with temporary(m, "feasibility", pyo.Objective(expr=nothing)):
        yield


@contextmanager
def in_place_of(goal: Any, name: str, expression: Any, sense: Any) -> Iterator[None]:
    """Another objective, for the block."""
    try:
        goal.deactivate()
        with temporary(goal.model(), name, pyo.Objective(expr=expression, sense=sense)):
            yield
    finally:
        goal.activate()


@contextmanager
def temporary(m: Model, name: str, component: Any) -> Iterator[Any]:
    """Adds a component for the block, under a name that none of the user's has."""
    while hasattr(m, name):
        name += "_"
    try:
        m.add_component(name, component)
        yield component
    finally:
        m.del_component(name)


@contextmanager
def values_kept(m: Model) -> Iterator[None]:
    """After the block, each variable has its value again, and is fixed or free as before."""
    before = [(v, v.value, v.fixed) for v in m.component_data_objects(pyo.Var)]
    try:
        yield
    finally:
        for variable, value, fixed in before:
            variable.set_value(value, skip_validation=True)
            variable.fixed = fixed
