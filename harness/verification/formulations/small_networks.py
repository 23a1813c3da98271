"""Small networks that are unlike one another, and smaller or barer forms of one."""

import random
from collections.abc import Collection, Iterator
from itertools import product
from typing import Any

import numpy as np

from ....instances import Instance, Node, Schedule
from ....instances.objectives import OBJECTIVE_NAMES
from ....instances.radio import RADIOS
from ....instances.reachability import stranded

# The variants and objectives that the brute-force oracle handles. It goes slot by slot with one
# queue a node, and so knows no flows and no rule about a whole frame. No drawn network has a leaf.
ASKABLE = (
    "noise",
    "thresholds",
    "arrivals",
    "barred-links",
    "margin",
    "acknowledgements",
    "full-duplex",
    "protocol",
    "power-levels",
    "channels",
    "radios",
    "delivered",
    "activations",
    "delay",
)
RATE_TABLES = (
    *[RADIOS["paper"].rate_table] * 3,
    ((-70, 1),),
    ((-58, 4), (-64, 3), (-70, 2)),
    ((-60, 7), (-70, 3)),
)
NO_LINK_DB = -70.5  # under every floor here


def drawn(rng: random.Random, variants: Collection[str]) -> Instance:
    """Dense, or a tree with a few more links. Each variant asked for is in about half."""
    while True:
        used = [name for name in variants if len(variants) == 1 or rng.random() < 0.5]
        many_links = bool({"channels", "radios", "power-levels"} & set(used))
        is_tree = rng.random() < 0.55
        size = rng.choice([3, 4, 4] if many_links else [4, 5, 6, 6, 7] if is_tree else [3, 4, 4, 5])
        gateways = rng.sample(range(size), min(rng.choice([1, 1, 1, 2, 2, 3]), size // 2))
        gain_db = _tree(rng, size, gateways) if is_tree else _dense(rng, size)
        table = rng.choice(RATE_TABLES)
        loads = rng.choice([[1], [0, 1, 2], [0, 1, 2, 3, 6], [6], [0, 0, 1, 5, 11, 12, 23]])
        nodes = [
            _node(rng, str(i), None if i in gateways else rng.choice(loads), used)
            for i in range(size)
        ]
        fields = {"sir_db": rng.choice([-2, 0, 3.5, 3.5, 3.5, 7]), **_fields(rng, used)}
        instance = Instance(
            name="network", nodes=tuple(nodes), gain_db=gain_db, rate_table=table, **fields
        )
        if is_sound(instance):
            return instance


def is_sound(instance: Instance) -> bool:
    """Every node has a link each way, so that no sum over its links is empty."""
    links, ids = instance.links, set(instance.index)
    linked = {e.sender for e in links} == ids == {e.receiver for e in links}
    return linked and instance.total > 0 and not stranded(instance)


def bared(instance: Instance, schedule: Schedule, rng: random.Random) -> Instance:
    """Without most links that the schedule does not use, so that it has fewer twins."""
    index, gain_db = instance.index, instance.gain_db.copy()
    used = {(index[e.sender], index[e.receiver]) for slot in schedule for e in slot}
    for i, j in product(range(len(gain_db)), repeat=2):
        if (i, j) not in used and (j, i) not in used and rng.random() < 0.85:
            gain_db[i, j] = min(gain_db[i, j], NO_LINK_DB)
    return instance.replace(gain_db=gain_db)


def simpler(instance: Instance) -> Iterator[Instance]:
    """Each with one thing less, the greatest changes first."""
    nodes, size = list(instance.nodes), len(instance.nodes)
    for k in range(size):
        keep = [i for i in range(size) if i != k]
        if any(nodes[i].gateway for i in keep):
            gain_db = instance.gain_db[np.ix_(keep, keep)]
            yield instance.replace(nodes=[nodes[i] for i in keep], gain_db=gain_db)
    for k, node in enumerate(nodes):
        fewer = sorted({0, 1, node.backlog // 2, node.backlog - 1} & set(range(node.backlog)))
        for changed in [node.replace(backlog=packets) for packets in fewer]:
            yield instance.replace(nodes=[*nodes[:k], changed, *nodes[k + 1 :]])
    for i, j in zip(
        *np.nonzero(np.triu(np.isfinite(np.maximum(instance.gain_db, instance.gain_db.T))))
    ):
        gain_db = instance.gain_db.copy()
        gain_db[i, j] = gain_db[j, i] = -np.inf
        yield instance.replace(gain_db=gain_db)


def _dense(rng: random.Random, size: int) -> np.ndarray:
    """On a coarse scale, so that gains land exactly on floors and thresholds."""
    draws = [
        -np.inf if rng.random() < 0.15 else rng.randint(-156, -102) / 2 for _ in range(size**2)
    ]
    gain_db = np.reshape(draws, (size, size))
    return np.where(np.tri(size, dtype=bool), gain_db, gain_db.T) if rng.random() < 0.4 else gain_db


def _tree(rng: random.Random, size: int, gateways: list[int]) -> np.ndarray:
    """Other pairs are unheard, or too weak for a link but strong enough to add up."""
    quiet, weakest = rng.choice([0.0, 0.5, 1.0]), rng.choice([-104, -130])
    draws = [
        -np.inf if rng.random() < quiet else rng.randint(-152, -141) / 2 for _ in range(size**2)
    ]
    gain_db, placed = np.reshape(draws, (size, size)), list(gateways)
    routers = rng.sample([i for i in range(size) if i not in gateways], size - len(gateways))
    pairs, is_a_line = [], rng.random() < 0.3
    for k, i in enumerate(routers):
        pairs.append(
            (i, gateways[k] if gateways[k:] else placed[-1] if is_a_line else rng.choice(placed))
        )
        placed.append(i)
    for i, j in pairs + [tuple(rng.sample(range(size), 2)) for _ in range(rng.randint(0, 2))]:
        gain_db[i, j] = gain_db[j, i] = rng.randint(-140, weakest) / 2
    return gain_db


def _node(rng: random.Random, name: str, backlog: int | None, variants: list[str]) -> Node:
    fields: dict[str, Any] = {"id": name, "gateway": backlog is None, "backlog": backlog or 0}
    if "arrivals" in variants and backlog is not None and rng.random() < 0.6:
        fields["arrivals"] = [(rng.randint(0, 3), rng.randint(1, 3))]
    if "thresholds" in variants:
        fields["sir_db"] = rng.choice([None, -3, 1, 9])
    if "radios" in variants:
        fields["radios"] = rng.choice([1, 2])
    return Node(**fields)


def _fields(rng: random.Random, variants: list[str]) -> dict[str, Any]:
    by_variant: dict[str, dict[str, Any]] = {
        "noise": {"noise_db": rng.uniform(-80, -72)},
        "barred-links": {"least_delivery": 0.99},
        "margin": {"margin_db": 2.5},
        "acknowledgements": {"acknowledged": True},
        "full-duplex": {"duplex": "full"},
        "protocol": {"interference": "protocol"},
        "power-levels": {"power_levels_db": [0, -6]},
        "channels": {"channels": 2},
        "radios": {"channels": 2},
        **{name: {"objective": name} for name in OBJECTIVE_NAMES},
    }
    order = rng.sample(variants, len(variants))
    return {key: value for name in order for key, value in by_variant.get(name, {}).items()}
