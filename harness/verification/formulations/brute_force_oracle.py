"""The brute-force oracle: dynamic programming over every vector of queues of a small network.

A *state* is the vector of all queues. The oracle lists every link set that the checker accepts in
one slot. A forward pass applies each set to each state, which gives *layer* t: the states that can
be reached in t slots. A backward pass then gives the least cost from each state to the end of the
frame, and the best schedules are the paths that attain that cost.

Every valid schedule is a path through the layers, and every path that ends with empty queues is a
valid schedule. The oracle uses nothing from `models/`, and evaluates the objectives by itself, so
that a fault in a model cannot hide by being in the oracle too.
"""

import random
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ....instances import Instance, Link, Schedule, check
from ....instances.graph import arrivals_by_slot
from ....instances.variants import require_handled

# The objectives that `_slot_cost` and `_final_cost` evaluate.
ORACLE_OBJECTIVES = ("delivered", "activations", "delay")
# The variants and objectives that the oracle handles. It goes slot by slot with one queue a node,
# and so knows no flows and no rule about a whole frame. No random network has a leaf.
ORACLE_VARIANTS = (
    "noise",
    "thresholds",
    "arrivals",
    "barred-links",
    "margin",
    "acknowledgements",
    "full-duplex",
    "protocol",
    "power-levels",
    "channels",
    "radios",
    *ORACLE_OBJECTIVES,
)

MAX_TRANSITIONS = 150_000  # in one slot: states times link sets
MAX_FRAME_SLOTS = 14
# A link set is sampled with a weight of one of these numbers to the power of its size. So the
# samples in turn prefer few links, have no preference, and prefer many links, idle ones included.
WEIGHTS_PER_LINK = (0.05, 1.0, 8.0)

LinkSet = tuple[Link, ...]


class TooLargeError(Exception):
    """A network is too large for brute force, or for HiGHS in the time that a question gets."""


