"""From the delivery ratios in a table's rows to a `Loss`: ratios by pair, sample and channel.

A *sample* is the state of all links at one time, which `Loss` calls a sweep. A trace is of one of
two kinds, which differ in what a gap between a pair's rows means:

- In a trace of measurement rounds, each round is a sample, and a pair that has no row in a round
  lost all its packets there. See `rounds.py`.
- In any other trace, a row holds until it is replaced, and the samples are evenly spaced moments.
  See `held_rows.py`. A table with one row for each pair is such a trace, with a single sample.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import limits
from ...loss import HOPPING, Loss
from ..options import ReadOptions
from ..source import Source
from ..tables import fields
from .held_rows import EVERY_CHANNEL, NO_ROW, UNKNOWN_CHANNEL, sample_held_rows
from .rounds import Rounds, Trace, find_rounds
from .signal_levels import TOLERATED_SHARE
from .timestamps import parse_times

_MAX_SAMPLES = 64
_MAX_FADE_DB = 60
_MAX_CHANNEL_NUMBER = 10**12  # so that every number fits an integer array
# The ways to number the 16 channels of IEEE 802.15.4: as the standard does, from 0, or in MHz.
_NUMBERINGS_OF_THE_BAND = (sorted(HOPPING), range(16), range(2405, 2485, 5))


class Deliveries(NamedTuple):
    """What each row of a table of links says of delivery. Every sequence has one entry a row.

    Attributes:
        pairs: The row's pair, as `sender * size + receiver` for `size` nodes.
        levels_db: The row's level, or NaN for none.
        ratios: The row's delivery ratio, or NaN for none.
        channels: The row's field in the column of channels. None if there is no such column.
        times: The row's field in the column of times, or "" if there is no such column.
        packets: The packets behind the row's ratio. None if a pair's rows are not to be added up.
    """

    pairs: np.ndarray
    levels_db: np.ndarray
    ratios: np.ndarray
    channels: Sequence[str] | None
    times: Sequence[str]
    packets: np.ndarray | None


def loss_of(
    source: Source, ids: Sequence[str], rows: Deliveries, level_db: np.ndarray, options: ReadOptions
) -> Loss | None:
    """Arrange the rows' delivery ratios by pair, sample and channel.

    Args:
        source: The file, which gets the notes.
        ids: The nodes, in the order in which `rows` and `level_db` number them.
        rows: The table's rows.
        level_db: The mean levels as [sender, receiver], with -inf for none.
        options: `gaps` settles the kind of trace, and `channel` keeps to one channel.

    Returns:
        The loss of every pair that has a ratio, and has a level or delivered anything. None if
        there is no such pair, or if even one sample would pass `limits.LOSS_SAMPLES`.

    Raises:
        InputError: If `--gaps lost` is given, but the rows cannot be arranged in rounds.
    """
    selection = _select_rows(source, rows, level_db)
    if selection is None:
        return None
    pairs, trace = selection

    rounds = None
    if options.gaps != "held" and rows.packets is None:
        rounds = find_rounds(trace, is_declared=options.gaps == "lost")
    source.used.add("gaps")
    if options.gaps == "lost" and rounds is None:
        raise source.error("--gaps lost needs a trace of sweeps, but the rows do not form any.")
    channels = rounds.channels if rounds else _channels_of_held_rows(trace, options.channel)
    max_samples = min(_MAX_SAMPLES, limits.LOSS_SAMPLES // (len(pairs) * len(channels)))
    if max_samples == 0:
        source.notes.append("delivery ratios are not used: they are over the limit")
        return None

    # `sampled_rows` has the position of the trace's row for each [pair, sample, channel].
    has_rounds = rounds is not None
    if rounds:
        sampled_rows = _sample_rounds(rounds, max_samples)
        _note_rows_with_no_channel(source, trace)
    else:
        sampled_rows = _sample_moments(trace, channels, max_samples)
    ratios = _look_up(trace.ratios, sampled_rows, gaps_are_zero=has_rounds).round(4)
    fades_db = _look_up(_fades_db(trace), sampled_rows, gaps_are_zero=has_rounds).round(1)
    fades_db += 0.0  # turns -0.0 into 0.0

    extent = _describe_extent(sampled_rows, has_rounds)
    if extent or np.isfinite(level_db).any():
        source.notes.append(f"delivery ratios{extent}")
    ends = [divmod(pair, len(ids)) for pair in pairs.tolist()]
    return Loss(
        channels=tuple(channels),
        pairs=tuple((ids[i], ids[j]) for i, j in ends),
        ratios=ratios,
        fades_db=fades_db if fades_db.any() else None,
    )


def _select_rows(
    source: Source, rows: Deliveries, level_db: np.ndarray
) -> tuple[np.ndarray, Trace] | None:
    """Select the rows that have a ratio, and whose pair has a level or ever delivered a packet.

    Returns:
        The distinct values of `rows.pairs` among those rows, and the trace, which numbers the pairs
        by their position among those values. None if no row is selected.
    """
    if not len(rows.pairs):
        return None
    channel = _parse_channels(source, rows)
    has_level = np.isfinite(level_db.ravel()[rows.pairs])
    delivering_pairs = rows.pairs[~has_level & (rows.ratios > 0)]
    is_heard = has_level | np.isin(rows.pairs, delivering_pairs)
    is_used = is_heard & np.isfinite(rows.ratios)
    if rows.packets is None:
        ratios = rows.ratios
        is_used &= ~_find_accidental_repeats(rows)
    else:
        ratios = _pool_ratios(rows, rows.packets, channel, is_used)
        is_used = np.isfinite(ratios)

    seconds = parse_times(source, rows.times)
    by_time = np.argsort(seconds, kind="stable")
    selected = by_time[is_used[by_time]]
    if not len(selected):
        return None
    pairs, pair_numbers = np.unique(rows.pairs[selected], return_inverse=True)
    trace = Trace(
        pair=pair_numbers,
        sender=rows.pairs[selected] // len(level_db),
        channel=channel[selected],
        seconds=seconds[selected],
        ratios=ratios[selected],
        levels_db=rows.levels_db[selected],
    )
    return pairs, trace


def _parse_channels(source: Source, rows: Deliveries) -> np.ndarray:
    """Return each row's channel. All are 0 if the table has no channels, or too many."""
    if rows.channels is None:
        return np.zeros(len(rows.pairs), int)
    numbers = fields.parse_column(rows.channels, _parse_channel)
    channel = np.nan_to_num(numbers, nan=UNKNOWN_CHANNEL).astype(int)
    if len(np.unique(channel[channel >= 0])) > limits.CHANNELS:
        source.notes.append("delivery ratios are pooled over the channels")
        return np.zeros(len(channel), int)
    return channel


