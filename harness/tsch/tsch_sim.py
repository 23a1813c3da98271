"""A folder that TSCH-Sim runs: the network, and a script that plays the slotframe many times."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime.atomic_files import make_folder, write_text
from ...instances import Instance
from ...instances.loss import FADING_DB, HOPPING, modelled_ratio
from .cells import Slotframe

FRAMES = 640
MODELLED_SWEEPS = 40
NEVER_HEARD_DB = -200
FAINTEST_DB = 15  # under the floor: a pair that is fainter gets no connection


def write_tsch_sim(folder: Path, frame: Slotframe, instance: Instance) -> None:
    """The instance is the frame's own, or that under another trace."""
    parents = frame.parents
    # The simulator's node 1 is its root.
    nodes = sorted(instance.nodes, key=lambda node: not node.gateway)
    number = {node.id: k for k, node in enumerate(nodes, 1)}
    used = {*parents.items(), *((b, a) for a, b in parents.items())}
    ratios = _ratios(instance, sorted(used | _overheard(frame, instance)))
    plan = {
        "ids": list(number),
        "length": frame.length,
        "frames": FRAMES,
        "channels": HOPPING,
        "parents": {number[a]: number[b] for a, b in parents.items()},
        "cells": [[number[a], t, c, number[b], what == "send"] for a, t, c, b, what in frame.cells],
        "packets": [
            [number[n.id], t, count]
            for n in nodes
            for t, count in ((0, n.backlog), *n.arrivals)
            if count
        ],
        "sweeps": [
            [number[a], number[b], own.tolist()] for (a, b), own in ratios.items() if (a, b) in used
        ],
    }
    config = _config(frame) | {
        "CONNECTIONS": [
            {
                "FROM_ID": number[a],
                "TO_ID": number[b],
                "LINK_MODEL": "Fixed",
                "RSSI": round(max(_gain_db(instance, a, b), NEVER_HEARD_DB), 1),
                "LINK_QUALITY": dict(zip(HOPPING, own.mean(axis=0).round(4).tolist())),
            }
            for (a, b), own in ratios.items()
        ]
    }
    make_folder(folder)
    write_text(folder / "config.json", json.dumps(config, indent=1) + "\n")
    script = files(__package__).joinpath("frames.js").read_text(encoding="utf-8")
    write_text(folder / "frames.js", f"const plan = {json.dumps(plan)};\n{script}")


def _config(frame: Slotframe) -> dict[str, Any]:
    slot_us = round(frame.slot_ms * 1000)
    return {
        "SIMULATION_DURATION_SEC": ((FRAMES + 1) * frame.length + 2) * slot_us / 1e6,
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


def _overheard(frame: Slotframe, instance: Instance) -> set[tuple[str, str]]:
    """The pairs that can disturb each other, with a frame or an acknowledgement."""
    pairs = {
        pair
        for slot in frame.schedule
        for e in slot
        for f in slot
        if e != f and e.channel == f.channel
        for pair in ((e.sender, f.receiver), (f.receiver, e.sender))
    }
    faintest_db = instance.floor_db - FAINTEST_DB
    return {pair for pair in pairs if _gain_db(instance, *pair) >= faintest_db}


def _gain_db(instance: Instance, sender: str, receiver: str) -> float:
    return float(instance.gain_db[instance.index[sender], instance.index[receiver]])


def _ratios(instance: Instance, pairs: list[tuple[str, str]]) -> dict[tuple[str, str], np.ndarray]:
    """As [sweep, hop]. The simulator needs a connection back, even one that is never heard."""
    if loss := instance.loss:
        measured = dict(zip(loss.pairs, loss.by_hop(loss.ratios)))
        return {pair: measured.get(pair, np.zeros((1, len(HOPPING)))) for pair in pairs}
    ratios = {}
    for pair in pairs:
        rng = np.random.default_rng(
            sorted(map(instance.index.__getitem__, pair))
        )  # both ways alike
        fades_db = rng.normal(0, FADING_DB, (MODELLED_SWEEPS, len(HOPPING)))
        ratios[pair] = modelled_ratio(
            _gain_db(instance, *pair) + fades_db - instance.floor_db
        ).round(3)
    return ratios
