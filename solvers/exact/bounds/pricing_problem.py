"""The pricing problem: a compatible link set of maximum weight, by branch and bound.

This is a maximum-weight independent set problem, except that interference adds up: links that are
compatible in pairs may still fail together. The search is depth first, and takes the links from the
heaviest to the lightest. At each node of the tree it keeps the *candidates*, which are the later
links that still fit beside those chosen. It bounds what the candidates can add by a weighted clique
cover of the conflict graph, since a compatible set holds at most one link of each clique.

The result may serve a proof because the search errs only on the side of allowing a set. It uses the
loose interference budgets, and it ignores acknowledgements. So if the search runs to its end, no
set that the checker accepts is heavier than the weight that it reports. A set that it finds is not
certain to pass the checker.

Column generation calls this module, and so does the slot subproblem of the Lagrangian bound.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....instances.graph import Graph
from ....models.bounds.link_sets import LinkSet, conflict_matrix
from ...kernels.decorators import inline_subroutine, kernel
from ..kernel_parts import WORD_BITS, WORD_SHIFT, bit_sets_of, share_a_node

# The variants under which no compatible set is overlooked. The search knows only one channel.
PRICING_VARIANTS = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "objective",
    }
)

IMPROVING_WEIGHT = 1 + 1e-7  # a column costs 1, so a heavier set has a negative reduced cost
BRANCHES_PER_CALL = 4000  # nothing can stop a kernel, so it returns after so many
MAX_CALLS = 2500
MAX_SETS_RETURNED = 30
NO_LINK = -1


class PricingResult(NamedTuple):
    """The outcome of a pricing problem.

    Attributes:
        sets: Sets that weigh more than `IMPROVING_WEIGHT`.
        max_weight: A weight that no compatible set exceeds, or None if the search was cut short.
    """

    sets: list[LinkSet]
    max_weight: float | None


class _Links(NamedTuple):
    """The links of positive weight. The search numbers them from the heaviest to the lightest."""

    sender: np.ndarray
    receiver: np.ndarray
    weight: np.ndarray
    budget: np.ndarray  # the loose interference budget
    conflicts: np.ndarray  # [link, word]: the bit set of the links that conflict with this one


class _Stack(NamedTuple):
    """The path from the root of the tree. At depth d, d links have been chosen."""

    depth: np.ndarray  # one entry: where the search goes on at the next call
    candidates: np.ndarray  # [depth, place]: the later links that fit beside those chosen
    candidate_count: np.ndarray  # [depth]
    upper_bound: np.ndarray  # [depth, place]: the most that the candidates from here on can add
    cursor: np.ndarray  # [depth]: the place of the next candidate to try
    chosen: np.ndarray  # [depth]: the link that leads to the next depth
    weight: np.ndarray  # [depth]: of the links chosen
    interference: np.ndarray  # [depth, node]: from the links chosen


class _CliqueCover(NamedTuple):
    """Scratch space for the upper bound."""

    can_join: np.ndarray  # [clique, word]: the bit set of the links in conflict with all members
    weight: np.ndarray  # [clique]: how much of each member's weight the clique covers


class _Incumbents(NamedTuple):
    """The latest sets that were each the heaviest so far."""

    sets: np.ndarray  # [MAX_SETS_RETURNED, member]: a ring buffer, padded with NO_LINK
    found_count: np.ndarray  # one entry: how many there have been
    best_weight: np.ndarray  # one entry: the weight to beat


def solve_pricing_problem(
    graph: Graph, weight: np.ndarray, seconds_left: Callable[[], float]
) -> PricingResult:
    """Look for compatible sets on one channel that weigh more than `IMPROVING_WEIGHT`.

    A caller needs only some such set, so the search stops soon after it has found one.

    Args:
        graph: The network.
        weight: The weight of each of the graph's links.
        seconds_left: The search is cut short once this gives 0.

    Returns:
        The heaviest sets found. If the search ran to its end, `max_weight` is the greater of the
        maximum weight and `IMPROVING_WEIGHT`.
    """
    heaviest_first = np.argsort(-weight, kind="stable")[: np.count_nonzero(weight > 0)]
    links = _Links(
        sender=graph.sender[heaviest_first],
        receiver=graph.receiver[heaviest_first],
        weight=weight[heaviest_first],
        budget=graph.loose_budget[heaviest_first],
        conflicts=bit_sets_of(conflict_matrix(graph, heaviest_first)),
    )
    stack = _stack_at_root(link_count=len(heaviest_first), node_count=len(graph.gateway))
    cover = _CliqueCover(can_join=links.conflicts.copy(), weight=np.zeros(len(heaviest_first)))
    incumbents = _Incumbents(
        sets=np.full((MAX_SETS_RETURNED, len(stack.chosen)), NO_LINK),
        found_count=np.zeros(1, np.int64),
        best_weight=np.array([IMPROVING_WEIGHT]),
    )
    for _ in range(MAX_CALLS):
        has_ended = _branch_and_bound(
            graph.gain, links, stack, cover, incumbents, BRANCHES_PER_CALL
        )
        if has_ended or incumbents.found_count[0] > 0 or not seconds_left():
            break
    sets = []
    for row in incumbents.sets[: incumbents.found_count[0]]:
        members = heaviest_first[row[row != NO_LINK]]
        sets.append(tuple(sorted(members.tolist())))
    return PricingResult(sets, float(incumbents.best_weight[0]) if has_ended else None)


def _stack_at_root(link_count: int, node_count: int) -> _Stack:
    """Make a stack at whose root every link is a candidate."""
    depths = node_count // 2 + 2  # each link takes two nodes
    candidate_count = np.zeros(depths, np.int64)
    candidate_count[0] = link_count
    return _Stack(
        depth=np.zeros(1, np.int64),
        candidates=np.tile(np.arange(link_count), (depths, 1)),
        candidate_count=candidate_count,
        upper_bound=np.full((depths, link_count), np.inf),
        cursor=np.zeros(depths, np.int64),
        chosen=np.zeros(depths, np.int64),
        weight=np.zeros(depths),
        interference=np.zeros((depths, node_count)),
    )


@kernel
def _branch_and_bound(
    gain: np.ndarray,
    links: _Links,
    stack: _Stack,
    cover: _CliqueCover,
    incumbents: _Incumbents,
    branches_left: int,
) -> bool:
    """Go on with the search for so many branches, and tell whether it has ended."""
    depth = stack.depth[0]
    while depth >= 0 and branches_left > 0:
        place = stack.cursor[depth]
        if (
            place == stack.candidate_count[depth]
            or stack.weight[depth] + stack.upper_bound[depth, place] <= incumbents.best_weight[0]
        ):
            depth -= 1
            continue
        branches_left -= 1
        stack.cursor[depth] += 1
        e = stack.candidates[depth, place]
        stack.chosen[depth] = e
        stack.weight[depth + 1] = stack.weight[depth] + links.weight[e]
        if stack.weight[depth + 1] > incumbents.best_weight[0]:
            incumbents.best_weight[0] = stack.weight[depth + 1]
            row = incumbents.sets[incumbents.found_count[0] % MAX_SETS_RETURNED]
            for member in range(len(row)):
                row[member] = stack.chosen[member] if member <= depth else NO_LINK
            incumbents.found_count[0] += 1

        before = stack.interference[depth]
        after = stack.interference[depth + 1]
        for node in range(len(after)):
            after[node] = before[node] + gain[links.sender[e], node]
        # The link's signal must stay out of the sum at its receiver. Subtracting it instead would
        # lose all weaker terms to cancellation.
        after[links.receiver[e]] = before[links.receiver[e]]

        _filter_candidates(gain, links, stack, depth, place)
        depth += 1
        _bound_by_clique_cover(links, stack, cover, depth)
    stack.depth[0] = depth
    return bool(depth < 0)


@inline_subroutine
def _filter_candidates(
    gain: np.ndarray, links: _Links, stack: _Stack, depth: int, place: int
) -> None:
    """Pass on to the next depth those later candidates that fit beside the link just chosen."""
    interference = stack.interference[depth + 1]
    newest = stack.chosen[depth]
    count = 0
    for f in stack.candidates[depth, place + 1 : stack.candidate_count[depth]]:
        if share_a_node(links.sender, links.receiver, f, newest):
            continue
        if interference[links.receiver[f]] > links.budget[f]:
            continue
        spares_the_chosen = True
        for e in stack.chosen[: depth + 1]:
            j = links.receiver[e]
            spares_the_chosen &= interference[j] + gain[links.sender[f], j] <= links.budget[e]
        if spares_the_chosen:
            stack.candidates[depth + 1, count] = f
            count += 1
    stack.candidate_count[depth + 1] = count
    stack.cursor[depth + 1] = 0


@inline_subroutine
def _bound_by_clique_cover(links: _Links, stack: _Stack, cover: _CliqueCover, depth: int) -> None:
    """Fill in `stack.upper_bound` at this depth, from the last candidate to the first.

    Each candidate joins cliques until their weights together cover its weight, and it opens a new
    clique for any remainder. A compatible set has at most one link in each clique, so it weighs no
    more than all the cliques do.
    """
    clique_count = 0
    total_weight = 0.0
    for place in range(stack.candidate_count[depth] - 1, -1, -1):
        e = stack.candidates[depth, place]
        uncovered = links.weight[e]
        word_of_e = e >> WORD_SHIFT
        bit_of_e = np.uint64(1) << np.uint64(e & (WORD_BITS - 1))
        for clique in range(clique_count):
            if cover.can_join[clique, word_of_e] & bit_of_e:
                for word in range(word_of_e + 1):  # only links before e are still to come
                    cover.can_join[clique, word] &= links.conflicts[e, word]
                uncovered -= cover.weight[clique]
                if uncovered <= 0:
                    break
        if uncovered > 0:
            for word in range(links.conflicts.shape[1]):
                cover.can_join[clique_count, word] = links.conflicts[e, word]
            cover.weight[clique_count] = uncovered
            clique_count += 1
            total_weight += uncovered
        stack.upper_bound[depth, place] = total_weight
