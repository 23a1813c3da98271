"""Lagrangian relaxation: a certificate that queues cannot be delivered in the slots that are left.

**The problem.** Describe a schedule twice, in terms of the *actions* of `state_space.py`, such as
"receive 3 packets". For slot t, router i and action a, let

    y[t, i, a] = 1  if the router takes that action, on its way from its backlog to an empty queue,
    z[t, i, a] = 1  if the slot's choice, of a compatible link set and of the packets that each
                    link carries, gives the router that action.

A schedule of T slots exists only if the two descriptions can agree:

    y[t, i, a] = z[t, i, a]    for all t, i and a.                    (the coupling constraints)

**The relaxation.** Drop the coupling constraints, and give each of them a Lagrange multiplier
λ[t, i, a], of either sign. A router pays λ for an action, and a slot earns λ for the same action.
The problem then falls apart into subproblems that take no regard of one another:

- The *router subproblem* is to empty one router's queue by the end of the frame at the least cost,
  as if the router could send and receive whenever it liked. This is a shortest path through the
  pairs of a slot and a queue length, and is solved by dynamic programming.
- The *slot subproblem* is to find the compatible link set of maximum weight for one slot. The
  *weight* of a link is what it earns at its two ends, maximised over the numbers of packets that it
  can carry.

**The dual function** adds up the optima of the subproblems:

    L(λ) = sum over slots of (maximum weight of a set) - sum over routers of (least cost).

**Why any multipliers give a valid bound.** In a real schedule y = z, so what the slots earn and
what the routers pay cancel exactly. No slot earns more than its maximum, and no router pays less
than its minimum. So if a schedule exists, then L(λ) >= 0 for every λ: this is weak duality. Any λ
with L(λ) < 0 is a *certificate* that the frame is too short. The proof does not rest on the LP
solver or the dual ascent that suggested λ, since poor multipliers can only fail to prove anything.
The bound also stays valid if a slot's maximum is replaced by an upper bound on that maximum.

The same argument holds from any slot t on, and for any queues at that slot. The dynamic program
yields all those values at once, so one bound can test every node of a tree search.

**Rounding error.** L is evaluated here in double precision, from multipliers that are first made
finite and clipped to `MAX_MULTIPLIER`. Queues count as refuted only if L < -`ROUNDING_MARGIN`, and
that margin is far above the rounding error of sums of such numbers.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .state_space import DRAIN, GATEWAY, KINDS, RECEIVE, SEND, StateSpace

# The variants under which the bound holds. A router must have one queue, and take at most one
# action a slot. Under "one-parent" the bound ignores that rule, which only weakens the bound.
# Under "objective" it says whether all packets can be delivered, and nothing about the objective.
LAGRANGIAN_BOUND_VARIANTS = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "channels",
        "objective",
    }
)

MAX_MULTIPLIER = 1e3  # in absolute value
ROUNDING_MARGIN = 1e-4
# The value of a queue that cannot be emptied in time. It stands for minus infinity, but is finite
# so that differences of values stay numbers. A value that is too high only weakens the bound.
INFEASIBLE_VALUE = -1e6

# Takes link weights [slot, link], and returns for each slot a weight that no set exceeds.
SlotSubproblemSolver = Callable[[np.ndarray], np.ndarray]


class LagrangianBound(NamedTuple):
    """The dual function at fixed multipliers, for every slot and every queue vector.

    The *reduced cost* of a link set in slot t is `max_weight[t]` less the weight of that set.
    Activating the set lowers the dual function by at least its reduced cost.

    Attributes:
        value: [instant, router, queue length] The router's term of the dual function for the slots
            from that instant on: an equal share of those slots' maximum weights, less the least
            cost of emptying the queue. The dual function is the sum of one term for each router.
        link_weight: [slot, link] The most that the link earns if it is active.
        max_weight: [slot] A weight that no compatible set exceeds.
    """

    value: np.ndarray
    link_weight: np.ndarray
    max_weight: np.ndarray

    def slack(self, t: int, queues: np.ndarray) -> float:
        """Evaluate the dual function for the slots from t on, and add the rounding margin.

        Args:
            t: A slot.
            queues: The length of each router's queue as that slot begins.

        Returns:
            A number that is negative only if those queues cannot be delivered within the frame.
        """
        routers = range(len(queues))
        return float(self.value[t, routers, queues].sum()) + ROUNDING_MARGIN


def lagrangian_bound_of(
    space: StateSpace, multipliers: np.ndarray, solve_slot_subproblems: SlotSubproblemSolver
) -> LagrangianBound:
    """Solve all subproblems for given multipliers.

    Args:
        space: The state space of the frame.
        multipliers: [slot, router, action] Any numbers at all.
        solve_slot_subproblems: Gives each slot's maximum weight, or an upper bound on it. If it
            overlooks a compatible set, the result is only an estimate, and proves nothing.

    Returns:
        The bound. The frame is too short if its `slack` at slot 0 and the backlog is negative.
    """
    multipliers = _clip_multipliers(multipliers)
    link_weight = np.array([_link_weights(space, in_slot) for in_slot in multipliers])
    max_weight = solve_slot_subproblems(link_weight)
    value = _solve_router_subproblems(space, multipliers, max_weight)
    return LagrangianBound(value, link_weight, max_weight)


def _clip_multipliers(multipliers: np.ndarray) -> np.ndarray:
    return np.asarray(np.nan_to_num(multipliers).clip(-MAX_MULTIPLIER, MAX_MULTIPLIER))


def _link_weights(space: StateSpace, slot_multipliers: np.ndarray) -> np.ndarray:
    """Return the most that each link can earn in one slot, with any number of packets."""
    by_kind = slot_multipliers.reshape(space.router_count, KINDS, space.max_rate)
    packets = np.arange(1, space.max_rate + 1)
    rate = space.rate[:, None]
    # The next three arrays are [link, packets - 1].
    at_sender = np.where(packets == rate, by_kind[space.sender, SEND], by_kind[space.sender, DRAIN])
    at_receiver = np.where(space.receiver[:, None] != GATEWAY, by_kind[space.receiver, RECEIVE], 0)
    earned = np.where(packets <= rate, at_sender + at_receiver, -np.inf)
    return np.asarray(earned.max(axis=1))


def _solve_router_subproblems(
    space: StateSpace, multipliers: np.ndarray, max_weight: np.ndarray
) -> np.ndarray:
    """Compute `LagrangianBound.value` by dynamic programming, backward from the last slot."""
    T = len(multipliers)
    lengths = np.arange(space.arriving.sum() + 1)
    value = np.full((T + 1, space.router_count, len(lengths)), INFEASIBLE_VALUE)
    value[T, :, 0] = 0  # every queue must end empty
    for t in reversed(range(T)):
        # The value of each length at the end of slot t, before the next arrivals join the queue.
        value_after = np.full_like(value[t], INFEASIBLE_VALUE)
        for i, packets in enumerate(space.arriving[t + 1]):
            value_after[i, : len(lengths) - packets] = value[t + 1, i, packets:]
        action_cost = np.where(space.is_possible, multipliers[t], np.inf)
        best = _value_of_best_action(action_cost, value_after)
        slot_share = max_weight[t] / space.router_count
        can_occur = lengths <= space.max_queue[t, :, None]
        value[t] = np.where(can_occur, best + slot_share, INFEASIBLE_VALUE)
    return value


def _value_of_best_action(action_cost: np.ndarray, value_after: np.ndarray) -> np.ndarray:
    """Apply Bellman's equation for one slot, to all routers and queue lengths at once.

    Args:
        action_cost: [router, action] What the router pays.
        value_after: [router, queue length] The value of ending the slot with that length.

    Returns:
        [router, queue length] The maximum, over idling and all actions, of the value afterwards
        less the cost.
    """
    by_kind = action_cost.reshape(len(action_cost), KINDS, -1)
    best = value_after.copy()  # idling is free, and keeps the length
    for packets in range(1, by_kind.shape[2] + 1):
        cost = by_kind[:, :, packets - 1, None]
        by_receiving = value_after[:, packets:] - cost[:, RECEIVE]
        np.maximum(best[:, :-packets], by_receiving, out=best[:, :-packets])
        by_sending = value_after[:, :-packets] - cost[:, SEND]
        np.maximum(best[:, packets:], by_sending, out=best[:, packets:])
        by_draining = value_after[:, 0] - cost[:, DRAIN, 0]
        np.maximum(best[:, packets], by_draining, out=best[:, packets])
    return best