def _parse_channel(text: str) -> float:
    if fields.is_every_channel(text):
        return EVERY_CHANNEL
    number = fields.parse_number(text)
    return min(number, _MAX_CHANNEL_NUMBER) if number >= 0 else UNKNOWN_CHANNEL


def _find_accidental_repeats(rows: Deliveries) -> np.ndarray:
    """Return which rows repeat an earlier row's pair, time, channel and ratio by accident.

    Repeats are no accident if there are many of them, or if the table has no times.
    """
    channels = rows.channels or [""] * len(rows.pairs)
    contents = zip(rows.pairs.tolist(), rows.times, channels, rows.ratios.tolist())
    hashes = np.fromiter(map(hash, contents), np.int64)
    repeat_count = np.count_nonzero(np.diff(np.sort(hashes)) == 0)
    if not (0 < repeat_count <= TOLERATED_SHARE * len(hashes) and any(rows.times)):
        return np.zeros(len(hashes), bool)
    _, first_rows = np.unique(hashes, return_index=True)
    is_repeat = np.ones(len(hashes), bool)
    is_repeat[first_rows] = False
    return is_repeat


def _pool_ratios(
    rows: Deliveries, packets: np.ndarray, channel: np.ndarray, is_used: np.ndarray
) -> np.ndarray:
    """Add up the used rows of each pair and channel.

    Returns:
        A ratio for each row. The first row of a pair and channel has the share of all their
        packets that were delivered, and the other rows have NaN.
    """
    used = np.flatnonzero(is_used)
    keys = np.column_stack([rows.pairs[used], channel[used]])
    _, first_of_group, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    delivered = np.bincount(group.ravel(), weights=rows.ratios[used] * packets[used])
    sent = np.bincount(group.ravel(), weights=packets[used])
    ratios = np.full(len(is_used), np.nan)
    ratios[used[first_of_group]] = delivered / sent
    return ratios


