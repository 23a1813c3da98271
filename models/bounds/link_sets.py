"""Enumeration of the compatible link sets: the sets of links that may share a slot.

Links are *compatible* on one channel if no two have a node in common, and each meets its SIR
threshold (8) while all the others send. Every subset of a compatible set is compatible. So the sets
are listed level by level, as in the Apriori algorithm: each set of one size is extended by each
later link, and the extensions that meet (8) are the sets of the next size. With several channels,
a compatible set is a union of one such set for each channel, again with no node in common.

The list holds exactly the sets that the checker accepts, because the checker itself is asked about
any set that is within rounding error of a threshold. A proof may therefore assume that no set is
missing, and a schedule may use any set of the list.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...instances import Link, Schedule, check
from ...instances.decibels import db_to_linear
from ...instances.graph import Graph

# The variants under which every slot of a valid schedule is one of the listed sets. The listing
# assumes one half-duplex radio a node and the physical model, and takes only `Graph.router_links`.
LINK_SET_VARIANTS = frozenset(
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

LinkSet = tuple[int, ...]  # places in the graph's link arrays, in rising order

MAX_EXTENSIONS_PER_BATCH = 400_000  # pairs of a set and a link that are held in memory at once
MAX_PAIRS_PER_UNION = 100  # pairs of one-channel sets that may be tried for each set allowed
SAMPLE_SIZE = 600  # sets of each size, for an estimate of the number of sets
HOPELESS_EXCESS = 10  # an estimate ends once it has passed the limit by this factor


def compatible_sets(
    graph: Graph, most: int, seconds_left: Callable[[], float] = lambda: math.inf
) -> list[LinkSet] | None:
    """List every set of routers' links that may share a slot.

    Args:
        graph: The network.
        most: The most sets to list.
        seconds_left: The listing is given up once this gives 0.

    Returns:
        The sets in lexicographic order, so the empty set comes first. None if there are too many
        sets, or if time runs out.
    """
    sets = _one_channel_sets(graph, _max_one_channel_sets(graph, most), seconds_left)
    if sets is None or graph.instance.channels == 1:
        return sets
    return _unions_over_channels(graph, sets, most, seconds_left)


def single_link_sets(graph: Graph) -> list[LinkSet]:
    """List the sets of one link, which are always compatible.

    Args:
        graph: The network.

    Returns:
        A set for each of `Graph.router_links`, in that order.
    """
    return [(e,) for e in graph.router_links.tolist()]


def conflict_matrix(graph: Graph, links: np.ndarray) -> np.ndarray:
    """Build the conflict graph of some links.

    Two links *conflict* if they have a node in common, or if the sender of one by itself exceeds
    the interference budget of the other. Links that conflict can never share a channel in a slot.
    Links that do not may still fail together, since interference adds up.

    Args:
        graph: The network.
        links: Places in the graph's link arrays.

    Returns:
        A symmetric boolean array [link, link], in which each link conflicts with itself.
    """
    gain = graph.gain[np.ix_(graph.sender[links], graph.receiver[links])]
    interference = (
        db_to_linear(graph.power_db)[links, None] * gain
    )  # [interfering link, disturbed link]
    breaks = interference > graph.loose_budget[links]
    return np.asarray(_shared_node_matrix(graph, links) | breaks | breaks.T)


def estimate_set_count(graph: Graph, most: int) -> float:
    """Estimate how many sets `compatible_sets` would list, at a small part of its cost.

    This is Knuth's estimate of the size of a search tree, with a sample for each level. A sample
    of the sets of one size is extended by one link, and the number of extensions is scaled up.
    Nothing is left to chance, so the estimate repeats.

    Args:
        graph: The network.
        most: The most sets that would be listed.

    Returns:
        The estimate, which is infinite if `compatible_sets` would surely give up.
    """
    channels = graph.instance.channels
    if channels == 1:
        may_follow = _later_links_without(conflict_matrix(graph, graph.router_links))
    else:
        listed = _one_channel_sets(graph, _max_one_channel_sets(graph, most), lambda: math.inf)
        if listed is None:
            return math.inf
        one_channel_sets = set(listed)
        may_follow = _later_links_without(_shared_node_matrix(graph, graph.router_links))

    sample = _only_the_empty_set()
    count_of_this_size = 1.0
    total = 1.0
    while len(sample):
        extensions = _extensions_of(graph, may_follow, sample)
        tried = _stratified_sample(extensions)
        if channels == 1:
            kept = _keep_compatible(graph, tried)
        else:
            can_split = [_can_split(links, channels, one_channel_sets) for links in tried.tolist()]
            kept = tried[np.array(can_split, bool)]
        extensions_per_set = len(extensions) / len(sample)
        count_of_this_size *= extensions_per_set * len(kept) / max(1, len(tried))
        total += count_of_this_size
        if total > HOPELESS_EXCESS * most:
            return math.inf
        sample = kept
    return total


def schedule_of(graph: Graph, sets: Sequence[LinkSet]) -> Schedule:
    """Turn a sequence of compatible sets into a schedule, and give each link a channel.

    Args:
        graph: The network.
        sets: A compatible set for each slot.

    Returns:
        A schedule with one slot for each set.
    """
    slots = {links: _slot_of(graph, links, _assign_channels(graph, links)) for links in set(sets)}
    return tuple(slots[links] for links in sets)


# Listing the sets of one channel. Here, many sets of one size are an array [set, member].


def _one_channel_sets(
    graph: Graph, most: int, seconds_left: Callable[[], float]
) -> list[LinkSet] | None:
    """List the sets level by level. Return None if they are too many, or if time runs out."""
    link_count = len(graph.router_links)
    if link_count >= most:
        return None
    may_follow = _later_links_without(conflict_matrix(graph, graph.router_links))
    batch_size = max(1, MAX_EXTENSIONS_PER_BATCH // max(1, link_count))
    sets: list[LinkSet] = [()]
    level = _only_the_empty_set()
    while len(level):
        next_level = []
        for first in range(0, len(level), batch_size):
            extensions = _extensions_of(graph, may_follow, level[first : first + batch_size])
            compatible = _keep_compatible(graph, extensions)
            next_level.append(compatible)
            sets += map(tuple, compatible.tolist())
            if len(sets) > most or not seconds_left():
                return None
        level = np.concatenate(next_level)
    return sorted(sets)


def _only_the_empty_set() -> np.ndarray:
    return np.zeros((1, 0), np.int64)


def _shared_node_matrix(graph: Graph, links: np.ndarray) -> np.ndarray:
    """Tell for each pair [link, link] whether the two links have a node in common."""
    i = graph.sender[links]
    j = graph.receiver[links]
    return np.asarray((i[:, None] == i) | (i[:, None] == j) | (j[:, None] == i) | (j[:, None] == j))


def _later_links_without(conflicts: np.ndarray) -> np.ndarray:
    """Tell for each pair [e, f] whether f comes after e, and is not in conflict with e.

    A set is extended only by later links, so that each set is found once.
    """
    return np.triu(~conflicts)


def _extensions_of(graph: Graph, may_follow: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """Extend each set by each router link that may follow all of the set's members."""
    links = graph.router_links
    is_allowed = np.ones((len(sets), len(links)), bool)
    for members in np.searchsorted(links, sets).T:
        is_allowed &= may_follow[members]
    extended, added = np.nonzero(is_allowed)
    return np.column_stack([sets[extended], links[added]])


