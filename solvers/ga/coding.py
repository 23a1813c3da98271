"""Chromosomes, and their repair.

A slot's genes are, in the node-based coding (11), one for each router: 0 for silence or 1 + the
receiver's position. In the link-based coding they are one bit for each router and node.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import SILENT, Network
from ..kernels.compiled import below, kernel, part


class Frame(NamedTuple):
    """What the kernels know of a problem, and their scratch space."""

    network: Network
    routers: np.ndarray
    arriving: np.ndarray  # [slot, node]
    by_link: bool
    forced: np.ndarray  # [slot, router]: the receiver of a variable fixed at 1, or SILENT
    banned: np.ndarray  # [slot, router, node]: fixed at 0. Empty if nothing is fixed
    to: np.ndarray  # [slot, node]
    moved: np.ndarray  # [slot, node]
    queue: np.ndarray  # [slot, node]
    order: np.ndarray
    busy: np.ndarray


@kernel
def repair(frame: Frame, population: np.ndarray, rng: np.ndarray) -> None:
    """Visits genes in random order and turns off what breaks (7) or has nothing to send."""
    queue = frame.queue[0]
    for genes in population:
        for i in range(len(queue)):
            queue[i] = 0
        for t in range(len(genes)):
            for i in range(len(queue)):
                queue[i] += frame.arriving[t, i]
                frame.busy[i] = False
            _repair_slot(frame, genes[t], t, queue, rng)


@part
def _repair_slot(
    frame: Frame, genes: np.ndarray, t: int, queue: np.ndarray, rng: np.ndarray
) -> None:
    order, nodes, pinned = frame.order, len(queue), len(frame.banned) > 0
    count = 0
    for g in range(len(genes)):
        order[count] = g
        count += genes[g] != 0
    if pinned:
        for r in range(len(frame.routers)):
            if frame.forced[t, r] != SILENT:
                _activate(frame, queue, frame.routers[r], frame.forced[t, r])
    while count:
        pick = below(rng, count)
        count -= 1
        g, order[pick] = order[pick], order[count]
        r, j = link_of(frame.by_link, nodes, g, genes[g])
        i = frame.routers[r]
        free = not (frame.busy[i] | frame.busy[j]) and queue[i] > 0
        if free and frame.network.rate[i, j] > 0 and not (pinned and frame.banned[t, r, j]):
            _activate(frame, queue, i, j)
        else:
            genes[g] = 0
    if pinned:
        for r in range(len(frame.routers)):
            j = frame.forced[t, r]
            if j != SILENT:
                genes[r * nodes + j if frame.by_link else r] = 1 if frame.by_link else j + 1


@part
def _activate(frame: Frame, queue: np.ndarray, i: int, j: int) -> None:
    packets = min(queue[i], frame.network.rate[i, j])
    queue[i] -= packets
    queue[j] += packets
    frame.busy[i] = frame.busy[j] = True


@part
def link_of(by_link: bool, nodes: int, position: int, gene: int) -> tuple[int, int]:
    """The router and the receiver of a gene that is on."""
    return (position // nodes, position % nodes) if by_link else (position, gene - 1)
