"""The marginals of the smoothed subproblems: how probable each action is under given multipliers.

A subproblem of the Lagrangian relaxation picks its best solution, which jumps as the multipliers
change. *Entropic smoothing* lets it pick every solution with a probability in proportion to
exp(gain) instead. The optimum `max(gain)` becomes the soft maximum `log(sum(exp(gain)))`, and the
derivative of that by a multiplier is, but for its sign, the probability of the multiplier's action.
That probability is the action's *marginal*.

- A router's solutions are its paths through queue lengths, and its gain is minus what it pays. Its
  marginals come from the forward-backward algorithm, as in a hidden Markov model.
- A slot's solutions are link sets, with a number of packets for each link, and its gain is what it
  earns. Its marginals come from a softmax over a given list of sets.

Each sum of exponentials is taken relative to its largest term, so that nothing overflows. All is in
single precision, with approximations of exp and log. That is safe, since the results only suggest
multipliers and rank candidates. Multipliers and marginals are [slot, router, kind, packets - 1].
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from ....models.bounds.lagrangian.state_space import DRAIN, GATEWAY, RECEIVE, SEND, StateSpace
from ...kernels.decorators import fastmath_kernel, inline_subroutine

LOG_OF_ZERO = float32(-1e7)  # the soft value of a queue that cannot be emptied in time
LANES = 8  # the processor's vector instructions work on so many slots at a time
NEGLIGIBLE = 1e-8  # work on anything less probable is skipped
FLUSH_TO_ZERO = float32(1e-12)  # a smaller probability could turn subnormal, which is slow


class RouterScratch(NamedTuple):
    """The tables of the forward-backward algorithm, which each router uses in turn.

    All are [instant, queue length]. In the first two, length q is at place `max_rate + q`, and
    there are `max_rate` spare places on each side, so that no action leads out of the array.

    Attributes:
        value: The soft maximum of the gains of all paths from here to an empty queue.
        probability: The probability that the router's path passes here.
        best: The largest term of that soft maximum, over idling and the actions of this slot.
        normaliser: The sum of exp(term - best) over those terms.
    """

    value: np.ndarray
    probability: np.ndarray
    best: np.ndarray
    normaliser: np.ndarray


class SlotScratch(NamedTuple):
    """The tables of the softmax over link sets. The axis [slot] is filled up to whole `LANES`.

    Attributes:
        link_weight: [link, slot] The soft maximum of what the link earns, over idling and each
            number of packets. The last row is 0, for the padding of a member table.
        link_mass: [link, slot] The sum of exp(weight - best) over the sets that hold the link.
        by_set: [set, slot] First the weight of the set, and then exp(weight - best).
        best: [slot] The greatest weight of any set.
        normaliser: [slot] The sum of exp(weight - best) over all sets.
    """

    link_weight: np.ndarray
    link_mass: np.ndarray
    by_set: np.ndarray
    best: np.ndarray
    normaliser: np.ndarray


def new_router_scratch(T: int, length_count: int, max_rate: int) -> RouterScratch:
    """Allocate the tables of `compute_router_marginals`.

    Args:
        T: The number of slots.
        length_count: The number of lengths that a queue can have.
        max_rate: The highest rate of any link.

    Returns:
        Tables of zeros.
    """
    return RouterScratch(*np.zeros((4, T + 1, length_count + 2 * max_rate), float32))


def new_slot_scratch(T: int, link_count: int, max_sets: int) -> SlotScratch:
    """Allocate the tables of `add_slot_marginals`.

    Args:
        T: The number of slots.
        link_count: The number of links, without the padding.
        max_sets: The most sets that a slot will choose from.

    Returns:
        Tables of zeros.
    """
    slots = T + -T % LANES
    return SlotScratch(
        link_weight=np.zeros((link_count + 1, slots), float32),
        link_mass=np.zeros((link_count + 1, slots), float32),
        by_set=np.zeros((max_sets, slots), float32),
        best=np.zeros(slots, float32),
        normaliser=np.zeros(slots, float32),
    )


@inline_subroutine
def _exp(x: float32) -> float32:
    """Approximate exp(x) for x <= 0, by (1 + x / 128) ** 128. Unlike exp, this can be vectorised.

    The base is kept at 0.75 or more, so the result is never below about 1e-16.
    """
    power = min(max(float32(1) + x * float32(1 / 128), float32(0.75)), float32(1))
    for _ in range(7):
        power *= power
    return float32(power)


@inline_subroutine
def _log(x: float32) -> float32:
    """Approximate log(x) for x from 1 to some hundreds, by a series. This too can be vectorised.

    With r the fourth root of x and y = (r - 1) / (r + 1), log(x) = 8 artanh(y). The last of the
    three terms is raised from 8 / 5 to 1.8, to make up for the terms that are left out.
    """
    root = np.sqrt(np.sqrt(x))
    y = (root - float32(1)) / (root + float32(1))
    return float32(y * (float32(8) + y * y * (float32(8 / 3) + y * y * float32(1.8))))


# The router subproblems.


@fastmath_kernel
def compute_router_marginals(
    space: StateSpace,
    multipliers: np.ndarray,
    start_distribution: np.ndarray,
    scratch: RouterScratch,
    soft_values: np.ndarray,
    marginals: np.ndarray,
) -> None:
    """Run the forward-backward algorithm for each router.

    Args:
        space: The state space, whose slot 0 is the first slot of `multipliers`.
        multipliers: What a router pays for each action.
        start_distribution: [router, queue length] The probability of starting with that length.
        scratch: Working space.
        soft_values: Receives `RouterScratch.value` for instants 0 and 1, as an array
            [instant, router, queue length].
        marginals: Receives the probability of each action.
    """
    T, router_count, _, max_rate = multipliers.shape
    for i in range(router_count):
        for t in range(T + 1):
            for place in range(scratch.value.shape[1]):
                scratch.value[t, place] = LOG_OF_ZERO
                scratch.probability[t, place] = 0

        scratch.value[T, max_rate] = 0  # the queue must end empty
        for t in range(T - 1, -1, -1):
            _backward_step(space, multipliers[t, i], scratch, t, i)
        for length in range(soft_values.shape[2]):
            soft_values[0, i, length] = scratch.value[0, max_rate + length]
            soft_values[1, i, length] = scratch.value[1, max_rate + length]

        for length in range(space.max_queue[0, i] + 1):
            scratch.probability[0, max_rate + length] = start_distribution[i, length]
        for t in range(T):
            _forward_step(space, multipliers[t, i], scratch, t, i, marginals[t, i])


@inline_subroutine
def _queue_change(space: StateSpace, i: int, action: int, max_rate: int) -> int:
    """Return what a RECEIVE or a SEND adds to the queue, or 0 if router i cannot take it."""
    change = action + 1 if action < max_rate else max_rate - action - 1
    return change if space.is_possible[i, action] else 0


@inline_subroutine
def _can_drain(space: StateSpace, i: int, packets: int, max_rate: int) -> bool:
    return bool(space.is_possible[i, DRAIN * max_rate + packets - 1])


@inline_subroutine
def _backward_step(
    space: StateSpace, cost: np.ndarray, scratch: RouterScratch, t: int, i: int
) -> None:
    """Compute router i's soft values at slot t from those at slot t + 1.

    This is Bellman's equation with a soft maximum. `cost` is [kind, packets - 1]. The loops over q,
    the queue's length, are innermost so that they can be vectorised.
    """
    max_rate = cost.shape[1]
    lengths = space.max_queue[t, i] + 1
    drainable_lengths = min(max_rate, lengths)
    best = scratch.best[t]
    normaliser = scratch.normaliser[t]
    # A slice from this place on is indexed by the length before the next arrivals.
    origin = max_rate + space.arriving[t + 1, i]
    after_idling = scratch.value[t + 1, origin:]

    # Find the largest term.
    for q in range(lengths):
        best[q] = after_idling[q]
    for action in range(2 * max_rate):  # each RECEIVE, and then each SEND
        change = _queue_change(space, i, action, max_rate)
        paid = cost[action // max_rate, action % max_rate]
        after_action = scratch.value[t + 1, origin + change :]
        if change != 0:
            for q in range(lengths):
                best[q] = max(best[q], after_action[q] - paid)
    for q in range(1, drainable_lengths):
        if _can_drain(space, i, q, max_rate):
            best[q] = max(best[q], after_idling[0] - cost[DRAIN, q - 1])

    # Add up the exponentials of the same terms, relative to the largest.
    for q in range(lengths):
        normaliser[q] = _exp(after_idling[q] - best[q])
    for action in range(2 * max_rate):
        change = _queue_change(space, i, action, max_rate)
        paid = cost[action // max_rate, action % max_rate]
        after_action = scratch.value[t + 1, origin + change :]
        if change != 0:
            for q in range(lengths):
                normaliser[q] += _exp(after_action[q] - paid - best[q])
    for q in range(1, drainable_lengths):
        if _can_drain(space, i, q, max_rate):
            normaliser[q] += _exp(after_idling[0] - cost[DRAIN, q - 1] - best[q])

    value = scratch.value[t, max_rate:]
    for q in range(lengths):
        value[q] = best[q] + _log(normaliser[q])


@inline_subroutine
def _forward_step(
    space: StateSpace,
    cost: np.ndarray,
    scratch: RouterScratch,
    t: int,
    i: int,
    marginals: np.ndarray,
) -> None:
    """Carry router i's probabilities from slot t to slot t + 1, and add them up by action.

    From length q, a step has the probability exp(its term - best[q]) / normaliser[q], with the
    terms of `_backward_step`. `cost` and `marginals` are [kind, packets - 1].
    """
    max_rate = cost.shape[1]
    lengths = space.max_queue[t, i] + 1
    best = scratch.best[t]
    normaliser = scratch.normaliser[t]
    origin = max_rate + space.arriving[t + 1, i]
    mass = scratch.probability[t, max_rate:]
    after_idling = scratch.value[t + 1, origin:]
    reached_by_idling = scratch.probability[t + 1, origin:]
    while lengths > 1 and mass[lengths - 1] < NEGLIGIBLE:
        lengths -= 1

    for q in range(lengths):
        # The division is done once here, for all the steps from this length.
        mass[q] = mass[q] / normaliser[q] if mass[q] > FLUSH_TO_ZERO else float32(0)
        reached_by_idling[q] += mass[q] * _exp(after_idling[q] - best[q])
    for action in range(2 * max_rate):
        change = _queue_change(space, i, action, max_rate)
        paid = cost[action // max_rate, action % max_rate]
        after_action = scratch.value[t + 1, origin + change :]
        reached_by_action = scratch.probability[t + 1, origin + change :]
        marginal = float32(0)
        if change != 0:
            for q in range(lengths):
                taken = mass[q] * _exp(after_action[q] - paid - best[q])
                reached_by_action[q] += taken
                marginal += taken
        marginals[action // max_rate, action % max_rate] = marginal
    for q in range(1, max_rate):
        taken = float32(0)
        if q < lengths and _can_drain(space, i, q, max_rate):
            taken = mass[q] * _exp(after_idling[0] - cost[DRAIN, q - 1] - best[q])
        reached_by_idling[0] += taken  # draining leaves what idling with an empty queue does
        marginals[DRAIN, q - 1] = taken


# The slot subproblems.


@fastmath_kernel
def add_slot_marginals(
    space: StateSpace,
    multipliers: np.ndarray,
    sets: np.ndarray,
    scratch: SlotScratch,
    marginals: np.ndarray,
) -> None:
    """Let each slot choose among link sets by a softmax. Any link of the chosen set may idle.

    Args:
        space: The state space.
        multipliers: What a slot earns for each action.
        sets: The member table of the sets to choose from.
        scratch: Working space, in which the caller can afterwards read `link_weight` and `best`.
        marginals: The probability of each action is added to this array.
    """
    link_weight, link_mass, by_set, best, normaliser = scratch
    T = len(multipliers)
    link_count = len(space.rate)
    lanes = len(best)

    # A link's weight is the soft maximum over idling, which earns 0, and each number of packets.
    for e in range(link_count):
        for t in range(T):
            largest = float32(0)
            for packets in range(1, space.rate[e] + 1):
                largest = max(largest, _earnings(space, multipliers, t, e, packets))
            total = _exp(-largest)
            for packets in range(1, space.rate[e] + 1):
                total += _exp(_earnings(space, multipliers, t, e, packets) - largest)
            link_weight[e, t] = largest + _log(total)
            link_mass[e, t] = 0

    # The softmax over the sets, for all slots at once.
    for t in range(lanes):
        best[t] = 0
        normaliser[t] = 0
    for row in range(len(sets)):
        _weigh_set(sets[row], link_weight, by_set[row])
        for t in range(lanes):
            best[t] = max(best[t], by_set[row, t])
    for row in range(len(sets)):
        set_mass = by_set[row]
        for t in range(lanes):
            set_mass[t] = _exp(set_mass[t] - best[t])
            normaliser[t] += set_mass[t]
        for e in sets[row]:
            if e < link_count:
                for t in range(lanes):
                    link_mass[e, t] += set_mass[t]

    # The probability that a link is in the set is split among its numbers of packets.
    for e in range(link_count):
        for t in range(T):
            in_set = link_mass[e, t] / normaliser[t]
            if in_set > NEGLIGIBLE:
                for packets in range(1, space.rate[e] + 1):
                    earned = _earnings(space, multipliers, t, e, packets)
                    probability = in_set * _exp(earned - link_weight[e, t])
                    kind = SEND if packets == space.rate[e] else DRAIN
                    marginals[t, space.sender[e], kind, packets - 1] += probability
                    if space.receiver[e] != GATEWAY:
                        marginals[t, space.receiver[e], RECEIVE, packets - 1] += probability


@inline_subroutine
def _earnings(space: StateSpace, multipliers: np.ndarray, t: int, e: int, packets: int) -> float32:
    """Return what link e earns at its two ends, if it carries so many packets in slot t."""
    kind = SEND if packets == space.rate[e] else DRAIN
    earned = multipliers[t, space.sender[e], kind, packets - 1]
    if space.receiver[e] != GATEWAY:
        earned += multipliers[t, space.receiver[e], RECEIVE, packets - 1]
    return float32(earned)


@inline_subroutine
def _weigh_set(links: np.ndarray, link_weight: np.ndarray, set_weight: np.ndarray) -> None:
    """Write the weight of one set in each slot into `set_weight`."""
    padding = len(link_weight) - 1
    for t in range(len(set_weight)):
        set_weight[t] = link_weight[links[0], t]
    for e in links[1:]:
        if e < padding:
            for t in range(len(set_weight)):
                set_weight[t] += link_weight[e, t]


def least_reduced_costs(sets: np.ndarray, link_weight: np.ndarray, best: np.ndarray) -> np.ndarray:
    """Find by how much each set falls short of the best set, in the slot where it comes nearest.

    Args:
        sets: A member table.
        link_weight: [link, slot] As in `SlotScratch`.
        best: [slot] The weight to compare with.

    Returns:
        The least reduced cost of each set. It is negative if the set beats `best` in some slot.
    """
    reduced_costs = np.empty(len(sets), float32)
    _fill_least_reduced_costs(sets, link_weight, best, np.empty_like(best), reduced_costs)
    return reduced_costs


@fastmath_kernel
def _fill_least_reduced_costs(
    sets: np.ndarray,
    link_weight: np.ndarray,
    best: np.ndarray,
    set_weight: np.ndarray,
    reduced_costs: np.ndarray,
) -> None:
    for row in range(len(sets)):
        _weigh_set(sets[row], link_weight, set_weight)
        least = -LOG_OF_ZERO
        for t in range(len(best)):
            least = min(least, best[t] - set_weight[t])
        reduced_costs[row] = least
