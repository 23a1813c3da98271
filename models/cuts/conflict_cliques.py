"""Cliques of links that cannot share a slot, even two at a time."""

import numpy as np

from ...instances import Link
from ...instances.graph import graph_of
from ..data import TOO_MUCH_HARM, Model


def conflict_cliques(m: Model) -> list[list[Link]]:
    """Maximal cliques that cover every clash: listing all of them would take too long."""
    graph = graph_of(m.instance)
    may_send = set(graph.sending_links.tolist())
    links = sorted((e for e in m.links if graph.links[e] in may_send), key=lambda e: -m.rate[e])
    clash = np.array([[_clash(m, e, f) for f in links] for e in links], bool)
    uncovered, cliques = clash.copy(), []
    for a in range(len(links)):
        while uncovered[a].any():
            members, candidates, fresh = [a], clash[a].copy(), uncovered[a].astype(int)
            while candidates.any():
                b = int(np.where(candidates, fresh, -1).argmax())
                members.append(b)
                candidates &= clash[b]
                fresh += uncovered[b]
            uncovered[np.ix_(members, members)] = False
            cliques.append([links[k] for k in sorted(members)])
    return cliques


def _clash(m: Model, e: Link, f: Link) -> bool:
    share_a_radio = bool({e.sender, e.receiver} & {f.sender, f.receiver})
    harm = max(m.harm[e].get(f, 0), m.harm[f].get(e, 0))
    return e != f and (share_a_radio or harm > TOO_MUCH_HARM)
