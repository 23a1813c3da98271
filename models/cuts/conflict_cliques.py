"""A greedy edge clique cover of the conflict graph.

The *conflict graph* has a vertex for each link. It has an edge between two links that cannot share
a slot, because they have a node in common or because one alone breaks the other's threshold.
Listing all maximal cliques would take too long. So a clique is grown from each link that still has
an uncovered edge, always by the link that covers the most new edges, until no link can join.

Each clique is maximal, and every edge of the conflict graph lies in at least one clique.
"""

import numpy as np

from ...instances import Link
from ...instances.graph import graph_of
from ..data import FATAL_INTERFERENCE, Model


def conflict_cliques(m: Model) -> list[list[Link]]:
    """Return maximal cliques that cover every conflict between links that may carry packets."""
    graph = graph_of(m.instance)
    may_carry = set(graph.sending_links.tolist())
    links = [e for e in m.links if graph.links[e] in may_carry]
    links.sort(key=lambda e: -m.rate[e])  # ties go to the faster link
    conflicts = np.array([[_are_in_conflict(m, e, f) for f in links] for e in links], bool)
    uncovered = conflicts.copy()
    cliques = []
    for first in range(len(links)):
        while uncovered[first].any():
            members = _grow_clique(first, conflicts, uncovered)
            uncovered[np.ix_(members, members)] = False
            cliques.append([links[member] for member in sorted(members)])
    return cliques


def _grow_clique(first: int, conflicts: np.ndarray, uncovered: np.ndarray) -> list[int]:
    """Return a maximal clique that holds the link `first`. Both matrices are [link, link]."""
    members = [first]
    is_candidate = conflicts[first].copy()
    new_edges = uncovered[first].astype(int)  # by link: its uncovered edges to the members
    while is_candidate.any():
        best = int(np.where(is_candidate, new_edges, -1).argmax())
        members.append(best)
        is_candidate &= conflicts[best]
        new_edges[uncovered[best]] += 1
    return members


def _are_in_conflict(m: Model, e: Link, f: Link) -> bool:
    share_a_node = bool({e.sender, e.receiver} & {f.sender, f.receiver})
    interference = max(m.harm[e].get(f, 0), m.harm[f].get(e, 0))
    return e != f and (share_a_node or interference > FATAL_INTERFERENCE)
