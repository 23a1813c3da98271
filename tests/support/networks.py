"""Reference instances, and seeded random ones that are small enough for brute force."""

import json
import math
import random
from pathlib import Path

import numpy as np
import pytest

from meshslot import Instance, check, load
from meshslot.instances import limits
from meshslot.instances.evaluation.checker import rate_of
from meshslot.instances.graph import graph_of
from meshslot.instances.reachability import explain_undeliverable
from meshslot.models.support import MODELLED
from meshslot.solvers.host.registry import configure

ROOT = Path(__file__).parents[2]
LAYERS = ["_runtime", "instances", "models", "solvers", "harness"]  # each imports only earlier ones
DATA = ROOT / "tests" / "data"
REAL = ROOT.parent / "shared" / "real"
PLUGINS = ROOT / "tests/support/misbehaving.py"
HOMEWORK = ROOT / "tests/support/homework.py"

EXAMPLE_TRACE = ROOT / "examples" / "greenhouse-monday.csv"

needs_real = pytest.mark.skipif(not REAL.is_dir(), reason="other people's files are not at hand")


def installed(*specs):
    """As parameters, of which those that are missing skip."""
    reasons = {spec: configure(spec).solver.missing() for spec in specs}
    return [
        pytest.param(spec, marks=pytest.mark.skipif(bool(how), reason=how or ""))
        for spec, how in reasons.items()
    ]


def known(folder):
    return json.loads((DATA / folder / "known.json").read_text())


def reference(folder, name):
    return load(DATA / folder / f"{name}.json")


def with_optima():
    return [(f, name, v["optimum"]) for f in ("small", "traps") for name, v in known(f).items()]


def random_instance(seed, *variants, most_nodes=5):
    """Asymmetric gains, some absent; one or two gateways; uneven backlogs, some of them 0."""
    rng = random.Random(f"{seed} {variants}")
    while True:
        instance = _draw(rng, variants, most_nodes)
        if instance.total and not explain_undeliverable(instance):
            return instance


def _draw(rng, variants, most_nodes):
    size = rng.randint(max(3, most_nodes - 1), most_nodes)
    gateways = rng.sample(range(size), rng.choice([1, 1, 2]))
    nodes = [{"id": f"n{i}", "gateway": i in gateways} for i in range(size)]
    for node in nodes:
        if not node["gateway"]:
            node["backlog"] = rng.choice([0, 1, 2, 3, 6])
            if "arrivals" in variants and rng.random() < 0.6:
                node["arrivals"] = [(rng.randint(0, 4), rng.randint(1, 3))]
        if "thresholds" in variants:
            node["sir_db"] = rng.choice([None, -3, 1, 9])
        if "radios" in variants:
            node["radios"] = rng.choice([1, 2])
        if "leaves" in variants:
            node["leaf"] = rng.random() < 0.4
    fields = {"sir_db": rng.choice([-1, 0, 3.5, 3.5, 7])}
    options = {
        "noise": {"noise_db": rng.uniform(-78, -68)},
        "full-duplex": {"duplex": "full"},
        "protocol": {"interference": "protocol"},
        "range": {"interference": "protocol", "interference_range_db": -67},
        "power-levels": {"power_levels_db": [0, -6]},
        "channels": {"channels": 2},
        "margin": {"margin_db": 4},
        "acknowledgements": {"acknowledged": True},
        "one-parent": {"one_parent": True},
        "radios": {"channels": 2},
    } | {name: {"objective": name} for name in ("delivered", "activations", "delay")}
    for variant in variants:
        fields |= options.get(variant, {})
    if "barred-links" in variants:
        fields["barred_links"] = [rng.sample([n["id"] for n in nodes], 2) for _ in range(4)]
    if "flows" in variants:
        fields["flows"] = [_flow(rng, nodes) for _ in range(rng.randint(1, 2))]
        for node in nodes:  # brute force has their states to go through too
            node["backlog"] = node.get("backlog", 0) // 3
    # On a coarse scale, so that gains land exactly on floors and thresholds.
    gains = [
        [None if rng.random() < 0.2 else rng.randint(-156, -102) / 2 for _ in nodes] for _ in nodes
    ]
    rates = rng.choice([[(-53, 11), (-60, 5), (-65, 2), (-70, 1)], [(-58, 4), (-64, 3), (-68, 2)]])
    return Instance(name="random", rate_table=rates, nodes=nodes, gain_db=gains, **fields)


def _flow(rng, nodes):
    source, destination = rng.sample(nodes, 2)
    flow = {
        "from": source["id"],
        "packets": rng.choice([1, 2, 3]),
        "release": rng.choice([0, 0, 2]),
    }
    flow["to"] = destination["id"] if source["gateway"] or rng.random() < 0.75 else None
    return flow | {"deadline": rng.choice([None, flow["release"] + rng.randint(1, 4)])}


