"""Traces in which a row holds until another row replaces it.

Such a trace is a log of changes, or of reports that each node sends at its own times. A gap
between two rows is no loss. The state of all links is sampled at evenly spaced moments, so that a
row counts for as long as it held. Before its first row, a link is taken to be as in that row.
"""

import numpy as np

from .signal_levels import HARMLESS

EVERY_CHANNEL = -1
UNKNOWN_CHANNEL = -2


def held_rows(
    pair: np.ndarray, channel: np.ndarray, channels: int, seconds: np.ndarray, max_samples: int
) -> np.ndarray:
    """Find the row that holds for each pair and channel, at each of several moments.

    Args:
        pair: The number of each row's pair, from 0.
        channel: The number of each row's channel, from 0. A row on `EVERY_CHANNEL` replaces the
            pair's earlier rows on all channels. A row on `UNKNOWN_CHANNEL` stands in on the
            channels for which the pair has no other row.
        channels: The number of channels.
        seconds: Each row's time. Rows of one time stay in their order.
        max_samples: The largest number of moments.

    Returns:
        The row's number as [pair, moment, channel], or -1 where no row applies.
    """
    moments, samples = _moments(pair, channel, seconds, max_samples)
    # Of two rows of one moment, the row for a single channel is the exception to the other.
    order = np.lexsort((channel >= 0, moments))
    # The last two places on the axis of channels take the two negative numbers.
    latest = np.full((pair.max() + 1, len(samples) + 1, channels + 2), -1)
    first = np.full((pair.max() + 1, 1, channels + 2), len(order))
    ranks = np.arange(len(order))
    next_sample = np.searchsorted(samples, moments[order])
    np.maximum.at(latest, (pair[order], next_sample, channel[order]), ranks)
    np.minimum.at(first[:, 0], (pair[order], channel[order]), ranks)
    latest = np.maximum.accumulate(latest, axis=1)[:, :-1]

    own = np.maximum(latest[..., :channels], latest[..., [EVERY_CHANNEL]])
    own = np.where(own >= 0, own, np.minimum(first[..., :channels], first[..., [EVERY_CHANNEL]]))
    unknown = np.maximum(latest[..., [UNKNOWN_CHANNEL]], first[..., [UNKNOWN_CHANNEL]])
    rows = np.append(order, -1)[np.where(own < len(order), own, unknown)]
    return rows[:, :1] if (rows == rows[:, :1]).all() else rows


def _moments(
    pair: np.ndarray, channel: np.ndarray, seconds: np.ndarray, max_samples: int
) -> tuple[np.ndarray, np.ndarray]:
    """When each row begins to hold, and when the links are sampled."""
    _, series, counts = np.unique(
        pair * (channel.max() + 3) + channel, return_inverse=True, return_counts=True
    )
    if not _share_a_clock(pair, series, seconds):
        # The rows of each pair and channel then hold for equal parts of the trace.
        position = (
            np.argsort(np.argsort(series, kind="stable")) - (counts.cumsum() - counts)[series]
        )
        samples = min(max_samples, counts.max())
        return position / counts[series], (np.arange(samples) + 0.5) / samples
    distinct = np.unique(seconds)
    steps = np.diff(distinct)
    if len(distinct) <= max_samples and np.allclose(steps, steps[0]):
        return seconds, distinct
    duration = np.ptp(distinct) + np.median(steps)  # the last row holds for a usual step
    return seconds, distinct[0] + duration * (np.arange(max_samples) + 0.5) / max_samples


def _share_a_clock(pair: np.ndarray, series: np.ndarray, seconds: np.ndarray) -> bool:
    """Not if times are missing or too coarse, or if the pairs were measured one after another."""
    if seconds.min() == seconds.max():
        return False
    order = np.lexsort((seconds, series))
    ties = (np.diff(series[order]) == 0) & (np.diff(seconds[order]) == 0)
    began = np.full(pair.max() + 1, np.inf)
    np.minimum.at(began, pair, seconds)
    longest = (seconds - began[pair]).max()
    return bool(ties.sum() <= HARMLESS * len(seconds) and 2 * longest >= np.ptp(seconds))
