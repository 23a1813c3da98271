"""A depth-first search over queue vectors that can be paused, pruned by certificates.

A step down picks a link set for the next slot. Of all the sets, only those are tried whose queues
no certificate refutes and the walk has not met before. The path lives in arrays, a row a slot, so
a call can stop anywhere and the next one goes on.

An index is cast to `uint32` where that spares Numba its test for a negative one.
"""

from typing import NamedTuple

import numpy as np

from ...models.certificates.certificate import MARGIN, Certificate
from ...models.certificates.state_space import GATEWAY, StateSpace
from ..kernels.compiled import below, kernel, part
from .seen import SeenQueues, keep_new

PAUSED, EXHAUSTED, DELIVERED = range(3)
SAMPLES = 256


class Pruning(NamedTuple):
    """Certificates. The first orders each slot's sets by regret; all of them prune."""

    values: np.ndarray  # [certificate, slot, router, queue]
    regret: np.ndarray  # [slot, k], rising
    members: np.ndarray  # [slot, k, link]


class Walk(NamedTuple):
    """The path so far, by slot."""

    ends: np.ndarray  # the slot at which the path starts, and the one that it has reached
    queues: np.ndarray
    choices: np.ndarray  # [slot, c]: the k of each set worth trying
    listed: np.ndarray  # how many
    cursor: np.ndarray  # the next choice; -1 before they are listed
    gain: np.ndarray  # [link]: scratch
    visits: np.ndarray
    samples: np.ndarray  # [slot, SAMPLES, router]: a random choice of the queues visited


def pruning_by(space: StateSpace, certificates: list[Certificate]) -> Pruning:
    order = np.argsort(certificates[0].regret, axis=1, kind="stable")
    regret = np.take_along_axis(certificates[0].regret, order, axis=1)
    return Pruning(np.stack([c.value for c in certificates]), regret, space.members[order])


def walk_from(space: StateSpace, t: int) -> Walk:
    """Starts from the backlog at slot t: a frame that is t slots shorter, if nothing arrives."""
    slots, routers = space.arriving.shape
    return Walk(
        np.array([t, t]),
        np.tile(space.arriving[0], (slots, 1)),
        np.zeros((slots, len(space.members)), np.int32),
        np.zeros(slots, np.int64),
        np.full(slots, -1),
        np.zeros(len(space.rate) + 1),
        np.zeros(slots, np.int64),
        np.zeros((slots, SAMPLES, routers), np.int64),
    )


@kernel
def explore(
    space: StateSpace, pruning: Pruning, walk: Walk, seen: SeenQueues, rng: np.ndarray, budget: int
) -> int:
    """Visits up to `budget` vectors.

    On reaching a slot it lists the choices worth trying. It then takes them in turn, and goes
    back a slot when they are used up. When DELIVERED, each slot took the choice before its cursor.
    """
    T, t = len(pruning.regret), walk.ends[1]
    while t >= walk.ends[0]:
        if walk.cursor[t] < 0:
            if budget == 0:
                walk.ends[1] = t
                return PAUSED
            budget -= 1
            _sample(walk, t, rng)
            count = _promising(space, pruning, walk, seen.moved, t)
            chosen = walk.choices[t, :count]
            walk.listed[t] = keep_new(space, seen, walk.queues[t], t, pruning.members[t], chosen)
            walk.cursor[t] = 0
        if walk.cursor[t] == walk.listed[t]:
            t -= 1
            continue
        left = _step(space, pruning.members[t, walk.choices[t, walk.cursor[t]]], walk.queues, t)
        walk.cursor[t] += 1
        if left == 0 and t + 1 >= seen.last_arrival:
            walk.ends[1] = t + 1
            return DELIVERED
        if t + 1 < T and not _refuted(pruning.values, walk.queues, t + 1):
            t += 1
            walk.cursor[t] = -1
    return EXHAUSTED


@part
def _promising(space: StateSpace, pruning: Pruning, walk: Walk, moved: np.ndarray, t: int) -> int:
    """Lists the sets that have no idle link and that the first certificate lets pass.

    A certificate is a sum over routers, and a set's links share no router. So the sum after a
    set is `idle`, the sum if nobody sends, plus each link's own `gain`; it must stay at 0 or more.
    Sets come by rising regret, and none is worth a look once that passes `slack`, the sum now.
    """
    queue, later, arriving = walk.queues[t], pruning.values[0, t + 1], space.arriving[t + 1]
    slack, idle, gain = MARGIN, MARGIN, walk.gain
    for i in range(len(queue)):
        slack += pruning.values[0, t, i, queue[i]]
        idle += later[i, queue[i] + arriving[i]]
    for e in range(len(space.rate)):
        i, j = space.sender[e], space.receiver[e]
        packets, held = min(queue[i], space.rate[e]), queue[i] + arriving[i]
        change = later[i, np.uint32(held - packets)] - later[i, np.uint32(held)]
        if j != GATEWAY:
            held = queue[j] + arriving[j]
            change += later[j, np.uint32(held + packets)] - later[j, np.uint32(held)]
        gain[e], moved[e] = change if packets else -np.inf, packets
    count, regret, members, choices = 0, pruning.regret[t], pruning.members[t], walk.choices[t]
    for k in range(len(regret)):
        if regret[k] > slack:
            break
        total = idle
        for m in range(members.shape[1]):
            total += gain[members[k, m]]
        choices[np.uint32(count)] = k  # written always and kept if it passes: no branch
        count += total >= 0
    return count


@part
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


@part
def _refuted(values: np.ndarray, queues: np.ndarray, t: int) -> bool:
    """By a certificate other than the first. The newest fit the walk best, and go first."""
    for c in range(len(values) - 1, 0, -1):
        total = 0.0
        for i in range(queues.shape[1]):
            total += values[c, t, i, np.uint32(queues[t, i])]
        if total < -MARGIN:
            return True
    return False


@part
def _sample(walk: Walk, t: int, rng: np.ndarray) -> None:
    """Reservoir sampling of the queues met in slot t. The next certificate is made for these."""
    walk.visits[t] += 1
    place = walk.visits[t] - 1 if walk.visits[t] <= SAMPLES else below(rng, walk.visits[t])
    if place < SAMPLES:
        for i in range(walk.queues.shape[1]):
            walk.samples[t, place, i] = walk.queues[t, i]
