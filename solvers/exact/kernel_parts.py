"""Small operations that several of the compiled kernels of `exact` share.

A *bit set* is an array of 64-bit words, in which bit b of word w stands for element 64 * w + b.
An index is cast to `uint32` where that spares Numba its test for a negative index.
"""

import numpy as np

from ...models.bounds.lagrangian.state_space import GATEWAY, StateSpace
from ..kernels.decorators import inline_subroutine

WORD_BITS = 64
WORD_SHIFT = 6  # `n >> WORD_SHIFT` is `n // WORD_BITS`, without the cost of a signed division


def bit_sets_of(is_member: np.ndarray) -> np.ndarray:
    """Pack each row of a boolean array into a bit set.

    Args:
        is_member: A boolean array [row, element].

    Returns:
        An array [row, word]. The bits after the last element are 0.
    """
    spare_bits = -is_member.shape[1] % WORD_BITS
    in_whole_words = np.pad(is_member, ((0, 0), (0, spare_bits)))
    return np.packbits(in_whole_words, axis=1, bitorder="little").view(np.uint64)


@inline_subroutine
def share_a_node(sender: np.ndarray, receiver: np.ndarray, e: int, f: int) -> bool:
    """Tell whether two links have a node in common.

    Args:
        sender: The sender of each link.
        receiver: The receiver of each link.
        e: One link.
        f: The other link.
    """
    i = sender[e]
    j = receiver[e]
    return bool(i == sender[f] or i == receiver[f] or j == sender[f] or j == receiver[f])


@inline_subroutine
def packets_carried(space: StateSpace, queues: np.ndarray, e: int) -> int:
    """Return what an active link carries by constraint (1): the lesser of queue and rate.

    Args:
        space: The state space.
        queues: The queue vector as the slot begins.
        e: The link.
    """
    packets: int = min(queues[space.sender[e]], space.rate[e])
    return packets


@inline_subroutine
def move_packets(space: StateSpace, e: int, queues: np.ndarray, next_queues: np.ndarray) -> None:
    """Move the packets that an active link carries from its sender to its receiver.

    Args:
        space: The state space.
        e: The link.
        queues: The queue vector as the slot begins.
        next_queues: The queue vector after the slot, which is changed in place.
    """
    packets = packets_carried(space, queues, e)
    next_queues[space.sender[e]] -= packets
    if space.receiver[e] != GATEWAY:
        next_queues[space.receiver[e]] += packets


@inline_subroutine
def value_change_of_link(
    space: StateSpace, value_after: np.ndarray, queues: np.ndarray, arriving: np.ndarray, e: int
) -> float:
    """Compute how much an active link changes a sum of one value for each router's queue.

    The links of a compatible set have no router in common, so their changes simply add up.

    Args:
        space: The state space.
        value_after: [router, queue length] The values as the next slot begins.
        queues: The queue vector as this slot begins.
        arriving: The packets that join each queue as the next slot begins.
        e: The link.

    Returns:
        The sum of the values if the link is active, less the sum if it is not.
    """
    packets = packets_carried(space, queues, e)
    i = space.sender[e]
    j = space.receiver[e]
    if_idle = queues[i] + arriving[i]
    change: float = (
        value_after[i, np.uint32(if_idle - packets)] - value_after[i, np.uint32(if_idle)]
    )
    if j != GATEWAY:
        if_idle = queues[j] + arriving[j]
        change += value_after[j, np.uint32(if_idle + packets)] - value_after[j, np.uint32(if_idle)]
    return change
