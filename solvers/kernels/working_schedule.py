"""The working schedule: a frame that is edited link by link, and is never left with a conflict.

Beside its links, a working schedule stores what makes an edit cheap to test: for each link the
interference budget that it has left, and for each slot the length of every queue. Whether a link
fits into a slot is then decided in one pass over that slot's links, or in one pass over their
pairs if acknowledgements count.

The invariant: no radio has two links in a slot, no node has two links on a channel, every link
meets its SIR threshold, and no link serves a queue whose deadline has passed. So every packet that
reaches its end is in time, and a working schedule may still fail to deliver every packet.

`add_link` and `remove_link` keep the budgets up to date, but leave the queues to their caller.
"""

from typing import NamedTuple

import numpy as np

from .arrays import (
    NO_NODE,
    RELEASE_COMMODITY,
    RELEASE_NODE,
    RELEASE_PACKETS,
    RELEASE_SLOT,
    LinkMatrices,
    Traffic,
    is_overdue,
    next_queue,
    require_frame_fits,
)
from .decorators import inline_subroutine, kernel, subroutine


class Timetable(NamedTuple):
    """The links of a frame alone, without budgets or queues. It need not be valid.

    Attributes:
        receiver: [slot, radio]: the radio that this radio sends to, or `NO_NODE`.
        channel: [slot, radio]: the channel on which it sends.
        served_queue: [slot, radio]: the queue from which it sends.
    """

    receiver: np.ndarray
    channel: np.ndarray
    served_queue: np.ndarray

    @property
    def T(self) -> int:
        """The frame length in slots."""
        return len(self.receiver)


class WorkingSchedule(NamedTuple):
    """A frame with its budgets and queues. The data of a link is stored at its sending radio.

    Attributes:
        receiver: [slot, radio]: the radio that this radio sends to, or `NO_NODE`.
        sender: [slot, radio]: the radio that sends to this radio, or `NO_NODE`.
        channel: [slot, radio]: the channel of the link.
        served_queue: [slot, radio]: the queue from which the link takes its packets.
        rate_ahead: [slot, radio]: the packets that other radios of the node may take from that
            queue first. See `rate_ahead_of`. It is 0 at a node with one radio.
        budget_left: [slot, radio]: how much more interference the link can bear.
        senders: [slot, place]: the radios that send, in the first `link_count[slot]` places.
        link_count: By slot, the number of links.
        queue_length: [slot, queue]: the packets in the queue as the slot begins. Row T holds what
            the frame leaves. A queue at an end counts the packets that have been delivered there.
    """

    receiver: np.ndarray
    sender: np.ndarray
    channel: np.ndarray
    served_queue: np.ndarray
    rate_ahead: np.ndarray
    budget_left: np.ndarray
    senders: np.ndarray
    link_count: np.ndarray
    queue_length: np.ndarray

    @property
    def T(self) -> int:
        """The frame length in slots. Kernels cannot read this property."""
        return len(self.receiver)

    def timetable(self, slots: int | None = None) -> Timetable:
        """Return a copy of the links.

        Args:
            slots: How many slots to copy, from the start. None stands for the whole frame.
        """
        return Timetable(
            receiver=self.receiver[:slots].copy(),
            channel=self.channel[:slots].copy(),
            served_queue=self.served_queue[:slots].copy(),
        )


