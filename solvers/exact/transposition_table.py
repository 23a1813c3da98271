"""The transposition table, which keeps the tree search from searching a queue vector twice.

Many orders of the same link sets lead to the same queues. The table records each queue vector that
the search has generated, with the earliest slot at which it did. A vector is skipped if it has been
generated for the same slot before. Once no more packets arrive, it is also skipped if it has been
generated for an earlier slot, since having the same queues sooner is at least as good.

A hash only picks the place in the table. An entry holds the whole vector, so two different vectors
are never taken for the same. When two vectors want one place the older is forgotten, which costs
time but cannot make a proof wrong.

An entry is a row of 64-bit words, which are divided into fields of equal width:

    field 0        the slot at which the vector was generated, plus 1; 0 in an empty entry
    field 1        that slot again, but no more than the slot of the last arrival
    field 2 + i    the length of the queue of router i

The *key* of a vector is its entry with 0 in field 0. A key is a sum over fields, so the key after a
slot is the key after an idle slot plus one term for each active link. Those terms can be negative,
and rely on unsigned arithmetic modulo 2 ** 64.
"""

from typing import NamedTuple

import numpy as np

from ...models.bounds.lagrangian.state_space import GATEWAY, StateSpace
from ..kernels.decorators import inline_subroutine
from ..kernels.random_numbers import hash_word
from .kernel_parts import WORD_BITS

ARRIVALS_FIELD = 1
FIRST_QUEUE_FIELD = 2
WORD_BYTES = 8


class TranspositionTable(NamedTuple):
    """The table, the layout of its keys, and scratch space for the children of one tree node.

    Attributes:
        entries: [place, word] The table itself. Its length is a power of 2.
        field_unit: [word, field] The key that has 1 in this field, and 0 in all the others.
        link_term: [word, link] What a packet on this link adds to a key. The padding adds 0.
        last_arrival: The last slot at whose start packets join a queue.
        keys: [child, word] Scratch space for the children's keys.
        hashes: [child] Scratch space for the hashes of those keys.
        prefetched: [child] Scratch space that is written but never read.
    """

    entries: np.ndarray
    field_unit: np.ndarray
    link_term: np.ndarray
    last_arrival: int
    keys: np.ndarray
    hashes: np.ndarray
    prefetched: np.ndarray


def new_transposition_table(space: StateSpace, max_bytes: int) -> TranspositionTable:
    """Make an empty table for the search of one frame.

    Args:
        space: The state space of the frame.
        max_bytes: The most memory for the entries. There is always at least one entry.

    Returns:
        The table.
    """
    field_unit = _field_units(space)
    word_count = len(field_unit)
    at_sender = field_unit[:, FIRST_QUEUE_FIELD + space.sender]
    at_receiver = np.where(
        space.receiver == GATEWAY, np.uint64(0), field_unit[:, FIRST_QUEUE_FIELD + space.receiver]
    )
    link_term = np.pad(at_receiver - at_sender, ((0, 0), (0, 1)))

    max_entries = max_bytes // (WORD_BYTES * word_count)
    entry_count = 2 ** max(0, max_entries.bit_length() - 1)
    max_children = len(space.members)
    return TranspositionTable(
        entries=np.zeros((entry_count, word_count), np.uint64),
        field_unit=field_unit,
        link_term=np.ascontiguousarray(link_term),
        last_arrival=int(np.flatnonzero(space.arriving.any(axis=1)).max()),
        keys=np.zeros((max_children, word_count), np.uint64),
        hashes=np.zeros(max_children, np.uint64),
        prefetched=np.zeros(max_children, np.uint64),
    )


def _field_units(space: StateSpace) -> np.ndarray:
    """Lay out the fields, each wide enough for all packets and for the last slot plus 1."""
    field_bits = max(int(space.arriving.sum()), space.T + 1).bit_length()
    fields = np.arange(FIRST_QUEUE_FIELD + space.router_count)
    word, place_in_word = np.divmod(fields, WORD_BITS // field_bits)
    field_unit = np.zeros((word[-1] + 1, len(fields)), np.uint64)
    field_unit[word, fields] = np.uint64(1) << (place_in_word * field_bits).astype(np.uint64)
    return field_unit


@inline_subroutine
def keep_unseen_children(
    space: StateSpace,
    table: TranspositionTable,
    t: int,
    queues: np.ndarray,
    carried: np.ndarray,
    members: np.ndarray,
    children: np.ndarray,
) -> int:
    """Drop the children of a tree node whose queues are in the table, and record the others.

    Args:
        space: The state space of the frame.
        table: The table.
        t: The slot that is being filled.
        queues: The queue vector as that slot begins.
        carried: [link] The packets that each link of the children would carry, as `uint64`.
        members: A member table.
        children: Rows of `members`. Those that are kept are moved to the front, in their order.

    Returns:
        The number of children that are kept.
    """
    keys = table.keys
    word_count = len(table.field_unit)
    for word in range(word_count):
        unit = table.field_unit[word]
        idle_key = unit[ARRIVALS_FIELD] * np.uint64(min(t + 1, table.last_arrival))
        for i in range(len(queues)):
            length = queues[i] + space.arriving[t + 1, i]
            idle_key += unit[FIRST_QUEUE_FIELD + i] * np.uint64(length)
        for child in range(len(children)):
            key = idle_key
            for member in range(members.shape[1]):
                e = members[np.uint32(children[child]), member]
                key += carried[e] * table.link_term[word, e]
            keys[child, word] = key
            table.hashes[child] = (
                hash_word(key ^ table.hashes[child]) if word > 0 else hash_word(key)
            )

    # This loop only brings the entries into the cache. Its loads wait for memory together, where
    # those of the next loop would wait in turn.
    place_mask = np.uint64(len(table.entries) - 1)
    for child in range(len(children)):
        table.prefetched[child] = table.entries[table.hashes[child] & place_mask, 0]

    stamp = np.uint64(t + 2)  # field 0 for a vector at slot t + 1
    kept = 0
    for child in range(len(children)):
        place = table.hashes[child] & place_mask
        # If all other fields of the first word agree, this is field 0. If not, it is larger than
        # any stamp, since field 0 has the lowest bits.
        stored_stamp = table.entries[place, 0] ^ keys[child, 0]
        is_seen = (stored_stamp > np.uint64(0)) & (stored_stamp <= stamp)
        for word in range(1, word_count):
            is_seen &= table.entries[place, word] == keys[child, word]
        if not is_seen:
            for word in range(word_count):
                table.entries[place, word] = keys[child, word]
            table.entries[place, 0] |= stamp
            children[kept] = children[child]
            kept += 1
    return kept
