"""Random small networks for the formulation verifier, and simpler forms of a given network.

The networks are meant to be unlike one another, and to hit the cases that a formulation tends to
overlook: several gateways, empty and uneven backlogs, interferers that are too weak to be links,
and gains that lie exactly on a threshold. A value that is listed twice is drawn twice as often.
"""

import random
from collections.abc import Collection, Iterator
from itertools import product
from typing import Any

import numpy as np

from ....instances import Instance, Node, Schedule
from ....instances.radio import RADIOS
from ....instances.reachability import explain_undeliverable
from .brute_force_oracle import ORACLE_OBJECTIVES

NO_LINK_DB = -70.5  # a gain that is heard, but is under the floor of every rate table here

_PAPERS_RATES = RADIOS["paper"].rate_table
RATE_TABLES = (
    _PAPERS_RATES,
    _PAPERS_RATES,
    _PAPERS_RATES,
    ((-70, 1),),
    ((-58, 4), (-64, 3), (-70, 2)),
    ((-60, 7), (-70, 3)),
)
GATEWAY_COUNTS = (1, 1, 1, 2, 2, 3)
# A network takes one of these lists, and each of its routers draws a backlog from that list.
BACKLOG_LISTS = ((1,), (0, 1, 2), (0, 1, 2, 3, 6), (6,), (0, 0, 1, 5, 11, 12, 23))
THRESHOLDS_DB = (-2, 0, 3.5, 3.5, 3.5, 7)

# Probabilities.
VARIANT_CHANCE = 0.5  # that a network has one of several variants that are asked for
TREE_CHANCE = 0.55  # that a network is a tree with a few more links, and not dense
LINE_CHANCE = 0.3  # that a tree is a line
SYMMETRY_CHANCE = 0.4  # that a dense network has the same gains both ways
UNHEARD_CHANCE = 0.15  # that one node of a dense network does not hear another at all
ARRIVALS_CHANCE = 0.6  # that a router has arrivals, under that variant
PRUNING_CHANCE = 0.85  # that `prune_unused_links` removes an unused link


def draw_network(rng: random.Random, variants: Collection[str]) -> Instance:
    """Draw a network of 3 to 7 nodes, for which `is_testable` holds.

    Args:
        rng: The source of all random choices.
        variants: Names from `ORACLE_VARIANTS`. A single name is always used. Of several, each is
            used in about half of the networks.

    Returns:
        A dense network, or a tree with a few more links.
    """
    while True:
        instance = _draw_candidate(rng, variants)
        if is_testable(instance):
            return instance


def is_testable(instance: Instance) -> bool:
    """Tell whether a network is a fair test of a formulation.

    It must have packets, all of which can reach a gateway. Each node must have a link in and a link
    out, so that no sum over a node's links is empty in a user's rule.

    Args:
        instance: The network and its traffic.
    """
    links = instance.links
    ids = set(instance.index)
    if {e.sender for e in links} != ids or {e.receiver for e in links} != ids:
        return False
    return instance.total > 0 and not explain_undeliverable(instance)


def prune_unused_links(instance: Instance, schedule: Schedule, rng: random.Random) -> Instance:
    """Remove most links that a schedule does not use, so that it has fewer equivalent optima.

    Args:
        instance: The network.
        schedule: A valid schedule. Its links and their reverses keep their gains.
        rng: Chooses the links to remove.

    Returns:
        The network with the gains of the removed links lowered to `NO_LINK_DB`.
    """
    index = instance.index
    used = {(index[e.sender], index[e.receiver]) for slot in schedule for e in slot}
    gain_db = instance.gain_db.copy()
    for i, j in product(range(len(gain_db)), repeat=2):
        is_used = (i, j) in used or (j, i) in used
        if not is_used and rng.random() < PRUNING_CHANCE:
            gain_db[i, j] = min(gain_db[i, j], NO_LINK_DB)
    return instance.replace(gain_db=gain_db)


def simpler_networks(instance: Instance) -> Iterator[Instance]:
    """Yield the network with one node less, then with a smaller backlog, then with one gain less.

    Args:
        instance: The network to simplify. The results need not be testable.
    """
    yield from _without_a_node(instance)
    yield from _with_a_smaller_backlog(instance)
    yield from _without_a_gain(instance)


def _without_a_node(instance: Instance) -> Iterator[Instance]:
    positions = range(len(instance.nodes))
    for removed in positions:
        kept = [i for i in positions if i != removed]
        nodes = [instance.nodes[i] for i in kept]
        if any(node.gateway for node in nodes):
            yield instance.replace(nodes=nodes, gain_db=instance.gain_db[np.ix_(kept, kept)])


