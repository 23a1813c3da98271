"""The kit's networks and their shortest frames. The tests derive each by brute force."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....instances import Flow, Instance, Node, load
from ....instances.radio import RADIOS


class Case(NamedTuple):
    name: str
    instance: Instance
    optimum: int


def known_optima() -> list[Case]:
    optima = {"five-0": 4, "five-3": 5}
    # Each of these fools a model that takes a tempting shortcut.
    traps = {"no-split": 4, "weak-interferer": 4, "summed-interference": 3, "tiny-gains": 7}
    return [
        Case(f"{kind} {name}", _stored(name), optimum)
        for kind, table in (("optimum of", optima), ("trap", traps))
        for name, optimum in table.items()
    ]


def hard() -> Case:
    """Feasible, but not for most solvers within seconds. The tests hold a schedule for it."""
    return Case("time limit", _stored("grid12-B-0"), 8)


def easy() -> Case:
    """Node 2 can go by node 1 in two slots, or straight to the gateway in three."""
    gains = {(1, 0): -50, (2, 1): -50, (2, 0): -68}
    return Case("easy", network("easy", [None, 0, 3], gains), 2)


def variants() -> list[Case]:
    """In each, the variant changes the shortest frame."""
    pairs = {(2, 0): -68, (3, 1): -68, (2, 1): -72, (3, 0): -72}  # together, 4 dB of SIR
    two = network("pairs", [None, None, 1, 1], pairs)
    loud = network("loud", [None, None, 1, 1], pairs | {(2, 0): -60, (2, 1): -70.5})
    chain = network("chain", [None, 1, 2], {(1, 0): -68, (2, 1): -68})
    star = network("star", [None, 1, 1], {(1, 0): -68, (2, 0): -68})
    crossed = {(3 + i, j): -68 if i == j else -73 for i in range(3) for j in range(3)}
    three = network("three", [None, None, None, 1, 1, 1], crossed)
    answered = network(
        "answered", [None, None, 1, 1], pairs | {(0, 2): -68, (1, 3): -68, (0, 3): -69}
    )
    fork = network(
        "fork", [None, None, 0, 0, 2], dict.fromkeys([(4, 2), (4, 3), (2, 0), (3, 1)], -68)
    )
    cases = {
        "noise": (two.replace(noise_db=-75), 2),
        "thresholds": (_with(two, 0, sir_db=6), 2),
        "arrivals": (_with(two, 2, arrivals=[(2, 1)]), 3),
        "barred-links": (easy().instance.replace(barred_links=[("2", "1")]), 3),
        "leaves": (_with(easy().instance, 1, leaf=True), 3),
        "margin": (two.replace(margin_db=1), 2),
        "acknowledgements": (answered.replace(acknowledged=True), 2),
        "one-parent": (fork.replace(one_parent=True), 4),
        "full-duplex": (chain.replace(duplex="full"), 3),
        "protocol": (three.replace(interference="protocol"), 1),
        "power-levels": (loud.replace(power_levels_db=(0, -6)), 1),
        "channels": (loud.replace(channels=2), 1),
        "radios": (_with(star, 0, radios=2).replace(channels=2), 1),
        "flows": (answered.replace(flows=[Flow(source="0", destination="2", packets=1)]), 2),
    }
    return [Case(f"variant {name}", *case) for name, case in cases.items()]


def network(
    name: str, backlogs: Sequence[int | None], gains_db: Mapping[tuple[int, int], float]
) -> Instance:
    """With the paper's radio. A backlog of None makes a gateway."""
    gain_db = np.full((len(backlogs), len(backlogs)), -np.inf)
    for pair, gain in gains_db.items():
        gain_db[pair] = gain
    nodes = tuple(
        Node(id=str(i), gateway=b is None, backlog=b or 0) for i, b in enumerate(backlogs)
    )
    return Instance(name=name, nodes=nodes, gain_db=gain_db, **RADIOS["paper"].instance_fields())


def _with(instance: Instance, position: int, **fields: Any) -> Instance:
    nodes = list(instance.nodes)
    nodes[position] = nodes[position].replace(**fields)
    return instance.replace(nodes=nodes)


def _stored(name: str) -> Instance:
    return load(Path(__file__).with_name("networks") / f"{name}.json")


def silence_the_relay(m: Any) -> None:
    """On the easy network, this leaves the slow link alone: 3 slots."""
    from pyomo.environ import Constraint

    m.relay_is_silent = Constraint(expr=sum(m.x[e, t] for e in m.out_of["1"] for t in m.slots) == 0)


def delay_the_start(m: Any) -> None:
    for e in m.links:
        m.x[e, 0].fix(0)