def _keep_compatible(graph: Graph, sets: np.ndarray) -> np.ndarray:
    """Return those sets, of links with no common node, that the checker accepts on one channel."""
    may_pass, may_fail = _test_interference(graph, sets)
    if graph.instance.acknowledged:
        acknowledgements = graph.reverse_link[sets]
        acks_may_pass, acks_may_fail = _test_interference(graph, acknowledgements)
        # An acknowledgement may take a link that is barred for data, and so is not in the graph.
        # The test says nothing about such a set, which is left to the checker.
        is_untested = (acknowledgements < 0).any(axis=1)
        may_pass = may_pass & (acks_may_pass | is_untested)
        may_fail = may_fail | acks_may_fail | is_untested
    is_compatible = may_pass.copy()
    for row in np.flatnonzero(may_pass & may_fail):
        is_compatible[row] = _checker_accepts(graph, sets[row].tolist())
    return np.asarray(sets[is_compatible])


def _test_interference(graph: Graph, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Tell for each set whether it may meet (8), and whether it may fail (8).

    Both are true of a set that is within rounding error of a threshold.
    """
    power = db_to_linear(graph.power_db)
    interference = np.zeros(sets.shape)  # at the receiver of each member
    for member, e in enumerate(sets.T):
        heard = power[e, None] * graph.gain[graph.sender[e, None], graph.receiver[sets]]
        heard[:, member] = 0  # a link's signal is no interference to that link
        interference += heard
    may_pass = (interference <= graph.loose_budget[sets]).all(axis=1)
    may_fail = (interference > graph.safe_budget[sets]).any(axis=1)
    return np.asarray(may_pass), np.asarray(may_fail)


def _checker_accepts(graph: Graph, links: Sequence[int]) -> bool:
    """Tell whether the checker lets these links share a channel."""
    slot = _slot_of(graph, links, channels=[0] * len(links))
    violations = check(graph.instance, [slot]).violations
    # A violation that names no slot, such as an undelivered packet, is not the set's fault.
    return all(violation.slot is None for violation in violations)


def _slot_of(graph: Graph, links: Sequence[int], channels: Sequence[int]) -> tuple[Link, ...]:
    ids = list(graph.instance.index)
    return tuple(
        Link(ids[graph.sender[e]], ids[graph.receiver[e]], graph.power_db.item(e), channel)
        for e, channel in zip(links, channels)
    )


def _stratified_sample(sets: np.ndarray) -> np.ndarray:
    """Pick sets evenly by their last link, which largely decides how many extensions a set has."""
    if len(sets) <= SAMPLE_SIZE:
        return sets
    by_last_link = np.argsort(sets[:, -1], kind="stable")
    places = (np.arange(SAMPLE_SIZE) + 0.5) * len(sets) / SAMPLE_SIZE
    return np.asarray(sets[by_last_link[places.astype(int)]])


# Several channels.


def _max_one_channel_sets(graph: Graph, most: int) -> int:
    """Limit the sets of one channel, since forming their unions takes quadratic time."""
    if graph.instance.channels == 1:
        return most
    return min(most, math.isqrt(MAX_PAIRS_PER_UNION * most))


def _unions_over_channels(
    graph: Graph, one_channel_sets: list[LinkSet], most: int, seconds_left: Callable[[], float]
) -> list[LinkSet] | None:
    """List the unions of one set for each channel that have no node in common.

    Each dictionary here maps a link set to its nodes, as an integer with a bit for each node.
    """
    nodes_of_link = [1 << int(i) | 1 << int(j) for i, j in zip(graph.sender, graph.receiver)]
    one_channel = {links: sum(nodes_of_link[e] for e in links) for links in one_channel_sets}
    found = dict(one_channel)
    newest = one_channel
    for _ in range(graph.instance.channels - 1):
        unions: dict[LinkSet, int] = {}
        disjoint_from: dict[int, list[tuple[LinkSet, int]]] = {}  # many sets have the same nodes
        for links, nodes in newest.items():
            if nodes not in disjoint_from:
                disjoint_from[nodes] = [pair for pair in one_channel.items() if not nodes & pair[1]]
            for added_links, added_nodes in disjoint_from[nodes]:
                union = tuple(sorted(links + added_links))
                if union not in found:
                    unions[union] = nodes | added_nodes
                    found[union] = unions[union]
            if len(found) > most or not seconds_left():
                return None
        newest = unions
    return sorted(found)


def _can_split(links: list[int], channels: int, one_channel_sets: set[LinkSet]) -> bool:
    """Tell whether links with no node in common split into a compatible set for each channel."""

    def can_complete(groups: tuple[LinkSet, ...], placed: int) -> bool:
        free_channels = channels - len(groups)
        if len(links) - placed <= free_channels:
            return True
        link = links[placed]
        for channel, group in enumerate(groups):
            joined = (*groups[:channel], (*group, link), *groups[channel + 1 :])
            if joined[channel] in one_channel_sets and can_complete(joined, placed + 1):
                return True
        return free_channels > 0 and can_complete((*groups, (link,)), placed + 1)

    return can_complete(groups=(), placed=0)


def _assign_channels(graph: Graph, links: LinkSet) -> tuple[int, ...]:
    """Find a channel for each link of a compatible set, by backtracking."""
    if graph.instance.channels == 1:
        return (0,) * len(links)

    def completions(assigned: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        if len(assigned) == len(links):
            yield assigned
            return
        # Channels are interchangeable, so only the first of the unused ones is tried.
        first_unused = max(assigned, default=-1) + 1
        for channel in range(min(graph.instance.channels, first_unused + 1)):
            extended = (*assigned, channel)
            sharing = [e for e, used in zip(links, extended) if used == channel]
            if _checker_accepts(graph, sharing):
                yield from completions(extended)

    return next(completions(()))
