"""Routing trees, as a choice of candidate for each router, and spreading the load over them."""

from typing import NamedTuple

import numpy as np

from ...instances import Instance, Schedule
from ..kernels.arrays import SILENT
from ..kernels.compiled import below, kernel, part, uniform
from .delivery_probabilities import Odds

STEEPNESS = 6  # the busiest radio sets the frame's length, so a radio costs its load to this power


class Loads(NamedTuple):
    choice: np.ndarray
    packets: np.ndarray  # that pass through each node, its own too
    busy: np.ndarray  # the cells in which its radio is expected to be on


def parents_of(odds: Odds, choice: np.ndarray) -> np.ndarray:
    return np.asarray(odds.receiver[np.arange(len(choice)), choice])


def depths_of(parent: np.ndarray) -> np.ndarray:
    depth, at = np.zeros(len(parent), np.int64), parent
    while (on := at != SILENT).any():
        depth, at = depth + on, np.where(on, parent[at], SILENT)
    return depth


def choice_like(instance: Instance, odds: Odds, schedule: Schedule) -> np.ndarray:
    """The schedule's routes, where they are candidates and make no loop. Elsewhere least ETX."""
    choice = np.zeros(len(instance.nodes), np.int64)
    for link in dict.fromkeys(link for slot in reversed(schedule) for link in slot):
        i = instance.index[link.sender]
        for k in np.flatnonzero(odds.receiver[i] == instance.index[link.receiver]).tolist():
            choice[i] = choice[i] if makes_a_loop(odds, choice, i, k) else k
    return choice


def balanced(
    odds: Odds, own: np.ndarray, choice: np.ndarray, thrift: float, moves: int, rng: np.ndarray
) -> np.ndarray:
    """Anneals toward even loads. `thrift` is what all cells weigh, beside the busiest radios."""
    loads = Loads(choice.copy(), np.zeros(len(own)), np.zeros(len(own)))
    _balance(odds, loads, own.astype(float), thrift, moves, rng)
    return loads.choice


@kernel
def makes_a_loop(odds: Odds, choice: np.ndarray, i: int, k: int) -> bool:
    """Or has no receiver at all."""
    j = odds.receiver[i, k]
    while j != SILENT and j != i:
        if odds.receiver[j, choice[j]] == SILENT:
            return False
        j = odds.receiver[j, choice[j]]
    return True


@kernel
def _balance(
    odds: Odds, loads: Loads, own: np.ndarray, thrift: float, moves: int, rng: np.ndarray
) -> None:
    busiest, cells = 1.0, 1.0
    for i in range(len(own)):
        _carry(odds, loads, i, own[i], 1.0, 0.0)
    for i in range(len(own)):
        busiest, cells = max(busiest, loads.busy[i]), cells + loads.busy[i]
    for move in range(moves):
        if move % len(own) == 0:
            busiest = 1.0
            for i in range(len(own)):
                busiest = max(busiest, loads.busy[i])
        i, k = below(rng, len(own)), below(rng, odds.receiver.shape[1])
        before, packets = loads.choice[i], loads.packets[i]
        if k == before or makes_a_loop(odds, loads.choice, i, k):
            continue
        cost = _carry(odds, loads, i, -packets, busiest, thrift / cells)
        loads.choice[i] = k
        cost += _carry(odds, loads, i, packets, busiest, thrift / cells)
        if cost > -np.log(uniform(rng) + 1e-300) * (1 - move / moves) * thrift / cells:
            _carry(odds, loads, i, -packets, busiest, 0.0)
            loads.choice[i] = before
            _carry(odds, loads, i, packets, busiest, 0.0)


@part
def _carry(odds: Odds, loads: Loads, i: int, packets: float, busiest: float, price: float) -> float:
    """Adds packets to the way from node i to its gateway. Returns the change in the cost."""
    cost = 0.0
    while odds.receiver[i, loads.choice[i]] != SILENT:
        j, before = odds.receiver[i, loads.choice[i]], _cells(odds, loads, i)
        loads.packets[i] += packets
        more = _cells(odds, loads, i) - before
        for node in (i, j):
            cost += price * more - (loads.busy[node] / busiest) ** STEEPNESS
            loads.busy[node] += more
            cost += (loads.busy[node] / busiest) ** STEEPNESS
        i = j
    return cost


@part
def _cells(odds: Odds, loads: Loads, i: int) -> float:
    k, packets = loads.choice[i], loads.packets[i]
    return (
        float(odds.first_cost[i, k] + (packets - 1) * odds.next_cost[i, k]) if packets > 0 else 0.0
    )
