"""Scenarios: seeded networks with the paper's channel and radio, which are asked for by name.

A name has these parts, in this order. Only the first is needed.

    grid6x6  -g2       -b28      -f6    -7    -centred
    layout   gateways  backlog   flows  seed  interpretation of the shadowing

The layouts are `five` and `grid12-A`, `-B` and `-C`, which are the paper's and have one gateway,
`gridRxC` for a grid of R rows and C columns, and `randomN` for N nodes placed at random. Each seed
gives another *draw* of the shadowing, and of any random positions and flows.
"""

import math
import re
from collections.abc import Collection
from typing import cast

import numpy as np

from .._runtime.errors import InputError
from . import limits
from .channel import DEFAULT_SHADOWING, Channel, Shadowing
from .network import Flow, Instance, Node
from .radio import RADIOS

SPACING_M = 30.0
BACKLOG = 6
# The gateway of each grid12 layout: a corner, its neighbour on the long side, or an inner node.
GRID12_GATEWAYS = {"A": 0, "B": 1, "C": 5}
SCENARIO_NAMES_HINT = (
    "five, grid12-A, grid12-B, grid12-C, grid6x6-g2, random30-g2; "
    "add -b28 for a backlog of 28, -f6 for six flows, and then -SEED for another draw"
)

# These join the seed, so that positions, flows and shadowing come from separate random streams.
_POSITIONS_STREAM = 1
_FLOWS_STREAM = 2

_SCENARIO_NAME = re.compile(
    r"""
    (?P<layout> five | grid12-[ABC] | grid\d{1,9}x\d{1,9} | random\d{1,9} )
    (?: -g (?P<gateways> \d{1,9} ) )?
    (?: -b (?P<backlog> \d{1,9} ) )?
    (?: -f (?P<flows> \d{1,9} ) )?
    (?: - (?P<seed> \d{1,9} ) (?P<rest_of_range> \.\.[\d:]* )? )?
    (?: - (?P<shadowing> centred | independent ) )?
    """,
    re.VERBOSE,
)


def generate_scenario(name: str) -> Instance | None:
    """Return the scenario that has a name, or None if the name is not that of a scenario.

    Args:
        name: A name such as "five" or "grid6x6-g2-7".

    Raises:
        InputError: If the name has a range of seeds, or a number in it is out of range.
    """
    parts = _SCENARIO_NAME.fullmatch(name)
    if parts is None:
        return None
    if parts["rest_of_range"]:
        raise InputError(f"{name} is several draws. `meshslot compare` takes a range.")
    seed = int(parts["seed"] or 0)
    channel = Channel(seed=seed, reading=cast(Shadowing, parts["shadowing"] or DEFAULT_SHADOWING))

    layout = parts["layout"]
    if layout == "five" or layout.startswith("grid12-"):
        if parts["gateways"]:
            return None
        instance = _make_paper_scenario(layout, channel)
    else:
        instance = _make_sized_scenario(layout, int(parts["gateways"] or 1), channel)

    if parts["backlog"]:
        backlog = int(parts["backlog"])
        limits.require_at_most("The backlog", backlog, limits.PACKETS)
        new_name = _insert_before_seed(instance.name, f"b{backlog}")
        instance = instance.with_backlog(backlog).replace(name=new_name)
    flow_count = int(parts["flows"] or 0)
    if flow_count:
        instance = _add_random_flows(instance, flow_count, seed)
    return instance


def split_seed_range(name: str) -> tuple[str, str, str] | None:
    """Split a scenario's name around its range of seeds.

    Args:
        name: A name such as "grid12-B-0..199-centred".

    Returns:
        The text before the range, the range, and the text after it, such as ("grid12-B-", "0..199",
        "-centred"). It is None if the name is not that of a scenario with a range.
    """
    parts = _SCENARIO_NAME.fullmatch(name)
    if parts is None or not parts["rest_of_range"]:
        return None
    start = parts.start("seed")
    end = parts.end("rest_of_range")
    return name[:start], name[start:end], name[end:]


def five(seed: int, reading: Shadowing = DEFAULT_SHADOWING) -> Instance:
    """Return the scenario `five`: five points of the paper's grid, with the gateway in a corner.

    Args:
        seed: The seed of the shadowing.
        reading: The interpretation of the shadowing: see `Channel`.
    """
    return _make_paper_scenario("five", Channel(seed=seed, reading=reading))


def grid12(gateway: str, seed: int, reading: Shadowing = DEFAULT_SHADOWING) -> Instance:
    """Return the paper's grid of 3 by 4 nodes.

    Args:
        gateway: Where the gateway is: "A", "B" or "C", as in `GRID12_GATEWAYS`.
        seed: The seed of the shadowing.
        reading: The interpretation of the shadowing: see `Channel`.
    """
    return _make_paper_scenario(f"grid12-{gateway}", Channel(seed=seed, reading=reading))