def empty_schedule(T: int, radios: int, queues: int) -> WorkingSchedule:
    """Return a working schedule with no links, and with no packets in its queues.

    Args:
        T: The frame length in slots.
        radios: The number of radios in the network.
        queues: The number of queues, which is nodes times commodities.

    Raises:
        UnsupportedError: The working schedule would take too much memory.
    """
    require_frame_fits(T, radios, queues)
    return WorkingSchedule(
        receiver=np.full((T, radios), NO_NODE, np.int32),
        sender=np.full((T, radios), NO_NODE, np.int32),
        channel=np.zeros((T, radios), np.int8),
        served_queue=np.zeros((T, radios), np.int32),
        rate_ahead=np.zeros((T, radios), np.int32),
        budget_left=np.zeros((T, radios)),
        senders=np.zeros((T, radios // 2 + 1), np.int32),
        link_count=np.zeros(T, np.int32),
        queue_length=np.zeros((T + 1, queues), np.int32),
    )


def with_more_slots(working: WorkingSchedule, T: int) -> WorkingSchedule:
    """Return a copy of a working schedule with empty slots at its end, for the caller to fill.

    Args:
        working: The working schedule.
        T: The new frame length. The queues after the old end are not yet computed.

    Raises:
        UnsupportedError: The working schedule would take too much memory.
    """
    radios = working.receiver.shape[1]
    queues = working.queue_length.shape[1]
    longer = empty_schedule(T, radios, queues)
    for new_array, old_array in zip(longer, working):
        new_array[: len(old_array)] = old_array
    return longer


def working_schedule_of(
    matrices: LinkMatrices, traffic: Traffic, timetable: Timetable, T: int
) -> WorkingSchedule:
    """Build a working schedule from those links of a timetable that are possible and of use.

    A link is left out if the network lacks it, if it does not fit beside the links before it, or
    if its queue is empty, overdue or at an end.

    Args:
        matrices: The links of the network.
        traffic: The packets.
        timetable: The links to try.
        T: The frame length. The timetable is cut to it, or padded with empty slots.

    Returns:
        The working schedule, with all its budgets and queues computed afresh.

    Raises:
        UnsupportedError: The working schedule would take too much memory.
    """
    working = empty_schedule(T, radios=len(matrices.node), queues=len(traffic.ends))
    _copy_usable_links(matrices, traffic, working, timetable)
    return working


@kernel
def _copy_usable_links(
    matrices: LinkMatrices, traffic: Traffic, working: WorkingSchedule, timetable: Timetable
) -> None:
    given_slots, radios = timetable.receiver.shape
    next_release = 0
    for t in range(len(working.receiver)):
        next_release = release_packets(traffic, working, t, next_release)
        if t < given_slots:
            for sender in range(radios):
                receiver = timetable.receiver[t, sender]
                channel = timetable.channel[t, sender]
                queue = timetable.served_queue[t, sender]
                if receiver == NO_NODE or working.queue_length[t, queue] == 0:
                    continue
                if traffic.ends[queue] or is_overdue(traffic, t, queue):
                    continue
                i = idle_radio(matrices, working, t, sender)
                j = idle_radio(matrices, working, t, receiver)
                if matrices.rate[i, j] > 0 and link_fits(matrices, working, t, i, j, channel):
                    add_link(matrices, working, t, i, j, channel)
                    working.served_queue[t, i] = queue
        advance_queues(matrices, working, t)


@inline_subroutine
def is_busy(working: WorkingSchedule, t: int, radio: int) -> bool:
    """Tell whether a radio sends or receives in a slot.

    Args:
        working: The working schedule.
        t: The slot.
        radio: The radio.
    """
    # NO_NODE is under every radio's number, so one comparison does the work of two.
    return bool(max(working.receiver[t, radio], working.sender[t, radio]) != NO_NODE)


@inline_subroutine
def idle_radio(matrices: LinkMatrices, working: WorkingSchedule, t: int, radio: int) -> int:
    """Return a radio of the same node that is idle in a slot, or a busy one if all are busy.

    Args:
        matrices: The links of the network.
        working: The working schedule.
        t: The slot.
        radio: The radio to try first.
    """
    first = radio
    while is_busy(working, t, radio) and matrices.next_radio[radio] != first:
        radio = matrices.next_radio[radio]
    return radio


@inline_subroutine
def channel_user(
    matrices: LinkMatrices, working: WorkingSchedule, t: int, radio: int, channel: int
) -> int:
    """Find the link that another radio of the same node has on a channel.

    Args:
        matrices: The links of the network.
        working: The working schedule.
        t: The slot.
        radio: The radio that wants the channel.
        channel: The channel.

    Returns:
        The sending radio of that link, or `NO_NODE` if there is no such link.
    """
    other = matrices.next_radio[radio]
    while other != radio:
        sender = other if working.receiver[t, other] != NO_NODE else working.sender[t, other]
        if sender != NO_NODE and working.channel[t, sender] == channel:
            return int(sender)
        other = matrices.next_radio[other]
    return NO_NODE


@subroutine
def link_fits(
    matrices: LinkMatrices, working: WorkingSchedule, t: int, i: int, j: int, channel: int
) -> bool:
    """Tell whether a link can join a slot, so that it and all the slot's links still succeed.

    Args:
        matrices: The links of the network.
        working: The working schedule.
        t: The slot.
        i: The sending radio.
        j: The receiving radio.
        channel: The channel.
    """
    if is_busy(working, t, i) or is_busy(working, t, j):
        return False
    if matrices.has_extra_radios and (
        channel_user(matrices, working, t, i, channel) != NO_NODE
        or channel_user(matrices, working, t, j, channel) != NO_NODE
    ):
        return False
    budget_left = matrices.budget[i, j]
    for place in range(working.link_count[t]):
        other = working.senders[t, place]
        if working.channel[t, other] == channel:
            budget_left -= matrices.gain_at[j, other]
            if budget_left < 0:
                return False
            if matrices.gain[i, working.receiver[t, other]] > working.budget_left[t, other]:
                return False
    return not matrices.acknowledged or acknowledgements_fit(matrices, working, t, i, j, channel)


@subroutine
def acknowledgements_fit(
    matrices: LinkMatrices, working: WorkingSchedule, t: int, i: int, j: int, channel: int
) -> bool:
    """Tell whether every acknowledgement on a channel is heard, once a link has joined the slot.

    All receivers acknowledge at once, so each sender hears the other links' receivers as
    interference. No budget is stored for this, since few links share a channel where there are
    acknowledgements. A link that a move has tentatively removed does not count.

    Args:
        matrices: The links of the network.
        working: The working schedule, still without the new link.
        t: The slot.
        i: The sending radio of the new link.
        j: The receiving radio of the new link.
        channel: The channel.
    """
    receiver = working.receiver[t]
    interference_at_i = 0.0
    for place in range(working.link_count[t]):
        sender = working.senders[t, place]
        if receiver[sender] == NO_NODE or working.channel[t, sender] != channel:
            continue
        interference_at_i += matrices.gain_at[i, receiver[sender]]
        interference_at_sender = matrices.gain_at[sender, j]
        for other_place in range(working.link_count[t]):
            other = working.senders[t, other_place]
            is_another_link = other != sender and receiver[other] != NO_NODE
            if is_another_link and working.channel[t, other] == channel:
                interference_at_sender += matrices.gain_at[sender, receiver[other]]
        if interference_at_sender > matrices.budget[receiver[sender], sender]:
            return False
        if interference_at_i > matrices.budget[j, i]:
            return False
    return True


@subroutine
def add_link(
    matrices: LinkMatrices, working: WorkingSchedule, t: int, i: int, j: int, channel: int
) -> None:
    """Add a link that fits, and charge its interference to the budgets of the slot's links.

    Args:
        matrices: The links of the network.
        working: The working schedule. The caller sets the link's `served_queue`.
        t: The slot.
        i: The sending radio.
        j: The receiving radio.
        channel: The channel.
    """
    budget_left = matrices.budget[i, j]
    for place in range(working.link_count[t]):
        other = working.senders[t, place]
        if working.channel[t, other] == channel:
            budget_left -= matrices.gain_at[j, other]
            working.budget_left[t, other] -= matrices.gain[i, working.receiver[t, other]]
    working.receiver[t, i] = j
    working.sender[t, j] = i
    working.channel[t, i] = channel
    working.budget_left[t, i] = budget_left
    working.senders[t, working.link_count[t]] = i
    working.link_count[t] += 1


@subroutine
def remove_link(matrices: LinkMatrices, working: WorkingSchedule, t: int, i: int) -> None:
    """Remove a link, and refund its interference to the budgets of the slot's other links.

    Args:
        matrices: The links of the network.
        working: The working schedule.
        t: The slot.
        i: The sending radio of the link.
    """
    freed_place = 0
    for place in range(working.link_count[t]):
        other = working.senders[t, place]
        if other == i:
            freed_place = place
        elif working.channel[t, other] == working.channel[t, i]:
            working.budget_left[t, other] += matrices.gain[i, working.receiver[t, other]]
    working.link_count[t] -= 1
    working.senders[t, freed_place] = working.senders[t, working.link_count[t]]
    working.sender[t, working.receiver[t, i]] = NO_NODE
    working.receiver[t, i] = NO_NODE


@inline_subroutine
def rate_ahead_of(matrices: LinkMatrices, working: WorkingSchedule, t: int, i: int) -> int:
    """Return the summed rates of the links that take packets from a queue before this link does.

    Where several radios of a node serve one queue in a slot, the lower channel is served first.

    Args:
        matrices: The links of the network.
        working: The working schedule.
        t: The slot.
        i: The sending radio of the link.
    """
    rate_ahead = 0
    other = matrices.next_radio[i]
    while other != i:
        j = working.receiver[t, other]
        has_lower_channel = working.channel[t, other] < working.channel[t, i]
        has_same_queue = working.served_queue[t, other] == working.served_queue[t, i]
        if j != NO_NODE and has_lower_channel and has_same_queue:
            rate_ahead += matrices.rate[other, j]
        other = matrices.next_radio[other]
    return rate_ahead


@inline_subroutine
def packets_carried(waiting: int, rate: int) -> int:
    """Return the packets that an active link carries, by constraint (1): all that it can.

    Args:
        waiting: The length of the link's queue less the link's `rate_ahead`. It may be negative.
        rate: The link's rate, in packets a slot.
    """
    return max(0, min(waiting, rate))


@subroutine
def release_packets(traffic: Traffic, working: WorkingSchedule, t: int, next_release: int) -> int:
    """Add to the queues the packets that are released as a slot begins.

    Args:
        traffic: The packets.
        working: The working schedule, whose queues are computed up to this slot.
        t: The slot.
        next_release: The first row of `traffic.releases` that has not yet been added.

    Returns:
        The value of `next_release` for the next slot.
    """
    releases = traffic.releases
    row = next_release
    while row < len(releases) and releases[row, RELEASE_SLOT] == t:
        queue = releases[row, RELEASE_COMMODITY] * traffic.nodes + releases[row, RELEASE_NODE]
        working.queue_length[t, queue] += releases[row, RELEASE_PACKETS]
        row += 1
    return row


@subroutine
def advance_queues(matrices: LinkMatrices, working: WorkingSchedule, t: int) -> None:
    """Compute the queues after a slot from the queues before it, by constraint (1).

    Args:
        matrices: The links of the network.
        working: The working schedule. This also sets `rate_ahead` for the slot's links.
        t: The slot.
    """
    queue_length = working.queue_length
    for queue in range(queue_length.shape[1]):
        queue_length[t + 1, queue] = queue_length[t, queue]
    for place in range(working.link_count[t]):
        i = working.senders[t, place]
        j = working.receiver[t, i]
        source = working.served_queue[t, i]
        target = next_queue(source, matrices.node[i], matrices.node[j])
        working.rate_ahead[t, i] = rate_ahead_of(matrices, working, t, i)
        waiting = queue_length[t, source] - working.rate_ahead[t, i]
        packets = packets_carried(waiting, matrices.rate[i, j])
        queue_length[t + 1, source] -= packets
        queue_length[t + 1, target] += packets
