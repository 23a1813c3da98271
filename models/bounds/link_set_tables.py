"""Many link sets as one array, and sums of link weights over all of those sets at once.

A *member table* has a row for each link set, which lists the set's links. In a table, a link is
numbered by its place in `Graph.router_links`. Short rows are filled up with the *padding*, which is
the first number that no link has: the number of router links. An array of link weights that is
*padded* has a last entry of 0 for the padding, so that the padding adds nothing to a sum.
"""

from itertools import chain

import numpy as np

from ...instances.graph import Graph
from .link_sets import LinkSet


def member_table_of(graph: Graph, sets: list[LinkSet]) -> np.ndarray:
    """Write link sets as a member table.

    Args:
        graph: The network.
        sets: Sets of router links.

    Returns:
        An array [set, member] that is as wide as the largest set, and at least 1 wide.
    """
    sizes = np.array([len(links) for links in sets])
    width = sizes.max(initial=1)
    padding = len(graph.router_links)
    members = np.full((len(sets), width), padding, np.uint32)
    is_member = np.arange(width) < sizes[:, None]
    members[is_member] = np.searchsorted(graph.router_links, list(chain.from_iterable(sets)))
    return members


def link_set_of(graph: Graph, row: np.ndarray) -> LinkSet:
    """Turn a row of a member table back into a link set.

    Args:
        graph: The network.
        row: Links, with the padding in any places.

    Returns:
        The links in the row's order, as places in the graph's link arrays.
    """
    padding = len(graph.router_links)
    return tuple(graph.router_links[row[row < padding]].tolist())


def padded(link_weights: np.ndarray) -> np.ndarray:
    """Append the weight of the padding.

    Args:
        link_weights: A weight for each router link.

    Returns:
        The weights, followed by 0.
    """
    return np.append(link_weights, 0)


def set_weights(members: np.ndarray, padded_weights: np.ndarray) -> np.ndarray:
    """Add up the weights of the links of each set.

    Args:
        members: A member table.
        padded_weights: A weight for each router link, followed by 0.

    Returns:
        The weight of each set.
    """
    return np.asarray(padded_weights[members].sum(axis=1))


def set_weights_by_column(members: np.ndarray, padded_weights: np.ndarray) -> np.ndarray:
    """Add up as `set_weights` does, but a column at a time, which suits a long and narrow table.

    For sets of 8 links or more, the two functions can round differently in the last bit.

    Args:
        members: A member table.
        padded_weights: A weight for each router link, followed by 0.

    Returns:
        The weight of each set.
    """
    return np.asarray(sum(padded_weights[links] for links in members.T))


def max_set_weights(members: np.ndarray, link_weights: np.ndarray) -> np.ndarray:
    """Find for each slot the greatest weight of any of these sets, or of any subset of one.

    Args:
        members: A member table. The maximal sets are enough, since subsets count too.
        link_weights: An array [slot, router link], which is not padded.

    Returns:
        The greatest weight in each slot, which is at least 0.
    """
    # The best subset of a set leaves out just the links of negative weight.
    useful_weights = link_weights.clip(min=0)
    return np.array([set_weights_by_column(members, padded(row)).max() for row in useful_weights])
