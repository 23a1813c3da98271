"""The penalty (12) and (13), the metric (14), and the fitness F = W * obj - rho.

An objective takes the place of (14) in an individual with no penalty, scaled to lie from 0 to 1.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compiled import inlined, kernel, part
from .encoding import (
    CHANNEL,
    COMMODITY,
    LEVEL,
    OPTION,
    PACKETS,
    RECEIVER,
    SENDER,
    Decoder,
    admit,
    link_of,
    queue_of,
    receive,
    send,
    start_frame,
)

ACTIVE, CARRIED, HELD = range(3)  # the kinds of variable
ANY = -1  # commodity
ROW_TOLERANCE = 1e-9
NO_OBJECTIVE, DELIVERED, ACTIVATIONS, DELAY, LAST_ROW = range(5)


class Rows(NamedTuple):
    """A user's rows as a sparse matrix.

    A column is a variable: its kind, slot, node, option for commodity 0, and commodity or ANY.
    """

    starts: np.ndarray
    columns: np.ndarray
    coefficients: np.ndarray
    low: np.ndarray
    high: np.ndarray
    history: np.ndarray  # [instant, queue]: scratch, for HELD. Empty if no row needs it


class Scoring(NamedTuple):
    total: int
    must_deliver: bool  # (2) holds
    weight: float
    as_printed: bool
    objective: int  # a user's is the last of the rows, to be minimised
    worst: float  # no cost is higher
    span: float  # nor this much lower


@kernel
def evaluate(
    decoder: Decoder,
    rows: Rows,
    scoring: Scoring,
    population: np.ndarray,
    fitness: np.ndarray,
    penalty: np.ndarray,
) -> int:
    """Fills `fitness` and `penalty`, and returns how many individuals it evaluated."""
    scale = len(decoder.active) * (decoder.active.shape[1] + 1)
    evaluated = 0
    for genes in population:
        delivered, failures, before, after, delay = replay(decoder, rows.history, genes)
        broken, last_row = _broken_rows(decoder, rows) if len(rows.low) else (0, 0.0)
        rho = (scoring.total - delivered) * scoring.must_deliver + failures + broken
        metric = (before - after) / scale if scoring.as_printed else 1 - (before + after) / scale
        if scoring.objective != NO_OBJECTIVE and (rho == 0 or not scoring.must_deliver):
            costs = 0.0, -float(delivered), float(before + after), float(delay), last_row
            metric = (scoring.worst - costs[scoring.objective]) / scoring.span
        fitness[evaluated], penalty[evaluated] = scoring.weight * metric - rho, rho
        evaluated += 1
    return evaluated


@kernel
def replay(
    decoder: Decoder, history: np.ndarray, genes: np.ndarray
) -> tuple[int, int, int, int, int]:
    """Decodes into `decoder`. As in (12), a link that fails its SIR still moves its packets.

    Returns the packets delivered in time, the links that break a rule, the activations up to the
    last one that delivers and after it, and the delay.
    """
    digits, deadline = decoder.coding.digits, decoder.traffic.deadline
    failures = activations = before = delivered = delay = on_their_way = birth = 0
    start_frame(decoder)
    for t in range(len(genes)):
        birth, born = admit(decoder, t, birth)
        on_their_way += born
        delay += on_their_way
        if len(history):
            _record(decoder, history, t)
        links, count = decoder.active[t], 0
        for g in range(genes.shape[1]):
            if genes[t, g]:
                i, option = link_of(decoder.coding, g, genes[t, g])
                send(decoder, links[count], i, option)
                count += 1
        activations += count
        for a in range(count):
            if receive(decoder, links[a]):
                on_their_way -= links[a, PACKETS]
                delivered += links[a, PACKETS] * (t < deadline[digits[links[a, OPTION], COMMODITY]])
                before = activations
            failures += _is_drowned(decoder, links, count, a)
        if decoder.radios.one_parent or decoder.radios.has_leaves or len(deadline) > 1:
            failures += _wrong_routes(decoder, links, count)
        decoder.counts[t] = count
    if len(history):
        _record(decoder, history, len(genes))
    return delivered, failures, before, activations - before, delay


@inlined
def _is_drowned(decoder: Decoder, links: np.ndarray, count: int, a: int) -> bool:
    """Whether link a fails (8), or its acknowledgement does among the others."""
    radios, digits = decoder.radios, decoder.coding.digits
    i, own = links[a, SENDER], links[a, OPTION]
    j, level, at_j, at_i = digits[own, RECEIVER], digits[own, LEVEL], 0.0, 0.0
    for b in range(count):
        other = links[b, OPTION]
        if a != b and digits[other, CHANNEL] == digits[own, CHANNEL]:
            heard = radios.heard[digits[other, LEVEL], j, links[b, SENDER]]
            at_j = at_j + heard if radios.adds_up else max(at_j, heard)
            if radios.acknowledged:
                heard = radios.heard[digits[other, LEVEL], i, digits[other, RECEIVER]]
                at_i = at_i + heard if radios.adds_up else max(at_i, heard)
    if radios.acknowledged and at_i > radios.budget[level, j, i]:
        return True
    return bool(at_j > radios.budget[level, i, j])


@part
def _wrong_routes(decoder: Decoder, links: np.ndarray, count: int) -> int:
    """Count the links that break (4), go to a second parent or make a leaf relay.

    Only a user's fixed variables make any such link.
    """
    wrong = 0
    for a in range(count):
        i, digits = links[a, SENDER], decoder.coding.digits[links[a, OPTION]]
        wrong += decoder.traffic.closed[queue_of(decoder, links[a, OPTION], digits[RECEIVER])]
        if decoder.traffic.upward[digits[COMMODITY]]:
            if decoder.parent[i] == -1 or not decoder.radios.one_parent:
                decoder.parent[i] = digits[RECEIVER]
            wrong += decoder.traffic.ends[i] or decoder.parent[i] != digits[RECEIVER]
    return wrong


@part
def _record(decoder: Decoder, history: np.ndarray, t: int) -> None:
    """The queues as slot t begins. As in the model, an end keeps what it has got."""
    for q in range(len(decoder.queue)):
        history[t, q] = history[t - 1, q] if t and decoder.traffic.ends[q] else decoder.queue[q]
    for link in decoder.active[t - 1, : decoder.counts[t - 1] if t else 0]:
        digits = decoder.coding.digits[link[OPTION]]
        q = digits[COMMODITY] * len(decoder.parent) + digits[RECEIVER]
        history[t, q] += link[PACKETS] * decoder.traffic.ends[q]


@part
def _broken_rows(decoder: Decoder, rows: Rows) -> tuple[int, float]:
    """Their number, and the value of the last row."""
    broken, body = 0, 0.0
    for row in range(len(rows.low)):
        body = 0.0
        for k in range(rows.starts[row], rows.starts[row + 1]):
            body += rows.coefficients[k] * _value(decoder, rows.history, rows.columns[k])
        broken += not rows.low[row] - ROW_TOLERANCE <= body <= rows.high[row] + ROW_TOLERANCE
    return broken, body


@inlined
def _value(decoder: Decoder, history: np.ndarray, column: np.ndarray) -> int:
    kind, t, i, option, commodity = column[0], column[1], column[2], column[3], column[4]
    if kind == HELD:
        return int(history[t, commodity * len(decoder.parent) + i])
    for a in range(decoder.counts[t]):
        link = decoder.active[t, a]
        if link[SENDER] == i:
            own = decoder.coding.digits[link[OPTION], COMMODITY]
            is_the_link = link[OPTION] == option + own * decoder.coding.place_values[COMMODITY]
            if is_the_link and commodity in (ANY, own):
                return 1 if kind == ACTIVE else int(link[PACKETS])
    return 0
