"""A depth-first search over queue vectors that can be paused, pruned by certificates.

A step down picks a link set for the next slot. Of all the sets, only those are tried whose queues
no certificate refutes and the walk has not met before. The path lives in arrays, a row a slot, so
a call can stop anywhere and the next one goes on.

An index is cast to `uint32` where that spares Numba its test for a negative one.
"""

from typing import NamedTuple

import numpy as np

from ...models.bounds.lagrangian.certificate import MARGIN, Certificate, set_earnings
from ...models.bounds.lagrangian.state_space import GATEWAY, StateSpace
from ..kernels.compiled import below, inlined, kernel, lowest_bit
from .transposition_table import SeenQueues, keep_new

PAUSED, EXHAUSTED, DELIVERED = range(3)
SAMPLES, MAX_OTHERS = 256, 32


class Pruning(NamedTuple):
    """A certificate that orders each slot's sets by regret, and others that only prune."""

    first: Certificate
    regret: np.ndarray  # [slot, k], rising
    members: np.ndarray  # [slot, k, link]
    least_regret: np.ndarray  # [slot, link]: of its sets
    # [slot, row, word], a bit for each k. By link: the sets with it. Then by router: the sets in
    # which it sends. Then those in which it idles.
    marks: np.ndarray
    others: np.ndarray  # their values, [slot, router, queue, certificate]


class Walk(NamedTuple):
    """The path so far, by slot."""

    reached: np.ndarray  # the slot at which it ends
    queues: np.ndarray
    choices: np.ndarray  # [slot, c]: the k of each set worth trying
    listed: np.ndarray  # how many
    cursor: np.ndarray  # the next choice; -1 before they are listed
    gain: np.ndarray  # [link]: scratch, like the next three
    idling: np.ndarray  # [router]
    struck: np.ndarray  # [word]
    sums: np.ndarray  # [certificate]
    visits: np.ndarray
    samples: np.ndarray  # [slot, SAMPLES, router]: a random choice of the queues visited


