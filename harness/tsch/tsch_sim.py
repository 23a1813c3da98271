"""Writing a folder that the simulator TSCH-Sim runs, as a second opinion beside our replay.

`config.json` describes the nodes and their connections. `frames.js` is our script of that name with
a *plan* in front: the cells, the packets and the delivery ratios, as data. The script installs the
cells and plays the slotframe `FRAMES` times. The simulator knows nodes by number, counted from 1.
"""

import json
from collections.abc import Mapping
from importlib.resources import files
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime.atomic_files import make_folder, write_text
from ...instances import Instance
from ...instances.loss import FADING_DB, HOPPING, modelled_ratio
from ...instances.variants import require_handled
from .cells import EXPORTED_VARIANTS, Slotframe

FRAMES = 640
MODELLED_ROUNDS = 40  # the measurement rounds that are drawn for a network without measured loss
NEVER_HEARD_DB = -200  # stands in for a gain of -inf, which JSON cannot hold
MAX_UNDER_FLOOR_DB = 15  # an interferer that is further under the radio's floor is left out

Pair = tuple[str, str]  # the ids of a sender and of a receiver


def write_tsch_sim(folder: Path, frame: Slotframe, instance: Instance) -> None:
    """Write `config.json` and `frames.js` for TSCH-Sim. The instance's noise is left out.

    Args:
        folder: The folder, which is made if need be.
        frame: The slotframe to play.
        instance: The network whose gains and loss to simulate. It is the slotframe's instance, or
            that instance with the loss of another trace.

    Raises:
        InputError: If a file cannot be written.
        UnsupportedError: If the instance uses a variant that is not in `EXPORTED_VARIANTS`.
    """
    require_handled(instance, EXPORTED_VARIANTS, "The TSCH export")
    # The simulator takes its node 1 as the root, so the gateways come first.
    ids = [*instance.gateways, *instance.routers]
    number_of = {node_id: number for number, node_id in enumerate(ids, start=1)}

    # The simulator needs a connection back for each link, even one that is never heard.
    used_pairs = set()
    for child, parent in frame.parents.items():
        used_pairs |= {(child, parent), (parent, child)}
    all_pairs = sorted(used_pairs | _interfering_pairs(frame, instance))
    ratios = _delivery_ratios(instance, all_pairs)
    used_ratios = {pair: ratios[pair] for pair in all_pairs if pair in used_pairs}

    config = _simulator_settings(frame)
    config["CONNECTIONS"] = _connections(instance, number_of, ratios)
    plan = _plan_for_script(frame, instance, number_of, used_ratios)
    make_folder(folder)
    write_text(folder / "config.json", json.dumps(config, indent=1) + "\n")
    script = files(__package__).joinpath("frames.js").read_text(encoding="utf-8")
    write_text(folder / "frames.js", f"const plan = {json.dumps(plan)};\n{script}")


def _simulator_settings(frame: Slotframe) -> dict[str, Any]:
    slot_us = round(frame.slot_ms * 1000)
    # The script begins after one idle slotframe, and reports just after the last one.
    slots = (FRAMES + 1) * frame.length + 2
    return {
        "SIMULATION_DURATION_SEC": slots * slot_us / 1e6,
        "SIMULATION_SCRIPT_FILE": "frames.js",
        "SCHEDULING_ALGORITHM": "6tischMin",  # whose one cell the script takes away
        "ROUTING_ALGORITHM": "NullRouting",
        "MAC_HOPPING_SEQUENCE": "TSCH_HOPPING_SEQUENCE_16_16",
        "MAC_SLOT_DURATION_US": slot_us,
        "MAC_START_JOINED": True,
        "MAC_MAX_RETRIES": frame.length,
        "MAC_QUEUE_SIZE": frame.instance.total + frame.length,
        "MAC_KEEPALIVE_TIMEOUT_SEC": 0,
        "MAC_DESYNC_THRESHOLD_SEC": 0,
        "LOG_LEVELS": {"App": 1, "Node": 1, "TSCH": 1},
        "NODE_TYPES": [{"NAME": "node", "START_ID": 1, "COUNT": len(frame.instance.nodes)}],
    }


