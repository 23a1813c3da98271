"""A chain for one parent a router. It anneals on a tree, and changes the tree between rounds."""

import numpy as np

from ..greedy.routing import shortest_paths
from ..kernels.arrays import SILENT
from ..kernels.working_schedule import Timetable, WorkingSchedule
from .chain import Chain, Shared

KEEP_A_WORSE_TREE = 0.1  # how often


class TreeChain(Chain):
    """The tree binds what is bound for any gateway."""

    def __init__(
        self, shared: Shared, T: int | None, start: Timetable | None, seeds: tuple[int, ...]
    ) -> None:
        traffic = shared.traffic
        self._untied, self._choices = shared.landscape, np.random.default_rng(seeds)
        self._is_upward = np.repeat(traffic.upward, traffic.nodes)  # by queue
        usual = shortest_paths(shared.matrices, traffic, strongest=True)
        self._usual, self._order = usual.parent[: traffic.nodes], usual.order[: traffic.nodes]
        self._parent: np.ndarray | None = None
        self._before: tuple[float, np.ndarray, Timetable] | None = None  # the last change of tree
        super().__init__(shared, T, start, seeds)

    def _drafted(self, timetable: Timetable, T: int) -> WorkingSchedule:
        """With every upward link to its sender's parent."""
        if self._parent is None:
            self._plant(self._tree_of(timetable))
        assert self._parent is not None
        is_tied = (timetable.to != SILENT) & self._is_upward[timetable.source]
        to = np.where(is_tied, self._parent[self._matrices.node], timetable.to).astype(np.int32)
        return super()._drafted(timetable._replace(to=to), T)

    def _shorten(self, best: Timetable) -> None:
        self._plant(self._tree_of(best))
        self._before = None
        super()._shorten(best)

    def _end_round(self) -> None:
        """Takes the last change back if it made things worse, and tries another."""
        super()._end_round()
        assert self._parent is not None
        routers = np.flatnonzero(self._parent != SILENT)
        if not len(routers) or (self._left == 0 and not self._instance.objective):
            return
        badness = self._left + self._state[1] / (self._state[1] + 1)
        is_worse = self._before is not None and badness > self._before[0]
        if self._before is None or not is_worse or self._choices.random() < KEEP_A_WORSE_TREE:
            self._before = badness, self._parent, self._draft.timetable()
        _, parent, timetable = self._before
        parent, i = parent.copy(), self._choices.choice(routers)
        if i not in _path(parent, j := self._choices.choice(self._untied.targets[i])):
            parent[i] = j
        self._plant(parent)
        self._hold(self._drafted(timetable, len(self._draft.to)))

    def _tree_of(self, timetable: Timetable) -> np.ndarray:
        """The timetable's routes, as far as they make no loop, and elsewhere shortest paths."""
        usual, node = self._usual, self._matrices.node
        t, radio = np.nonzero((timetable.to != SILENT) & self._is_upward[timetable.source])
        used = np.full(len(usual), SILENT)
        np.maximum.at(used, node[radio], node[timetable.to[t, radio]])
        parent = np.where((used == SILENT) | (usual == SILENT), usual, used)
        parent = np.where(self._matrices.rate[np.arange(len(parent)), parent] > 0, parent, usual)
        for i in self._order[self._order != SILENT]:  # nearest first: its usual parent has a way
            parent[i] = usual[i] if len(_path(parent, i)) > len(parent) else parent[i]
        return np.asarray(parent)

    def _plant(self, parent: np.ndarray) -> None:
        """A packet's price falls with every hop along this tree."""
        self._parent, routers = parent, np.flatnonzero(parent != SILENT)
        slots = np.zeros(len(parent))
        slots[routers] = 1 / self._matrices.rate[routers, parent[routers]]
        by_node, at = (parent != SILENT).astype(float), np.arange(len(parent))
        while slots[at].any():
            by_node += slots[at] / slots[routers].mean()
            at = np.where(parent[at] == SILENT, at, parent[at])
        node, untied = self._traffic.node, self._untied
        price = np.where(self._is_upward, by_node[node], untied.price)
        self._price = np.maximum(self._price + price - self._landscape.price, price)
        choices = untied.targets[:, :1] if self._is_upward.all() else untied.targets
        targets = np.where(self._is_upward[:, None], parent[node, None].astype(np.int16), choices)
        self._landscape = untied._replace(price=price, targets=targets)


def _path(parent: np.ndarray, i: int) -> list[int]:
    """From node i to its gateway. In a loop, it is longer than there are nodes."""
    path = [i]
    while parent[path[-1]] != SILENT and len(path) <= len(parent):
        path.append(parent[path[-1]])
    return path
