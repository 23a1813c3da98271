"""Reduced-cost pruning: ruling out the children of a tree node by Lagrangian bounds.

A node of the tree search is a slot with a queue vector, and each link set gives it a child. The
*slack* of a node is the dual function from that node on, plus the rounding margin. A node whose
slack is negative leads to no schedule: see `models/bounds/lagrangian/certificate.py`. From a node
to a child, the slack falls by two amounts, of which neither is ever negative:

- the *reduced cost* of the set, which is the slot's maximum weight less the weight of the set;
- the *loss* of each router, which is how much worse its step is than its best step. For the two
  ends of a link, this includes how much less the link earns than its weight.

    child's slack = node's slack - reduced cost - losses of idle routers - losses of links

The *values* of the router subproblem meet Bellman's equation: a router's value before a slot is the
best that any step in that slot can lead to. That is why no loss is negative.

So a set is ruled out if its reduced cost alone exceeds the node's slack, as in reduced-cost fixing.
It is also ruled out by a single link or idle router whose loss is too great. The sets of each slot
are sorted by reduced cost, and are kept in bit sets by link and by router, so that these two tests
discard most sets in bulk. Only for the rest is the child's slack worked out.

One *main* bound does all that. Further *extra* bounds, from other multipliers, only test a child
just before the search enters it. Every bound is valid for every node, so any of them may prune.
"""

from typing import NamedTuple

import numpy as np

from ...models.bounds.lagrangian.certificate import ROUNDING_MARGIN, LagrangianBound
from ...models.bounds.lagrangian.state_space import GATEWAY, StateSpace
from ...models.bounds.link_set_tables import padded, set_weights
from ..kernels.decorators import inline_subroutine, lowest_bit
from .kernel_parts import WORD_BITS, WORD_SHIFT, bit_sets_of, packets_carried, value_change_of_link

MAX_EXTRA_BOUNDS = 32


class PruningTables(NamedTuple):
    """The bounds of one search, and the link sets of each slot in the order of their reduced costs.

    A set's *position* is its place in that order. The bit sets have a bit for each position.

    Attributes:
        main_bound: The bound that defines the reduced costs.
        reduced_cost: [slot, position] The reduced costs, in rising order.
        members: [slot, position, member] A member table for each slot.
        least_reduced_cost: [slot, link] The least reduced cost of any set that holds the link.
        sets_with_link: [slot, link, word] The sets that hold the link.
        sets_with_sender: [slot, router, word] The sets in which the router sends.
        sets_with_idler: [slot, router, word] The sets in which it neither sends nor receives.
        extra_values: [instant, router, queue length, bound] The values of the extra bounds.
    """

    main_bound: LagrangianBound
    reduced_cost: np.ndarray
    members: np.ndarray
    least_reduced_cost: np.ndarray
    sets_with_link: np.ndarray
    sets_with_sender: np.ndarray
    sets_with_idler: np.ndarray
    extra_values: np.ndarray


class PruningScratch(NamedTuple):
    """Working space for one tree node.

    Attributes:
        link_value_change: [link] What the link adds to the child's slack, and then 0 for the
            padding.
        carried: [link] The packets that the link would carry, and then 0 for the padding.
        idling_loss: [router] The router's loss if it idles.
        ruled_out: [word] The bit set of the positions that are ruled out.
        extra_slack: [bound] The slack under each extra bound.
    """

    link_value_change: np.ndarray
    carried: np.ndarray
    idling_loss: np.ndarray
    ruled_out: np.ndarray
    extra_slack: np.ndarray