def _with_a_smaller_backlog(instance: Instance) -> Iterator[Instance]:
    for i, node in enumerate(instance.nodes):
        for backlog in sorted({0, 1, node.backlog // 2, node.backlog - 1}):
            if 0 <= backlog < node.backlog:
                nodes = list(instance.nodes)
                nodes[i] = node.replace(backlog=backlog)
                yield instance.replace(nodes=nodes)


def _without_a_gain(instance: Instance) -> Iterator[Instance]:
    is_heard = np.isfinite(instance.gain_db)
    for i, j in np.argwhere(np.triu(is_heard | is_heard.T)):
        gain_db = instance.gain_db.copy()
        gain_db[i, j] = -np.inf
        gain_db[j, i] = -np.inf
        yield instance.replace(gain_db=gain_db)


def _draw_candidate(rng: random.Random, variants: Collection[str]) -> Instance:
    if len(variants) == 1:
        used_variants = list(variants)
    else:
        used_variants = [name for name in variants if rng.random() < VARIANT_CHANCE]
    is_tree = rng.random() < TREE_CHANCE
    size = rng.choice(_node_counts(used_variants, is_tree))
    gateway_count = min(rng.choice(GATEWAY_COUNTS), size // 2)
    gateways = rng.sample(range(size), gateway_count)
    gain_db = _draw_tree_gains(rng, size, gateways) if is_tree else _draw_dense_gains(rng, size)
    rate_table = rng.choice(RATE_TABLES)
    backlogs = rng.choice(BACKLOG_LISTS)
    nodes = []
    for i in range(size):
        backlog = None if i in gateways else rng.choice(backlogs)
        nodes.append(_draw_node(rng, str(i), backlog, used_variants))
    sir_db = rng.choice(THRESHOLDS_DB)
    return Instance(
        name="network",
        nodes=tuple(nodes),
        gain_db=gain_db,
        rate_table=rate_table,
        sir_db=sir_db,
        **_draw_variant_fields(rng, used_variants),
    )


def _node_counts(variants: list[str], is_tree: bool) -> tuple[int, ...]:
    """Return the sizes to draw from. With more links a node, brute force takes fewer nodes."""
    has_parallel_links = any(name in variants for name in ("channels", "radios", "power-levels"))
    if has_parallel_links:
        return (3, 4, 4)
    return (4, 5, 6, 6, 7) if is_tree else (3, 4, 4, 5)


def _draw_gain_db(rng: random.Random, low_db: float, high_db: float) -> float:
    """Draw a multiple of 0.5 dB. On so coarse a scale, gains land exactly on thresholds."""
    return rng.randint(round(2 * low_db), round(2 * high_db)) / 2


def _draw_gain_matrix(
    rng: random.Random, size: int, unheard_chance: float, low_db: float, high_db: float
) -> np.ndarray:
    gain_db = np.full((size, size), -np.inf)
    for i, j in product(range(size), repeat=2):
        if rng.random() >= unheard_chance:
            gain_db[i, j] = _draw_gain_db(rng, low_db, high_db)
    return gain_db


def _draw_dense_gains(rng: random.Random, size: int) -> np.ndarray:
    gain_db = _draw_gain_matrix(rng, size, UNHEARD_CHANCE, low_db=-78, high_db=-51)
    if rng.random() < SYMMETRY_CHANCE:
        is_lower_triangle = np.tri(size, dtype=bool)
        return np.where(is_lower_triangle, gain_db, gain_db.T)
    return gain_db


def _draw_tree_gains(rng: random.Random, size: int, gateways: list[int]) -> np.ndarray:
    """Link the pairs of a tree, and up to two more pairs.

    Each other pair is unheard, or else too weak for a link but strong enough to add up.
    """
    unheard_chance = rng.choice([0.0, 0.5, 1.0])
    strongest_link_db = rng.choice([-52, -65])
    gain_db = _draw_gain_matrix(rng, size, unheard_chance, low_db=-76, high_db=NO_LINK_DB)
    pairs = _draw_tree(rng, size, gateways)
    for _ in range(rng.randint(0, 2)):
        i, j = rng.sample(range(size), k=2)
        pairs.append((i, j))
    for i, j in pairs:
        gain_db[i, j] = _draw_gain_db(rng, low_db=-70, high_db=strongest_link_db)
        gain_db[j, i] = gain_db[i, j]
    return gain_db


def _draw_tree(rng: random.Random, size: int, gateways: list[int]) -> list[tuple[int, int]]:
    """Return each router with its parent. Every gateway gets at least one child."""
    routers = [i for i in range(size) if i not in gateways]
    routers = rng.sample(routers, len(routers))
    is_line = rng.random() < LINE_CHANCE
    attached = list(gateways)
    pairs = []
    for number, router in enumerate(routers):
        if number < len(gateways):
            parent = gateways[number]
        elif is_line:
            parent = attached[-1]
        else:
            parent = rng.choice(attached)
        pairs.append((router, parent))
        attached.append(router)
    return pairs


def _draw_node(rng: random.Random, name: str, backlog: int | None, variants: list[str]) -> Node:
    """Draw the fields that the variants set on a node. A backlog of None makes a gateway."""
    is_gateway = backlog is None
    fields: dict[str, Any] = {"id": name, "gateway": is_gateway}
    fields["backlog"] = 0 if is_gateway else backlog
    if "arrivals" in variants and not is_gateway and rng.random() < ARRIVALS_CHANCE:
        slot = rng.randint(0, 3)
        packets = rng.randint(1, 3)
        fields["arrivals"] = [(slot, packets)]
    if "thresholds" in variants:
        fields["sir_db"] = rng.choice([None, -3, 1, 9])
    if "radios" in variants:
        fields["radios"] = rng.choice([1, 2])
    return Node(**fields)


def _draw_variant_fields(rng: random.Random, variants: list[str]) -> dict[str, Any]:
    """Draw the fields that the variants set on the instance."""
    fields_by_variant: dict[str, dict[str, Any]] = {
        "noise": {"noise_db": rng.uniform(-80, -72)},
        "barred-links": {"least_delivery": 0.99},
        "margin": {"margin_db": 2.5},
        "acknowledgements": {"acknowledged": True},
        "full-duplex": {"duplex": "full"},
        "protocol": {"interference": "protocol"},
        "power-levels": {"power_levels_db": [0, -6]},
        "channels": {"channels": 2},
        "radios": {"channels": 2},
        **{name: {"objective": name} for name in ORACLE_OBJECTIVES},
    }
    fields: dict[str, Any] = {}
    # An instance has one objective. In a random order, each of several is as likely to come last.
    for name in rng.sample(variants, len(variants)):
        fields |= fields_by_variant.get(name, {})
    return fields