def _connections(
    instance: Instance, number_of: Mapping[str, int], ratios: Mapping[Pair, np.ndarray]
) -> list[dict[str, Any]]:
    """Describe each pair to the simulator, with its mean delivery ratio on each channel."""
    connections = []
    for (sender, receiver), pair_ratios in ratios.items():
        gain_db = max(_gain_db(instance, sender, receiver), NEVER_HEARD_DB)
        mean_ratios = pair_ratios.mean(axis=0).round(4).tolist()
        connections.append(
            {
                "FROM_ID": number_of[sender],
                "TO_ID": number_of[receiver],
                "LINK_MODEL": "Fixed",
                "RSSI": round(gain_db, 1),
                "LINK_QUALITY": dict(zip(HOPPING, mean_ratios)),
            }
        )
    return connections


def _plan_for_script(
    frame: Slotframe,
    instance: Instance,
    number_of: Mapping[str, int],
    ratios: Mapping[Pair, np.ndarray],
) -> dict[str, Any]:
    """Return the data that `frames.js` reads as `plan`."""
    parents = {number_of[child]: number_of[parent] for child, parent in frame.parents.items()}
    cells = [
        [number_of[node], t, channel_offset, number_of[neighbour], action == "send"]
        for node, t, channel_offset, neighbour, action in frame.cells
    ]
    releases = []
    for node_id, number in number_of.items():
        node = instance.node(node_id)
        for t, packets in ((0, node.backlog), *node.arrivals):
            if packets:
                releases.append([number, t, packets])
    ratios_by_round = [
        [number_of[sender], number_of[receiver], pair_ratios.tolist()]
        for (sender, receiver), pair_ratios in ratios.items()
    ]
    return {
        "ids": list(number_of),
        "length": frame.length,
        "frames": FRAMES,
        "channels": HOPPING,
        "parents": parents,
        "cells": cells,
        "packets": releases,
        "sweeps": ratios_by_round,
    }


def _interfering_pairs(frame: Slotframe, instance: Instance) -> set[Pair]:
    """Return the pairs in which one node can disturb what the other receives."""
    pairs = set()
    for slot in frame.schedule:
        for e, f in permutations(slot, 2):
            if e.channel == f.channel:
                pairs.add((e.sender, f.receiver))  # e's packet disturbs f's
                pairs.add((f.receiver, e.sender))  # f's acknowledgement disturbs e's
    faintest_db = instance.floor_db - MAX_UNDER_FLOOR_DB
    return {pair for pair in pairs if _gain_db(instance, *pair) >= faintest_db}


def _delivery_ratios(instance: Instance, pairs: list[Pair]) -> dict[Pair, np.ndarray]:
    """Return each pair's measured or else modelled ratios, as [measurement round, hop]."""
    loss = instance.loss
    if loss is None:
        return {pair: _draw_modelled_ratios(instance, *pair) for pair in pairs}
    measured = dict(zip(loss.pairs, loss.by_hop(loss.ratios)))
    never_heard = np.zeros((1, len(HOPPING)))
    return {pair: measured.get(pair, never_heard) for pair in pairs}


def _draw_modelled_ratios(instance: Instance, sender: str, receiver: str) -> np.ndarray:
    # The seed is the unordered pair, so that both directions fade alike.
    rng = np.random.default_rng(sorted([instance.index[sender], instance.index[receiver]]))
    fades_db = rng.normal(loc=0, scale=FADING_DB, size=(MODELLED_ROUNDS, len(HOPPING)))
    over_floor_db = _gain_db(instance, sender, receiver) + fades_db - instance.floor_db
    return modelled_ratio(over_floor_db).round(3)


def _gain_db(instance: Instance, sender: str, receiver: str) -> float:
    return float(instance.gain_db[instance.index[sender], instance.index[receiver]])
