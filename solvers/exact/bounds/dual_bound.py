"""The dual bound of a routing LP, from node potentials. In column generation it is Farley's bound.

Give each queue a *potential*, which is 0 where packets are delivered. The potentials play the part
of the duals of the flow conservation constraints. Every packet counts for the potential of the
queue that holds it, so a schedule must bring the total potential of all packets down to 0. An
active link from i to j lowers that total by at most its *weight*: the packets that it can carry,
times max(0, potential[i] - potential[j]). If no slot's links can weigh more than Z together, then

    frame length >= total potential of all packets / Z.

A negative potential is raised to 0 in that total. That increases no weight, so Z stays valid.

This is weak duality, since the potentials divided by Z are feasible in the dual LP. The argument
holds for any potentials, so a bound does not rest on the LP solver that suggested them: the caller
always works Z out from the potentials, and never takes it from the solver. Against rounding error,
a bound is weakened by two small margins before it is rounded to whole slots or packets.
"""

import math
from typing import NamedTuple

import numpy as np

from ....instances.graph import Graph
from ....instances.traffic import commodities_of, destinations_of, releases_of

ABSOLUTE_MARGIN = 1e-6  # in slots or packets
RELATIVE_MARGIN = 1e-9


class DualBound(NamedTuple):
    """Potentials, and what they prove. A *release* is a batch of packets that joins one queue.

    Attributes:
        release_slot: [release] The slot in which the packets join their queue, in rising order.
        release_packets: [release] The number of packets.
        release_potential: [release] The potential of that queue, or 0 if that is negative.
        max_slot_weight: Z, a weight that the links of no slot exceed. With 0, nothing is proved.
        potential: [commodity, node] The potential of each queue.
    """

    release_slot: np.ndarray
    release_packets: np.ndarray
    release_potential: np.ndarray
    max_slot_weight: float
    potential: np.ndarray

    @property
    def fractional_slots(self) -> float:
        """The lower bound on the frame length, before it is rounded up."""
        if not self.max_slot_weight > 0:
            return 0.0
        # The packets that are released in slot t or later cannot use the first t slots. So each
        # release gives a bound of its own, from its packets and those of all later releases.
        potential_by_release = self.release_potential * self.release_packets
        potential_from_then_on = np.cumsum(potential_by_release[::-1])[::-1]
        slots_from_then_on = potential_from_then_on / self.max_slot_weight * (1 - RELATIVE_MARGIN)
        return float((self.release_slot + slots_from_then_on).max(initial=0))

    @property
    def slots(self) -> int:
        """A number of slots that no frame which delivers every packet can be shorter than."""
        return max(0, math.ceil(self.fractional_slots - ABSOLUTE_MARGIN))

    def max_delivered(self, slots: np.ndarray) -> np.ndarray:
        """Bound the packets that can be delivered in a given number of slots.

        This is a fractional knapsack: each slot removes at most Z of potential, and that goes
        furthest if the packets of the lowest potential are delivered first.

        Args:
            slots: Numbers of slots.

        Returns:
            For each number of slots, an upper bound on the packets that are delivered.
        """
        order = np.argsort(self.release_potential)
        potential = self.release_potential[order]
        packets = self.release_packets[order]
        packets_before = np.append(0, packets.cumsum())
        potential_before = np.append(0, (potential * packets).cumsum())
        removable = slots * self.max_slot_weight * (1 + RELATIVE_MARGIN)
        whole_releases = np.searchsorted(potential_before, removable, side="right") - 1
        next_potential = np.append(potential, np.inf)[whole_releases]
        from_next_release = (removable - potential_before[whole_releases]) / next_potential
        delivered = packets_before[whole_releases] + np.floor(from_next_release + ABSOLUTE_MARGIN)
        return np.asarray(delivered, np.int64)


def dual_bound_of(graph: Graph, potential: np.ndarray, max_slot_weight: float) -> DualBound:
    """Apply potentials to the traffic of an instance.

    Args:
        graph: The network and its traffic.
        potential: [commodity, node] Potentials that are 0 where the commodity is delivered.
        max_slot_weight: A weight that the links of no slot exceed, under those potentials.

    Returns:
        The bound that the potentials prove.
    """
    slot, k, i, packets = releases_of(commodities_of(graph.instance)).T
    return DualBound(
        release_slot=slot,
        release_packets=packets,
        release_potential=potential[k, i].clip(min=0),
        max_slot_weight=max_slot_weight,
        potential=potential,
    )


def trivial_dual_bound(graph: Graph) -> DualBound:
    """Return the bound of 0 slots, in which every potential is 0.

    Args:
        graph: The network and its traffic.
    """
    potential = np.zeros(destinations_of(graph.instance).shape)
    return dual_bound_of(graph, potential, max_slot_weight=0.0)


def link_capacities(graph: Graph) -> np.ndarray:
    """Find the most packets of each commodity that each link carries in one slot.

    A link carries nothing out of a node where the commodity is delivered, and nothing into a leaf
    unless the commodity is delivered there.

    Args:
        graph: The network and its traffic.

    Returns:
        An array [commodity, link].
    """
    packets = np.array([commodity.packets for commodity in commodities_of(graph.instance)])
    is_destination = destinations_of(graph.instance)
    is_sending_link = np.isin(np.arange(len(graph.rate)), graph.sending_links)
    may_leave = ~is_destination[:, graph.sender]
    may_enter = (is_destination | ~graph.leaf)[:, graph.receiver]
    capacity = np.minimum(graph.rate, packets[:, None])
    return np.where(is_sending_link & may_leave & may_enter, capacity, 0)


def link_weights(graph: Graph, capacity: np.ndarray, potential: np.ndarray) -> np.ndarray:
    """Find the most that each link lowers the total potential by, whichever commodity it serves.

    Args:
        graph: The network.
        capacity: [commodity, link] The result of `link_capacities`.
        potential: [commodity, node] The potential of each queue.

    Returns:
        The weight of each link, which is at least 0.
    """
    drop = potential[:, graph.sender] - potential[:, graph.receiver]
    return np.asarray((capacity * drop).max(axis=0, initial=0))
