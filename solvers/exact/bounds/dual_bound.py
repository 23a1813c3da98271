"""Lower bounds from a price on a packet in each queue, with slot order ignored.

All packets are worth sum(price * packets), and those that are delivered nothing. A link i -> j
lowers the worth by at most what it carries times (price[i] - price[j]). If no slot can lower it by
more than Z, the frame needs worth / Z slots. That holds for any prices, so a bound does not rest on
the LP solver that suggests them: Z is always worked out here, and never estimated.
"""

import math
from typing import NamedTuple

import numpy as np

from ....instances.graph import Graph
from ....instances.traffic import commodities_of, ends_of, releases_of

ROUNDING = 1e-6


class Pricing(NamedTuple):
    """For each birth of packets: its slot, their number, and the price of one."""

    born: np.ndarray
    packets: np.ndarray
    price: np.ndarray
    most_a_slot: float  # Z
    by_queue: np.ndarray  # the price again, [commodity, node]

    @property
    def airtime(self) -> float:
        """In slots. Packets that are born in slot t or later need t slots before theirs."""
        if not self.most_a_slot > 0:
            return 0.0
        later = np.cumsum((self.price * self.packets)[::-1])[::-1]
        return float((self.born + later / self.most_a_slot * (1 - 1e-9)).max(initial=0))

    @property
    def slots(self) -> int:
        return max(0, math.ceil(self.airtime - ROUNDING))

    def throughput(self, slots: np.ndarray) -> np.ndarray:
        """The most packets that so many slots can deliver: the cheapest."""
        order = np.argsort(self.price)
        price, packets = self.price[order], np.append(0, self.packets[order].cumsum())
        spent = np.append(0, (price * self.packets[order]).cumsum())
        budget = slots * self.most_a_slot * (1 + 1e-9)
        whole = np.searchsorted(spent, budget, side="right") - 1
        part = (budget - spent[whole]) / np.append(price, np.inf)[whole]
        return np.asarray(packets[whole] + np.floor(part + ROUNDING), np.int64)


def pricing_of(graph: Graph, price: np.ndarray, most_a_slot: float) -> Pricing:
    """`price` is [commodity, node], and 0 at the ends."""
    born, k, i, packets = releases_of(commodities_of(graph.instance)).T
    return Pricing(born, packets, price[k, i].clip(0), most_a_slot, price)


def capacities(graph: Graph) -> np.ndarray:
    """[commodity, link]: the most that an activation carries.

    A link carries nothing out of a commodity's end, and nothing into a leaf that is not its end.
    """
    packets = np.array([own.packets for own in commodities_of(graph.instance)])
    may_send = np.isin(np.arange(len(graph.rate)), graph.sending_links)
    ends = ends_of(graph.instance)
    is_open = may_send & ~ends[:, graph.sender] & (ends | ~graph.leaf)[:, graph.receiver]
    return np.asarray(np.minimum(graph.rate, packets[:, None]) * is_open)


def link_worth(graph: Graph, capacity: np.ndarray, price: np.ndarray) -> np.ndarray:
    """The most that each link lowers the worth by, whichever commodity it serves."""
    drop = price[:, graph.sender] - price[:, graph.receiver]
    return np.asarray((capacity * drop).max(axis=0, initial=0))
