"""Seeded scenarios with the paper's channel and radio, and their names."""

import math
import re
from collections.abc import Collection

import numpy as np

from .._runtime.errors import InputError
from . import limits
from .channel import READINGS, Channel, Shadowing
from .network import Flow, Instance, Node
from .radio import RADIOS

SPACING_M = 30.0
BACKLOG = 6
GATEWAY_AT = {"A": 0, "B": 1, "C": 5}  # a corner, its neighbour on the long side, an inner node
NAMES = (
    "five, grid12-A, grid12-B, grid12-C, grid6x6-g2, random30-g2; "
    "add -b28 for a backlog of 28, -f6 for six flows, and then -SEED for another draw"
)

_GATEWAYS = r"(?:-g(\d{1,9}))?"
_SCENARIO = re.compile(
    rf"(five|grid12-[ABC]|grid\d{{1,9}}x\d{{1,9}}|random\d{{1,9}}){_GATEWAYS}"
    r"(?:-b(?P<backlog>\d{1,9}))?"
    r"(?:-f(?P<flows>\d{1,9}))?(?:-(?P<seed>\d{1,9})(?P<more>\.\.[\d:]*)?)?(?:-(?P<reading>centred|independent))?"
)


def generate(name: str) -> Instance | None:
    """The scenario of that name, or None if it is not one."""
    if not (match := _SCENARIO.fullmatch(name)):
        return None
    if match["more"]:
        raise InputError(f"{name} is several draws. `meshslot compare` takes a range.")
    instance = _network(match)
    if instance and match["backlog"]:
        backlog = int(match["backlog"])
        limits.require_at_most("The backlog", backlog, limits.PACKETS)
        instance = instance.with_backlog(backlog).replace(name=_named(instance, f"b{backlog}"))
    flows = int(match["flows"] or 0)
    return _with_flows(instance, flows, int(match["seed"] or 0)) if instance and flows else instance


def _network(match: re.Match[str]) -> Instance | None:
    kind, gateways = match[1], int(match[2] or 1)
    reading = next((name for name in READINGS if name == match["reading"]), READINGS[0])
    channel = Channel(seed=int(match["seed"] or 0), reading=reading)
    if kind == "five" or kind.startswith("grid12-"):
        return None if match[2] else _of_the_paper(kind, channel)
    sizes = list(map(int, re.findall(r"\d+", kind)))
    _require_size(math.prod(sizes), gateways)
    positions = _lattice(*sizes) if sizes[1:] else _scattered(sizes[0], channel.seed)
    stem = f"grid{sizes[0]}x{sizes[1]}" if sizes[1:] else f"random{sizes[0]}"
    return _scenario(f"{stem}-g{gateways}", positions, _spread(positions, gateways), channel)


def _with_flows(instance: Instance, count: int, seed: int) -> Instance:
    """Each between two nodes drawn at random, and as large as a backlog."""
    limits.require_at_most("The number of flows", count, limits.FLOWS)
    rng, ids = np.random.default_rng([seed, 2]), list(instance.index)
    ends = [rng.choice(len(ids), 2, replace=False) for _ in range(count)]
    flows = [Flow(source=ids[i], destination=ids[j], packets=BACKLOG) for i, j in ends]
    return instance.replace(name=_named(instance, f"f{count}"), flows=flows)


def _named(instance: Instance, part: str) -> str:
    """The instance's name, with that part put in before the seed."""
    return re.sub(r"(-\d+(-[a-z]+)?)$", rf"-{part}\1", instance.name)


def range_of_draws(name: str) -> tuple[str, str, str] | None:
    """In a name like grid12-B-0..199: what stands before the range, the range, and the rest."""
    if not ((match := _SCENARIO.fullmatch(name)) and match["more"]):
        return None
    start, end = match.start("seed"), match.end("more")
    return name[:start], name[start:end], name[end:]


def five(seed: int, reading: Shadowing = READINGS[0]) -> Instance:
    return _of_the_paper("five", Channel(seed=seed, reading=reading))


def grid12(gateway: str, seed: int, reading: Shadowing = READINGS[0]) -> Instance:
    return _of_the_paper(f"grid12-{gateway}", Channel(seed=seed, reading=reading))


def _of_the_paper(kind: str, channel: Channel) -> Instance:
    if kind == "five":
        return _scenario(kind, _lattice(2, 3)[:5], [0], channel)
    return _scenario(kind, _lattice(3, 4), [GATEWAY_AT[kind[-1]]], channel)


def _scattered(size: int, seed: int) -> np.ndarray:
    """Uniform placement in a square, as dense as the grid."""
    side_m = SPACING_M * math.sqrt(size)
    return np.random.default_rng([seed, 1]).uniform(0, side_m, (size, 2)).round(1)


def _require_size(size: int, gateways: int) -> None:
    limits.require_at_most("The number of nodes", size, limits.NODES)
    if not 1 <= gateways < size:
        raise InputError(
            f"{size} nodes with {gateways} gateways: a network needs a gateway and a router."
        )


def _lattice(rows: int, columns: int) -> np.ndarray:
    return SPACING_M * np.array([(c, r) for r in range(rows) for c in range(columns)], float)


def _spread(positions: np.ndarray, count: int) -> set[int]:
    """The nodes nearest the centres of `count` cells that tile the area in bands."""
    low = positions.min(axis=0) - SPACING_M / 2
    width, height = positions.max(axis=0) + SPACING_M / 2 - low
    bands = min(count, max(1, round(math.sqrt(count * height / width))))
    chosen: set[int] = set()
    for band in range(bands):
        cells = count // bands + (band < count % bands)
        for cell in range(cells):
            centre = low + np.array([width * (cell + 0.5) / cells, height * (band + 0.5) / bands])
            nearest = np.argsort(np.hypot(*(positions - centre).T).round(6), kind="stable")
            chosen.add(next(int(i) for i in nearest if i not in chosen))
    return chosen


def _scenario(
    stem: str, positions: np.ndarray, gateways: Collection[int], channel: Channel
) -> Instance:
    name = f"{stem}-{channel.seed}-{channel.reading}".removesuffix(f"-{READINGS[0]}")
    nodes = [
        Node(id=str(i), gateway=i in gateways, backlog=0 if i in gateways else BACKLOG, x=x, y=y)
        for i, (x, y) in enumerate(positions.tolist())
    ]
    gain_db = channel.gains_db(positions)
    return Instance(
        name=name, nodes=tuple(nodes), gain_db=gain_db, **RADIOS["paper"].instance_fields()
    )
