"""Beam search for a schedule, guided by the smoothed Lagrangian subproblems.

The search fills the slots in order. After each slot it keeps only a fixed number of queue vectors,
the *beam*. A vector's *rating* is the sum of its routers' soft values, which is minus the smoothed
cost of emptying its queues in the slots that are left. For each slot, every vector of the beam is
expanded by the heaviest link sets. The multipliers are then fitted anew to the best children, and
the children that rate best under the old and the new multipliers together form the next beam.

This is a heuristic, and its failure proves nothing. What it finds is a schedule, though: each slot
is a subset of a compatible set, and after the last slot only empty queues have a usable rating.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...models.bounds.lagrangian.state_space import StateSpace
from ..kernels.decorators import inline_subroutine, kernel
from ..kernels.random_numbers import hash_word
from .kernel_parts import move_packets, packets_carried, value_change_of_link
from .lagrangian.dual_ascent import DualAscent
from .lagrangian.marginals import LOG_OF_ZERO

ASCENT_SCALE = 150
FIRST_ASCENT_PASSES = 10
ASCENT_PASSES_PER_SLOT = 4
SETS_PER_SLOT = 4000
SHORTLIST_FACTOR = 4  # so many times the beam's width are kept until the new multipliers rate them
PARENTS_PER_CALL = 2000  # nothing can stop a kernel, so it expands no more at once
HASH_PLACES_PER_CHILD = 8  # at least
HOPELESS_RATING = float(LOG_OF_ZERO) / 2  # below this, some queue cannot be emptied in time


class _Layer(NamedTuple):
    """The queue vectors after one slot. The first axis of each array is [vector]."""

    queues: np.ndarray
    rating: np.ndarray
    parent: np.ndarray  # the place, in the layer before, of the vector that this one came from
    links: np.ndarray  # a member table of the link sets that led here

    def select(self, places: np.ndarray) -> "_Layer":
        return _Layer(*(array[places] for array in self))


class _Scratch(NamedTuple):
    """Working space for one slot. A vector's *key* is the sum of a random number for each packet.

    Keys are taken modulo 2 ** 64, and serve to drop duplicates. Two vectors with one key are taken
    for the same, which a heuristic can afford.
    """

    link_value_change: np.ndarray  # [link]: what the link adds to the rating, or 0 if unused
    link_key: np.ndarray  # [link]: what it adds to the key
    packet_key: np.ndarray  # [router]: the key of one packet. Its last entry, for GATEWAY, is 0
    seen_hashes: np.ndarray  # a hash table of the children so far


def beam_search(
    ascent: DualAscent, width: int, seconds_left: Callable[[], float]
) -> list[np.ndarray] | None:
    """Look for a schedule of one frame.

    Args:
        ascent: Multipliers for the frame, whose pool must hold only compatible sets.
        width: The most queue vectors to keep after each slot.
        seconds_left: The search is given up once this gives 0.

    Returns:
        The link set of each slot, as a row of a member table. None if no schedule was found.
    """
    space = ascent.space
    routers = range(space.router_count)
    beam = space.backlog[None]
    ascent = ascent.restarted_at(first_slot=0, start_queues=beam, scale=ASCENT_SCALE)
    ascent.run(ASCENT_SCALE, FIRST_ASCENT_PASSES, seconds_left)
    history = []
    for t in range(space.T):
        layer = _best_children(ascent, t, beam, SHORTLIST_FACTOR * width, seconds_left)
        if not len(layer.queues) or not seconds_left():
            return None
        if t + 1 < space.T:
            ascent = ascent.restarted_at(t + 1, layer.queues[:width], ASCENT_SCALE)
            ascent.run(ASCENT_SCALE, ASCENT_PASSES_PER_SLOT, seconds_left)
            new_rating = ascent.soft_values[0, routers, layer.queues].sum(axis=1)
            layer = layer.select(np.argsort(-layer.rating - new_rating)[:width])
        beam = layer.queues
        history.append((layer.parent, layer.links))
    return _trace_back(history)


def _trace_back(history: list[tuple[np.ndarray, np.ndarray]]) -> list[np.ndarray]:
    """Follow the parents from the best vector of the last slot, and return each slot's links."""
    slots = []
    place = 0
    for parent, links in reversed(history):
        slots.append(links[place])
        place = parent[place]
    return slots[::-1]


