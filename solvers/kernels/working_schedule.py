"""A schedule that can be edited link by link, with every slot kept free of interference."""

from typing import NamedTuple

import numpy as np

from .arrays import SILENT, LinkMatrices, Traffic, require_frame_fits
from .compiled import inlined, kernel, part


class Timetable(NamedTuple):
    """Receivers, channels and the queues served, [slot, sender]."""

    to: np.ndarray
    channel: np.ndarray
    source: np.ndarray


class WorkingSchedule(NamedTuple):
    """All but the last three are [slot, radio]. A link's data stands at its sender."""

    to: np.ndarray
    sender_to: np.ndarray  # who sends to this radio
    channel: np.ndarray
    source: np.ndarray  # the queue that the link serves
    ahead: np.ndarray  # the rates of the links that serve it first, on lower channels
    slack: np.ndarray  # how much more interference the link can bear
    senders: np.ndarray  # [slot, k]
    active: np.ndarray  # how many senders, by slot
    queue: np.ndarray  # [slot, queue], with a last row for what the frame leaves

    def timetable(self, slots: int | None = None) -> Timetable:
        return Timetable(*(a[:slots].copy() for a in (self.to, self.channel, self.source)))


def empty_schedule(T: int, radios: int, queues: int) -> WorkingSchedule:
    require_frame_fits(T, radios, queues)
    to, sender_to = np.full((2, T, radios), SILENT, np.int32)
    source, ahead = np.zeros((2, T, radios), np.int32)
    return WorkingSchedule(
        to,
        sender_to,
        np.zeros((T, radios), np.int8),
        source,
        ahead,
        np.zeros((T, radios)),
        np.zeros((T, radios // 2 + 1), np.int32),
        np.zeros(T, np.int32),
        np.zeros((T + 1, queues), np.int32),
    )


def lengthened(draft: WorkingSchedule, T: int) -> WorkingSchedule:
    """Return a copy of the draft with empty slots added at its end, up to `T` in all."""
    longer = empty_schedule(T, draft.to.shape[1], draft.queue.shape[1])
    for new, old in zip(longer, draft):
        new[: len(old)] = old
    return longer


@inlined
def is_busy(draft: WorkingSchedule, t: int, radio: int) -> bool:
    return bool(max(draft.to[t, radio], draft.sender_to[t, radio]) != SILENT)


@inlined
def idle_radio(matrices: LinkMatrices, draft: WorkingSchedule, t: int, radio: int) -> int:
    """That radio, or else another of its node. If all are busy, the one before it."""
    first = radio
    while is_busy(draft, t, radio) and matrices.sibling[radio] != first:
        radio = matrices.sibling[radio]
    return radio


@inlined
def channel_user(matrices: LinkMatrices, draft: WorkingSchedule, t: int, radio: int, c: int) -> int:
    """The sender of the link that another radio of this node has on channel c, or SILENT."""
    other = matrices.sibling[radio]
    while other != radio:
        s = other if draft.to[t, other] != SILENT else draft.sender_to[t, other]
        if s != SILENT and draft.channel[t, s] == c:
            return int(s)
        other = matrices.sibling[other]
    return SILENT


@inlined
def rates_ahead(matrices: LinkMatrices, draft: WorkingSchedule, t: int, i: int) -> int:
    other, packets = matrices.sibling[i], 0
    while other != i:
        j, is_lower = draft.to[t, other], draft.channel[t, other] < draft.channel[t, i]
        if j != SILENT and is_lower and draft.source[t, other] == draft.source[t, i]:
            packets += matrices.rate[other, j]
        other = matrices.sibling[other]
    return packets


@inlined
def carried(waiting: int, rate: int) -> int:
    """By (1). `waiting` is the queue less the rates ahead."""
    return max(0, min(waiting, rate))


@inlined
def is_overdue(traffic: Traffic, t: int, q: int) -> bool:
    """A draft has no link for such a queue. So all that gets to its end is in time."""
    return bool(q >= traffic.nodes and t >= traffic.deadline[q // traffic.nodes])


@part
def fits(matrices: LinkMatrices, draft: WorkingSchedule, t: int, i: int, j: int, c: int) -> bool:
    """Whether link i -> j can join slot t on channel c, and no link there fails."""
    if is_busy(draft, t, i) or is_busy(draft, t, j):
        return False
    if matrices.several and (
        max(channel_user(matrices, draft, t, i, c), channel_user(matrices, draft, t, j, c))
        != SILENT
    ):
        return False
    slack = matrices.budget[i, j]
    for k in range(draft.active[t]):
        s = draft.senders[t, k]
        if draft.channel[t, s] == c:
            slack -= matrices.heard[j, s]
            if slack < 0 or matrices.gain[i, draft.to[t, s]] > draft.slack[t, s]:
                return False
    return not matrices.acknowledged or answers_fit(matrices, draft, t, i, j, c)


@part
def answers_fit(
    matrices: LinkMatrices, draft: WorkingSchedule, t: int, i: int, j: int, c: int
) -> bool:
    """Whether every acknowledgement on that channel is heard, once i -> j has joined.

    It keeps no slack: few links share a channel where there are acknowledgements.
    """
    to, at_i = draft.to[t], 0.0
    for k in range(draft.active[t]):
        s = draft.senders[t, k]
        if to[s] == SILENT or draft.channel[t, s] != c:
            continue
        at_i, at_s = at_i + matrices.heard[i, to[s]], matrices.heard[s, j]
        for m in range(draft.active[t]):
            other = draft.senders[t, m]
            if other != s and to[other] != SILENT and draft.channel[t, other] == c:
                at_s += matrices.heard[s, to[other]]
        if at_s > matrices.budget[to[s], s] or at_i > matrices.budget[j, i]:
            return False
    return True


@part
def add_link(
    matrices: LinkMatrices, draft: WorkingSchedule, t: int, i: int, j: int, c: int
) -> None:
    slack = matrices.budget[i, j]
    for k in range(draft.active[t]):
        s = draft.senders[t, k]
        if draft.channel[t, s] == c:
            slack -= matrices.heard[j, s]
            draft.slack[t, s] -= matrices.gain[i, draft.to[t, s]]
    draft.to[t, i], draft.sender_to[t, j], draft.channel[t, i], draft.slack[t, i] = j, i, c, slack
    draft.senders[t, draft.active[t]] = i
    draft.active[t] += 1


@part
def remove_link(matrices: LinkMatrices, draft: WorkingSchedule, t: int, i: int) -> None:
    place = 0
    for k in range(draft.active[t]):
        s = draft.senders[t, k]
        if s == i:
            place = k
        elif draft.channel[t, s] == draft.channel[t, i]:
            draft.slack[t, s] += matrices.gain[i, draft.to[t, s]]
    draft.active[t] -= 1
    draft.senders[t, place] = draft.senders[t, draft.active[t]]
    draft.sender_to[t, draft.to[t, i]] = SILENT
    draft.to[t, i] = SILENT


@part
def admit(traffic: Traffic, draft: WorkingSchedule, t: int, row: int) -> int:
    """Slot t's packets join their queues, from that row of `births`. Returns the next row."""
    births = traffic.releases
    while row < len(births) and births[row, 0] == t:
        draft.queue[t, births[row, 1] * traffic.nodes + births[row, 2]] += births[row, 3]
        row += 1
    return row


@part
def advance(matrices: LinkMatrices, draft: WorkingSchedule, t: int) -> None:
    """The queues after slot t, by (1)."""
    queue = draft.queue
    for q in range(queue.shape[1]):
        queue[t + 1, q] = queue[t, q]
    for k in range(draft.active[t]):
        i = draft.senders[t, k]
        j, q = draft.to[t, i], draft.source[t, i]
        draft.ahead[t, i] = rates_ahead(matrices, draft, t, i)
        packets = carried(queue[t, q] - draft.ahead[t, i], matrices.rate[i, j])
        queue[t + 1, q] -= packets
        queue[t + 1, q - matrices.node[i] + matrices.node[j]] += packets


@kernel
def fill_from(
    matrices: LinkMatrices, traffic: Traffic, draft: WorkingSchedule, links: Timetable
) -> None:
    """Puts into an empty draft those of the links that exist, fit and have a queue to serve."""
    birth = 0
    for t in range(len(draft.to)):
        birth = admit(traffic, draft, t, birth)
        for sender in range(links.to.shape[1] if t < len(links.to) else 0):
            j, c, q = links.to[t, sender], links.channel[t, sender], links.source[t, sender]
            if (
                j == SILENT
                or draft.queue[t, q] == 0
                or traffic.ends[q]
                or is_overdue(traffic, t, q)
            ):
                continue
            i, j = idle_radio(matrices, draft, t, sender), idle_radio(matrices, draft, t, j)
            if matrices.rate[i, j] > 0 and fits(matrices, draft, t, i, j, c):
                add_link(matrices, draft, t, i, j, c)
                draft.source[t, i] = q
        advance(matrices, draft, t)


def drafted(matrices: LinkMatrices, traffic: Traffic, links: Timetable, T: int) -> WorkingSchedule:
    draft = empty_schedule(T, len(matrices.node), len(traffic.ends))
    fill_from(matrices, traffic, draft, links)
    return draft