def pruning_tables_of(
    space: StateSpace, main_bound: LagrangianBound, extra_bounds: list[LagrangianBound]
) -> PruningTables:
    """Sort and index the link sets of each slot.

    Args:
        space: The state space of the frame, with all compatible sets.
        main_bound: The bound that defines the reduced costs.
        extra_bounds: Up to `MAX_EXTRA_BOUNDS` further bounds for the same frame.

    Returns:
        The tables. Each slot keeps equally many sets, and among them all whose reduced cost is
        within the slack of the root, since the slack never rises on the way down.
    """
    weight = [set_weights(space.members, padded(in_slot)) for in_slot in main_bound.link_weight]
    reduced_cost = main_bound.max_weight[:, None] - weight
    is_affordable = reduced_cost <= main_bound.slack(0, space.backlog)
    kept_count = max(1, is_affordable.sum(axis=1).max())
    order = np.argsort(reduced_cost, axis=1)[:, :kept_count]
    reduced_cost = np.take_along_axis(reduced_cost, order, axis=1)
    members = space.members[order]

    least_reduced_cost = []
    sets_with_link = []
    sets_with_sender = []
    sets_with_idler = []
    # The padding gets the sender and receiver -1. Like GATEWAY, that marks nothing.
    sender = np.append(space.sender, -1)
    receiver = np.append(space.receiver, -1)
    for t, sets in enumerate(members):
        holds_link = _incidence_of(sets, space.link_count)
        sends = _incidence_of(sender[sets], space.router_count)
        receives = _incidence_of(receiver[sets], space.router_count)
        of_first_set = reduced_cost[t, holds_link.argmax(axis=1)]
        least_reduced_cost.append(np.where(holds_link.any(axis=1), of_first_set, np.inf))
        sets_with_link.append(bit_sets_of(holds_link))
        sets_with_sender.append(bit_sets_of(sends))
        sets_with_idler.append(bit_sets_of(~(sends | receives)))
    return PruningTables(
        main_bound=main_bound,
        reduced_cost=reduced_cost,
        members=members,
        least_reduced_cost=np.array(least_reduced_cost),
        sets_with_link=np.array(sets_with_link),
        sets_with_sender=np.array(sets_with_sender),
        sets_with_idler=np.array(sets_with_idler),
        extra_values=_stack_values(extra_bounds or [main_bound]),
    )


def with_extra_bounds(tables: PruningTables, extra_bounds: list[LagrangianBound]) -> PruningTables:
    """Replace the extra bounds. The positions of the sets stay, so a paused search can go on.

    Args:
        tables: The tables of a search.
        extra_bounds: From 1 to `MAX_EXTRA_BOUNDS` bounds for the same frame.

    Returns:
        The new tables.
    """
    return tables._replace(extra_values=_stack_values(extra_bounds))