def _best_children(
    ascent: DualAscent, t: int, parents: np.ndarray, wanted: int, seconds_left: Callable[[], float]
) -> _Layer:
    """Return up to `wanted` of the vectors that slot t can lead to, the best first.

    Children are collected in a buffer. After each call of the kernel only the best are kept, and
    the worst of those sets the rating that any further child must beat.
    """
    space = ascent.space
    sets = ascent.heaviest_sets(SETS_PER_SLOT)
    capacity = 2 * wanted + len(sets)
    buffer = _Layer(
        queues=np.zeros((capacity, space.router_count), np.int64),
        rating=np.zeros(capacity),
        parent=np.zeros(capacity, np.int64),
        links=np.zeros((capacity, sets.shape[1]), np.uint32),
    )
    scratch = _new_scratch(space, capacity)
    next_parent = 0
    child_count = 0
    rating_to_beat = HOPELESS_RATING
    while next_parent < len(parents) and seconds_left():
        next_parent, child_count = _expand_parents(
            space,
            t,
            ascent.soft_values[1],
            sets,
            parents[: next_parent + PARENTS_PER_CALL],
            next_parent,
            rating_to_beat,
            buffer,
            child_count,
            scratch,
        )
        best = np.argsort(-buffer.rating[:child_count])[:wanted]
        child_count = len(best)
        for array in buffer:
            array[:child_count] = array[best]
        if child_count == wanted:
            rating_to_beat = buffer.rating[child_count - 1]
    return buffer.select(np.arange(child_count))


def _new_scratch(space: StateSpace, capacity: int) -> _Scratch:
    packet_key = np.random.default_rng(0).integers(1, 2**62, space.router_count + 1)
    packet_key[-1] = 0
    hash_places = 2 ** (HASH_PLACES_PER_CHILD * capacity).bit_length()
    return _Scratch(
        link_value_change=np.zeros(space.link_count + 1),
        link_key=np.zeros(space.link_count + 1, np.uint64),
        packet_key=packet_key.astype(np.uint64),
        seen_hashes=np.zeros(hash_places, np.uint64),
    )


@kernel
def _expand_parents(
    space: StateSpace,
    t: int,
    value_after: np.ndarray,
    sets: np.ndarray,
    parents: np.ndarray,
    first_parent: int,
    rating_to_beat: float,
    buffer: _Layer,
    child_count: int,
    scratch: _Scratch,
) -> tuple[int, int]:
    """Add the good children of the parents from `first_parent` on, while the buffer has space.

    Each set gives a parent one child, by activating those of the set's links that raise the rating.

    Returns:
        The first parent that was not expanded, and the number of children now in the buffer.
    """
    link_value_change = scratch.link_value_change
    arriving = space.arriving[t + 1]
    padding = len(space.rate)
    place_mask = np.uint64(len(scratch.seen_hashes) - 1)
    for parent in range(first_parent, len(parents)):
        if child_count + len(sets) > len(buffer.rating):
            return parent, child_count
        queues = parents[parent]
        idle_rating = 0.0
        idle_key = np.uint64(1)  # the hash of 0 is 0, which marks an empty place
        for i in range(len(queues)):
            idle_rating += value_after[i, queues[i] + arriving[i]]
            idle_key += scratch.packet_key[i] * np.uint64(queues[i])
        _rate_links(space, value_after, queues, arriving, scratch)

        for row in range(len(sets)):
            rating = idle_rating
            for member in range(sets.shape[1]):
                rating += link_value_change[sets[row, member]]
            if rating <= rating_to_beat:
                continue

            key = idle_key
            for e in sets[row]:
                key += scratch.link_key[e]
            hashed = hash_word(key)
            if scratch.seen_hashes[hashed & place_mask] == hashed:
                continue
            scratch.seen_hashes[hashed & place_mask] = hashed

            buffer.rating[child_count] = rating
            buffer.parent[child_count] = parent
            child = buffer.queues[child_count]
            for i in range(len(queues)):
                child[i] = queues[i] + arriving[i]
            for member in range(sets.shape[1]):
                e = sets[row, member]
                if link_value_change[e] > 0:
                    buffer.links[child_count, member] = e
                    move_packets(space, e, queues, child)
                else:
                    buffer.links[child_count, member] = padding
            child_count += 1
    return len(parents), child_count


@inline_subroutine
def _rate_links(
    space: StateSpace,
    value_after: np.ndarray,
    queues: np.ndarray,
    arriving: np.ndarray,
    scratch: _Scratch,
) -> None:
    """Fill in `link_value_change` and `link_key` for one parent."""
    for e in range(len(space.rate)):
        change = value_change_of_link(space, value_after, queues, arriving, e)
        if change > 0:
            per_packet = scratch.packet_key[space.receiver[e]] - scratch.packet_key[space.sender[e]]
            scratch.link_value_change[e] = change
            scratch.link_key[e] = np.uint64(packets_carried(space, queues, e)) * per_packet
        else:
            scratch.link_value_change[e] = 0
            scratch.link_key[e] = 0
