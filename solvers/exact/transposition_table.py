"""The transposition table: queue vectors in full, packed into words, and when each was first met.

It compares only equal queues: once nothing more arrives, having them sooner is as good. A clash
forgets the older entry, which costs time and no soundness.
"""

from typing import NamedTuple

import numpy as np

from ...models.bounds.lagrangian.state_space import GATEWAY, StateSpace
from ..kernels.compiled import inlined, mixed


class SeenQueues(NamedTuple):
    """A key is a sum of `unit`s, so a link changes it by packets * `shift`.

    Its fields: the earliest slot plus 1 (0 in a key), the slot while arrivals are due, the queues.
    """

    table: np.ndarray  # [entry, word]
    unit: np.ndarray  # [word, field]
    shift: np.ndarray  # [word, link]
    last_arrival: int
    moved: np.ndarray  # [link]: scratch, like the rest
    keys: np.ndarray  # [candidate, word]
    places: np.ndarray
    fetched: np.ndarray


def seen_of(space: StateSpace, table_bytes: int) -> SeenQueues:
    slots, routers = space.arriving.shape
    bits = max(int(space.arriving.sum()), slots).bit_length()
    word, place = np.divmod(np.arange(routers + 2), 64 // bits)
    words = int(word[-1]) + 1
    unit = np.zeros((words, routers + 2), np.uint64)
    unit[word, np.arange(routers + 2)] = np.uint64(1) << (place * bits).astype(np.uint64)
    gained = np.where(space.receiver == GATEWAY, np.uint64(0), unit[:, 2 + space.receiver])
    entries, sets = 2 ** max(0, (table_bytes // (8 * words)).bit_length() - 1), len(space.members)
    return SeenQueues(
        np.zeros((entries, words), np.uint64),
        unit,
        np.ascontiguousarray(np.pad(gained - unit[:, 2 + space.sender], ((0, 0), (0, 1)))),
        int(np.flatnonzero(space.arriving.any(axis=1)).max()),
        np.zeros(len(space.rate) + 1, np.uint64),
        np.zeros((sets, words), np.uint64),
        np.zeros(sets, np.uint64),
        np.zeros(sets, np.uint64),
    )


@inlined
def keep_new(
    space: StateSpace,
    seen: SeenQueues,
    queue: np.ndarray,
    t: int,
    members: np.ndarray,
    chosen: np.ndarray,
) -> int:
    """Moves to the front of `chosen` the sets that lead somewhere new, and records where.

    A set's key is that of an idle slot, shifted by each of its links. An entry is the key with the
    slot in its first field, so their difference is that slot just if all the other fields agree.
    """
    keys, words = seen.keys, len(seen.unit)
    for w in range(words):
        idle = seen.unit[w, 1] * np.uint64(min(t + 1, seen.last_arrival))
        for i in range(len(queue)):
            idle += seen.unit[w, 2 + i] * np.uint64(queue[i] + space.arriving[t + 1, i])
        for c in range(len(chosen)):
            key = idle
            for m in range(members.shape[1]):
                e = members[np.uint32(chosen[c]), m]
                key += seen.moved[e] * seen.shift[w, e]
            keys[c, w] = key
            seen.places[c] = mixed(key ^ seen.places[c]) if w else mixed(key)
    mask = np.uint64(len(seen.table) - 1)
    for c in range(len(chosen)):  # loads that wait for memory together, not in turn
        seen.fetched[c] = seen.table[seen.places[c] & mask, 0]
    count = 0
    for c in range(len(chosen)):
        place = seen.places[c] & mask
        when = seen.table[place, 0] ^ keys[c, 0]  # the slot plus 1, if the rest agrees
        same = (when > np.uint64(0)) & (when <= np.uint64(t + 2))
        for w in range(1, words):
            same &= seen.table[place, w] == keys[c, w]
        if not same:
            for w in range(words):
                seen.table[place, w] = keys[c, w]
            seen.table[place, 0] |= np.uint64(t + 2)
            chosen[count] = chosen[c]
            count += 1
    return count
