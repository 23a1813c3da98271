"""The GA's fitness function, a penalty method: F = W * metric - penalty.

An individual is decoded slot by slot. Its penalty, the paper's rho of (12) and (13), adds up the
packets that must be delivered and are not, the links that fail their SIR or take a forbidden route,
and a user's constraints that are broken.

The metric (14) tells apart individuals with equal penalties. Let `before` be the activations up to
the end of the last slot that delivers, and let `after` be the rest. The metric is then

    (before - after) / (T * (radios + 1))        as the paper prints it, which is the default, or
    1 - (before + after) / (T * (radios + 1))    with the setting metric="prose".

An objective, scaled to lie from 0 to under 1, takes the place of (14) in an individual with no
penalty. If packets may be left undelivered, it does so in every individual.

A repaired individual has a penalty of 0 only if it decodes to a valid schedule.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import NO_NODE
from ..kernels.decorators import inline_subroutine, kernel, subroutine
from .encoding import (
    CHANNEL,
    COMMODITY,
    LEVEL,
    OPTION,
    PACKETS,
    RECEIVER,
    SENDER,
    Decoder,
    link_of,
    queue_of,
    receive,
    release_packets,
    send,
    start_frame,
)

# The kinds of variable in a user's constraint: the model's x, its flow and its q.
ACTIVE, CARRIED, HELD = range(3)
ANY_COMMODITY = -1
CONSTRAINT_TOLERANCE = 1e-9
NO_OBJECTIVE, DELIVERED, ACTIVATIONS, DELAY, USERS_OBJECTIVE = range(5)


class UsersConstraints(NamedTuple):
    """The linear constraints that a user has added, as a matrix in compressed sparse rows.

    A user's objective, if there is one, is the last row. That row has no bounds.

    Attributes:
        starts: The terms of row r are those from `starts[r]` to before `starts[r + 1]`.
        variables: [term, 5]: the variable's kind, slot, node, option (as if for commodity 0), and
            commodity or `ANY_COMMODITY`.
        coefficients: [term].
        low: [row]: the lower bound, which may be minus infinity.
        high: [row]: the upper bound, which may be infinity.
        queue_history: [instant, queue]: `decode` fills in the queues as each slot begins. Empty if
            no term is of the kind `HELD`.
    """

    starts: np.ndarray
    variables: np.ndarray
    coefficients: np.ndarray
    low: np.ndarray
    high: np.ndarray
    queue_history: np.ndarray


class Scoring(NamedTuple):
    """The constants of the fitness function.

    Attributes:
        total: The packets to deliver.
        must_deliver_all: Whether (2) holds, so that each undelivered packet is penalised.
        weight: The weight W of the metric.
        metric_as_printed: Whether (14) is taken as printed: see `GeneticSettings.metric`.
        objective: `NO_OBJECTIVE`, or the objective that is minimised as a cost.
        worst_cost: No individual has a higher cost.
        cost_range: Every individual's cost is less than this far below `worst_cost`.
    """

    total: int
    must_deliver_all: bool
    weight: float
    metric_as_printed: bool
    objective: int
    worst_cost: float
    cost_range: float


@kernel
def evaluate(
    decoder: Decoder,
    constraints: UsersConstraints,
    scoring: Scoring,
    population: np.ndarray,
    fitness: np.ndarray,
    penalty: np.ndarray,
) -> int:
    """Compute the fitness and the penalty of each individual of a population.

    Args:
        decoder: The problem.
        constraints: The constraints that a user has added.
        scoring: The constants of the fitness function.
        population: [individual, slot, gene], repaired.
        fitness: [individual]: the array to fill with the fitness.
        penalty: [individual]: the array to fill with the penalty.

    Returns:
        The number of individuals evaluated, which the counter `fitness_evaluations` adds up.
    """
    scale = len(decoder.active) * (decoder.active.shape[1] + 1)  # T times (the radios + 1)
    evaluated = 0
    for genes in population:
        delivered, failures, before, after, delay = decode(
            decoder, constraints.queue_history, genes
        )
        broken = 0
        users_cost = 0.0
        if len(constraints.low):
            broken, users_cost = _evaluate_constraints(decoder, constraints)
        rho = failures + broken
        if scoring.must_deliver_all:
            rho += scoring.total - delivered

        if scoring.objective != NO_OBJECTIVE and (rho == 0 or not scoring.must_deliver_all):
            # One cost for each of the constants from NO_OBJECTIVE to USERS_OBJECTIVE.
            costs = (0.0, -float(delivered), float(before + after), float(delay), users_cost)
            metric = (scoring.worst_cost - costs[scoring.objective]) / scoring.cost_range
        elif scoring.metric_as_printed:
            metric = (before - after) / scale
        else:
            metric = 1 - (before + after) / scale
        fitness[evaluated] = scoring.weight * metric - rho
        penalty[evaluated] = rho
        evaluated += 1
    return evaluated


@kernel
def decode(
    decoder: Decoder, queue_history: np.ndarray, genes: np.ndarray
) -> tuple[int, int, int, int, int]:
    """Play one individual's frame, and leave its links in `decoder.active`.

    As in the paper's (12), a link that fails its SIR is counted, but still moves its packets.

    Args:
        decoder: The problem.
        queue_history: [instant, queue]: an array to fill with the queues, or an empty array.
        genes: [slot, gene]: the individual.

    Returns:
        The packets delivered in time, the links that break a rule, the activations up to the end of
        the last slot that delivers, the activations in later slots, and the delay.
    """
    digits = decoder.coding.digits
    deadline = decoder.traffic.deadline
    failures = 0
    activations = 0
    up_to_last_delivery = 0
    delivered = 0
    delay = 0
    on_their_way = 0
    next_release = 0
    start_frame(decoder)
    for t in range(len(genes)):
        next_release, released = release_packets(decoder, t, next_release)
        on_their_way += released
        delay += on_their_way
        if len(queue_history):
            _record_queues(decoder, queue_history, t)

        # All links send before any receives, since a packet takes one hop a slot.
        links = decoder.active[t]
        count = 0
        for position in range(genes.shape[1]):
            if genes[t, position]:
                i, option = link_of(decoder.coding, position, genes[t, position])
                send(decoder, links[count], i, option)
                count += 1
        activations += count
        for e in range(count):
            if receive(decoder, links[e]):
                on_their_way -= links[e, PACKETS]
                if t < deadline[digits[links[e, OPTION], COMMODITY]]:
                    delivered += links[e, PACKETS]
                up_to_last_delivery = activations
            if _fails_its_sir(decoder, links, count, e):
                failures += 1
        if decoder.rules.one_parent or decoder.rules.has_leaves or len(deadline) > 1:
            failures += _count_wrong_routes(decoder, links, count)
        decoder.counts[t] = count
    if len(queue_history):
        _record_queues(decoder, queue_history, len(genes))
    return delivered, failures, up_to_last_delivery, activations - up_to_last_delivery, delay


@inline_subroutine
def _fails_its_sir(decoder: Decoder, links: np.ndarray, count: int, e: int) -> bool:
    """Tell whether link e breaks (8), or its acknowledgement does among the acknowledgements."""
    rules = decoder.rules
    digits = decoder.coding.digits
    option = links[e, OPTION]
    i = links[e, SENDER]
    j = digits[option, RECEIVER]
    level = digits[option, LEVEL]
    at_receiver = 0.0
    at_sender = 0.0
    for f in range(count):
        other = links[f, OPTION]
        if e != f and digits[other, CHANNEL] == digits[option, CHANNEL]:
            power = rules.received_power[digits[other, LEVEL], j, links[f, SENDER]]
            at_receiver = (
                at_receiver + power if rules.interference_adds_up else max(at_receiver, power)
            )
            if rules.acknowledged:
                power = rules.received_power[digits[other, LEVEL], i, digits[other, RECEIVER]]
                at_sender = (
                    at_sender + power if rules.interference_adds_up else max(at_sender, power)
                )
    if rules.acknowledged and at_sender > rules.budget[level, j, i]:
        return True
    return bool(at_receiver > rules.budget[level, i, j])


@subroutine
def _count_wrong_routes(decoder: Decoder, links: np.ndarray, count: int) -> int:
    """Count the links that break (4), go to a second parent or make a leaf relay.

    Repair leaves no such link, unless a user has forced that link to be active.
    """
    wrong = 0
    for e in range(count):
        i = links[e, SENDER]
        option = links[e, OPTION]
        j = decoder.coding.digits[option, RECEIVER]
        if decoder.traffic.closed[queue_of(decoder, option, j)]:
            wrong += 1
        if decoder.traffic.upward[decoder.coding.digits[option, COMMODITY]]:
            if decoder.parent[i] == NO_NODE or not decoder.rules.one_parent:
                decoder.parent[i] = j
            is_gateway = decoder.traffic.ends[i]  # the backlog ends at the gateways
            if is_gateway or decoder.parent[i] != j:
                wrong += 1
    return wrong


@subroutine
def _record_queues(decoder: Decoder, queue_history: np.ndarray, t: int) -> None:
    """Note the queues as slot t begins. As in the model, a destination keeps what it has got."""
    for queue in range(len(decoder.queue)):
        if t and decoder.traffic.ends[queue]:
            queue_history[t, queue] = queue_history[t - 1, queue]
        else:
            queue_history[t, queue] = decoder.queue[queue]
    if t == 0:
        return
    for link in decoder.active[t - 1, : decoder.counts[t - 1]]:
        queue = queue_of(decoder, link[OPTION], decoder.coding.digits[link[OPTION], RECEIVER])
        if decoder.traffic.ends[queue]:
            queue_history[t, queue] += link[PACKETS]


@subroutine
def _evaluate_constraints(decoder: Decoder, constraints: UsersConstraints) -> tuple[int, float]:
    """Return the number of broken constraints, and the value of the last row."""
    broken = 0
    body = 0.0
    for row in range(len(constraints.low)):
        body = 0.0
        for term in range(constraints.starts[row], constraints.starts[row + 1]):
            value = _value_of(decoder, constraints.queue_history, constraints.variables[term])
            body += constraints.coefficients[term] * value
        low = constraints.low[row] - CONSTRAINT_TOLERANCE
        high = constraints.high[row] + CONSTRAINT_TOLERANCE
        if not low <= body <= high:
            broken += 1
    return broken, body


@inline_subroutine
def _value_of(decoder: Decoder, queue_history: np.ndarray, variable: np.ndarray) -> int:
    """Return the value that a variable of the model has in the individual decoded last."""
    kind = variable[0]
    t = variable[1]
    i = variable[2]
    option = variable[3]
    commodity = variable[4]
    if kind == HELD:
        return int(queue_history[t, commodity * len(decoder.parent) + i])
    for e in range(decoder.counts[t]):
        link = decoder.active[t, e]
        if link[SENDER] == i:
            served = decoder.coding.digits[link[OPTION], COMMODITY]
            is_the_link = link[OPTION] == option + served * decoder.coding.place_values[COMMODITY]
            if is_the_link and commodity in (ANY_COMMODITY, served):
                return 1 if kind == ACTIVE else int(link[PACKETS])
    return 0
