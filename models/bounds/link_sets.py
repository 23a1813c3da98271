"""The sets of links that may share a slot: one half-duplex radio a node, the physical model.

They are just the sets that the checker accepts: it is asked about any that is within rounding of
a threshold. So they serve a proof and a schedule alike.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...instances import Link, Schedule, check
from ...instances.graph import Graph
from ...instances.links import linear

LinkSet = tuple[int, ...]  # rising places in the graph's link arrays
PAIRS_A_BATCH = 400_000  # of a set and a link
PAIRS_A_UNION = 100  # of one channel's sets: the most that are tried for each union allowed
SAMPLED_SETS = 600  # of each size, for an estimate of their number


def compatible_sets(
    graph: Graph, most: int, seconds_left: Callable[[], float] = lambda: math.inf
) -> list[LinkSet] | None:
    """List every set of routers' links that may share a slot.

    Args:
        graph: The network.
        most: The most sets to list.
        seconds_left: The listing is given up once this gives 0.

    Returns:
        The sets, the empty one first. None if there are too many, or if time runs out.
    """
    channels = graph.instance.channels
    sets = _on_one_channel(graph, _most_on_one_channel(graph, most), seconds_left)
    if sets is None or channels == 1:
        return sets
    nodes_of_link = [1 << int(i) | 1 << int(j) for i, j in zip(graph.sender, graph.receiver)]
    single = {links: sum(nodes_of_link[e] for e in links) for links in sets}
    found, fresh = dict(single), single
    for _ in range(channels - 1):
        grown: dict[LinkSet, int] = {}
        disjoint: dict[int, list[tuple[LinkSet, int]]] = {}  # many sets have the same nodes
        for links, nodes in fresh.items():
            if nodes not in disjoint:
                disjoint[nodes] = [pair for pair in single.items() if not nodes & pair[1]]
            for more, more_nodes in disjoint[nodes]:
                if (union := tuple(sorted(links + more))) not in found:
                    found[union] = grown[union] = nodes | more_nodes
            if len(found) > most or not seconds_left():
                return None
        fresh = grown
    return sorted(found)


def _most_on_one_channel(graph: Graph, most: int) -> int:
    if graph.instance.channels == 1:
        return most
    return min(most, math.isqrt(PAIRS_A_UNION * most))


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
    apart = _links_apart(graph)
    if channels == 1:
        pairs = _compatible_pairs(graph)
    elif single := _on_one_channel(graph, _most_on_one_channel(graph, most), lambda: math.inf):
        on_one_channel = set(single)
    else:
        return math.inf
    sample = np.zeros((1, 0), np.int64)
    of_this_size = 1.0
    total = 1.0
    while len(sample):
        grown = _extended(graph, pairs if channels == 1 else apart, sample)
        tried = _stratified_sample(grown)
        if channels == 1:
            kept = _that_fit(graph, tried)
        else:
            splits = [_can_split(links, channels, on_one_channel) for links in tried.tolist()]
            kept = tried[np.array(splits, bool)]
        of_this_size *= len(grown) / len(sample) * len(kept) / max(1, len(tried))
        total += of_this_size
        if total > 10 * most:
            return math.inf
        sample = kept
    return total


def _stratified_sample(sets: np.ndarray) -> np.ndarray:
    """Pick sets evenly by their last link, which largely decides how many extensions a set has."""
    if len(sets) <= SAMPLED_SETS:
        return sets
    places = (np.arange(SAMPLED_SETS) + 0.5) * len(sets) / SAMPLED_SETS
    return np.asarray(sets[np.argsort(sets[:, -1], kind="stable")[places.astype(int)]])


def _can_split(links: list[int], channels: int, on_one_channel: set[LinkSet]) -> bool:
    """Tell whether links with no node in common split into a compatible set for each channel."""

    def completes(groups: tuple[LinkSet, ...], placed: int) -> bool:
        if len(links) - placed <= channels - len(groups):
            return True
        link = links[placed]
        for k, group in enumerate(groups):
            joined = (*groups[:k], (*group, link), *groups[k + 1 :])
            if joined[k] in on_one_channel and completes(joined, placed + 1):
                return True
        return len(groups) < channels and completes((*groups, (link,)), placed + 1)

    return completes((), 0)


def schedule_of(graph: Graph, sets: Sequence[LinkSet]) -> Schedule:
    """A slot for each of these compatible sets."""
    ids = list(graph.instance.index)
    slots = {
        links: tuple(
            Link(ids[graph.sender[e]], ids[graph.receiver[e]], graph.power_db.item(e), channel)
            for e, channel in zip(links, channels_for(graph, links))
        )
        for links in set(sets)
    }
    return tuple(slots[links] for links in sets)


def channels_for(graph: Graph, links: LinkSet) -> tuple[int, ...]:
    """A channel for each link of a compatible set."""
    if graph.instance.channels == 1:
        return (0,) * len(links)

    def completions(channels: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        if len(channels) == len(links):
            yield channels
            return
        for c in range(min(graph.instance.channels, max(channels, default=-1) + 2)):
            if _accepted(graph, [e for e, on in zip(links, (*channels, c)) if on == c]):
                yield from completions((*channels, c))

    return next(completions(()))


def _accepted(graph: Graph, links: Sequence[int]) -> bool:
    """Whether the checker lets these links share a channel."""
    ids = list(graph.instance.index)
    slot = [
        Link(ids[graph.sender[e]], ids[graph.receiver[e]], graph.power_db.item(e)) for e in links
    ]
    return all(fault.slot is None for fault in check(graph.instance, [slot]).violations)


def _on_one_channel(
    graph: Graph, most: int, seconds_left: Callable[[], float]
) -> list[LinkSet] | None:
    """Those of each size come from the size before, a batch at a time."""
    if len(graph.router_links) >= most:
        return None
    sets: list[LinkSet] = [()]
    pairs = _compatible_pairs(graph)
    batch = max(1, PAIRS_A_BATCH // max(1, len(graph.router_links)))
    smaller = np.zeros((1, 0), np.int64)
    while len(smaller):
        grown = []
        for first in range(0, len(smaller), batch):
            grown.append(_that_fit(graph, _extended(graph, pairs, smaller[first : first + batch])))
            sets += map(tuple, grown[-1].tolist())
            if len(sets) > most or not seconds_left():
                return None
        smaller = np.concatenate(grown)
    return sorted(sets)


def _links_apart(graph: Graph) -> np.ndarray:
    """[router's link, later router's link]: whether the two have no node in common."""
    i = graph.sender[graph.router_links]
    j = graph.receiver[graph.router_links]
    return np.triu((i[:, None] != i) & (i[:, None] != j) & (j[:, None] != i) & (j[:, None] != j))


def _compatible_pairs(graph: Graph) -> np.ndarray:
    """As `_links_apart`, for the pairs in which neither link is sure to break the other."""
    links = graph.router_links
    gain = graph.gain[np.ix_(graph.sender[links], graph.receiver[links])]
    spares = linear(graph.power_db)[links, None] * gain <= graph.loose_budget[links]
    return np.asarray(_links_apart(graph) & spares & spares.T)


def _extended(graph: Graph, pairs: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """Each of these sets, [set, k], with each link that `pairs` allows beside all its members."""
    links = graph.router_links
    is_allowed = np.ones((len(sets), len(links)), bool)
    for members in np.searchsorted(links, sets).T:
        is_allowed &= pairs[members]
    which, added = np.nonzero(is_allowed)
    return np.column_stack([sets[which], links[added]])


def _that_fit(graph: Graph, grown: np.ndarray) -> np.ndarray:
    """Those of these sets, [set, k], that the checker accepts on one channel."""
    fits, in_doubt = _judged(graph, grown)
    if graph.instance.acknowledged:
        back = graph.reverse_link[grown]
        answers_fit, answers_in_doubt = _judged(graph, back)
        is_barred = (back < 0).any(axis=1)  # an answer may take a link that data may not
        fits, in_doubt = fits & (answers_fit | is_barred), in_doubt | answers_in_doubt | is_barred
    for row in np.flatnonzero(fits & in_doubt):
        fits[row] = _accepted(graph, grown[row].tolist())
    return np.asarray(grown[fits])


def _judged(graph: Graph, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By set: whether it may meet (8), and whether only the checker can tell."""
    heard, power = np.zeros(sets.shape), linear(graph.power_db)
    for k, e in enumerate(sets.T):
        level = power[e, None] * graph.gain[graph.sender[e, None], graph.receiver[sets]]
        level[:, k] = 0
        heard += level
    may_fit, may_fail = heard <= graph.loose_budget[sets], heard > graph.safe_room[sets]
    return np.asarray(may_fit.all(axis=1)), np.asarray(may_fail.any(axis=1))
