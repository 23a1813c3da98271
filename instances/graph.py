"""The instance as arrays: its links, and who can reach a gateway over them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .links import LinkTable, linear
from .network import Instance
from .schedule import Link


@dataclass(frozen=True, eq=False)
class Graph(LinkTable):
    """Nodes are positions."""

    instance: Instance
    gateway: np.ndarray
    gain: np.ndarray  # linear, [sender, receiver]

    @cached_property
    def links(self) -> dict[Link, int]:
        """Every link on every channel, with its place in the link arrays."""
        return self.places(list(self.instance.index), self.instance.channels)

    @cached_property
    def router_links(self) -> np.ndarray:
        """The places in the link arrays that (4) allows."""
        return np.flatnonzero(~self.gateway[self.sender])

    @cached_property
    def best_rate(self) -> np.ndarray:
        """Packets a slot from each router to each node, at the best power level."""
        rate = np.zeros(self.gain.shape, np.int32)
        np.maximum.at(rate, (self.sender, self.receiver), self.rate)
        rate[self.gateway] = 0
        return rate

    @cached_property
    def hops(self) -> np.ndarray:
        """Each node's fewest links to a gateway; infinite without a path."""
        hops = np.where(self.gateway, 0.0, np.inf)
        frontier, depth = self.gateway, 0
        while frontier.any():
            depth += 1
            frontier = self.best_rate[:, frontier].any(axis=1) & np.isinf(hops)
            hops[frontier] = depth
        return hops


@lru_cache(maxsize=2)
def graph_of(instance: Instance) -> Graph:
    gateway = np.array([node.gateway for node in instance.nodes])
    table = instance._link_table()
    return Graph(**vars(table), instance=instance, gateway=gateway, gain=linear(instance.gain_db))


def arriving(instance: Instance, T: int) -> np.ndarray:
    """Packets that join each queue as each slot begins, [slot, node]; slot 0 has the backlog."""
    packets = np.zeros((T + 1, len(instance.nodes)), np.int64)
    packets[0] = [node.backlog for node in instance.nodes]
    for i, node in enumerate(instance.nodes):
        for t, count in node.arrivals:
            if t < T:
                packets[t, i] += count
    return packets