def _channels_of_held_rows(trace: Trace, chosen_channel: int | None) -> list[int]:
    """Return the channels of the loss, in rising order.

    A row that names no single channel also covers the channels that no row names. Those are the
    rest of the IEEE 802.15.4 band or, if the numbers do not fit that band, one more channel.
    """
    named: list[int] = np.unique(trace.channel[trace.channel >= 0]).tolist()
    if not named:
        return [0]
    if chosen_channel is not None or trace.channel.min() >= 0:
        return named
    for band in _NUMBERINGS_OF_THE_BAND:
        if set(named) <= set(band):
            return list(band)
    return [*named, named[-1] + 1][: limits.CHANNELS]


def _sample_rounds(rounds: Rounds, max_samples: int) -> np.ndarray:
    """Return the rows of all rounds or, if there are too many, of evenly spread rounds."""
    round_count = rounds.rows.shape[1]
    kept_rounds = np.linspace(0, round_count - 1, num=min(max_samples, round_count)).astype(int)
    return rounds.rows[:, kept_rounds]


def _sample_moments(trace: Trace, channels: list[int], max_samples: int) -> np.ndarray:
    position_among_channels = np.searchsorted(channels, trace.channel)
    channel = np.where(trace.channel >= 0, position_among_channels, trace.channel)
    return sample_held_rows(trace.pair, channel, len(channels), trace.seconds, max_samples)


def _note_rows_with_no_channel(source: Source, trace: Trace) -> None:
    count = np.count_nonzero(trace.channel < 0)
    if 0 < count < len(trace.channel):
        source.notes.append(f"{count:,} rows have no channel, and give no delivery ratio")


def _fades_db(trace: Trace) -> np.ndarray:
    """Return by how much each row's level differs from its pair's mean, or 0 if it has no level."""
    has_level = np.isfinite(trace.levels_db)
    sums_db = np.bincount(trace.pair, weights=np.where(has_level, trace.levels_db, 0))
    counts = np.bincount(trace.pair, weights=has_level)
    means_db = sums_db / counts.clip(min=1)
    fades_db = np.nan_to_num(trace.levels_db - means_db[trace.pair])
    return np.asarray(fades_db.clip(-_MAX_FADE_DB, _MAX_FADE_DB))


def _look_up(values: np.ndarray, sampled_rows: np.ndarray, gaps_are_zero: bool) -> np.ndarray:
    """Return the values of the sampled rows, as [pair, sample * channel count + channel].

    Where there is no row, the value is 0 or else the mean over the pair's other channels.
    """
    has_row = sampled_rows != NO_ROW
    sampled = np.where(has_row, values[sampled_rows], 0)
    if not gaps_are_zero:
        means = sampled.sum(axis=2, keepdims=True) / has_row.sum(axis=2, keepdims=True)
        sampled = np.where(has_row, sampled, means)
    return sampled.reshape(len(sampled_rows), -1)


def _describe_extent(sampled_rows: np.ndarray, has_rounds: bool) -> str:
    """Return the end of a note on the channels and the samples, or "" if there is one of each."""
    _, sample_count, channel_count = sampled_rows.shape
    extent = ""
    if channel_count > 1:
        extent += f" on {channel_count} channels"
    if sample_count > 1 and has_rounds:
        extent += f" in {sample_count} sweeps; a pair not heard in one is lost there"
    elif sample_count > 1:
        extent += f" at {sample_count} moments; a row holds until it is replaced (--gaps)"
    return extent
