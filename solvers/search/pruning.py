"""Dropping the transmissions that a schedule can do without. A needless loop goes with them."""

import time

import numpy as np

from ..kernels.arrays import SILENT, LinkMatrices, Traffic
from ..kernels.compiled import kernel, part
from ..kernels.working_schedule import WorkingSchedule
from .delta_evaluation import Costs, Scratch, ripple, scratch_for
from .moves import keep, reorder, take_out, undo

SLOT_VISITS_A_STEP = 200_000


def prune(
    matrices: LinkMatrices,
    traffic: Traffic,
    draft: WorkingSchedule,
    keeps_delay: bool,
    seconds: float,
) -> None:
    """The draft delivers no less after it. It goes over the frame until nothing more drops."""
    (T, radios), deadline = draft.to.shape, time.perf_counter() + seconds
    scratch, step = (
        scratch_for(radios, len(traffic.ends)),
        max(1, SLOT_VISITS_A_STEP // draft.to.size),
    )
    costs = Costs(np.zeros(len(traffic.ends)), counts_delay=keeps_delay)
    links = -1
    while links != (links := draft.active.sum()):
        for last in range(T, 0, -step):
            if time.perf_counter() > deadline:
                return
            _prune(matrices, traffic, draft, scratch, costs, max(0, last - step), last)


@kernel
def _prune(
    matrices: LinkMatrices,
    traffic: Traffic,
    draft: WorkingSchedule,
    scratch: Scratch,
    costs: Costs,
    first: int,
    last: int,
) -> None:
    log = scratch.log
    for t in range(last - 1, first - 1, -1):
        for k in range(draft.active[t] - 1, -1, -1):
            i = draft.senders[t, k]
            back, radio = _way_back(matrices, draft, t, i)
            # Alone, each half of a way there and back may be needed to make up for the other.
            for with_the_way_back in range(1 + (radio != SILENT)):
                n = take_out(draft, log, 0, t, i)
                n = take_out(draft, log, n, back, radio) if with_the_way_back else n
                n = reorder(matrices, draft, log, n)
                _, left, delay = ripple(matrices, traffic, draft, scratch, n, costs, False)
                if left <= 0 and delay <= 0:
                    ripple(matrices, traffic, draft, scratch, n, costs, True)
                    keep(matrices, draft, log, n)
                    break
                undo(draft, log, n)


@part
def _way_back(matrices: LinkMatrices, draft: WorkingSchedule, t: int, i: int) -> tuple[int, int]:
    """The slot and the sender of the next link that takes the packets of i's link back."""
    node, j = matrices.node, draft.to[t, i]
    q = draft.source[t, i] - node[i] + node[j]
    for later in range(t + 1, len(draft.to)):
        radio = j
        while True:
            receiver = draft.to[later, radio]
            if receiver != SILENT and node[receiver] == node[i] and draft.source[later, radio] == q:
                return later, radio
            radio = matrices.sibling[radio]
            if radio == j:
                break
    return t, SILENT
