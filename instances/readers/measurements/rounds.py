"""Recognising a trace of measurement rounds, and splitting the trace into its rounds.

In a *measurement round*, every pair is tried once on one channel. A pair that has no row in a round
was not heard, and so lost all its packets there. Messages and `Loss` call a round a "sweep".

A trace does not mark its rounds. So the rows of each channel are split wherever a pair comes again.
Any trace can be split like that, and three tests then tell whether the parts are true rounds: the
best pairs are in nearly every round, the trace is no log of changes, and the gaps are mostly those
of poor pairs.
"""

from typing import NamedTuple

import numpy as np

from .held_rows import EVERY_CHANNEL, NO_ROW
from .signal_levels import TOLERATED_SHARE

_MIN_ATTENDANCE = 0.9  # the best quarter of the pairs is heard in this share of the rounds
_GOOD_RATIO = 0.9  # a pair that delivers this much whenever it is heard does not miss most rounds
_MIN_SHARE_OF_A_FULL_ROUND = 0.8  # a round with fewer rows is incomplete
_MAX_ENTRIES_PER_ROW = 10  # of pairs times rounds times channels. A sparser trace has no rounds.

# The rounds of one channel, each as the positions of its rows.
_ChannelRounds = list[np.ndarray]


class Trace(NamedTuple):
    """The rows of a table that have a delivery ratio, in the order of their times.

    Attributes:
        pair: The number of each row's pair. The pairs are numbered from 0, with no gaps.
        sender: The number of each row's sender.
        channel: Each row's channel as the file numbers it, or `EVERY_CHANNEL` or `UNKNOWN_CHANNEL`.
        seconds: Each row's time.
        ratios: Each row's delivery ratio.
        levels_db: Each row's level, or NaN for none.
    """

    pair: np.ndarray
    sender: np.ndarray
    channel: np.ndarray
    seconds: np.ndarray
    ratios: np.ndarray
    levels_db: np.ndarray


class Rounds(NamedTuple):
    """A trace's rows, arranged by measurement round.

    Attributes:
        channels: The channels as the file numbers them, in rising order.
        rows: The position of the trace's row for each [pair, round, channel], or `NO_ROW`.
    """

    channels: list[int]
    rows: np.ndarray


def find_rounds(trace: Trace, is_declared: bool) -> Rounds | None:
    """Arrange a trace in measurement rounds, if the trace consists of rounds.

    Args:
        trace: The trace.
        is_declared: Whether the user says that the rows are rounds, so that the three tests are
            not applied.

    Returns:
        The rounds, or None if the rows cannot be arranged in rounds or fail a test.
    """
    channel = trace.channel
    if not _has_single_channels(trace):
        if not is_declared or (channel >= 0).any():
            return None
        channel = np.zeros(len(channel), int)  # no row names a channel, so all share one

    channels = np.unique(channel[channel >= 0]).tolist()
    rounds_by_channel = [
        _split_into_rounds(trace, np.flatnonzero(channel == number)) for number in channels
    ]
    rows = _arrange_rows(trace.pair, rounds_by_channel)
    if rows is None:
        return None
    if is_declared or (
        _has_regular_pairs(rows)
        and not _is_log_of_changes(trace, rounds_by_channel)
        and not _misses_good_pairs(rows, trace.ratios)
    ):
        return Rounds(channels, rows)
    return None


def _has_single_channels(trace: Trace) -> bool:
    """Tell whether each row is on one channel, apart from a summary beside the rounds.

    A summary's rows name no channel. They must be under half of all rows, and add no pair.
    """
    names_a_channel = trace.channel >= 0
    return bool(
        not (trace.channel == EVERY_CHANNEL).any()
        and 2 * names_a_channel.sum() > len(trace.channel)
        and np.isin(trace.pair, trace.pair[names_a_channel]).all()
    )