def planted(name, T, seed):
    """The scenario with a backlog that a busy schedule of T slots delivers, made backwards."""
    rng, empty = random.Random(seed), load(name, backlog=0)
    queues, schedule = dict.fromkeys(empty.routers, 0), []
    rates = {e: rate_of(empty, e) for e in empty.links if e.sender in queues}
    hops = dict(zip(empty.index, graph_of(empty).hops))
    for _ in range(T):
        slot = []
        for e in sorted(rates, key=lambda e: (e.receiver in queues, -rates[e] * rng.uniform(1, 2))):
            packets = min(rates[e], queues.get(e.receiver, math.inf))
            is_whole = packets == rates[e] or (packets and not queues[e.sender])
            if is_whole and hops[e.receiver] <= hops[e.sender] and check(empty, [[*slot, e]]):
                slot.append(e)
                queues[e.sender] += packets
                if e.receiver in queues:
                    queues[e.receiver] -= packets
        schedule.insert(0, slot)
    instance = empty.replace(nodes=[n.replace(backlog=queues.get(n.id, 0)) for n in empty.nodes])
    assert check(instance, schedule)
    return instance


def dense(size, groups=1, unheard=0.0, spread_db=0.0, rate=1, packets=1, flows=0, **fields):
    """Groups of nodes that all hear each other at -60 dB, with two gateways in each group.

    A share of the pairs of routers can be `unheard`, and gains can be spread upward. Each flow
    stays in its group. No group hears another.
    """
    rng = np.random.default_rng(0)
    group = np.arange(size) % groups
    is_unheard = np.triu(rng.random((size, size)) < unheard)
    is_unheard[: 2 * groups] = False
    is_heard = (group[:, None] == group) & ~is_unheard & ~is_unheard.T & ~np.eye(size, dtype=bool)
    nodes = [{"id": str(i), "gateway": True} for i in range(2 * groups)]
    nodes += [{"id": str(i), "backlog": packets} for i in range(2 * groups, size)]
    return Instance(
        name="dense",
        sir_db=3.5,
        rate_table=[(-70, rate)],
        nodes=nodes,
        gain_db=np.where(is_heard, -60 + spread_db * rng.random((size, size)), -np.inf),
        flows=[{"from": str(k), "to": str(k + 5 * groups), "packets": 1} for k in range(flows)],
        **fields,
    )


def mixed_variants(seed):
    """Any combination of those that have Pyomo rows. Each is in about a third."""
    rng = random.Random(f"mixed {seed}")
    chosen = [name for name in sorted(MODELLED - {"objective"}) if rng.random() < 0.33]
    chosen += ["range"] * ("protocol" in chosen and rng.random() < 0.5)
    return (*chosen, *filter(None, [rng.choice([None, None, "delivered", "activations", "delay"])]))


def lossy(instance, seed, sweeps=3):
    """With made-up measurements, in which a pair is often perfect and sometimes unheard."""
    rng, ids = np.random.default_rng(seed), list(instance.index)
    pairs = [(ids[i], ids[j]) for i, j in np.argwhere(np.isfinite(instance.gain_db)) if i != j]
    ratios = rng.choice([0, 0.5, 0.9, 1], (len(pairs), sweeps * 16), p=[0.1, 0.2, 0.2, 0.5])
    loss = {"channels": range(11, 27), "pairs": pairs, "ratios": ratios}
    return instance.replace(loss=loss | {"fades_db": rng.integers(-4, 5, ratios.shape)})


def on_the_edge(seed, most_nodes=6):
    """Thresholds from all over the allowed range, with gains and noise that tie with them.

    Whole dB make exact ties. Noise 90 dB under them, or a nudge of 4.3e-9 dB, uses up the
    checker's tolerance of 1e-9, so that the last bit of rounding decides.
    """
    rng = random.Random(f"edge {seed}")
    while True:
        size = rng.randint(4, most_nodes)
        sir_db = rng.choice([-3, 0, 3, 10, *(rng.randint(-288, 288) for _ in "ab")])
        floor = rng.randint(max(-290, sir_db - 290), min(-2, sir_db - 2))
        tie, nudge = floor - sir_db, rng.choice([0, 0, 10 * math.log10(1 + 1e-9), 4e-7, -4e-7])
        nodes = [{"id": str(i), "gateway": True} for i in range(size // 2)]
        nodes += [{"id": str(i), "backlog": rng.randint(1, 2)} for i in range(size // 2, size)]
        levels = [None, floor, floor, floor + 1, tie + nudge, tie + nudge, tie + 1, tie - 3]
        gains = [[rng.choice(levels) for _ in nodes] for _ in nodes]
        noise_db = rng.choice([None, tie - 90, tie - 90, tie - 89, tie + nudge])
        noise_db = noise_db and max(noise_db, -limits.DECIBELS)
        instance = Instance(
            sir_db=sir_db, rate_table=[(floor, 1)], noise_db=noise_db, nodes=nodes, gain_db=gains
        )
        if not explain_undeliverable(instance):
            return instance


def magnified(instance, factor, seed):
    """Backlogs and rates near multiples of `factor`, so that single packets still decide."""
    rng = random.Random(seed)

    def near(count):
        return min(limits.PACKETS, max(1, count * factor + rng.randint(-1, 1))) if count else 0

    nodes = [node.replace(backlog=near(min(node.backlog, 5))) for node in instance.nodes]
    rates = sorted((near(min(rate, 5)) for _, rate in instance.rate_table), reverse=True)
    table = [(floor_db, rate) for (floor_db, _), rate in zip(instance.rate_table, rates)]
    return instance.replace(nodes=nodes, rate_table=table)


def random_schedule(instance, T, rng, most_links=2):
    links = [e.serving(k) for e in instance.links for k in (None, *range(len(instance.flows)))]
    return [rng.sample(links, min(len(links), rng.randint(0, most_links))) for _ in range(T)]
