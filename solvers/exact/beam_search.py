"""Looking for a schedule slot by slot, with the queue vectors that prices rate best.

After each slot the prices are balanced anew for the vectors that lead. It proves nothing.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...models.bounds.lagrangian.state_space import GATEWAY, StateSpace
from ..kernels.compiled import inlined, kernel, mixed
from .lagrangian.dual_ascent import Balance
from .lagrangian.marginals import NEVER

SCALE, FIRST_TURNS, TURNS = 150, 10, 4
SETS_TRIED = 4000
SPARE = 4  # times the width are kept until the new prices have rated them
PARENTS_A_CALL = 2000
HOPELESS = float(NEVER) / 2


class Layer(NamedTuple):
    """Queue vectors after a slot."""

    queues: np.ndarray
    rating: np.ndarray
    parent: np.ndarray  # the vector before the slot
    links: np.ndarray  # padded, as in `StateSpace.members`

    def at(self, places: np.ndarray) -> "Layer":
        return Layer(*(field[places] for field in self))


class _Scratch(NamedTuple):
    gain: np.ndarray  # by link, in rating
    shift: np.ndarray  # by link, of a vector's hash
    unit: np.ndarray  # by router: the hash of one packet, and 0 for the gateways
    met: np.ndarray  # hashes


def beam(
    balance: Balance, width: int, seconds_left: Callable[[], float]
) -> list[np.ndarray] | None:
    """The links of each slot of the balance's frame, if it finds a schedule."""
    space, layers = balance.space, []
    T, queues = len(space.arriving) - 1, space.arriving[:1]
    balance = balance.fork(0, queues, SCALE)
    balance.settle(SCALE, FIRST_TURNS, seconds_left)
    for t in range(T):
        layer = _next_layer(balance, t, queues, SPARE * width, seconds_left)
        if not len(layer.queues) or not seconds_left():
            return None
        if t + 1 < T:
            balance = balance.fork(t + 1, layer.queues[:width], SCALE)
            balance.settle(SCALE, TURNS, seconds_left)
            again = balance.values[0, range(queues.shape[1]), layer.queues].sum(axis=1)
            layer = layer.at(np.argsort(-layer.rating - again)[:width])
        queues = layer.queues
        layers.append((layer.parent, layer.links))
    place, slots = 0, []
    for parent, links in reversed(layers):
        slots.append(links[place])
        place = parent[place]
    return slots[::-1]


def _next_layer(
    balance: Balance, t: int, queues: np.ndarray, width: int, seconds_left: Callable[[], float]
) -> Layer:
    """The best `width` vectors that one slot leads to, best first."""
    space, sets, routers = balance.space, balance.best_sets(SETS_TRIED), queues.shape[1]
    room, links = 2 * width + len(sets), len(space.rate) + 1
    layer = Layer(
        np.zeros((room, routers), np.int64),
        np.zeros(room),
        np.zeros(room, np.int64),
        np.zeros((room, sets.shape[1]), np.uint32),
    )
    unit = np.random.default_rng(0).integers(1, 2**62, routers + 1) * (
        np.arange(routers + 1) < routers
    )
    met = np.zeros(2 ** (8 * room).bit_length(), np.uint64)
    scratch = _Scratch(np.zeros(links), np.zeros(links, np.int64), unit, met)
    parent, count, least = 0, 0, HOPELESS
    while parent < len(queues) and seconds_left():
        some = queues[: parent + PARENTS_A_CALL]
        parent, count = _expand(
            space, t, balance.values[1], sets, some, parent, least, layer, count, scratch
        )
        best = np.argsort(-layer.rating[:count])[:width]
        count = len(best)
        for field in layer:
            field[:count] = field[best]
        least = layer.rating[count - 1] if count == width else least
    return layer.at(np.arange(count))


@kernel
def _expand(
    space: StateSpace,
    t: int,
    value: np.ndarray,
    sets: np.ndarray,
    queues: np.ndarray,
    first: int,
    least: float,
    layer: Layer,
    count: int,
    scratch: _Scratch,
) -> tuple[int, int]:
    """Adds the children of the vectors from `first` on that rate over `least`, while it has room.

    A set gives one child: that of its links that gain. Returns the next parent, and the count.
    """
    gain, arriving, mask = scratch.gain, space.arriving[t + 1], np.uint64(len(scratch.met) - 1)
    for parent in range(first, len(queues)):
        if count + len(sets) > len(layer.rating):
            return parent, count
        queue, idle, idle_key = queues[parent], 0.0, 1
        for i in range(len(queue)):
            idle += value[i, queue[i] + arriving[i]]
            idle_key += scratch.unit[i] * queue[i]
        _rate_links(space, value, queue, arriving, scratch)
        for s in range(len(sets)):
            rating = idle
            for m in range(sets.shape[1]):
                rating += gain[sets[s, m]]
            if rating <= least:
                continue
            key = idle_key
            for e in sets[s]:
                key += scratch.shift[e]
            hashed = mixed(np.uint64(key))
            if scratch.met[hashed & mask] == hashed:
                continue
            scratch.met[hashed & mask] = hashed
            child, layer.rating[count], layer.parent[count] = layer.queues[count], rating, parent
            for i in range(len(queue)):
                child[i] = queue[i] + arriving[i]
            for m in range(sets.shape[1]):
                e = sets[s, m]
                layer.links[count, m] = e if gain[e] else len(space.rate)
                if gain[e]:
                    packets = min(queue[space.sender[e]], space.rate[e])
                    child[space.sender[e]] -= packets
                    if space.receiver[e] != GATEWAY:
                        child[space.receiver[e]] += packets
            count += 1
    return len(queues), count


@inlined
def _rate_links(
    space: StateSpace, value: np.ndarray, queue: np.ndarray, arriving: np.ndarray, scratch: _Scratch
) -> None:
    for e in range(len(space.rate)):
        i, j = space.sender[e], space.receiver[e]
        packets, held = min(queue[i], space.rate[e]), queue[i] + arriving[i]
        gain = value[i, held - packets] - value[i, held]
        if j != GATEWAY:
            held = queue[j] + arriving[j]
            gain += value[j, held + packets] - value[j, held]
        scratch.gain[e] = max(gain, 0.0)
        scratch.shift[e] = packets * (scratch.unit[j] - scratch.unit[i]) if gain > 0 else 0
