"""The sets of links that may share a slot: one half-duplex radio a node, the physical model.

They are just the sets that the checker accepts: it is asked about any that is within rounding of
a threshold. So they serve a proof and a schedule alike.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..instances import Link, Schedule, check
from ..instances.graph import Graph
from ..instances.links import linear

LinkSet = tuple[int, ...]  # rising places in the graph's link arrays
PAIRS_A_BATCH = 100_000  # of a set and a link


def compatible_sets(graph: Graph, most: int) -> list[LinkSet] | None:
    """Every set of routers' links, the empty one first. None if there are more than `most`."""
    sets = _on_one_channel(graph, most)
    if sets is None or graph.instance.channels == 1:
        return sets
    if len(sets) ** 2 > 100 * most:
        return None
    nodes_of_link = [1 << int(i) | 1 << int(j) for i, j in zip(graph.sender, graph.receiver)]
    single = {links: sum(nodes_of_link[e] for e in links) for links in sets}
    found, fresh = dict(single), single
    for _ in range(graph.instance.channels - 1):
        grown: dict[LinkSet, int] = {}
        for links, nodes in fresh.items():
            for more, more_nodes in single.items():
                if not nodes & more_nodes and (union := tuple(sorted(links + more))) not in found:
                    found[union] = grown[union] = nodes | more_nodes
            if len(found) > most:
                return None
        fresh = grown
    return sorted(found)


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


def _on_one_channel(graph: Graph, most: int) -> list[LinkSet] | None:
    """Those of each size come from the size before, a batch at a time."""
    sets: list[LinkSet] = [()]
    batch = max(1, PAIRS_A_BATCH // max(1, len(graph.router_links)))
    smaller = np.zeros((1, 0), np.int64)
    while len(smaller):
        grown = []
        for first in range(0, len(smaller), batch):
            grown.append(_with_one_more(graph, smaller[first : first + batch]))
            sets += map(tuple, grown[-1].tolist())
            if len(sets) > most:
                return None
        smaller = np.concatenate(grown)
    return sorted(sets)


def _with_one_more(graph: Graph, sets: np.ndarray) -> np.ndarray:
    """Each of these sets, [set, k], with each later link that fits beside it."""
    links, power = graph.router_links, linear(graph.power_db)
    s, r = graph.sender[links], graph.receiver[links]
    fits = links > sets.max(axis=1, initial=-1)[:, None]
    for e in sets.T:  # pairs first, which is cheap
        i, j = graph.sender[e, None], graph.receiver[e, None]
        fits &= (s != i) & (s != j) & (r != i) & (r != j)
        fits &= power[e, None] * graph.gain[i, r] <= graph.loose_room[links]
    which, added = np.nonzero(fits)
    grown = np.column_stack([sets[which], links[added]])
    fits, in_doubt = _judged(graph, grown)
    if graph.instance.acknowledged:
        back = graph.way_back[grown]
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
    may_fit, may_fail = heard <= graph.loose_room[sets], heard > graph.safe_room[sets]
    return np.asarray(may_fit.all(axis=1)), np.asarray(may_fail.any(axis=1))
