"""The patterns of the extended formulation `sender-sets`, which replaces (10).

What a receiver hears depends only on the set of nodes that send, and not on whom they send to. So
all compatible link sets with the same senders are merged into one *pattern*: the links that survive
those senders. There are far fewer patterns than link sets. Twelve nodes have about 130.

Links with no node in common may share a slot exactly if some pattern holds them all.
"""

from collections import defaultdict
from typing import NamedTuple

from ...instances import Link
from ..data import Model
from .link_set_cache import link_sets_of


class LinkGroup(NamedTuple):
    """Links of one sender that share a constraint, since at most one of them is active.

    Attributes:
        links: The links.
        patterns: The numbers of the patterns that hold any of those links, in rising order.
    """

    links: list[Link]
    patterns: list[int]


def patterns_of(m: Model) -> list[set[Link]]:
    """Return the pattern of each set of senders, unless another pattern strictly contains it."""
    links = list(m.links)
    by_senders: dict[frozenset[str], set[int]] = defaultdict(set)
    for link_set in link_sets_of(m.instance):
        if link_set:
            senders = frozenset(links[position].sender for position in link_set)
            by_senders[senders].update(link_set)
    patterns = []
    for positions in by_senders.values():
        if not any(positions < other for other in by_senders.values()):
            patterns.append({links[position] for position in positions})
    return patterns


def link_groups_of(m: Model, patterns: list[set[Link]]) -> list[LinkGroup]:
    """Group the links of each router by the patterns that hold them.

    One constraint for each link would be enough. But a router sends on one link at most, so a
    link's constraint can be lifted: it takes in each link of that router that no further pattern
    holds. A last group has all the router's links.

    Args:
        patterns: The result of `patterns_of`.

    Returns:
        The groups of all routers, without repeats.
    """
    groups = []
    for i in m.routers:
        links = m.out_of[i]
        if not links:
            continue
        holding = {e: _patterns_that_hold(e, patterns) for e in links}
        holding_any = frozenset().union(*holding.values())
        for numbers in dict.fromkeys([*holding.values(), holding_any]):
            members = [e for e in links if holding[e] <= numbers]
            groups.append(LinkGroup(members, sorted(numbers)))
    return groups


def _patterns_that_hold(e: Link, patterns: list[set[Link]]) -> frozenset[int]:
    return frozenset(number for number, pattern in enumerate(patterns) if e in pattern)
