"""Routing trees over the candidate parents, and load balancing by simulated annealing.

A tree is stored as a *choice*: for each node, the number of the candidate that is its parent. All
zeros is the least-ETX tree. That tree can overload a few relays, and a frame is at least as long as
the cells of its busiest radio. So `balance_tree` gives random routers other parents, to minimise

    sum over the nodes of (its cells / the cells of the busiest node) ** 6
    + cell weight * (the cells of all nodes / their number at the start).

The invariant: a parent is changed only if `makes_a_loop` allows it, so every router that has a path
to a gateway keeps one.
"""

from typing import NamedTuple

import numpy as np

from ...instances import Instance, Schedule
from ..kernels.arrays import NO_NODE
from ..kernels.decorators import kernel, subroutine
from ..kernels.random_numbers import random_below, random_uniform
from .delivery_probabilities import Candidates

_LOAD_EXPONENT = 6  # a high power is a smooth stand-in for the maximum


class _LoadedTree(NamedTuple):
    """A tree with its loads.

    Attributes:
        choice: By node, the number of its candidate.
        packets: By node, the packets that it sends: its own and those that it relays.
        cells: By node, the expected cells in which its radio sends or listens.
    """

    choice: np.ndarray
    packets: np.ndarray
    cells: np.ndarray


def parents_of(candidates: Candidates, choice: np.ndarray) -> np.ndarray:
    """Return each node's parent, or `NO_NODE` for a gateway and for a node without a path.

    Args:
        candidates: The candidate parents.
        choice: By node, the number of its candidate.
    """
    return np.asarray(candidates.parent[np.arange(len(choice)), choice])


def depths_of(parent: np.ndarray) -> np.ndarray:
    """Return each node's number of hops along a tree, which is 0 for a node without a parent.

    Args:
        parent: By node, its parent or `NO_NODE`.
    """
    depth = np.zeros(len(parent), np.int64)
    ancestor = parent  # all nodes walk up the tree together
    while (ancestor != NO_NODE).any():
        has_ancestor = ancestor != NO_NODE
        depth[has_ancestor] += 1
        ancestor = np.where(has_ancestor, parent[ancestor], NO_NODE)
    return depth


def routers_deepest_first(depth: np.ndarray) -> np.ndarray:
    """Return the nodes that have a parent, in an order that puts children before their parents.

    Args:
        depth: The result of `depths_of`.
    """
    return np.argsort(-depth, kind="stable")[: np.count_nonzero(depth)]


def choice_from_schedule(
    instance: Instance, candidates: Candidates, schedule: Schedule
) -> np.ndarray:
    """Return the tree that a schedule uses, as far as its links are candidates and make no loop.

    Args:
        instance: The network.
        candidates: The candidate parents.
        schedule: A valid schedule, or an empty one. A node that it gives no usable parent keeps
            its parent of least ETX.
    """
    choice = np.zeros(len(instance.nodes), np.int64)
    # The last links of a frame lie nearest to the gateways, so the tree grows from its roots.
    last_links_first = dict.fromkeys(link for slot in reversed(schedule) for link in slot)
    for link in last_links_first:
        i = instance.index[link.sender]
        j = instance.index[link.receiver]
        for candidate in np.flatnonzero(candidates.parent[i] == j).tolist():
            if not makes_a_loop(candidates, choice, i, candidate):
                choice[i] = candidate
    return choice


@kernel
def makes_a_loop(candidates: Candidates, choice: np.ndarray, i: int, candidate: int) -> bool:
    """Tell whether a new parent would cut a node off, because it is a descendant or is absent.

    Args:
        candidates: The candidate parents.
        choice: The current tree.
        i: The node.
        candidate: The number of the candidate that would be its parent.
    """
    ancestor = candidates.parent[i, candidate]
    while ancestor != NO_NODE and ancestor != i:
        next_ancestor = candidates.parent[ancestor, choice[ancestor]]
        if next_ancestor == NO_NODE:
            return False
        ancestor = next_ancestor
    return True


