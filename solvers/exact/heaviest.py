"""The compatible link set of the greatest worth, on one channel, by branch and bound."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...instances.graph import Graph
from ...models.link_sets import LinkSet
from ..kernels.arrays import Network
from ..kernels.compiled import kernel, part

WORTH_A_SLOT = 1 + 1e-7  # a set worth more improves the master
STEPS_A_CALL = 200_000
MOST_CALLS = 50
KEPT = 30


class Tree(NamedTuple):
    """The links, heaviest first, and the search's stack, [depth, ...]."""

    sender: np.ndarray
    receiver: np.ndarray
    worth: np.ndarray
    candidates: np.ndarray  # the later links that fit beside those chosen
    ceiling: np.ndarray  # the most that the candidates from this one on can add
    listed: np.ndarray  # how many
    cursor: np.ndarray
    chosen: np.ndarray
    total: np.ndarray
    heard: np.ndarray  # [depth, node]: the interference of the links chosen
    best_of: np.ndarray  # [2, node]: scratch
    records: np.ndarray  # [KEPT, depth]: the latest best sets, padded with -1
    state: np.ndarray  # the depth, and the number of records so far
    best: np.ndarray


def heaviest_set(
    graph: Graph, network: Network, worth: np.ndarray, seconds_left: Callable[[], float]
) -> tuple[list[LinkSet], float | None]:
    """Sets worth more than a slot and, if the search ran to its end, what no set exceeds."""
    links = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth > 0)]
    nodes, depth = len(graph.gateway), len(graph.gateway) // 2 + 2
    count, cursor, chosen = np.zeros((3, depth), np.int64)
    tree = Tree(
        graph.sender[links],
        graph.receiver[links],
        worth[links],
        np.tile(np.arange(len(links)), (depth, 1)),
        np.full((depth, len(links)), np.inf),
        count,
        cursor,
        chosen,
        np.zeros(depth),
        np.zeros((depth, nodes)),
        np.zeros((2, nodes)),
        np.full((KEPT, depth), -1),
        np.zeros(2, np.int64),
        np.array([WORTH_A_SLOT]),
    )
    count[0] = len(links)
    for call in range(MOST_CALLS):
        finished = _branch(network, tree, STEPS_A_CALL // 50 if call == 0 else STEPS_A_CALL)
        if finished or tree.state[1] or not seconds_left():
            break
    found = [tuple(sorted(links[row[row >= 0]].tolist())) for row in tree.records if row[0] >= 0]
    return found, float(tree.best[0]) if finished else None


@kernel
def _branch(network: Network, tree: Tree, steps: int) -> bool:
    d = tree.state[0]
    while d >= 0 and steps > 0:
        k = tree.cursor[d]
        if k == tree.listed[d] or tree.total[d] + tree.ceiling[d, k] <= tree.best[0]:
            d -= 1
            continue
        steps -= 1
        tree.cursor[d] += 1
        e = tree.chosen[d] = tree.candidates[d, k]
        tree.total[d + 1] = tree.total[d] + tree.worth[e]
        if tree.total[d + 1] > tree.best[0]:
            tree.best[0] = tree.total[d + 1]
            record = tree.records[tree.state[1] % KEPT]
            for m in range(len(record)):
                record[m] = tree.chosen[m] if m <= d else -1
            tree.state[1] += 1
        for node in range(tree.heard.shape[1]):
            tree.heard[d + 1, node] = tree.heard[d, node] + network.gain[tree.sender[e], node]
        _narrow(network, tree, d, k)
        d += 1
        _set_ceilings(tree, d)
    tree.state[0] = d
    return bool(d < 0)


@part
def _narrow(network: Network, tree: Tree, d: int, k: int) -> None:
    """Keeps, of the candidates after the k-th, those that still fit once it is chosen."""
    heard, count = tree.heard[d + 1], 0
    a, b = tree.sender[tree.chosen[d]], tree.receiver[tree.chosen[d]]
    for f in tree.candidates[d, k + 1 : tree.listed[d]]:
        i, j = tree.sender[f], tree.receiver[f]
        fits = i != a and i != b and j != a and j != b and heard[j] <= network.room[i, j]
        for e in tree.chosen[: d + 1 if fits else 0]:
            s, r = tree.sender[e], tree.receiver[e]
            fits &= heard[r] - network.gain[s, r] + network.gain[i, r] <= network.room[s, r]
        if fits:
            tree.candidates[d + 1, count] = f
            count += 1
    tree.listed[d + 1], tree.cursor[d + 1] = count, 0


@part
def _set_ceilings(tree: Tree, d: int) -> None:
    """A node sends once and receives once, so each side's best links bound the rest."""
    for node in range(tree.best_of.shape[1]):
        tree.best_of[0, node] = tree.best_of[1, node] = 0.0
    by_sender = by_receiver = 0.0
    for k in range(tree.listed[d] - 1, -1, -1):
        e = tree.candidates[d, k]
        i, j, worth = tree.sender[e], tree.receiver[e], tree.worth[e]
        by_sender += worth - tree.best_of[0, i]
        by_receiver += worth - tree.best_of[1, j]
        tree.best_of[0, i] = tree.best_of[1, j] = worth
        tree.ceiling[d, k] = min(by_sender, by_receiver)
