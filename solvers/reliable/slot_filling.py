"""Filling a frame slot by slot along a tree, while many drawn futures are played beside it.

A future is a sweep, a phase of the hopping and its own luck. A cell is worth the *new* packets that
it is expected to move, so a node that never hears its acknowledgements does not hog its parent.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import SILENT, LinkMatrices
from ..kernels.compiled import kernel, mixed, part
from ..kernels.working_schedule import WorkingSchedule, add_link, fits
from .delivery_probabilities import HOPS

# What steers the filling. The search tunes each for the network.
KNOBS = BACKLOG_POWER, DEPTH_DISCOUNT, HUNGER, UNBLOCKING, LEAST_WORTH = range(5)
FAINTEST = 2e-5  # packets that a cell must move when nothing else is left to do


class Route(NamedTuple):
    """By node: its link to its parent."""

    parent: np.ndarray
    upward: np.ndarray  # the routers that have one, children before their parents
    data: np.ndarray  # [node, sweep, hop]
    ack: np.ndarray
    urgency: np.ndarray


class Futures(NamedTuple):
    """The first two are [node, copy, case], where a case is a sweep and a phase."""

    queue: np.ndarray
    stale: np.ndarray  # packets at the queue's head that the parent has already
    luck: np.ndarray  # uniform numbers, of which each cell reads a stretch
    fresh: np.ndarray  # [node, case]: new packets that a cell would carry, summed over the copies
    blocked: np.ndarray  # [node, case]: copies in which only stale ones would go, with more behind
    odds: np.ndarray  # [2, case]: of the cell at hand, for data and for its acknowledgement
    lossless: np.ndarray  # by node: its queue if nothing were ever lost
    facts: np.ndarray  # [fact, node]
    ranked: np.ndarray


HELD, EMPTY, WORTH, BELOW, WEIGHT, CELLS = range(6)


def futures_for(nodes: int, sweeps: int, copies: int, rng: np.random.Generator) -> Futures:
    cases = sweeps * HOPS
    queue, stale = np.zeros((2, nodes, copies, cases), np.int32)
    fresh, blocked = np.zeros((2, nodes, cases), np.int32)
    luck = rng.random(2**16 + 2 * copies * cases, np.float32)
    odds, facts = np.zeros((2, cases), np.float32), np.zeros((6, nodes))
    return Futures(
        queue, stale, luck, fresh, blocked, odds, np.zeros(nodes, np.int64), facts, np.arange(nodes)
    )


@kernel
def fill_slots(
    matrices: LinkMatrices,
    draft: WorkingSchedule,
    route: Route,
    futures: Futures,
    knobs: np.ndarray,
    arriving: np.ndarray,
    arrived: np.ndarray,
    first: int,
    last: int,
    goal: float,
    late: int,
) -> int:
    """Fills slots from `first` on. `arrived[t]` is the packets expected at gateways after t slots.

    It stops at `last`; once the goal is met, and all would arrive without loss; or, past slot
    `late`, when no cell is worth anything. Returns the slots filled.
    """
    for t in range(first, last):
        waiting = 0
        for i in range(len(route.parent)):
            if arriving[t, i]:
                _add_packets(futures, i, arriving[t, i])
                _look_at(matrices, route, futures, knobs, i)
            waiting += 0 if matrices.gateway[i] else futures.lossless[i]
        if arrived[t] >= goal and waiting == 0 and t > late:
            return t
        _rank(route, futures, knobs)
        arrived[t + 1] = arrived[t] + _fill_slot(matrices, draft, route, futures, knobs, t)
        while draft.active[t] == 0 and t >= late:
            if knobs[LEAST_WORTH] < FAINTEST:
                return t
            knobs[LEAST_WORTH] /= 2
            arrived[t + 1] += _fill_slot(matrices, draft, route, futures, knobs, t)
    return last


@part
def _add_packets(futures: Futures, i: int, packets: int) -> None:
    futures.lossless[i] += packets
    for copy in range(futures.queue.shape[1]):
        for case in range(futures.queue.shape[2]):
            futures.queue[i, copy, case] += packets


@part
def _look_at(
    matrices: LinkMatrices, route: Route, futures: Futures, knobs: np.ndarray, i: int
) -> None:
    """Sums up the node's futures, after its queue has changed."""
    if route.parent[i] == SILENT:
        return
    _, copies, cases = futures.queue.shape
    rate, fresh, blocked = matrices.rate[i, route.parent[i]], futures.fresh[i], futures.blocked[i]
    held, empty, worth = 0, 0, 0.0
    for case in range(cases):
        fresh[case] = blocked[case] = 0
    for copy in range(copies):
        queue, stale = futures.queue[i, copy], futures.stale[i, copy]
        for case in range(cases):
            new = min(queue[case], rate) - stale[case]
            fresh[case] += new
            blocked[case] += (new == 0) & (queue[case] > stale[case])
            held += queue[case] - stale[case]
            empty += queue[case] == stale[case]
    for sweep in range(cases // HOPS):
        new, stuck, data, both = 0, 0, np.float64(0), np.float64(0)
        for hop in range(HOPS):
            new, stuck = new + fresh[sweep * HOPS + hop], stuck + blocked[sweep * HOPS + hop]
            data += route.data[i, sweep, hop]
            both += route.data[i, sweep, hop] * route.ack[i, sweep, hop]
        worth += (new * data + knobs[UNBLOCKING] * stuck * both) / HOPS
    facts, count = futures.facts, copies * cases
    facts[HELD, i], facts[EMPTY, i], facts[WORTH, i] = held / count, empty / count, worth / count


@part
def _rank(route: Route, futures: Futures, knobs: np.ndarray) -> None:
    """First come links that move the most, with much behind them, to a parent that runs dry."""
    facts, ranked = futures.facts, futures.ranked
    for i in range(len(ranked)):
        facts[BELOW, i], facts[WEIGHT, i] = facts[HELD, i], -1.0
    for i in route.upward:
        j = route.parent[i]
        facts[BELOW, j] += facts[BELOW, i]
        hunger = 1.0 if route.parent[j] == SILENT else facts[EMPTY, j]
        weight = facts[WORTH, i] * facts[BELOW, i] ** knobs[BACKLOG_POWER] * route.urgency[i]
        facts[WEIGHT, i] = weight * (1 + knobs[HUNGER] * hunger)
    for k in range(1, len(ranked)):  # it is nearly in order from the slot before
        i = ranked[k]
        while k > 0 and facts[WEIGHT, ranked[k - 1]] < facts[WEIGHT, i]:
            ranked[k], k = ranked[k - 1], k - 1
        ranked[k] = i


@part
def _fill_slot(
    matrices: LinkMatrices,
    draft: WorkingSchedule,
    route: Route,
    futures: Futures,
    knobs: np.ndarray,
    t: int,
) -> float:
    """Returns the packets that it is expected to bring to gateways."""
    arrived, taken = 0.0, 0
    for i in futures.ranked:
        j = route.parent[i]
        if j == SILENT or (
            futures.facts[WORTH, i] < knobs[LEAST_WORTH] and not futures.lossless[i]
        ):
            continue
        if max(draft.to[t, j], draft.sender_to[t, i], draft.sender_to[t, j]) != SILENT:
            continue
        offset = _best_offset(matrices, draft, route, futures, t, i, taken)
        if offset != SILENT:
            add_link(matrices, draft, t, i, j, offset)
            taken |= 1 << offset
            moved = _play(matrices, route, futures, i, t + offset)
            arrived += moved * matrices.gateway[j]
            _look_at(matrices, route, futures, knobs, i)
            _look_at(matrices, route, futures, knobs, j)
    return arrived


@part
def _best_offset(
    matrices: LinkMatrices,
    draft: WorkingSchedule,
    route: Route,
    futures: Futures,
    t: int,
    i: int,
    taken: int,
) -> int:
    """The one that best suits the futures where packets wait. A free one beats a shared one."""
    best, most, j = SILENT, -1.0, route.parent[i]
    is_full = taken == (1 << matrices.channels) - 1
    for offset in range(matrices.channels):
        if is_full:  # the quietest, then
            worth = _quiet(matrices, draft, t, i, j, offset)
        elif taken >> offset & 1:
            continue
        else:
            worth = 0.0
            for sweep in range(route.data.shape[1]):
                for phase in range(HOPS):
                    hop, case = (phase + t + offset) % HOPS, sweep * HOPS + phase
                    waiting = (
                        futures.fresh[i, case] + futures.blocked[i, case] * route.ack[i, sweep, hop]
                    )
                    worth += waiting * route.data[i, sweep, hop]
        if worth > most and (not is_full or fits(matrices, draft, t, i, j, offset)):
            best, most = offset, worth
    return best


@part
def _quiet(
    matrices: LinkMatrices, draft: WorkingSchedule, t: int, i: int, j: int, offset: int
) -> float:
    noise = 1e-300
    for k in range(draft.active[t]):
        s = draft.senders[t, k]
        if draft.channel[t, s] == offset:
            noise += matrices.gain[s, j] + matrices.gain[i, draft.to[t, s]]
    return float(1 / noise)


@part
def _play(matrices: LinkMatrices, route: Route, futures: Futures, i: int, shift: int) -> float:
    """One cell of node i, in every future. Returns the mean of the new packets that arrive."""
    j, (_, copies, cases) = route.parent[i], futures.queue.shape
    rate, data, ack = matrices.rate[i, j], futures.odds[0], futures.odds[1]
    for case in range(cases):
        sweep, hop = case // HOPS, (case + shift) % HOPS
        data[case], ack[case] = route.data[i, sweep, hop], route.ack[i, sweep, hop]
    # A node's nth cell has the same luck in every filling, so that two can be compared.
    futures.facts[CELLS, i] += 1
    start = np.int64(mixed(np.uint64(i * 100_003 + futures.facts[CELLS, i])) >> np.uint64(48))
    moved = 0
    for copy in range(copies):
        queue, stale, onward = (
            futures.queue[i, copy],
            futures.stale[i, copy],
            futures.queue[j, copy],
        )
        there, back = (
            futures.luck[start + 2 * copy * cases :],
            futures.luck[start + (2 * copy + 1) * cases :],
        )
        for case in range(cases):
            sent, heard = min(queue[case], rate), there[case] < data[case]
            acked = heard & (back[case] < ack[case])
            new = (sent - stale[case]) * heard
            onward[case] += new
            moved += new
            stale[case] += new - sent * acked
            queue[case] -= sent * acked
    sent = min(futures.lossless[i], rate)
    futures.lossless[i] -= sent
    futures.lossless[j] += sent
    return float(moved / (copies * cases))
