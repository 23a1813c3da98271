"""The compatible link set of the greatest worth, on one channel, by branch and bound."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....instances.graph import Graph
from ....models.bounds.link_sets import LinkSet
from ...kernels.compiled import kernel, part

WORTH_A_SLOT = 1 + 1e-7  # a set worth more improves the master
STEPS_A_CALL = 4000
MAX_CALLS = 2500
KEPT = 30


class BranchStack(NamedTuple):
    """The links, heaviest first, and the search's stack, [depth, ...]."""

    sender: np.ndarray
    receiver: np.ndarray
    worth: np.ndarray
    budget: np.ndarray
    candidates: np.ndarray  # the later links that fit beside those chosen
    ceiling: np.ndarray  # the most that the candidates from this one on can add
    listed: np.ndarray  # how many
    cursor: np.ndarray
    chosen: np.ndarray
    total: np.ndarray
    heard: np.ndarray  # [depth, node]: the interference of the links chosen
    clash: np.ndarray  # [link, word]: a bit for each link that it clashes with
    joinable: np.ndarray  # [clique, word]: the same, for all of its members
    height: np.ndarray  # by clique: how much of each member's worth it covers
    records: np.ndarray  # [KEPT, depth]: the latest best sets, padded with -1
    state: np.ndarray  # the depth, and the number of records so far
    best: np.ndarray


def heaviest_set(
    graph: Graph, worth: np.ndarray, seconds_left: Callable[[], float]
) -> tuple[list[LinkSet], float | None]:
    """Sets worth more than a slot and, if the search ran to its end, what no set exceeds."""
    links = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth > 0)]
    nodes, depth = len(graph.gateway), len(graph.gateway) // 2 + 2
    count, cursor, chosen = np.zeros((3, depth), np.int64)
    clash = _clashes(graph, links)
    stack = BranchStack(
        graph.sender[links],
        graph.receiver[links],
        worth[links],
        graph.loose_budget[links],
        np.tile(np.arange(len(links)), (depth, 1)),
        np.full((depth, len(links)), np.inf),
        count,
        cursor,
        chosen,
        np.zeros(depth),
        np.zeros((depth, nodes)),
        clash,
        clash.copy(),
        np.zeros(len(links)),
        np.full((KEPT, depth), -1),
        np.zeros(2, np.int64),
        np.array([WORTH_A_SLOT]),
    )
    count[0] = len(links)
    for _ in range(MAX_CALLS):
        finished = _branch(graph.gain, stack, STEPS_A_CALL)
        if finished or stack.state[1] or not seconds_left():
            break
    found = [tuple(sorted(links[row[row >= 0]].tolist())) for row in stack.records if row[0] >= 0]
    return found, float(stack.best[0]) if finished else None


def _clashes(graph: Graph, links: np.ndarray) -> np.ndarray:
    """For each link, a bit for each that cannot share a slot with it."""
    i, j = graph.sender[links], graph.receiver[links]
    clash = (graph.gain[i[:, None], j] > graph.loose_budget[links]) | (i[:, None] == j)
    clash |= clash.T | (i[:, None] == i) | (j[:, None] == j)
    padded = np.pad(clash, ((0, 0), (0, -len(links) % 64)))
    return np.packbits(padded, axis=1, bitorder="little").view(np.uint64)


@kernel
def _branch(gain: np.ndarray, stack: BranchStack, steps: int) -> bool:
    """Takes up to `steps` steps, and returns whether the search has ended.

    At depth d, d links are chosen. A step adds the next candidate and narrows the rest to those
    that still fit. A depth is left once even its ceiling cannot beat the best set so far.
    """
    d = stack.state[0]
    while d >= 0 and steps > 0:
        k = stack.cursor[d]
        if k == stack.listed[d] or stack.total[d] + stack.ceiling[d, k] <= stack.best[0]:
            d -= 1
            continue
        steps -= 1
        stack.cursor[d] += 1
        e = stack.chosen[d] = stack.candidates[d, k]
        stack.total[d + 1] = stack.total[d] + stack.worth[e]
        if stack.total[d + 1] > stack.best[0]:
            stack.best[0] = stack.total[d + 1]
            record = stack.records[stack.state[1] % KEPT]
            for m in range(len(record)):
                record[m] = stack.chosen[m] if m <= d else -1
            stack.state[1] += 1
        for node in range(stack.heard.shape[1]):
            stack.heard[d + 1, node] = stack.heard[d, node] + gain[stack.sender[e], node]
        # Its own signal never enters the sum: taking it off again would lose all that is weaker.
        stack.heard[d + 1, stack.receiver[e]] = stack.heard[d, stack.receiver[e]]
        _narrow(gain, stack, d, k)
        d += 1
        _set_ceilings(stack, d)
    stack.state[0] = d
    return bool(d < 0)


@part
def _narrow(gain: np.ndarray, stack: BranchStack, d: int, k: int) -> None:
    """Keeps, of the candidates after the k-th, those that still fit once it is chosen."""
    heard, count = stack.heard[d + 1], 0
    a, b = stack.sender[stack.chosen[d]], stack.receiver[stack.chosen[d]]
    for f in stack.candidates[d, k + 1 : stack.listed[d]]:
        i, j = stack.sender[f], stack.receiver[f]
        fits = i != a and i != b and j != a and j != b and heard[j] <= stack.budget[f]
        for e in stack.chosen[: d + 1 if fits else 0]:
            r = stack.receiver[e]
            fits &= heard[r] + gain[i, r] <= stack.budget[e]
        if fits:
            stack.candidates[d + 1, count] = f
            count += 1
    stack.listed[d + 1], stack.cursor[d + 1] = count, 0


@part
def _set_ceilings(stack: BranchStack, d: int) -> None:
    """Covers each candidate's worth by cliques of links that clash. A set has one of each."""
    cliques, total, words = 0, 0.0, stack.clash.shape[1]
    for k in range(stack.listed[d] - 1, -1, -1):
        e = stack.candidates[d, k]
        rest, word, bit = stack.worth[e], e >> 6, np.uint64(1) << np.uint64(e & 63)
        for c in range(cliques):
            if stack.joinable[c, word] & bit:
                for w in range(word + 1):
                    stack.joinable[c, w] &= stack.clash[e, w]
                rest -= stack.height[c]
                if rest <= 0:
                    break
        if rest > 0:
            for w in range(words):
                stack.joinable[cliques, w] = stack.clash[e, w]
            stack.height[cliques] = rest
            cliques += 1
            total += rest
        stack.ceiling[d, k] = total