def _make_paper_scenario(layout: str, channel: Channel) -> Instance:
    if layout == "five":
        positions = _grid_positions(rows=2, columns=3)[:5]
        gateway = 0
    else:
        positions = _grid_positions(rows=3, columns=4)
        gateway = GRID12_GATEWAYS[layout[-1]]
    return _make_instance(layout, positions, [gateway], channel)


def _make_sized_scenario(layout: str, gateway_count: int, channel: Channel) -> Instance:
    """Make a scenario whose layout states its size, such as "grid6x6" or "random30"."""
    if layout.startswith("grid"):
        rows, columns = map(int, layout.removeprefix("grid").split("x"))
        _require_valid_size(rows * columns, gateway_count)
        positions = _grid_positions(rows, columns)
        stem = f"grid{rows}x{columns}"
    else:
        node_count = int(layout.removeprefix("random"))
        _require_valid_size(node_count, gateway_count)
        positions = _random_positions(node_count, channel.seed)
        stem = f"random{node_count}"
    gateways = _spread_gateways(positions, gateway_count)
    return _make_instance(f"{stem}-g{gateway_count}", positions, gateways, channel)


def _require_valid_size(node_count: int, gateway_count: int) -> None:
    limits.require_at_most("The number of nodes", node_count, limits.NODES)
    if not 1 <= gateway_count < node_count:
        raise InputError(
            f"{node_count} nodes with {gateway_count} gateways: "
            "a network needs a gateway and a router."
        )


def _grid_positions(rows: int, columns: int) -> np.ndarray:
    points = [(column, row) for row in range(rows) for column in range(columns)]
    return SPACING_M * np.array(points, float)


def _random_positions(node_count: int, seed: int) -> np.ndarray:
    """Place nodes uniformly in a square, as densely as on the grid."""
    side_m = SPACING_M * math.sqrt(node_count)
    rng = np.random.default_rng([seed, _POSITIONS_STREAM])
    return rng.uniform(0, side_m, size=(node_count, 2)).round(1)


def _spread_gateways(positions: np.ndarray, count: int) -> set[int]:
    """Choose gateways evenly over the area.

    The area is cut into horizontal bands, and the bands into `count` roughly square tiles in all.
    Each tile takes the node nearest to its centre that is not yet a gateway.
    """
    corner = positions.min(axis=0) - SPACING_M / 2
    width, height = positions.max(axis=0) + SPACING_M / 2 - corner
    bands = min(count, max(1, round(math.sqrt(count * height / width))))
    gateways: set[int] = set()
    for band in range(bands):
        tiles = count // bands
        if band < count % bands:
            tiles += 1
        for tile in range(tiles):
            offset = np.array([width * (tile + 0.5) / tiles, height * (band + 0.5) / bands])
            to_centre = positions - (corner + offset)
            # Rounded, so that the lower index wins a tie on every system.
            distances = np.hypot(to_centre[:, 0], to_centre[:, 1]).round(6)
            nearest_first = np.argsort(distances, kind="stable")
            gateways.add(next(int(i) for i in nearest_first if i not in gateways))
    return gateways


def _make_instance(
    stem: str, positions: np.ndarray, gateways: Collection[int], channel: Channel
) -> Instance:
    name = f"{stem}-{channel.seed}"
    if channel.reading != DEFAULT_SHADOWING:
        name += f"-{channel.reading}"
    nodes = []
    for i, (x, y) in enumerate(positions.tolist()):
        is_gateway = i in gateways
        backlog = 0 if is_gateway else BACKLOG
        nodes.append(Node(id=str(i), gateway=is_gateway, backlog=backlog, x=x, y=y))
    gain_db = channel.gains_db(positions)
    return Instance(
        name=name, nodes=tuple(nodes), gain_db=gain_db, **RADIOS["paper"].instance_fields()
    )


def _add_random_flows(instance: Instance, count: int, seed: int) -> Instance:
    """Add flows of `BACKLOG` packets, each between two nodes that are drawn at random."""
    limits.require_at_most("The number of flows", count, limits.FLOWS)
    rng = np.random.default_rng([seed, _FLOWS_STREAM])
    ids = list(instance.index)
    flows = []
    for _ in range(count):
        i, j = rng.choice(len(ids), size=2, replace=False)
        flows.append(Flow(source=ids[i], destination=ids[j], packets=BACKLOG))
    return instance.replace(name=_insert_before_seed(instance.name, f"f{count}"), flows=flows)


def _insert_before_seed(name: str, part: str) -> str:
    """Turn "five-7-centred" and "b28" into "five-b28-7-centred"."""
    return re.sub(r"(-\d+(-[a-z]+)?)$", rf"-{part}\1", name)
