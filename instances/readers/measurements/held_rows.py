"""Sample and hold: traces in which a row holds until another row replaces it.

Such a trace is a log of changes, or of reports that each node sends at its own times. A gap
between two rows is no loss. The state of all links is sampled at evenly spaced moments, so that a
row counts for as long as it held. Before its first row, a link is taken to be as in that row.

A *series* is the rows of one pair on one channel. If the rows' times cannot be compared between
series, the rows of each series are spread evenly over the trace instead.
"""

import numpy as np

from .signal_levels import TOLERATED_SHARE

# What stands in place of a channel's number, for a row that names no single channel. As indices,
# these two numbers also address the two extra entries at the end of an axis of channels.
EVERY_CHANNEL = -1
UNKNOWN_CHANNEL = -2
_EXTRA_CHANNELS = 2

NO_ROW = -1  # in an array of the rows' positions


def sample_held_rows(
    pair: np.ndarray, channel: np.ndarray, channel_count: int, seconds: np.ndarray, max_samples: int
) -> np.ndarray:
    """Find the row that holds for each pair and channel, at each of several moments.

    Args:
        pair: The number of each row's pair, from 0.
        channel: The number of each row's channel, from 0. A row on `EVERY_CHANNEL` replaces the
            pair's earlier rows on all channels. A row on `UNKNOWN_CHANNEL` stands in on the
            channels for which the pair has no other row.
        channel_count: The number of channels.
        seconds: Each row's time. Rows of one time stay in their order.
        max_samples: The largest number of moments.

    Returns:
        The row's position as [pair, moment, channel], or `NO_ROW` where no row applies. There is
        only one moment if the same rows hold throughout.
    """
    start_times, sample_times = _start_and_sample_times(pair, channel, seconds, max_samples)
    # Of two rows of one moment, the row for a single channel is the exception, and so comes later.
    order = np.lexsort((channel >= 0, start_times))
    # A row's rank is its position in that order, so of two rows, the higher rank is the newer.
    latest, first = _latest_and_first_ranks(
        pair[order], channel[order], channel_count, start_times[order], sample_times
    )

    # The latest row for this channel or for every channel holds. Before any, the first one does.
    latest_rank = np.maximum(latest[..., :channel_count], latest[..., [EVERY_CHANNEL]])
    first_rank = np.minimum(first[..., :channel_count], first[..., [EVERY_CHANNEL]])
    rank = np.where(latest_rank >= 0, latest_rank, first_rank)
    # If there is no such row at any time, a row on an unknown channel holds by the same rule.
    stand_in_rank = np.maximum(latest[..., [UNKNOWN_CHANNEL]], first[..., [UNKNOWN_CHANNEL]])
    rank = np.where(rank < len(order), rank, stand_in_rank)

    row_by_rank = np.append(order, NO_ROW)
    rows = row_by_rank[rank]
    first_moment = rows[:, :1]
    return first_moment if (rows == first_moment).all() else rows


def _latest_and_first_ranks(
    pair: np.ndarray,
    channel: np.ndarray,
    channel_count: int,
    start_times: np.ndarray,
    sample_times: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Find each series' latest row at each sample, and its first row. The rows come sorted by rank.

    Returns:
        The latest rank as [pair, sample, channel], which is -1 before a series' first row. Then
        the first rank as [pair, 1, channel], which is the number of rows if a series has none.
    """
    ranks = np.arange(len(pair))
    pair_count = pair.max() + 1
    channel_entries = channel_count + _EXTRA_CHANNELS

    # Each row is entered at the first sample that sees it, and then carried forward. One more
    # sample takes the rows that start after the last sample, and is cut off again.
    next_sample = np.searchsorted(sample_times, start_times)
    latest = np.full((pair_count, len(sample_times) + 1, channel_entries), -1)
    np.maximum.at(latest, (pair, next_sample, channel), ranks)
    latest = np.maximum.accumulate(latest, axis=1)[:, :-1]

    first = np.full((pair_count, channel_entries), len(ranks))
    np.minimum.at(first, (pair, channel), ranks)
    return latest, first[:, np.newaxis]


def _start_and_sample_times(
    pair: np.ndarray, channel: np.ndarray, seconds: np.ndarray, max_samples: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return when each row begins to hold, and when the links are sampled, on one scale of time."""
    series_keys = pair * (channel.max() + 1 + _EXTRA_CHANNELS) + channel
    _, series, series_lengths = np.unique(series_keys, return_inverse=True, return_counts=True)
    if not _share_a_clock(pair, series, seconds):
        # Time then runs from 0 to 1, and the rows of each series hold for equal parts of it.
        position_when_sorted = np.argsort(np.argsort(series, kind="stable"))
        series_starts = series_lengths.cumsum() - series_lengths
        position_in_series = position_when_sorted - series_starts[series]
        sample_count = min(max_samples, series_lengths.max())
        sample_times = (np.arange(sample_count) + 0.5) / sample_count
        return position_in_series / series_lengths[series], sample_times

    distinct_times = np.unique(seconds)
    steps = np.diff(distinct_times)
    if len(distinct_times) <= max_samples and np.allclose(steps, steps[0]):
        return seconds, distinct_times
    duration = np.ptp(distinct_times) + np.median(steps)  # the last row holds for a usual step
    sample_times = distinct_times[0] + duration * (np.arange(max_samples) + 0.5) / max_samples
    return seconds, sample_times


def _share_a_clock(pair: np.ndarray, series: np.ndarray, seconds: np.ndarray) -> bool:
    """Tell whether the rows' times show what the links were like at one and the same moment.

    The times do not if they are missing, if they are too coarse to order the rows of a series, or
    if the pairs were measured one after another.
    """
    if seconds.min() == seconds.max():
        return False
    order = np.lexsort((seconds, series))
    is_tie = (np.diff(series[order]) == 0) & (np.diff(seconds[order]) == 0)
    are_fine_enough = is_tie.sum() <= TOLERATED_SHARE * len(seconds)

    first_seconds = np.full(pair.max() + 1, np.inf)
    np.minimum.at(first_seconds, pair, seconds)
    longest_span_of_a_pair = (seconds - first_seconds[pair]).max()
    are_concurrent = 2 * longest_span_of_a_pair >= np.ptp(seconds)
    return bool(are_fine_enough and are_concurrent)