def new_pruning_scratch(space: StateSpace) -> PruningScratch:
    """Return working space for a search.

    Args:
        space: The state space of the frame.
    """
    return PruningScratch(
        link_value_change=np.zeros(space.link_count + 1),
        carried=np.zeros(space.link_count + 1, np.uint64),
        idling_loss=np.zeros(space.router_count),
        ruled_out=np.zeros(len(space.members) // WORD_BITS + 1, np.uint64),
        extra_slack=np.zeros(MAX_EXTRA_BOUNDS),
    )


def _stack_values(bounds: list[LagrangianBound]) -> np.ndarray:
    return np.stack([bound.value for bound in bounds], axis=-1)


def _incidence_of(rows: np.ndarray, item_count: int) -> np.ndarray:
    """Tell for each pair [item, row] whether the row names the item.

    The entries -1 and `item_count` name no item: both go to a spare row, which is dropped.
    """
    is_named = np.zeros((item_count + 1, len(rows)), bool)
    is_named[rows, np.arange(len(rows))[:, None]] = True
    return is_named[:-1]


@inline_subroutine
def list_promising_children(
    space: StateSpace,
    tables: PruningTables,
    scratch: PruningScratch,
    t: int,
    queues: np.ndarray,
    children: np.ndarray,
) -> int:
    """List the children of a node that the main bound does not refute.

    A set with a link that would carry nothing is left out too, since the set without that link
    leads to the same queues. Afterwards `scratch.carried` is right for the children's links.

    Args:
        space: The state space of the frame.
        tables: The tables of the search.
        scratch: Working space.
        t: The slot that is being filled.
        queues: The queue vector as that slot begins.
        children: Receives the positions of the sets, in rising order.

    Returns:
        The number of children.
    """
    value = tables.main_bound.value
    value_after = value[t + 1]
    arriving = space.arriving[t + 1]
    slot_share = tables.main_bound.max_weight[t] / len(queues)
    slack = ROUNDING_MARGIN
    slack_after_idling = ROUNDING_MARGIN
    for i in range(len(queues)):
        now = value[t, i, np.uint32(queues[i])]
        after_idling = value_after[i, np.uint32(queues[i] + arriving[i])]
        slack += now
        slack_after_idling += after_idling
        scratch.idling_loss[i] = now - slot_share - after_idling

    # Rule out sets by their reduced cost, then by single routers, and then by single links.
    affordable_count = _count_up_to(tables.reduced_cost[t], slack)
    ruled_out = scratch.ruled_out[: (affordable_count + WORD_BITS - 1) >> WORD_SHIFT]
    for word in range(len(ruled_out)):
        ruled_out[word] = 0
    for i in range(len(queues)):
        if queues[i] == 0:
            _rule_out(ruled_out, tables.sets_with_sender[t, i])
        if scratch.idling_loss[i] > slack:
            _rule_out(ruled_out, tables.sets_with_idler[t, i])
    for e in range(len(space.rate)):
        if queues[space.sender[e]] == 0 or tables.least_reduced_cost[t, e] > slack:
            continue  # all sets with this link are ruled out already
        change = value_change_of_link(space, value_after, queues, arriving, e)
        scratch.link_value_change[e] = change
        scratch.carried[e] = packets_carried(space, queues, e)
        # The loss of the link's two ends is this sum, less the change.
        weight_and_idling = (
            tables.main_bound.link_weight[t, e] + scratch.idling_loss[space.sender[e]]
        )
        if space.receiver[e] != GATEWAY:
            weight_and_idling += scratch.idling_loss[space.receiver[e]]
        if weight_and_idling - change + tables.least_reduced_cost[t, e] > slack:
            _rule_out(ruled_out, tables.sets_with_link[t, e])

    return _list_sets_with_slack(
        tables.members[t],
        affordable_count,
        ruled_out,
        slack_after_idling,
        scratch.link_value_change,
        children,
    )


@inline_subroutine
def _list_sets_with_slack(
    members: np.ndarray,
    affordable_count: int,
    ruled_out: np.ndarray,
    slack_after_idling: float,
    link_value_change: np.ndarray,
    children: np.ndarray,
) -> int:
    """Work out the child's slack for each set that is left, and list those where it is >= 0."""
    count = 0
    for word in range(len(ruled_out)):
        remaining = ~ruled_out[word]
        while remaining:
            position = WORD_BITS * word + lowest_bit(remaining)
            if position >= affordable_count:
                break
            remaining &= remaining - np.uint64(1)  # clears the lowest bit
            child_slack = slack_after_idling
            for member in range(members.shape[1]):
                child_slack += link_value_change[members[np.uint32(position), member]]
            # The set is always written, and counted only if it passes. That needs no branch.
            children[np.uint32(count)] = position
            count += 1 if child_slack >= 0 else 0
    return count


@inline_subroutine
def _count_up_to(rising: np.ndarray, limit: float) -> int:
    """Count the entries of a sorted array that are at most the limit, by binary search."""
    low = 0
    high = len(rising)
    while low < high:
        middle = (low + high) >> 1
        if rising[np.uint32(middle)] <= limit:
            low = middle + 1
        else:
            high = middle
    return low


@inline_subroutine
def _rule_out(ruled_out: np.ndarray, sets: np.ndarray) -> None:
    for word in range(len(ruled_out)):
        ruled_out[word] |= sets[word]


@inline_subroutine
def is_refuted_by_extra_bounds(values: np.ndarray, queues: np.ndarray, slack: np.ndarray) -> bool:
    """Tell whether a node has a negative slack under any extra bound.

    Args:
        values: [router, queue length, bound] The part of `extra_values` for the node's slot.
        queues: The node's queue vector.
        slack: Working space, with an entry for each bound.
    """
    bound_count = values.shape[2]
    for bound in range(bound_count):
        slack[bound] = ROUNDING_MARGIN
    for i in range(len(queues)):
        router_values = values[i, np.uint32(queues[i])]
        for bound in range(bound_count):
            slack[bound] += router_values[bound]
    is_refuted = False
    for bound in range(bound_count):
        is_refuted |= slack[bound] < 0
    return is_refuted
