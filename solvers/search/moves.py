"""Tentative changes to a draft: making room for a link, and keeping or undoing the change.

A tentative change alters only who sends what to whom, and is written in a log. Slack and queues
follow when it is kept, which few are.
"""

import numpy as np

from ..kernels.arrays import SILENT, LinkMatrices
from ..kernels.compiled import inlined, part
from ..kernels.working_schedule import (
    WorkingSchedule,
    add_link,
    answers_fit,
    channel_user,
    rates_ahead,
    remove_link,
)

# A row of the log. SIGN is +1 for a link added and -1 for one removed.
SLOT, SENDER, RECEIVER, CHANNEL, SOURCE, AHEAD, SIGN = range(7)
MAX_EVICTIONS = 4


def empty_log(radios: int) -> np.ndarray:
    return np.zeros((6 * radios + 256, 7), np.int32)


@inlined
def _note(draft: WorkingSchedule, log: np.ndarray, n: int, t: int, i: int, sign: int) -> None:
    log[n, SLOT], log[n, SENDER], log[n, RECEIVER], log[n, SIGN] = t, i, draft.to[t, i], sign
    log[n, CHANNEL], log[n, SOURCE] = draft.channel[t, i], draft.source[t, i]
    log[n, AHEAD] = draft.ahead[t, i]


@inlined
def _restore(draft: WorkingSchedule, log: np.ndarray, row: int) -> None:
    t, i, j = log[row, SLOT], log[row, SENDER], log[row, RECEIVER]
    draft.to[t, i], draft.sender_to[t, j], draft.channel[t, i] = j, i, log[row, CHANNEL]
    draft.source[t, i], draft.ahead[t, i] = log[row, SOURCE], log[row, AHEAD]


@inlined
def take_out(draft: WorkingSchedule, log: np.ndarray, n: int, t: int, i: int) -> int:
    """Removes the link of sender i, if any. Like its kin, it returns the log's new length."""
    if i == SILENT or draft.to[t, i] == SILENT:
        return n
    _note(draft, log, n, t, i, -1)
    draft.sender_to[t, draft.to[t, i]] = SILENT
    draft.to[t, i] = SILENT
    return n + 1


@inlined
def put_in(
    draft: WorkingSchedule, log: np.ndarray, n: int, t: int, i: int, j: int, c: int, q: int
) -> int:
    draft.to[t, i], draft.sender_to[t, j], draft.channel[t, i] = j, i, c
    draft.source[t, i], draft.ahead[t, i] = q, 0
    _note(draft, log, n, t, i, 1)
    return n + 1


@inlined
def force_in(
    matrices: LinkMatrices,
    draft: WorkingSchedule,
    log: np.ndarray,
    n: int,
    t: int,
    i: int,
    j: int,
    c: int,
    q: int,
) -> int:
    """Adds link i -> j and removes whatever it clashes with. At most once a slot in a change.

    If too much would have to go it gives up, and returns the log's length negated.
    """
    most = n + MAX_EVICTIONS
    n = take_out(draft, log, n, t, i)
    n = take_out(draft, log, n, t, j)
    n = take_out(draft, log, n, t, draft.sender_to[t, i])
    n = take_out(draft, log, n, t, draft.sender_to[t, j])
    if matrices.several:
        n = take_out(draft, log, n, t, channel_user(matrices, draft, t, i, c))
        n = take_out(draft, log, n, t, channel_user(matrices, draft, t, j, c))
    interference = 0.0
    for k in range(draft.active[t]):
        s = draft.senders[t, k]
        r = draft.to[t, s]
        if r == SILENT or draft.channel[t, s] != c:
            continue
        slack = draft.slack[t, s] - matrices.gain[i, r]
        if slack < 0:
            for row in range(n):
                if log[row, SLOT] == t and log[row, CHANNEL] == c:
                    slack += matrices.gain[log[row, SENDER], r]
        if slack >= 0:
            interference += matrices.heard[j, s]
        elif n >= most:
            return -n
        else:
            n = take_out(draft, log, n, t, s)
    while interference > matrices.budget[i, j]:
        if n >= most:
            return -n
        loudest, level = SILENT, -1.0
        for k in range(draft.active[t]):
            s = draft.senders[t, k]
            if (
                draft.to[t, s] != SILENT
                and draft.channel[t, s] == c
                and matrices.heard[j, s] > level
            ):
                loudest, level = s, matrices.heard[j, s]
        if loudest == SILENT:  # only rounding is left
            break
        interference -= level
        n = take_out(draft, log, n, t, loudest)
    if matrices.acknowledged and not answers_fit(matrices, draft, t, i, j, c):
        return -n
    return put_in(draft, log, n, t, i, j, c, q)


@part
def reorder(matrices: LinkMatrices, draft: WorkingSchedule, log: np.ndarray, n: int) -> int:
    """With several radios, ends a change: a link with other rates ahead of it is put in anew."""
    for row in range(n):
        t, i = log[row, SLOT], log[row, SENDER]
        while True:
            j = draft.to[t, i]
            ahead = 0 if j == SILENT else rates_ahead(matrices, draft, t, i)
            if j != SILENT and ahead != draft.ahead[t, i]:
                _note(draft, log, n, t, i, -1)
                draft.ahead[t, i] = ahead
                _note(draft, log, n + 1, t, i, 1)
                n += 2
            i = matrices.sibling[i]
            if i == log[row, SENDER]:
                break
    return n


@inlined
def undo(draft: WorkingSchedule, log: np.ndarray, n: int) -> None:
    for row in range(n - 1, -1, -1):
        if log[row, SIGN] > 0:
            t, i, j = log[row, SLOT], log[row, SENDER], log[row, RECEIVER]
            draft.to[t, i] = draft.sender_to[t, j] = SILENT
        else:
            _restore(draft, log, row)


@part
def keep(matrices: LinkMatrices, draft: WorkingSchedule, log: np.ndarray, n: int) -> None:
    undo(draft, log, n)
    for row in range(n):
        t, i = log[row, SLOT], log[row, SENDER]
        if log[row, SIGN] > 0:
            add_link(matrices, draft, t, i, log[row, RECEIVER], log[row, CHANNEL])
            _restore(draft, log, row)
        else:
            remove_link(matrices, draft, t, i)
