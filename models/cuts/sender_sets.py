"""Which links may share a slot, by who sends.

What a receiver hears depends only on the set of senders. So all compatible link sets with the same
senders make one *pattern*: the links that survive those senders. Twelve nodes have about 130.
"""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from ...instances import Instance, Link
from ...instances.graph import graph_of
from ..bounds.link_sets import LinkSet, compatible_sets
from ..data import Model

MAX_SETS = 20_000  # of compatible links; about 16 nodes


class Choice(NamedTuple):
    """Links of one sender, and the patterns that allow any of them."""

    links: list[Link]
    patterns: list[int]


@lru_cache(maxsize=2)
def link_sets_of(instance: Instance) -> list[LinkSet] | None:
    return compatible_sets(graph_of(instance), MAX_SETS)


def patterns_of(m: Model) -> list[set[Link]]:
    """Without those that another one contains."""
    links = list(m.links)
    by_senders: dict[frozenset[str], set[int]] = defaultdict(set)
    for places in filter(None, link_sets_of(m.instance) or ()):
        by_senders[frozenset(links[e].sender for e in places)].update(places)
    found = list(by_senders.values())
    return [{links[e] for e in p} for p in found if not any(p < other for other in found)]


def choices_of(m: Model, patterns: list[set[Link]]) -> list[Choice]:
    """A sender takes one link, so those that need the same patterns, or fewer, share a row."""
    choices = []
    for links in (m.out_of[i] for i in m.routers if m.out_of[i]):
        needs = {e: frozenset(k for k, p in enumerate(patterns) if e in p) for e in links}
        for allowed in dict.fromkeys([*needs.values(), frozenset().union(*needs.values())]):
            choices.append(Choice([e for e in links if needs[e] <= allowed], sorted(allowed)))
    return choices