def balance_tree(
    candidates: Candidates,
    local_packets: np.ndarray,
    choice: np.ndarray,
    cell_weight: float,
    moves: int,
    rng: np.ndarray,
) -> np.ndarray:
    """Anneal a tree toward even loads on the radios.

    Args:
        candidates: The candidate parents.
        local_packets: By node, the packets that start there.
        choice: The tree to start from, which is not changed.
        cell_weight: What the total of all cells weighs, beside the loads of the busiest radios.
        moves: The number of changes of parent to try.
        rng: The state of the kernels' random generator.

    Returns:
        The choice of candidates at which the annealing ended.
    """
    nodes = len(local_packets)
    tree = _LoadedTree(choice=choice.copy(), packets=np.zeros(nodes), cells=np.zeros(nodes))
    _anneal_tree(candidates, tree, local_packets.astype(float), cell_weight, moves, rng)
    return tree.choice


@kernel
def _anneal_tree(
    candidates: Candidates,
    tree: _LoadedTree,
    local_packets: np.ndarray,
    cell_weight: float,
    moves: int,
    rng: np.ndarray,
) -> None:
    nodes = len(local_packets)
    for i in range(nodes):
        _add_to_path(candidates, tree, i, local_packets[i], peak_cells=1.0, cell_cost=0.0)
    total_cells = 1.0
    for i in range(nodes):
        total_cells += tree.cells[i]
    cell_cost = cell_weight / total_cells

    peak_cells = 1.0
    for move in range(moves):
        if move % nodes == 0:  # once in each pass
            peak_cells = 1.0
            for i in range(nodes):
                peak_cells = max(peak_cells, tree.cells[i])
        i = random_below(rng, nodes)
        candidate = random_below(rng, candidates.parent.shape[1])
        old_candidate = tree.choice[i]
        if candidate == old_candidate or makes_a_loop(candidates, tree.choice, i, candidate):
            continue

        packets = tree.packets[i]
        cost_change = _add_to_path(candidates, tree, i, -packets, peak_cells, cell_cost)
        tree.choice[i] = candidate
        cost_change += _add_to_path(candidates, tree, i, packets, peak_cells, cell_cost)

        # The Metropolis rule, at a temperature that falls linearly from the cost of a cell to 0.
        exponential_draw = -np.log(random_uniform(rng) + 1e-300)
        allowed_rise = exponential_draw * (1 - move / moves) * cell_weight / total_cells
        if cost_change > allowed_rise:
            _add_to_path(candidates, tree, i, -packets, peak_cells, cell_cost)
            tree.choice[i] = old_candidate
            _add_to_path(candidates, tree, i, packets, peak_cells, cell_cost)


@subroutine
def _add_to_path(
    candidates: Candidates,
    tree: _LoadedTree,
    i: int,
    packets: float,
    peak_cells: float,
    cell_cost: float,
) -> float:
    """Add packets to each link from node i to its gateway, and return the change in the cost."""
    cost_change = 0.0
    while candidates.parent[i, tree.choice[i]] != NO_NODE:
        j = candidates.parent[i, tree.choice[i]]
        cells_before = _cells_to_parent(candidates, tree, i)
        tree.packets[i] += packets
        extra_cells = _cells_to_parent(candidates, tree, i) - cells_before
        for node in (i, j):
            old_load_cost = (tree.cells[node] / peak_cells) ** _LOAD_EXPONENT
            tree.cells[node] += extra_cells
            cost_change += cell_cost * extra_cells - old_load_cost
            cost_change += (tree.cells[node] / peak_cells) ** _LOAD_EXPONENT
        i = j
    return cost_change


@subroutine
def _cells_to_parent(candidates: Candidates, tree: _LoadedTree, i: int) -> float:
    """Return the expected cells in which node i gets all its packets to its parent."""
    packets = tree.packets[i]
    if packets <= 0:
        return 0.0
    first_packet_cells = candidates.first_packet_cells[i, tree.choice[i]]
    next_packet_cells = candidates.next_packet_cells[i, tree.choice[i]]
    return float(first_packet_cells + (packets - 1) * next_packet_cells)
