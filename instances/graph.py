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
    def leaf(self) -> np.ndarray:
        """By node: whether it is a leaf, which never relays."""
        return np.array([node.leaf for node in self.instance.nodes])

    def is_end(self, destination: int | None) -> np.ndarray:
        """By node: whether it is that destination or, with None, any gateway."""
        return self.gateway if destination is None else np.arange(len(self.gateway)) == destination

    def may_receive(self, destination: int | None) -> np.ndarray:
        """By node: whether it may receive packets for that destination, or for any gateway."""
        return np.asarray(~self.leaf | self.is_end(destination))

    @cached_property
    def router_links(self) -> np.ndarray:
        """The places in the link arrays of the links that may carry packets bound for any gateway.

        By (4) no such link leaves a gateway, and none enters a router that is a leaf.
        """
        return np.flatnonzero(~self.gateway[self.sender] & self.may_receive(None)[self.receiver])

    @cached_property
    def sending_links(self) -> np.ndarray:
        """The places of the links that may carry any packet.

        Once a flow names a destination, gateways may send too, and that destination may receive
        even if it is a leaf.
        """
        index = self.instance.index
        named = [index[flow.destination] for flow in self.instance.flows if flow.destination]
        if not named:
            return self.router_links
        may_receive = self.may_receive(None)
        may_receive[named] = True
        return np.flatnonzero(may_receive[self.receiver])

    @cached_property
    def best_rate(self) -> np.ndarray:
        """Packets a slot from each node that may send to each node, at the best power level."""
        rate, own = np.zeros(self.gain.shape, np.int32), self.sending_links
        rates = self.rate[own].astype(rate.dtype)  # NumPy is far slower where the types differ
        np.maximum.at(rate, (self.sender[own], self.receiver[own]), rates)
        return rate

    @cached_property
    def radios(self) -> np.ndarray:
        """By node: how many it can use at once."""
        return np.minimum([node.radios for node in self.instance.nodes], self.instance.channels)

    @property
    def hops(self) -> np.ndarray:
        """Each node's fewest links to a gateway; infinite without a path."""
        return self.hops_to(None)

    def hops_to(self, destination: int | None) -> np.ndarray:
        """Each node's fewest links to that node or, with None, to any gateway. No leaf relays."""
        if destination not in self._hops:
            frontier = self.is_end(destination)
            depth = 0
            hops = np.where(frontier, 0.0, np.inf)
            while frontier.any():
                depth += 1
                frontier = self.best_rate[:, frontier].any(axis=1) & np.isinf(hops)
                hops[frontier] = depth
                frontier &= ~self.leaf
            self._hops[destination] = hops
        return self._hops[destination]

    @cached_property
    def _hops(self) -> dict[int | None, np.ndarray]:
        return {}


@lru_cache(maxsize=2)
def graph_of(instance: Instance) -> Graph:
    gateway = np.array([node.gateway for node in instance.nodes])
    table = instance._link_table()
    return Graph(**vars(table), instance=instance, gateway=gateway, gain=linear(instance.gain_db))


def arriving(instance: Instance, T: int) -> np.ndarray:
    """Packets that join each backlog as each slot begins, [slot, node]. Flows are left out."""
    packets = np.zeros((T + 1, len(instance.nodes)), np.int64)
    packets[0] = [node.backlog for node in instance.nodes]
    for i, node in enumerate(instance.nodes):
        for t, count in node.arrivals:
            if t < T:
                packets[t, i] += count
    return packets
