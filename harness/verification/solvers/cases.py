"""The conformance kit's networks, their shortest frames, and two edits to a model.

The tests confirm these frames by brute force, except that of `hard_case`.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....instances import Flow, Instance, Node, load
from ....instances.radio import RADIOS

# The shortest frame of each stored network, by the name of its file in `networks/`.
_ORDINARY_OPTIMA = {"five-0": 4, "five-3": 5}
# A *trap* is a network that fools a model that takes a tempting shortcut.
_TRAP_OPTIMA = {"no-split": 4, "weak-interferer": 4, "summed-interference": 3, "tiny-gains": 7}


class Case(NamedTuple):
    """A network whose shortest frame is known.

    Attributes:
        name: The name of the check that uses the case.
        instance: The network and its traffic.
        optimum: The shortest frame, in slots.
    """

    name: str
    instance: Instance
    optimum: int


def known_optima() -> list[Case]:
    """Return the small stored networks: two ordinary ones, and then four traps."""
    return [known_optimum(name) for name in (*_ORDINARY_OPTIMA, *_TRAP_OPTIMA)]


def known_optimum(name: str) -> Case:
    """Return one of `known_optima`.

    Args:
        name: The name of the network's file, without ".json".
    """
    if name in _TRAP_OPTIMA:
        return Case(f"trap {name}", _load_stored(name), _TRAP_OPTIMA[name])
    return Case(f"optimum of {name}", _load_stored(name), _ORDINARY_OPTIMA[name])


def hard_case() -> Case:
    """Return a case that has a schedule, which most solvers do not find within seconds."""
    return Case("time limit", _load_stored("grid12-B-0"), optimum=8)


def easy_case() -> Case:
    """Return three nodes: node 2 reaches the gateway by node 1 in 2 slots, or directly in 3."""
    gains_db = {(1, 0): -50, (2, 1): -50, (2, 0): -68}
    return Case("easy", network("easy", [None, 0, 3], gains_db), optimum=2)


def variant_cases() -> list[Case]:
    """Return a case for each variant, in which that variant changes the shortest frame."""
    easy = easy_case().instance
    # Two links that can share a slot, with an SIR of 4 dB against the threshold of 3.5 dB.
    pairs_db = {(2, 0): -68, (3, 1): -68, (2, 1): -72, (3, 0): -72}
    pairs = network("pairs", [None, None, 1, 1], pairs_db)
    # Here node 2 is so loud that it breaks the other link.
    loud = network("loud", [None, None, 1, 1], pairs_db | {(2, 0): -60, (2, 1): -70.5})
    # Here the gateways are heard too, and gateway 0 drowns the acknowledgement from 1 to 3.
    back_db = {(0, 2): -68, (1, 3): -68, (0, 3): -69}
    answered = network("answered", [None, None, 1, 1], pairs_db | back_db)
    chain = network("chain", [None, 1, 2], {(1, 0): -68, (2, 1): -68})
    star = network("star", [None, 1, 1], {(1, 0): -68, (2, 0): -68})
    # Three links, each of which bears either of the others, but not both.
    three_db = {(3 + i, j): -68 if i == j else -73 for i in range(3) for j in range(3)}
    three = network("three", [None, None, None, 1, 1, 1], three_db)
    # Node 4 has two paths, each to a gateway of its own.
    fork_db = dict.fromkeys([(4, 2), (4, 3), (2, 0), (3, 1)], -68)
    fork = network("fork", [None, None, 0, 0, 2], fork_db)
    downlink = Flow(source="0", destination="2", packets=1)

    def case(variant: str, instance: Instance, optimum: int) -> Case:
        return Case(f"variant {variant}", instance, optimum)

    return [
        case("noise", pairs.replace(noise_db=-75), optimum=2),
        case("thresholds", _replace_node(pairs, position=0, sir_db=6), optimum=2),
        case("arrivals", _replace_node(pairs, position=2, arrivals=[(2, 1)]), optimum=3),
        case("barred-links", easy.replace(barred_links=[("2", "1")]), optimum=3),
        case("leaves", _replace_node(easy, position=1, leaf=True), optimum=3),
        case("margin", pairs.replace(margin_db=1), optimum=2),
        case("acknowledgements", answered.replace(acknowledged=True), optimum=2),
        case("one-parent", fork.replace(one_parent=True), optimum=4),
        case("full-duplex", chain.replace(duplex="full"), optimum=3),
        case("protocol", three.replace(interference="protocol"), optimum=1),
        case("power-levels", loud.replace(power_levels_db=(0, -6)), optimum=1),
        case("channels", loud.replace(channels=2), optimum=1),
        case("radios", _replace_node(star, position=0, radios=2).replace(channels=2), optimum=1),
        case("flows", answered.replace(flows=[downlink]), optimum=2),
    ]


def network(
    name: str, backlogs: Sequence[int | None], gains_db: Mapping[tuple[int, int], float]
) -> Instance:
    """Return a network with the paper's radio, whose nodes have the ids "0", "1" and so on.

    Args:
        name: The instance's name.
        backlogs: The packets of each node. None makes the node a gateway.
        gains_db: The gain from a sender to a receiver, one way. Other pairs are not heard.
    """
    gain_db = np.full((len(backlogs), len(backlogs)), -np.inf)
    for pair, gain in gains_db.items():
        gain_db[pair] = gain
    nodes = tuple(
        Node(id=str(i), gateway=backlog is None, backlog=0 if backlog is None else backlog)
        for i, backlog in enumerate(backlogs)
    )
    return Instance(name=name, nodes=nodes, gain_db=gain_db, **RADIOS["paper"].instance_fields())


def silence_the_relay(m: Any) -> None:
    """Add a constraint that node 1 never sends. The easy case then needs 3 slots."""
    from pyomo.environ import Constraint

    m.relay_is_silent = Constraint(expr=sum(m.x[e, t] for e in m.out_of["1"] for t in m.slots) == 0)


def delay_the_start(m: Any) -> None:
    """Fix every link as idle in slot 0. The easy case then needs 3 slots."""
    for e in m.links:
        m.x[e, 0].fix(0)


def _replace_node(instance: Instance, position: int, **fields: Any) -> Instance:
    nodes = list(instance.nodes)
    nodes[position] = nodes[position].replace(**fields)
    return instance.replace(nodes=nodes)


def _load_stored(name: str) -> Instance:
    return load(Path(__file__).with_name("networks") / f"{name}.json")
