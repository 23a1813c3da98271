"""Chromosomes, and their repair.

A slot's genes are, in the node-based coding (11), one for each router: 0 for silence or 1 + the
receiver's position. In the link-based coding they are one bit for each router and node.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import SILENT, LinkMatrices
from ..kernels.compiled import below, kernel, part


class Decoder(NamedTuple):
    """What the kernels know of a problem, and their scratch space."""

    matrices: LinkMatrices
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
def repair(decoder: Decoder, population: np.ndarray, rng: np.ndarray) -> None:
    """Visits genes in random order and turns off what breaks (7) or has nothing to send."""
    queue = decoder.queue[0]
    for genes in population:
        for i in range(len(queue)):
            queue[i] = 0
        for t in range(len(genes)):
            for i in range(len(queue)):
                queue[i] += decoder.arriving[t, i]
                decoder.busy[i] = False
            _repair_slot(decoder, genes[t], t, queue, rng)


@part
def _repair_slot(
    decoder: Decoder, genes: np.ndarray, t: int, queue: np.ndarray, rng: np.ndarray
) -> None:
    order, nodes, pinned = decoder.order, len(queue), len(decoder.banned) > 0
    count = 0
    for g in range(len(genes)):
        order[count] = g
        count += genes[g] != 0
    if pinned:
        for r in range(len(decoder.routers)):
            if decoder.forced[t, r] != SILENT:
                _activate(decoder, queue, decoder.routers[r], decoder.forced[t, r])
    while count:
        pick = below(rng, count)
        count -= 1
        g, order[pick] = order[pick], order[count]
        r, j = link_of(decoder.by_link, nodes, g, genes[g])
        i = decoder.routers[r]
        free = not (decoder.busy[i] | decoder.busy[j]) and queue[i] > 0
        if free and decoder.matrices.rate[i, j] > 0 and not (pinned and decoder.banned[t, r, j]):
            _activate(decoder, queue, i, j)
        else:
            genes[g] = 0
    if pinned:
        for r in range(len(decoder.routers)):
            j = decoder.forced[t, r]
            if j != SILENT:
                genes[r * nodes + j if decoder.by_link else r] = 1 if decoder.by_link else j + 1


@part
def _activate(decoder: Decoder, queue: np.ndarray, i: int, j: int) -> None:
    packets = min(queue[i], decoder.matrices.rate[i, j])
    queue[i] -= packets
    queue[j] += packets
    decoder.busy[i] = decoder.busy[j] = True


@part
def link_of(by_link: bool, nodes: int, position: int, gene: int) -> tuple[int, int]:
    """The router and the receiver of a gene that is on."""
    return (position // nodes, position % nodes) if by_link else (position, gene - 1)
