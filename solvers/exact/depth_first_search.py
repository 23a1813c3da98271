"""Depth-first search over queue vectors, which decides whether a frame of T slots has a schedule.

A node of the tree is a slot with a queue vector, and the root is slot 0 with the backlog. A child
activates one compatible link set in that slot. Children are tried in the order of rising reduced
cost. The search succeeds at a node where all queues are empty and no more packets arrive.

A child is skipped only in three cases: a Lagrangian bound refutes it (`reduced_cost_pruning.py`);
one of its links would carry nothing, so that the set without that link gives the same queues; or
its queues have been generated before (`transposition_table.py`), for the same slot or, once no more
packets arrive, for an earlier slot.

A search that is exhausted proves that the frame is too short. For suppose that a schedule exists.
Among the entered nodes that can finish in time, take one that needs the fewest further slots. No
bound refutes its best child, so that child was entered too, or an earlier node with the same queues
was. That node needs fewer further slots, which is a contradiction.

The path is kept in arrays rather than by recursion, so that the search can pause and go on. In the
pauses the caller can look at the clock, or add a bound that is fitted to the nodes lately visited.
"""

from typing import NamedTuple

import numpy as np

from ...models.bounds.lagrangian.state_space import StateSpace
from ..kernels.decorators import inline_subroutine, kernel
from ..kernels.random_numbers import random_below
from .kernel_parts import move_packets
from .reduced_cost_pruning import (
    PruningScratch,
    PruningTables,
    is_refuted_by_extra_bounds,
    list_promising_children,
    new_pruning_scratch,
)
from .transposition_table import TranspositionTable, keep_unseen_children

# The variants under which an exhausted search is a proof. A node must have one queue and one radio.
# Under "one-parent" the search ignores that rule, so a schedule that it finds must be checked.
# Under "objective" it says whether all packets can be delivered, and nothing about the objective.
TREE_SEARCH_VARIANTS = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "channels",
        "objective",
    }
)

PAUSED, EXHAUSTED, DELIVERED = range(3)  # the outcomes of `continue_search`
NOT_EXPANDED = -1
SAMPLES_PER_SLOT = 256
CHILDREN_PER_NODE_OF_WORK = 16  # looking up so many children takes about as long as one more node


class SearchState(NamedTuple):
    """The path from the root to the current node, and a sample of the nodes visited.

    Attributes:
        depth: One entry: the slot of the current node.
        queues: [instant, router] The queue vector of each node on the path.
        children: [instant, place] The node's children, as positions in the `PruningTables`.
        child_count: [instant] The number of those children.
        cursor: [instant] The place of the next child to try, or `NOT_EXPANDED`.
        visits: [instant] The nodes expanded at this slot, since the caller last cleared the counts.
        samples: [instant, sample, router] A uniform sample of the queue vectors of those nodes.
        scratch: Working space.
    """

    depth: np.ndarray
    queues: np.ndarray
    children: np.ndarray
    child_count: np.ndarray
    cursor: np.ndarray
    visits: np.ndarray
    samples: np.ndarray
    scratch: PruningScratch


def new_search_state(space: StateSpace) -> SearchState:
    """Return the state of a search that is at its root.

    Args:
        space: The state space of the frame, with all compatible sets.
    """
    instants = space.T + 1
    return SearchState(
        depth=np.zeros(1, np.int64),
        queues=np.tile(space.backlog, (instants, 1)),
        children=np.zeros((instants, len(space.members)), np.int32),
        child_count=np.zeros(instants, np.int64),
        cursor=np.full(instants, NOT_EXPANDED),
        visits=np.zeros(instants, np.int64),
        samples=np.zeros((instants, SAMPLES_PER_SLOT, space.router_count), np.int64),
        scratch=new_pruning_scratch(space),
    )


def sets_on_path(tables: PruningTables, state: SearchState) -> np.ndarray:
    """Read off the schedule of a search whose outcome is `DELIVERED`.

    Args:
        tables: The tables of the search.
        state: The state of the search.

    Returns:
        A member table, with the link set of each slot.
    """
    slots = np.arange(state.depth[0])
    positions = state.children[slots, state.cursor[slots] - 1]
    return np.asarray(tables.members[slots, positions])


@kernel
def continue_search(
    space: StateSpace,
    tables: PruningTables,
    state: SearchState,
    seen: TranspositionTable,
    rng: np.ndarray,
    max_nodes: int,
) -> int:
    """Go on with the search, from where it paused.

    Args:
        space: The state space of the frame.
        tables: The bounds, and the link sets of each slot.
        state: The state of the search, which is changed in place.
        seen: The transposition table of the search.
        rng: The state of a random generator. It affects only `state.samples`.
        max_nodes: The most nodes to expand. A node with many children counts as several.

    Returns:
        `DELIVERED` if a schedule is found, `EXHAUSTED` if there is none, and otherwise `PAUSED`.
    """
    T = len(tables.reduced_cost)
    scratch = state.scratch
    work_left = max_nodes
    t = state.depth[0]
    while t >= 0:
        if state.cursor[t] == NOT_EXPANDED:
            if work_left <= 0:
                state.depth[0] = t
                return PAUSED
            _record_visit(state, t, rng)
            queues = state.queues[t]
            count = list_promising_children(space, tables, scratch, t, queues, state.children[t])
            state.child_count[t] = keep_unseen_children(
                space,
                seen,
                t,
                queues,
                scratch.carried,
                tables.members[t],
                state.children[t, :count],
            )
            state.cursor[t] = 0
            work_left -= 1 + count // CHILDREN_PER_NODE_OF_WORK

        if state.cursor[t] == state.child_count[t]:
            t -= 1  # backtrack
            continue
        links = tables.members[t, state.children[t, state.cursor[t]]]
        state.cursor[t] += 1
        packets_left = _apply_link_set(space, links, t, state.queues[t], state.queues[t + 1])
        if packets_left == 0 and t + 1 >= seen.last_arrival:
            state.depth[0] = t + 1
            return DELIVERED
        if t + 1 < T and not is_refuted_by_extra_bounds(
            tables.extra_values[t + 1], state.queues[t + 1], scratch.extra_slack
        ):
            t += 1
            state.cursor[t] = NOT_EXPANDED
    return EXHAUSTED


@inline_subroutine
def _apply_link_set(
    space: StateSpace, links: np.ndarray, t: int, queues: np.ndarray, next_queues: np.ndarray
) -> int:
    """Write the queues after slot t into `next_queues`, and return the packets that they hold."""
    for i in range(len(queues)):
        next_queues[i] = queues[i] + space.arriving[t + 1, i]
    padding = len(space.rate)
    for e in links:
        if e < padding:
            move_packets(space, e, queues, next_queues)
    packets_left = 0
    for i in range(len(queues)):
        packets_left += next_queues[i]
    return packets_left


@inline_subroutine
def _record_visit(state: SearchState, t: int, rng: np.ndarray) -> None:
    """Count the node at slot t, and offer its queues to that slot's sample (reservoir sampling)."""
    state.visits[t] += 1
    visits = state.visits[t]
    place = visits - 1 if visits <= SAMPLES_PER_SLOT else random_below(rng, visits)
    if place < SAMPLES_PER_SLOT:
        for i in range(state.queues.shape[1]):
            state.samples[t, place, i] = state.queues[t, i]
