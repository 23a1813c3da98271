"""The penalty (12) and (13), the metric (14), and the fitness F = W * obj - rho."""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import SILENT
from ..kernels.compiled import kernel, part
from .coding import Decoder, link_of

X, FLOW, QUEUE = 0, 1, 2
ROW_TOLERANCE = 1e-9


class Rows(NamedTuple):
    """A user's rows as a sparse matrix. A column is a variable: kind, slot, sender, receiver."""

    starts: np.ndarray
    columns: np.ndarray
    coefficients: np.ndarray
    low: np.ndarray
    high: np.ndarray


@kernel
def evaluate(
    decoder: Decoder,
    rows: Rows,
    total: int,
    weight: float,
    as_printed: bool,
    population: np.ndarray,
    fitness: np.ndarray,
    penalty: np.ndarray,
) -> int:
    """Fills `fitness` and `penalty`, and returns how many individuals it evaluated."""
    T, nodes = decoder.to.shape
    evaluated = 0
    for genes in population:
        delivered, failures, before, after = replay(decoder, genes)
        rho = total - delivered + failures + _broken_rows(decoder, rows)
        scale = T * (nodes + 1)
        metric = (before - after) / scale if as_printed else 1 - (before + after) / scale
        fitness[evaluated], penalty[evaluated] = weight * metric - rho, rho
        evaluated += 1
    return evaluated


@kernel
def replay(decoder: Decoder, genes: np.ndarray) -> tuple[int, int, int, int]:
    """Decodes into `decoder`. As in (12), a link that fails its SIR still moves its packets.

    Returns the packets delivered, the links that fail, and the activations up to the last one
    into a gateway and after it.
    """
    matrices, queue, senders = decoder.matrices, decoder.queue, decoder.order
    T, nodes = decoder.to.shape
    failures = activations = before = delivered = 0
    for i in range(nodes):
        queue[0, i] = decoder.arriving[0, i]
    for t in range(T):
        for i in range(nodes):
            queue[t + 1, i] = queue[t, i] + decoder.arriving[t + 1, i]
            decoder.to[t, i] = SILENT
        count, into_gateway = 0, False
        for g in range(genes.shape[1]):
            if genes[t, g]:
                r, j = link_of(decoder.by_link, nodes, g, genes[t, g])
                i = decoder.routers[r]
                packets = min(queue[t, i], matrices.rate[i, j])
                decoder.to[t, i], decoder.moved[t, i] = j, packets
                queue[t + 1, i] -= packets
                queue[t + 1, j] += packets
                delivered += packets * matrices.gateway[j]
                into_gateway |= matrices.gateway[j]
                senders[count] = i
                count += 1
        for a in range(count):
            j, interference = decoder.to[t, senders[a]], 0.0
            for b in range(count):
                interference += matrices.heard[j, senders[b]] if a != b else 0.0
            failures += interference > matrices.room[senders[a], j]
        activations += count
        before = activations if into_gateway else before
    return delivered, failures, before, activations - before


@part
def _broken_rows(decoder: Decoder, rows: Rows) -> int:
    broken = 0
    for row in range(len(rows.low)):
        body = 0.0
        for k in range(rows.starts[row], rows.starts[row + 1]):
            column = rows.columns[k]
            kind, t, i, j = column[0], column[1], column[2], column[3]
            if kind == QUEUE:
                body += rows.coefficients[k] * decoder.queue[t, i]
            elif decoder.to[t, i] == j:
                body += rows.coefficients[k] * (1 if kind == X else decoder.moved[t, i])
        broken += not rows.low[row] - ROW_TOLERANCE <= body <= rows.high[row] + ROW_TOLERANCE
    return broken