def pruning_by(space: StateSpace, first: Certificate, others: list[Certificate]) -> Pruning:
    """It leaves out sets with more regret than the backlog has slack."""
    links, routers = len(space.rate), len(space.possible)
    regret = first.most[:, None] - [set_earnings(space, earned) for earned in first.earned]
    count = max(1, (regret <= first.slack(0, space.arriving[0])).sum(axis=1).max())
    order = np.argsort(regret, axis=1)[:, :count]
    regret, members = np.take_along_axis(regret, order, axis=1), space.members[order]
    least, marks = np.zeros((len(regret), links)), []
    sender, receiver = np.append(space.sender, -1), np.append(space.receiver, -1)
    for t, rows in enumerate(members):
        holds, sends, hears = (
            np.zeros((size + 1, -(-count // 64) * 64), bool) for size in (links, routers, routers)
        )
        k = np.arange(count)[:, None]
        holds[rows, k] = sends[sender[rows], k] = hears[receiver[rows], k] = True
        least[t] = np.where(holds.any(axis=1), regret[t, holds.argmax(axis=1)], np.inf)[:-1]
        bits = np.vstack([holds[:-1], sends[:-1], ~(sends | hears)[:-1]])
        marks.append(np.packbits(bits, axis=1, bitorder="little").view(np.uint64))
    return Pruning(first, regret, members, least, np.array(marks), values_of(others or [first]))


def values_of(certificates: list[Certificate]) -> np.ndarray:
    return np.stack([certificate.value for certificate in certificates], axis=-1)


def new_walk(space: StateSpace) -> Walk:
    slots, routers = space.arriving.shape
    return Walk(
        np.zeros(1, np.int64),
        np.tile(space.arriving[0], (slots, 1)),
        np.zeros((slots, len(space.members)), np.int32),
        np.zeros(slots, np.int64),
        np.full(slots, -1),
        np.zeros(len(space.rate) + 1),
        np.zeros(routers),
        np.zeros(len(space.members) // 64 + 1, np.uint64),
        np.zeros(MAX_OTHERS),
        np.zeros(slots, np.int64),
        np.zeros((slots, SAMPLES, routers), np.int64),
    )


@kernel
def explore(
    space: StateSpace, pruning: Pruning, walk: Walk, seen: SeenQueues, rng: np.ndarray, budget: int
) -> int:
    """Visits up to `budget` vectors, and fewer if they have many choices.

    On reaching a slot it lists the choices worth trying. It then takes them in turn, and goes
    back a slot when they are used up. When DELIVERED, each slot took the choice before its cursor.
    """
    T, t = len(pruning.regret), walk.reached[0]
    while t >= 0:
        if walk.cursor[t] < 0:
            if budget <= 0:
                walk.reached[0] = t
                return PAUSED
            _sample(walk, t, rng)
            count = _promising(space, pruning, walk, seen.moved, t)
            chosen = walk.choices[t, :count]
            walk.listed[t] = keep_new(space, seen, walk.queues[t], t, pruning.members[t], chosen)
            walk.cursor[t], budget = 0, budget - 1 - count // 16
        if walk.cursor[t] == walk.listed[t]:
            t -= 1
            continue
        left = _step(space, pruning.members[t, walk.choices[t, walk.cursor[t]]], walk.queues, t)
        walk.cursor[t] += 1
        if left == 0 and t + 1 >= seen.last_arrival:
            walk.reached[0] = t + 1
            return DELIVERED
        if t + 1 < T and not _refuted(pruning.others[t + 1], walk.queues[t + 1], walk.sums):
            t += 1
            walk.cursor[t] = -1
    return EXHAUSTED


@inlined
def _promising(space: StateSpace, pruning: Pruning, walk: Walk, moved: np.ndarray, t: int) -> int:
    """Lists the sets that have no idle link and that the first certificate lets pass.

    A certificate is a sum over routers, and a set's links share no router. So the sum after a
    set is `idle`, the sum if nobody sends, plus each link's own `gain`; it must stay at 0 or more.

    The sum is also `slack`, the sum now, less the set's regret and less what each router loses
    against its best action. None of these is negative. So most sets are struck out in bulk: those
    with a link or an idle router whose loss alone is too much.
    """
    queue, arriving, value = walk.queues[t], space.arriving[t + 1], pruning.first.value
    routers, links, later = len(queue), len(space.rate), value[t + 1]
    slack, idle, gain, share = MARGIN, MARGIN, walk.gain, pruning.first.most[t] / routers
    for i in range(routers):
        now, then = value[t, i, np.uint32(queue[i])], later[i, np.uint32(queue[i] + arriving[i])]
        slack, idle, walk.idling[i] = slack + now, idle + then, now - share - then
    sets, marks = _up_to(pruning.regret[t], slack), pruning.marks[t]
    struck = walk.struck[: (sets + 63) >> 6]
    for w in range(len(struck)):
        struck[w] = 0
    for i in range(routers):
        if queue[i] == 0:
            _strike(struck, marks[links + i])
        if walk.idling[i] > slack:
            _strike(struck, marks[links + routers + i])
    for e in range(links):
        i, j = space.sender[e], space.receiver[e]
        if queue[i] == 0 or pruning.least_regret[t, e] > slack:
            continue
        packets, held = min(queue[i], space.rate[e]), queue[i] + arriving[i]
        change = later[i, np.uint32(held - packets)] - later[i, np.uint32(held)]
        loss = pruning.first.earned[t, e] + walk.idling[i]
        if j != GATEWAY:
            held = queue[j] + arriving[j]
            change += later[j, np.uint32(held + packets)] - later[j, np.uint32(held)]
            loss += walk.idling[j]
        gain[e], moved[e] = change, packets
        if loss - change + pruning.least_regret[t, e] > slack:
            _strike(struck, marks[e])
    count, members, choices = 0, pruning.members[t], walk.choices[t]
    for w in range(len(struck)):
        left = ~struck[w]
        while left and 64 * w + lowest_bit(left) < sets:
            k, total = np.uint32(64 * w + lowest_bit(left)), idle
            left &= left - np.uint64(1)
            for m in range(members.shape[1]):
                total += gain[members[k, m]]
            choices[np.uint32(count)] = k  # written always and kept if it passes: no branch
            count += total >= 0
    return count


@inlined
def _up_to(rising: np.ndarray, most: float) -> int:
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if rising[np.uint32(middle)] <= most else (low, middle)
    return low


@inlined
def _strike(struck: np.ndarray, marks: np.ndarray) -> None:
    for w in range(len(struck)):
        struck[w] |= marks[w]


@inlined
def _step(space: StateSpace, links: np.ndarray, queues: np.ndarray, t: int) -> int:
    """Applies (1), and returns the packets still in routers."""
    for i in range(queues.shape[1]):
        queues[t + 1, i] = queues[t, i] + space.arriving[t + 1, i]
    for e in links:
        if e < len(space.rate):
            packets = min(queues[t, space.sender[e]], space.rate[e])
            queues[t + 1, space.sender[e]] -= packets
            if space.receiver[e] != GATEWAY:
                queues[t + 1, space.receiver[e]] += packets
    left = 0
    for i in range(queues.shape[1]):
        left += queues[t + 1, i]
    return left


@inlined
def _refuted(values: np.ndarray, queue: np.ndarray, sums: np.ndarray) -> bool:
    """By a certificate other than the first."""
    count, is_refuted = values.shape[2], False
    for c in range(count):
        sums[c] = MARGIN
    for i in range(len(queue)):
        own = values[i, np.uint32(queue[i])]
        for c in range(count):
            sums[c] += own[c]
    for c in range(count):
        is_refuted |= sums[c] < 0
    return is_refuted


@inlined
def _sample(walk: Walk, t: int, rng: np.ndarray) -> None:
    """Reservoir sampling of the queues met in slot t. The next certificate is made for these."""
    walk.visits[t] += 1
    place = walk.visits[t] - 1 if walk.visits[t] <= SAMPLES else below(rng, walk.visits[t])
    if place < SAMPLES:
        for i in range(walk.queues.shape[1]):
            walk.samples[t, place, i] = walk.queues[t, i]
