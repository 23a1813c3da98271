"""A schedule that can be edited link by link, with every slot kept free of interference."""

from typing import NamedTuple

import numpy as np

from .arrays import SILENT, Network, require_frame_fits
from .compiled import kernel, part


class Plan(NamedTuple):
    """All but the last three are [slot, node]. A link's data stands at its sender."""

    to: np.ndarray
    sender_to: np.ndarray  # who sends to this node
    channel: np.ndarray
    slack: np.ndarray  # how much more interference the link can bear
    senders: np.ndarray  # [slot, k]
    active: np.ndarray  # how many senders, by slot
    queue: np.ndarray  # [slot, node], with a last row for what the frame leaves


def empty_plan(T: int, nodes: int) -> Plan:
    require_frame_fits(T, nodes)
    to, sender_to = np.full((2, T, nodes), SILENT, np.int32)
    return Plan(
        to,
        sender_to,
        np.zeros((T, nodes), np.int8),
        np.zeros((T, nodes)),
        np.zeros((T, nodes // 2 + 1), np.int32),
        np.zeros(T, np.int32),
        np.zeros((T + 1, nodes), np.int32),
    )


@part
def fits(network: Network, plan: Plan, t: int, i: int, j: int, c: int) -> bool:
    """Whether link i -> j can join slot t on channel c, and no link there fails."""
    if max(plan.to[t, i], plan.to[t, j], plan.sender_to[t, i], plan.sender_to[t, j]) != SILENT:
        return False
    slack = network.room[i, j]
    for k in range(plan.active[t]):
        s = plan.senders[t, k]
        if plan.channel[t, s] == c:
            slack -= network.heard[j, s]
            if slack < 0 or network.gain[i, plan.to[t, s]] > plan.slack[t, s]:
                return False
    return True


@part
def add_link(network: Network, plan: Plan, t: int, i: int, j: int, c: int) -> None:
    slack = network.room[i, j]
    for k in range(plan.active[t]):
        s = plan.senders[t, k]
        if plan.channel[t, s] == c:
            slack -= network.heard[j, s]
            plan.slack[t, s] -= network.gain[i, plan.to[t, s]]
    plan.to[t, i], plan.sender_to[t, j], plan.channel[t, i], plan.slack[t, i] = j, i, c, slack
    plan.senders[t, plan.active[t]] = i
    plan.active[t] += 1


@part
def remove_link(network: Network, plan: Plan, t: int, i: int) -> None:
    place = 0
    for k in range(plan.active[t]):
        s = plan.senders[t, k]
        if s == i:
            place = k
        elif plan.channel[t, s] == plan.channel[t, i]:
            plan.slack[t, s] += network.gain[i, plan.to[t, s]]
    plan.active[t] -= 1
    plan.senders[t, place] = plan.senders[t, plan.active[t]]
    plan.sender_to[t, plan.to[t, i]] = SILENT
    plan.to[t, i] = SILENT


@part
def advance(network: Network, plan: Plan, arriving: np.ndarray, t: int) -> None:
    """The queues after slot t, by (1)."""
    queue = plan.queue
    for i in range(queue.shape[1]):
        queue[t + 1, i] = queue[t, i] + arriving[t + 1, i]
    for k in range(plan.active[t]):
        i = plan.senders[t, k]
        packets = min(queue[t, i], network.rate[i, plan.to[t, i]])
        queue[t + 1, i] -= packets
        queue[t + 1, plan.to[t, i]] += packets


@kernel
def fill_from(
    network: Network, plan: Plan, arriving: np.ndarray, to: np.ndarray, channel: np.ndarray
) -> None:
    """Puts into an empty plan those links of `to` that exist, fit and carry something."""
    for i in range(to.shape[1]):
        plan.queue[0, i] = arriving[0, i]
    for t in range(len(plan.to)):
        for i in range(to.shape[1] if t < len(to) else 0):
            j, c = to[t, i], channel[t, i]
            useful = j != SILENT and network.rate[i, j] > 0 and plan.queue[t, i] > 0
            if useful and fits(network, plan, t, i, j, c):
                add_link(network, plan, t, i, j, c)
        advance(network, plan, arriving, t)