def _split_into_rounds(trace: Trace, rows: np.ndarray) -> _ChannelRounds:
    """Split the rows of one channel into rounds.

    A round is over when a pair comes again. A sender's rows come together in a *burst*, so the new
    round began with the first row of the current burst, unless the pair came twice in that burst.
    """
    senders = trace.sender[rows].tolist()
    round_starts = [0]
    burst_start = 0
    last_position_of: dict[int, int] = {}
    for position, pair in enumerate(trace.pair[rows].tolist()):
        if senders[position] != senders[burst_start]:
            burst_start = position
        last_position = last_position_of.get(pair, -1)
        if last_position >= round_starts[-1]:
            round_starts.append(burst_start if burst_start > last_position else position)
        last_position_of[pair] = position
    return np.split(rows, round_starts[1:])


def _arrange_rows(pair: np.ndarray, rounds_by_channel: list[_ChannelRounds]) -> np.ndarray | None:
    """Return `Rounds.rows`, or None if too many of its entries would have no row.

    A channel that has fewer rounds than another repeats its rounds.
    """
    rounds_by_channel = [_without_incomplete_ends(rounds) for rounds in rounds_by_channel]
    round_count = max(len(rounds) for rounds in rounds_by_channel)
    shape = (pair.max() + 1, round_count, len(rounds_by_channel))
    if np.prod(shape) > _MAX_ENTRIES_PER_ROW * len(pair):
        return None
    rows = np.full(shape, NO_ROW)
    for channel, rounds in enumerate(rounds_by_channel):
        for round_number in range(round_count):
            round_rows = rounds[round_number % len(rounds)]
            rows[pair[round_rows], round_number, channel] = round_rows
    return rows


def _without_incomplete_ends(rounds: _ChannelRounds) -> _ChannelRounds:
    """Drop a short first or last round, since a trace may begin or end in the middle of a round."""
    min_rows = _MIN_SHARE_OF_A_FULL_ROUND * np.median([len(rows) for rows in rounds])
    ends = (0, len(rounds) - 1)
    return [
        rows for number, rows in enumerate(rounds) if number not in ends or len(rows) >= min_rows
    ]


def _has_regular_pairs(rows: np.ndarray) -> bool:
    attendance_by_pair = (rows != NO_ROW).mean(axis=(1, 2))
    return bool(np.quantile(attendance_by_pair, q=0.75, method="lower") >= _MIN_ATTENDANCE)


def _is_log_of_changes(trace: Trace, rounds_by_channel: list[_ChannelRounds]) -> bool:
    """Tell whether a trace opens with all links, goes on with fewer, and rarely repeats values."""
    later_rows = 0
    later_rows_if_full = 0  # if every later round had as many rows as the first
    unchanged_rows = 0
    for rounds in rounds_by_channel:
        rows = np.concatenate(rounds)
        rows = rows[np.argsort(trace.pair[rows], kind="stable")]
        levels_db = np.nan_to_num(trace.levels_db[rows])
        contents = np.column_stack([trace.pair[rows], trace.ratios[rows], levels_db])
        is_unchanged = (contents[1:] == contents[:-1]).all(axis=1)
        unchanged_rows += int(is_unchanged.sum())
        later_rows += len(rows) - len(rounds[0])
        later_rows_if_full += len(rounds[0]) * (len(rounds) - 1)
    goes_on_with_fewer = later_rows < _MIN_SHARE_OF_A_FULL_ROUND * later_rows_if_full
    return goes_on_with_fewer and unchanged_rows <= TOLERATED_SHARE * later_rows


def _misses_good_pairs(rows: np.ndarray, ratios: np.ndarray) -> bool:
    """Tell whether most gaps belong to pairs that are mostly absent, and good whenever present."""
    has_row = rows != NO_ROW
    # These arrays are [pair, channel].
    heard_rounds = has_row.sum(axis=1)
    gaps = rows.shape[1] - heard_rounds
    ratio_sums = np.where(has_row, ratios[rows], 0).sum(axis=1)
    is_good = (heard_rounds > 0) & (ratio_sums >= _GOOD_RATIO * heard_rounds)
    is_mostly_absent = gaps > heard_rounds
    return bool(2 * gaps[is_good & is_mostly_absent].sum() > gaps.sum())
