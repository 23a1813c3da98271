"""The column pool: the link sets from which the slot subproblems choose during the dual ascent.

Where all compatible sets have been listed, the pool holds the maximal ones, and a slot subproblem
is solved exactly by a scan of the pool. Otherwise the pool starts with single links and grows, by
heuristic pricing: good sets are varied at random and completed greedily. In either case a step of
the ascent looks only at the *active* sets, which are those with a low reduced cost of late.

A pool that lacks some sets can underrate a slot's maximum weight, so it proves nothing by itself.
For a proof, `GrowingColumnPool.proved_max_weights` bounds each slot by exact pricing instead.

Sets are held in member tables, and links are numbered as in the state space.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from ....instances.graph import Graph
from ....models.bounds.lagrangian.state_space import StateSpace
from ....models.bounds.link_set_tables import max_set_weights, member_table_of, set_weights
from ...kernels.decorators import kernel
from ..bounds.pricing_problem import solve_pricing_problem
from ..kernel_parts import share_a_node
from .marginals import least_reduced_costs

# Weights and reduced costs here are at the scale of the ascent, where a slot earns 100 or more.
ACTIVE_SETS = 2500  # besides the best set of each link
AGEING = 3.0  # a set's remembered reduced cost rises by this in each pass
MAX_POOL_SIZE = 60_000  # beyond this, the worse half of a growing pool is dropped
NO_SET = -1

# Heuristic pricing.
VARIATIONS_PER_SLOT = 100
PARENT_SETS = 60  # so many of a slot's heaviest active sets are varied
DROP_PROBABILITY = 0.15  # for each link that a variation starts from
MIN_LINK_WEIGHT = 0.05  # no lighter link is added
MAX_REDUCED_COST = 20.0  # of a variation that joins the pool

# Exact pricing.
USABLE_SHARE = 0.95  # of the tolerance. The rest keeps the dual function clearly below 0
TIE_BREAK = 1e-9  # keeps each threshold positive, and above the sets that are known
# A first, quick search ends after so many looks at the clock. They are counted, and not timed, so
# that a run under a work limit repeats.
QUICK_SEARCH_POLLS = 3


class ColumnPool:
    """A fixed pool, which holds the maximal sets of a state space.

    Args:
        space: A state space. If it lists all compatible sets, the pool is complete.

    Attributes:
        members: The member table of the pool's sets.
        max_active_sets: The most sets that `select_active_sets` returns.
    """

    def __init__(self, space: StateSpace) -> None:
        self.members = space.maximal_sets
        self.max_active_sets = ACTIVE_SETS + space.link_count + 1
        self._recent_reduced_cost = np.zeros(len(self.members), np.float32)

    def max_weights(self, link_weights: np.ndarray) -> np.ndarray:
        """Solve the slot subproblems over the pool's sets.

        Args:
            link_weights: [slot, link] The weight of each link.

        Returns:
            For each slot, the greatest weight of any set in the pool, or of a subset of one.
        """
        return max_set_weights(self.members, link_weights)

    def select_active_sets(self, link_weight: np.ndarray, best: np.ndarray) -> np.ndarray:
        """Pick the sets for the next pass of the ascent.

        Args:
            link_weight: [link, slot] The present weights, with a last row of 0 for the padding.
            best: [slot] The weight of the heaviest active set.

        Returns:
            A member table of the sets that have lately come near the best of some slot. It also
            holds the best set of each link, so that every action stays available to the slots.
        """
        self._recent_reduced_cost = np.minimum(
            self._recent_reduced_cost + AGEING, least_reduced_costs(self.members, link_weight, best)
        )
        best_set_of_link = np.full(len(link_weight), NO_SET)
        _find_best_set_of_each_link(self.members, self._recent_reduced_cost, best_set_of_link)
        pivot = min(ACTIVE_SETS, len(self.members) - 1)
        cheapest = np.argpartition(self._recent_reduced_cost, pivot)[:ACTIVE_SETS]
        active = np.union1d(cheapest, best_set_of_link[best_set_of_link != NO_SET])
        return np.asarray(self.members[active])


class GrowingColumnPool(ColumnPool):
    """A pool that generates its sets. The instance's variants must be among `PRICING_VARIANTS`.

    Args:
        space: A state space that lists only the empty set and the single links.
        graph: The network.
        seconds_left: Exact pricing is cut short once this gives 0.
    """

    def __init__(self, space: StateSpace, graph: Graph, seconds_left: Callable[[], float]) -> None:
        super().__init__(space)
        self._graph = graph
        self._seconds_left = seconds_left
        self._rng = np.random.default_rng(0)
        self._padding = space.link_count
        self._known_sets: set[bytes] = set()
        self._active_sets = self.members

    def select_active_sets(self, link_weight: np.ndarray, best: np.ndarray) -> np.ndarray:
        """Add sets by heuristic pricing first. See `ColumnPool.select_active_sets`."""
        variations = np.concatenate([self._vary_good_sets(in_slot) for in_slot in link_weight.T])
        reduced_costs = least_reduced_costs(variations, link_weight, best)
        self._add_sets(variations[reduced_costs < MAX_REDUCED_COST])
        self._active_sets = super().select_active_sets(link_weight, best)
        return self._active_sets

    def proved_max_weights(self, tolerance: float, link_weights: np.ndarray) -> np.ndarray:
        """Bound the slot subproblems over all compatible sets, by exact pricing.

        Branch and bound is far quicker at proving that no set passes a threshold than at finding
        the exact maximum. So the tolerance is shared out among the slots, to raise their
        thresholds. Any heavier set that turns up joins the pool.

        Args:
            tolerance: The bounds are of use only if their sum exceeds that of `max_weights` by
                less than this. Once that is out of reach, the search is given up.
            link_weights: [slot, link] The weight of each link.

        Returns:
            For each slot, a weight that no compatible set exceeds. Where nothing better is proved,
            it is the weight of all useful links together.
        """
        T = len(link_weights)
        trivial_bounds = np.asarray(link_weights.clip(min=0).sum(axis=1))
        bounds = trivial_bounds.copy()
        estimates = self.max_weights(link_weights) + TIE_BREAK
        max_total = estimates.sum() + USABLE_SHARE * tolerance
        # The quick search looks for sets that the pool lacks, which may end the attempt early.
        for is_quick in (True, False):
            for t in range(T):
                unused_tolerance = max_total - estimates.sum()
                if unused_tolerance <= 0:
                    return trivial_bounds
                if is_quick:
                    threshold = estimates[t]
                    max_polls: float = QUICK_SEARCH_POLLS
                else:
                    threshold = estimates[t] + unused_tolerance / (T - t)
                    max_polls = math.inf
                estimates[t], is_proved = self._price(link_weights[t], threshold, max_polls)
                bounds[t] = estimates[t] if is_proved else trivial_bounds[t]
        return bounds

    def _price(
        self, link_weights: np.ndarray, threshold: float, max_polls: float
    ) -> tuple[float, bool]:
        """Search one slot for sets that weigh more than a threshold, and add them to the pool.

        Returns:
            The greater of the threshold and the weight of the heaviest set found, and whether it
            is proved that no set weighs more than that.
        """
        graph = self._graph
        weight = np.zeros(len(graph.rate))
        weight[graph.router_links] = link_weights
        polls = itertools.count()

        def seconds_left() -> float:
            return self._seconds_left() if next(polls) < max_polls else 0.0

        while seconds_left():
            # The pricing problem's own threshold is 1.
            sets, max_weight = solve_pricing_problem(graph, weight / threshold, seconds_left)
            if sets:
                self._add_sets(member_table_of(graph, sets))
            if max_weight is not None:
                return max_weight * threshold, True
            if not sets:
                break
            threshold = max(weight[list(links)].sum() for links in sets)
        return threshold, False

    def _vary_good_sets(self, weight: np.ndarray) -> np.ndarray:
        """Make new sets for one slot, from its padded link weights.

        Each starts with a random link, takes most of a good active set as far as that fits, and is
        completed greedily.
        """
        graph = self._graph
        rng = self._rng
        useful_count = max(1, np.count_nonzero(weight > MIN_LINK_WEIGHT))
        heaviest_links = np.argsort(-weight[:-1])[:useful_count]
        by_weight = np.argsort(-set_weights(self._active_sets, weight))
        good_sets = self._active_sets[by_weight[:PARENT_SETS]]

        # Squaring the random numbers favours the heavier links.
        places = (rng.random(VARIATIONS_PER_SLOT) ** 2 * len(heaviest_links)).astype(int)
        parents = good_sets[rng.integers(len(good_sets), size=VARIATIONS_PER_SLOT)]
        preferred_links = np.column_stack([heaviest_links[places], parents])
        preferred_links[rng.random(preferred_links.shape) < DROP_PROBABILITY] = self._padding

        node_count = len(graph.gateway)
        sets = np.full((VARIATIONS_PER_SLOT, node_count // 2), self._padding, np.uint32)
        _build_sets_greedily(
            gain=graph.gain,
            sender=graph.sender[graph.router_links],
            receiver=graph.receiver[graph.router_links],
            budget=graph.loose_budget[graph.router_links],
            preferred_links=preferred_links,
            other_links=heaviest_links,
            interference=np.zeros(node_count),
            sets=sets,
        )
        return sets

    def _add_sets(self, sets: np.ndarray) -> None:
        """Add those rows of a member table that are neither empty nor known."""
        new_sets = []
        for row in np.sort(sets, axis=1):  # which puts the padding last
            key = row[row < self._padding].tobytes()
            if key and key not in self._known_sets:
                self._known_sets.add(key)
                new_sets.append(row)
        if len(self.members) > MAX_POOL_SIZE:
            self._drop_worse_half()
        if new_sets:
            self._append(np.array(new_sets))

    def _drop_worse_half(self) -> None:
        kept = np.argsort(self._recent_reduced_cost)[: MAX_POOL_SIZE // 2]
        self.members = self.members[kept]
        self._recent_reduced_cost = self._recent_reduced_cost[kept]
        self._known_sets = set()  # so that a dropped set can come back

    def _append(self, new_sets: np.ndarray) -> None:
        """Append rows whose padding comes last. The table is widened only as far as they need."""
        old_count, old_width = self.members.shape
        new_width = int((new_sets < self._padding).sum(axis=1).max())
        shape = (old_count + len(new_sets), max(old_width, new_width))
        members = np.full(shape, self._padding, np.uint32)
        members[:old_count, :old_width] = self.members
        members[old_count:, :new_width] = new_sets[:, :new_width]
        self.members = members
        self._recent_reduced_cost = np.pad(self._recent_reduced_cost, (0, len(new_sets)))


@kernel
def _find_best_set_of_each_link(
    sets: np.ndarray, reduced_cost: np.ndarray, best_set: np.ndarray
) -> None:
    """Fill `best_set`, which starts as all NO_SET, with the cheapest set that holds each link."""
    for row in range(len(sets)):
        for e in sets[row]:
            if best_set[e] < 0 or reduced_cost[row] < reduced_cost[best_set[e]]:
                best_set[e] = row


@kernel
def _build_sets_greedily(
    gain: np.ndarray,
    sender: np.ndarray,
    receiver: np.ndarray,
    budget: np.ndarray,
    preferred_links: np.ndarray,
    other_links: np.ndarray,
    interference: np.ndarray,
    sets: np.ndarray,
) -> None:
    """Fill each row of `sets` with the links that fit: its preferred links, and then the others.

    `interference` is scratch space, for what each node hears of the links taken so far.
    """
    padding = len(budget)
    preferred_count = preferred_links.shape[1]
    for row in range(len(sets)):
        size = 0
        for node in range(len(interference)):
            interference[node] = 0
        for place in range(preferred_count + len(other_links)):
            if place < preferred_count:
                e = preferred_links[row, place]
            else:
                e = other_links[place - preferred_count]
            if e == padding or interference[receiver[e]] > budget[e]:
                continue
            i = sender[e]
            j = receiver[e]
            fits = True
            for f in sets[row, :size]:
                heard_with_e = interference[receiver[f]] + gain[i, receiver[f]]
                if share_a_node(sender, receiver, e, f) or heard_with_e > budget[f]:
                    fits = False
                    break
            if fits:
                sets[row, size] = e
                size += 1
                for node in range(len(interference)):
                    interference[node] += gain[i, node] if node != j else 0
