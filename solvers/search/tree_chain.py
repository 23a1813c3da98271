"""Two-level local search for the variant "one-parent": annealing on a tree that changes slowly.

Under that variant, a router sends all that is bound for any gateway to one parent. This chain holds
a routing tree, and its moves propose only the tree's links for those packets. Between rounds it
gives one router another parent, and it usually takes that change back if the next round ends worse.
A flow with a named destination is routed freely, as in a plain `Chain`.

The invariant: the parents form no loop, and each link that serves a queue bound for any gateway
leads to its sender's parent.
"""

from typing import NamedTuple

import numpy as np

from ..greedy.routing import shortest_paths
from ..kernels.arrays import NO_NODE
from ..kernels.working_schedule import Timetable, WorkingSchedule
from .annealing import RUNNING_COST
from .chain import Chain, SharedData
from .penalty_weights import base_weights_on_tree

_KEEP_WORSE_TREE_PROBABILITY = 0.1


class _Checkpoint(NamedTuple):
    """The state of the chain before its last change of parent."""

    cost: float
    parent: np.ndarray
    timetable: Timetable


class TreeChain(Chain):
    """A chain in which each router has one parent.

    Args:
        shared: The data of the search. Its incumbent must have been offered a schedule.
        T: The frame length if that is fixed, or None to look for the shortest frame.
        start: The user's starting schedule, if any. It need not be valid.
        seeds: The integers that fix the chain's random draws.
    """

    def __init__(
        self, shared: SharedData, T: int | None, start: Timetable | None, seeds: tuple[int, ...]
    ) -> None:
        traffic = shared.traffic
        self._tree_rng = np.random.default_rng(seeds)
        self._follows_tree = np.repeat(traffic.upward, traffic.nodes)  # by queue
        shortest = shortest_paths(shared.matrices, traffic, prefer_strong=True)
        self._shortest_path_parent = shortest.parent[: traffic.nodes]
        order = shortest.order[: traffic.nodes]
        self._nearest_first = order[order != NO_NODE]
        self._parent: np.ndarray | None = None  # by node; the first `_build` sets it
        self._checkpoint: _Checkpoint | None = None
        super().__init__(shared, T, start, seeds)

    def _build(self, timetable: Timetable, T: int) -> WorkingSchedule:
        """Redirect the timetable's links to the current tree, and then build as usual."""
        if self._parent is None:
            self._set_tree(self._tree_of(timetable))
        assert self._parent is not None
        parent_by_radio = self._parent[self._shared.matrices.node]
        receiver = np.where(self._is_tree_link(timetable), parent_by_radio, timetable.receiver)
        return super()._build(timetable._replace(receiver=receiver.astype(np.int32)), T)

    def _shorten(self, best: Timetable) -> None:
        """Adopt the incumbent's tree, which another chain may have found, and shorten as usual."""
        self._set_tree(self._tree_of(best))
        self._checkpoint = None
        super()._shorten(best)

    def _end_round(self) -> None:
        """Keep or take back the last change of parent, and try another."""
        super()._end_round()
        assert self._parent is not None
        routers = np.flatnonzero(self._parent != NO_NODE)
        is_solved = self._packets_left == 0 and not self._instance.objective
        if len(routers) == 0 or is_solved:
            return

        # The second term is under 1, so the running cost only breaks ties in the packets left.
        running_cost = self._totals[RUNNING_COST]
        cost = self._packets_left + running_cost / (running_cost + 1)
        if (
            self._checkpoint is None
            or cost <= self._checkpoint.cost
            or self._tree_rng.random() < _KEEP_WORSE_TREE_PROBABILITY
        ):
            self._checkpoint = _Checkpoint(cost, self._parent, self._working.timetable())

        parent = self._checkpoint.parent.copy()
        i = self._tree_rng.choice(routers)
        j = self._tree_rng.choice(self._shared.tables.receivers[i])
        if i not in _path_to_gateway(parent, j):
            parent[i] = j
        self._set_tree(parent)
        self._continue_from(self._build(self._checkpoint.timetable, self._working.T))

    def _is_tree_link(self, timetable: Timetable) -> np.ndarray:
        """Return, as [slot, radio], whether the radio sends packets that must follow the tree."""
        is_sending = timetable.receiver != NO_NODE
        return np.asarray(is_sending & self._follows_tree[timetable.served_queue])

    def _tree_of(self, timetable: Timetable) -> np.ndarray:
        """Return the timetable's parents where they are usable, and elsewhere shortest paths."""
        matrices = self._shared.matrices
        fallback = self._shortest_path_parent
        nodes = len(fallback)

        # Of a node's several receivers, the one with the highest number is taken.
        slots, radios = np.nonzero(self._is_tree_link(timetable))
        receivers = timetable.receiver[slots, radios]
        used_parent = np.full(nodes, NO_NODE)
        np.maximum.at(used_parent, matrices.node[radios], matrices.node[receivers])

        parent = np.where((used_parent == NO_NODE) | (fallback == NO_NODE), fallback, used_parent)
        has_link = matrices.rate[np.arange(nodes), parent] > 0
        parent = np.where(has_link, parent, fallback)
        # A node's fallback is nearer to a gateway, so its path has been freed of loops already.
        for i in self._nearest_first:
            if len(_path_to_gateway(parent, i)) > nodes:
                parent[i] = fallback[i]
        return np.asarray(parent)

    def _set_tree(self, parent: np.ndarray) -> None:
        """Make the penalty weights fall along this tree, and the moves propose only its links."""
        shared = self._shared
        node_of_queue = self._traffic.node
        self._parent = parent

        tree_weights = base_weights_on_tree(shared.matrices, parent)[node_of_queue]
        base_weights = np.where(self._follows_tree, tree_weights, shared.base_weights)
        # Each queue keeps what adaptation has added to its old base weight.
        shifted_weights = self._penalty_weights + base_weights - self._base_weights
        self._penalty_weights = np.maximum(shifted_weights, base_weights)
        self._base_weights = base_weights

        free_receivers = shared.tables.receivers
        if self._follows_tree.all():
            free_receivers = free_receivers[:, :1]  # one entry in each row is enough for a parent
        tree_receivers = parent[node_of_queue, None].astype(np.int16)
        receivers = np.where(self._follows_tree[:, None], tree_receivers, free_receivers)
        self._tables = shared.tables._replace(receivers=receivers)


def _path_to_gateway(parent: np.ndarray, i: int) -> list[int]:
    """Return node i and its ancestors. On a loop, the list is longer than there are nodes."""
    path = [i]
    while parent[path[-1]] != NO_NODE and len(path) <= len(parent):
        path.append(parent[path[-1]])
    return path
