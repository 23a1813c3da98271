"""What a logged change does to the queues: it is followed through the later slots."""

from typing import NamedTuple

import numpy as np

from ..kernels.arrays import SILENT, LinkMatrices, Traffic
from ..kernels.compiled import inlined, part, wide
from ..kernels.working_schedule import WorkingSchedule, carried
from .moves import AHEAD, RECEIVER, SENDER, SIGN, SLOT, SOURCE, empty_log


class Costs(NamedTuple):
    """A draft's *value* is its activations or its delay, if either is the objective."""

    price: np.ndarray  # by queue, of a packet that the frame leaves there
    counts_links: bool = False
    counts_delay: bool = False
    unit: float = 0.0  # the price of 1 more in value


class Scratch(NamedTuple):
    log: np.ndarray
    change: np.ndarray  # by queue: its length after the change, less its length before
    earlier: np.ndarray  # the same, as the slot at hand began
    changed: np.ndarray  # the queues whose `change` may not be 0
    listed: np.ndarray  # by queue: whether it is in `changed`


def scratch_for(radios: int, queues: int) -> Scratch:
    change, earlier, changed = np.zeros((3, queues), np.int32)
    return Scratch(empty_log(radios), change, earlier, changed, np.zeros(queues, bool))


@part
def ripple(
    matrices: LinkMatrices,
    traffic: Traffic,
    draft: WorkingSchedule,
    scratch: Scratch,
    n: int,
    costs: Costs,
    write: bool,
) -> tuple[float, int, int]:
    """Visits only the queues that the change alters.

    Returns the change in cost, in the number of packets left over, and in value.
    """
    log, change, queue, T = scratch.log, scratch.change, draft.queue, len(draft.to)
    first, last, count, value = T, 0, 0, 0
    for row in range(n):
        first, last = min(first, log[row, SLOT]), max(last, log[row, SLOT])
        value += log[row, SIGN] * costs.counts_links
    for t in range(first, T):
        count = _pass_on(matrices, traffic, draft, scratch, t, count)
        for row in range(n if t <= last else 0):
            if log[row, SLOT] == t:
                i, j, q = log[row, SENDER], log[row, RECEIVER], log[row, SOURCE]
                packets = log[row, SIGN] * carried(
                    queue[t, q] - log[row, AHEAD], matrices.rate[i, j]
                )
                count = _shift(scratch, count, q, q - matrices.node[i] + matrices.node[j], packets)
        # Row t is read above as it was, so each row is written one slot late.
        for k in range(count if write or matrices.several or costs.counts_delay else 0):
            q = scratch.changed[k]
            queue[t, q] += scratch.earlier[q] * write
            value += scratch.earlier[q] * (costs.counts_delay and not traffic.ends[q])
            scratch.earlier[q] = change[q]
    cost, left = costs.unit * value, 0
    for k in range(count):
        q = scratch.changed[k]
        cost += costs.price[q] * change[q]
        left += 0 if traffic.ends[q] else change[q]
        if write:
            queue[T, q] += change[q]
        change[q], scratch.earlier[q], scratch.listed[q] = 0, 0, False
    return cost, left, value


@inlined
def _pass_on(
    matrices: LinkMatrices,
    traffic: Traffic,
    draft: WorkingSchedule,
    scratch: Scratch,
    t: int,
    count: int,
) -> int:
    """The links of slot t carry more or less, where their queues have changed."""
    for k in range(count):
        q = scratch.changed[k]
        i = node = wide(traffic.node[q])
        while True:
            j = draft.to[t, i]
            if j != SILENT and draft.source[t, i] == q:
                # With one radio, a node that sends has received nothing in this slot.
                more = scratch.earlier[q] if matrices.several else scratch.change[q]
                rate, waiting = matrices.rate[i, j], draft.queue[t, q] - draft.ahead[t, i]
                more = carried(waiting + more, rate) - carried(waiting, rate)
                count = _shift(scratch, count, q, q - node + matrices.node[j], more)
            i = matrices.sibling[i] if matrices.several else node
            if i == node:
                break
    return count


@inlined
def _shift(scratch: Scratch, count: int, source: int, target: int, packets: int) -> int:
    if packets:
        scratch.change[source] -= packets
        scratch.change[target] += packets
        for q in (wide(source), wide(target)):
            if not scratch.listed[q]:
                scratch.listed[q] = True
                scratch.changed[count] = q
                count += 1
    return count