class BruteForceOracle:
    """All that can happen on one small network. Layers are computed when they are first needed.

    Args:
        instance: The network and its traffic.
        max_transitions: The most pairs of a state and a link set to go through in one slot.

    Attributes:
        instance: The network and its traffic.
        links: The links out of routers.
        link_sets: Every set of those links that may share a slot, with the empty set first.

    Raises:
        UnsupportedError: If the instance has a variant or objective outside `ORACLE_VARIANTS`.
    """

    def __init__(self, instance: Instance, max_transitions: int = MAX_TRANSITIONS) -> None:
        require_handled(
            instance, frozenset({*ORACLE_VARIANTS, "objective"}), "The brute-force oracle"
        )
        self.instance = instance
        self._max_transitions = max_transitions
        self._rate = instance.links
        self.links = [e for e in self._rate if not instance.node(e.sender).gateway]
        self._position = {e: position for position, e in enumerate(self.links)}
        self.link_sets = self._list_link_sets()
        self._set_sizes = np.array([len(link_set) for link_set in self.link_sets])
        self._arriving = arrivals_by_slot(instance, MAX_FRAME_SLOTS)
        self._is_router = np.array([not node.gateway for node in instance.nodes])
        # By t, [state, node]: the queues after t slots, before the arrivals of slot t join them.
        # The backlog counts as the arrivals of slot 0, and a gateway's queue is kept at 0.
        self._layers = [np.zeros((1, len(instance.nodes)), np.int64)]
        # By t, [state, link set]: the number of the state that follows in layer t + 1.
        self._successors: list[np.ndarray] = []

    @cached_property
    def shortest_frame(self) -> int:
        """The fewest slots in which every packet can be delivered.

        Raises:
            TooLargeError: If that takes `MAX_FRAME_SLOTS` or more, or too many transitions.
        """
        for T in range(self.instance.last_arrival + 1, MAX_FRAME_SLOTS):
            first_state = self._layer(T)[0]  # the empty state, if the layer has it
            if not first_state.any():
                return T
        raise TooLargeError

    def minimal_forbidden_sets(self, links: list[Link]) -> list[LinkSet]:
        """Return the link sets that no slot may hold, but that are valid with any one link less.

        Args:
            links: The links from which the sets are made. One that is not among the oracle's
                `links`, such as a link out of a gateway, is a forbidden set by itself.
        """
        forbidden: list[LinkSet] = [(e,) for e in links if e not in self._position]
        valid = set(map(frozenset, self.link_sets))
        for link_set in self.link_sets[1:]:
            for e in self._links_after(link_set):
                larger = frozenset((*link_set, e))
                if larger not in valid and all(larger - {f} in valid for f in link_set):
                    forbidden.append((*link_set, e))
        return [link_set for link_set in forbidden if set(link_set) <= set(links)]

    def best_schedules(self, T: int, count: int, rng: random.Random) -> list[Schedule]:
        """Sample valid schedules that are optimal. Without an objective, every valid one is.

        Args:
            T: The frame length in slots, at most `MAX_FRAME_SLOTS`.
            count: The number of samples.
            rng: Chooses among link sets that are equally good.

        Returns:
            The samples without repeats. The list is empty only if no schedule is valid.

        Raises:
            TooLargeError: If a slot has too many transitions.
        """
        costs = self._costs_to_go(T, self._slot_cost, self._final_cost(T))
        if np.isinf(costs[0][0].min()):
            return []
        schedules = []
        for sample in range(count):
            weight_per_link = WEIGHTS_PER_LINK[sample % len(WEIGHTS_PER_LINK)]
            schedules.append(self._sample_path(costs, weight_per_link**self._set_sizes, rng))
        return list(dict.fromkeys(schedules))

    def least_cost(self, T: int, cost: dict[tuple[Link, int], float]) -> float:
        """Return the least cost of a schedule that delivers every packet, or infinity if none does.

        Args:
            T: The frame length in slots, at most `MAX_FRAME_SLOTS`.
            cost: The cost of activating each of `links` in each slot. It may be negative.

        Raises:
            TooLargeError: If a slot has too many transitions.
        """

        def cost_by_link_set(t: int) -> np.ndarray:
            return np.array([sum(cost[e, t] for e in link_set) for link_set in self.link_sets])

        costs = self._costs_to_go(T, cost_by_link_set, self._delivery_penalty(T))
        return float(costs[0][0].min())

    # The link sets.

    def _list_link_sets(self) -> list[LinkSet]:
        """List the sets breadth first. Each subset of a valid set is valid, so none is missed."""
        link_sets: list[LinkSet] = [()]
        for link_set in link_sets:  # the loop also visits the sets that it appends
            for e in self._links_after(link_set):
                if self._may_share_a_slot((*link_set, e)):
                    link_sets.append((*link_set, e))
        return link_sets

    def _links_after(self, link_set: LinkSet) -> list[Link]:
        """Return the links that come after a set's last one, so that each set is made only once."""
        return self.links[self._position[link_set[-1]] + 1 :] if link_set else self.links

    def _may_share_a_slot(self, link_set: LinkSet) -> bool:
        # A violation without a slot is about the whole frame, such as undelivered packets.
        violations = check(self.instance, [link_set]).violations
        return all(violation.slot is None for violation in violations)

    # The forward pass.

    def _layer(self, T: int) -> np.ndarray:
        while len(self._layers) <= T:
            self._add_layer()
        return self._layers[T]

    def _add_layer(self) -> None:
        t = len(self._successors)
        states = self._layers[t] + self._arriving[t]
        state_count, node_count = states.shape
        if state_count * len(self.link_sets) > self._max_transitions:
            raise TooLargeError
        outcomes = np.stack([self._send(states, link_set) for link_set in self.link_sets], axis=1)
        outcomes = outcomes.reshape(-1, node_count)
        # Each state is read as the digits of one number. Sorting those puts the empty state first.
        digit_values = (self.instance.total + 1) ** np.arange(node_count)
        keys = outcomes @ digit_values
        _, distinct, successors = np.unique(keys, return_index=True, return_inverse=True)
        self._layers.append(outcomes[distinct])
        self._successors.append(successors.reshape(state_count, -1))

    def _send(self, states: np.ndarray, link_set: LinkSet) -> np.ndarray:
        """Apply (1) for one slot to each of some states, [state, node]."""
        index = self.instance.index
        kept = states.copy()
        received = np.zeros_like(states)
        for e in sorted(link_set, key=lambda e: e.channel):  # the lowest channel is filled first
            packets = np.minimum(kept[:, index[e.sender]], self._rate[e])
            kept[:, index[e.sender]] -= packets
            received[:, index[e.receiver]] += packets
        return np.where(self._is_router, kept + received, 0)

    # The backward pass.

    def _costs_to_go(
        self, T: int, slot_cost: Callable[[int], np.ndarray], final_cost: np.ndarray
    ) -> list[np.ndarray]:
        """Return by slot, [state, link set], the least cost from there on with that set next.

        Args:
            T: The frame length. Layer T must have been computed.
            slot_cost: Gives the cost of slot t, in a shape that broadcasts to [state, link set].
            final_cost: The cost of each state of layer T.
        """
        costs: list[np.ndarray] = []
        cost_of_next_state = final_cost
        for t in reversed(range(T)):
            cost_of_choice = cost_of_next_state[self._successors[t]] + slot_cost(t)
            costs.insert(0, cost_of_choice)
            cost_of_next_state = cost_of_choice.min(axis=1)
        return costs

    def _sample_path(
        self, costs: list[np.ndarray], weights: np.ndarray, rng: random.Random
    ) -> Schedule:
        """Follow the least costs from the start, and break ties by the link sets' weights."""
        state = 0
        schedule = []
        for t, cost_of_choice in enumerate(costs):
            is_best = cost_of_choice[state] == cost_of_choice[state].min()
            odds = np.where(is_best, weights, 0.0).tolist()
            (choice,) = rng.choices(range(len(odds)), odds)
            schedule.append(self.link_sets[choice])
            state = self._successors[t][state, choice]
        return tuple(schedule)

    # The objectives, as costs. A cost may differ from its objective's value by a constant.

    def _slot_cost(self, t: int) -> np.ndarray:
        if self.instance.objective == "activations":
            return self._set_sizes
        if self.instance.objective == "delay":
            return np.asarray(self._layers[t].sum(axis=1, keepdims=True))
        return np.zeros(1)

    def _final_cost(self, T: int) -> np.ndarray:
        if self.instance.objective == "delivered":
            return np.asarray(self._layer(T).sum(axis=1), float)  # the packets that are left
        return self._delivery_penalty(T)

    def _delivery_penalty(self, T: int) -> np.ndarray:
        """Return (2) as a cost by state of layer T: 0 if all is delivered, and else infinity."""
        has_packets_left = self._layer(T).any(axis=1)
        all_arrive_in_frame = self._arriving[:T].sum() == self.instance.total
        return np.where(~has_packets_left & all_arrive_in_frame, 0.0, np.inf)
