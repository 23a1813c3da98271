"""The instance as arrays: its links, which of them may carry packets, and the hop counts.

Models, bounds and solvers start from `graph_of(instance)`. Here a node is its index in
`Instance.nodes`, and a link is its index in the arrays of the `LinkTable`.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from .decibels import db_to_linear
from .links import LinkTable
from .network import Instance
from .schedule import Link


@dataclass(frozen=True, eq=False)
class Graph(LinkTable):
    """The link table of an instance, with what follows from it.

    `graph_of` shares one graph among its callers, so do not change the arrays.

    Attributes:
        instance: The instance.
        gateway: For each node, whether it is a gateway.
        gain: The linear gains as [sender, receiver], with 0 for a pair that is not heard.
    """

    instance: Instance
    gateway: np.ndarray
    gain: np.ndarray

    @cached_property
    def links(self) -> dict[Link, int]:
        """Every link on every channel, with its index in the link arrays."""
        return self.index_by_link(list(self.instance.index), self.instance.channels)

    @cached_property
    def leaf(self) -> np.ndarray:
        """For each node, whether it is a leaf, which never relays."""
        return np.array([node.leaf for node in self.instance.nodes])

    @cached_property
    def radios(self) -> np.ndarray:
        """For each node, the radios that it can use at once: at most one for each channel."""
        return np.minimum([node.radios for node in self.instance.nodes], self.instance.channels)

    def is_destination(self, destination: int | None) -> np.ndarray:
        """Tell whether each node delivers the packets that are bound for a destination.

        Args:
            destination: A node, or None for any gateway.
        """
        if destination is None:
            return self.gateway
        return np.arange(len(self.gateway)) == destination

    def may_receive(self, destination: int | None) -> np.ndarray:
        """Tell whether each node may receive the packets that are bound for a destination.

        Args:
            destination: A node, or None for any gateway.
        """
        return np.asarray(~self.leaf | self.is_destination(destination))

    @cached_property
    def router_links(self) -> np.ndarray:
        """The indices of the links that may carry packets that are bound for any gateway.

        By (4) no such link leaves a gateway, and none enters a router that is a leaf.
        """
        may_receive = self.may_receive(destination=None)
        return np.flatnonzero(~self.gateway[self.sender] & may_receive[self.receiver])

    @cached_property
    def sending_links(self) -> np.ndarray:
        """The indices of the links that may carry any packet.

        Once a flow names a destination, gateways may send too, and that destination may receive
        even if it is a leaf.
        """
        index = self.instance.index
        destinations = [index[flow.destination] for flow in self.instance.flows if flow.destination]
        if not destinations:
            return self.router_links
        may_receive = self.may_receive(destination=None)
        may_receive[destinations] = True
        return np.flatnonzero(may_receive[self.receiver])

    @cached_property
    def best_rate(self) -> np.ndarray:
        """The highest rate among the `sending_links` as [sender, receiver], or 0 without a link."""
        best_rate = np.zeros(self.gain.shape, np.int32)
        links = self.sending_links
        rates = self.rate[links].astype(np.int32)  # NumPy is far slower where the types differ
        np.maximum.at(best_rate, (self.sender[links], self.receiver[links]), rates)
        return best_rate

    @property
    def hops(self) -> np.ndarray:
        """For each node, the fewest links to a gateway, or infinity if there is no path."""
        return self.hops_to(destination=None)

    def hops_to(self, destination: int | None) -> np.ndarray:
        """Return each node's fewest links to a destination, or infinity if there is no path.

        Args:
            destination: A node, or None for any gateway.
        """
        if destination not in self._hops_by_destination:
            self._hops_by_destination[destination] = self._search_breadth_first(destination)
        return self._hops_by_destination[destination]

    def _search_breadth_first(self, destination: int | None) -> np.ndarray:
        in_frontier = self.is_destination(destination)
        hops = np.where(in_frontier, 0.0, np.inf)
        depth = 0
        while in_frontier.any():
            depth += 1
            in_frontier = self.best_rate[:, in_frontier].any(axis=1) & np.isinf(hops)
            hops[in_frontier] = depth
            in_frontier &= ~self.leaf  # a path may start at a leaf, but not pass through one
        return hops

    @cached_property
    def _hops_by_destination(self) -> dict[int | None, np.ndarray]:
        return {}


@lru_cache(maxsize=2)
def graph_of(instance: Instance) -> Graph:
    """Return the arrays of an instance. Those of the last two instances are cached.

    Args:
        instance: The network.
    """
    gateway = np.array([node.gateway for node in instance.nodes])
    table = instance._link_table()
    gain = db_to_linear(instance.gain_db)
    return Graph(**vars(table), instance=instance, gateway=gateway, gain=gain)


def arrivals_by_slot(instance: Instance, T: int) -> np.ndarray:
    """Count the packets that join each node's backlog as each slot begins.

    Args:
        instance: The network and its traffic. Its flows are left out.
        T: The frame length in slots. Arrivals in slot T or later are left out.

    Returns:
        The packets as [slot, node], with T + 1 rows. Row 0 includes the initial backlogs.
    """
    packets = np.zeros((T + 1, len(instance.nodes)), np.int64)
    packets[0] = [node.backlog for node in instance.nodes]
    for i, node in enumerate(instance.nodes):
        for t, count in node.arrivals:
            if t < T:
                packets[t, i] += count
    return packets
