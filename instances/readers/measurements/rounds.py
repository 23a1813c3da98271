"""From the delivery ratios in a table's rows to loss by pair, sweep and channel.

A trace is of one of two kinds. In a trace of sweeps, every pair was tried again and again, so a
pair that has no row in a sweep lost all its frames there. In any other trace a row holds until it
is replaced: see `held_rows.py`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import limits
from ...loss import HOPPING, Loss
from ..options import ReadOptions
from ..source import Source
from ..tables import fields as cells
from .delivery_ratios import each
from .held_rows import EVERY_CHANNEL, UNKNOWN_CHANNEL, held_rows
from .signal_levels import HARMLESS
from .timestamps import seconds_of

MAX_SWEEPS = 64
REGULAR = 0.9  # in a trace of sweeps, the best quarter of the pairs is heard in this share of them
GOOD_RATIO = 0.9  # a pair that delivers this much whenever it is heard does not miss most sweeps
MAX_CELLS_A_ROW = 10  # of pairs times sweeps times channels
# The ways to number the 16 channels of IEEE 802.15.4: as the standard does, from 0, or in MHz.
_BANDS = (sorted(HOPPING), range(16), range(2405, 2485, 5))


class Deliveries(NamedTuple):
    """What each row of a table says of delivery."""

    pairs: np.ndarray  # sender * size + receiver
    levels: np.ndarray  # NaN for none
    ratios: np.ndarray  # NaN for none
    channels: Sequence[str] | None  # None if the table has no such column
    times: Sequence[str]
    weights: np.ndarray | None = None  # the packets of each row, if a pair's rows are to be pooled


def loss_of(
    source: Source, ids: Sequence[str], rows: Deliveries, level_db: np.ndarray, options: ReadOptions
) -> Loss | None:
    """Arrange the rows' delivery ratios by pair, sweep and channel.

    Args:
        source: The file, which gets the notes.
        ids: The nodes, in the order in which `rows` and `level_db` number them.
        rows: The table's rows.
        level_db: The levels as [sender, receiver], with -inf for none.
        options: `gaps` settles the kind of trace, and `channel` keeps to one channel.

    Returns:
        The loss of every pair that has a level or delivered anything, or None if there is none.
    """
    if not len(rows.pairs):
        return None
    channels = _channels(source, rows)
    is_heard = np.isfinite(level_db.ravel()[rows.pairs])
    is_heard |= np.isin(rows.pairs, rows.pairs[~is_heard & (rows.ratios > 0)])
    is_used = is_heard & np.isfinite(rows.ratios)
    if rows.weights is not None:
        rows, is_used = _pooled(rows, rows.weights, channels, is_used)
    else:
        is_used &= ~_repeats(rows)
    seconds = seconds_of(source, rows.times)
    order = np.argsort(seconds, kind="stable")
    if not len(order := order[is_used[order]]):
        return None
    pairs, pair = np.unique(rows.pairs[order], return_inverse=True)
    ratios = rows.ratios[order]
    levels = rows.levels[order]
    channels = channels[order]

    sweeps = None
    if options.gaps != "held" and rows.weights is None:
        sweeps = _sweeps(pair, pairs[pair] // len(ids), channels, ratios, levels, options)
    source.used.add("gaps")
    if options.gaps == "lost" and sweeps is None:
        raise source.error("--gaps lost needs a trace of sweeps, but the rows do not form any.")
    numbers = sweeps.channels if sweeps else _held_channels(channels, options.channel)
    most = min(MAX_SWEEPS, limits.LOSS_SAMPLES // (len(pairs) * len(numbers)))
    if not most:
        source.notes.append("delivery ratios are not used: they are over the limit")
        return None
    if sweeps:
        count = sweeps.row.shape[1]
        row = sweeps.row[:, np.linspace(0, count - 1, min(most, count)).astype(int)]
        what = f"in {row.shape[1]} sweeps; a pair not heard in one is lost there"
        if 0 < (unplaced := np.count_nonzero(channels < 0)) < len(channels):
            source.notes.append(f"{unplaced:,} rows have no channel, and give no delivery ratio")
    else:
        channel = np.where(channels < 0, channels, np.searchsorted(numbers, channels))
        row = held_rows(pair, channel, len(numbers), seconds[order], most)
        what = f"at {row.shape[1]} moments; a row holds until it is replaced (--gaps)"
    shift = np.nan_to_num(levels - _means(pair, levels)[pair]).clip(-60, 60)
    table = _looked_up(ratios, row, gaps_are_lost=bool(sweeps)).round(4)
    fades = _looked_up(shift, row, gaps_are_lost=bool(sweeps)).round(1) + 0.0
    where = f" on {len(numbers)} channels" if len(numbers) > 1 else ""
    when = f" {what}" if row.shape[1] > 1 else ""
    if where or when or np.isfinite(level_db).any():
        source.notes.append(f"delivery ratios{where}{when}")
    return Loss(
        channels=tuple(numbers),
        pairs=tuple((ids[p // len(ids)], ids[p % len(ids)]) for p in pairs.tolist()),
        ratios=table,
        fades_db=fades if fades.any() else None,
    )


def _looked_up(values: np.ndarray, row: np.ndarray, gaps_are_lost: bool) -> np.ndarray:
    """A line for each pair. A gap that is no loss gets the mean of the pair's other channels."""
    has_row = row >= 0
    table = np.where(has_row, values[row], 0)
    if not gaps_are_lost:
        means = table.sum(axis=2, keepdims=True) / has_row.sum(axis=2, keepdims=True)
        table = np.where(has_row, table, means)
    return table.reshape(len(row), -1)


def _channels(source: Source, rows: Deliveries) -> np.ndarray:
    """Each row's channel. All are 0 if the table has no channels, or too many."""

    def number(text: str) -> float:
        if cells.is_every_channel(text):
            return EVERY_CHANNEL
        value = cells.number(text)
        return min(value, 10**12) if value >= 0 else UNKNOWN_CHANNEL

    if rows.channels is None:
        return np.zeros(len(rows.pairs), int)
    channels = np.nan_to_num(each(rows.channels, number), nan=UNKNOWN_CHANNEL).astype(int)
    if len(np.unique(channels[channels >= 0])) > limits.CHANNELS:
        source.notes.append("delivery ratios are pooled over the channels")
        return np.zeros(len(channels), int)
    return channels


def _held_channels(channels: np.ndarray, chosen: int | None) -> list[int]:
    """A row that names no single channel also covers the channels that no other row names."""
    named: list[int] = np.unique(channels[channels >= 0]).tolist()
    if not named or chosen is not None or channels.min() >= 0:
        return named or [0]
    whole_band = next((list(band) for band in _BANDS if set(named) <= set(band)), None)
    return whole_band or [*named, named[-1] + 1][: limits.CHANNELS]


def _pooled(
    rows: Deliveries, weights: np.ndarray, channels: np.ndarray, is_used: np.ndarray
) -> tuple[Deliveries, np.ndarray]:
    """The first row of each pair and channel stands for all, with the share that arrived."""
    used = np.flatnonzero(is_used)
    keys = np.column_stack([rows.pairs[used], channels[used]])
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    ratios = np.full(len(is_used), np.nan)
    arrived = np.bincount(group.ravel(), rows.ratios[used] * weights[used])
    ratios[used[first]] = arrived / np.bincount(group.ravel(), weights[used])
    return rows._replace(ratios=ratios), np.isfinite(ratios)


def _repeats(rows: Deliveries) -> np.ndarray:
    """Rows that say just what an earlier one did, of the same moment. Many such are no slip."""
    said = zip(rows.pairs.tolist(), rows.times, rows.channels or rows.times, rows.ratios.tolist())
    keys = np.fromiter(map(hash, said), np.int64)
    count = np.count_nonzero(np.diff(np.sort(keys)) == 0)
    are_slips = 0 < count <= HARMLESS * len(keys) and any(rows.times)
    repeats = np.full(len(keys), are_slips)
    if are_slips:
        repeats[np.unique(keys, return_index=True)[1]] = False
    return repeats


def _means(pair: np.ndarray, levels: np.ndarray) -> np.ndarray:
    heard = np.isfinite(levels)
    return np.asarray(
        np.bincount(pair, np.where(heard, levels, 0)) / np.bincount(pair, heard).clip(1)
    )


class _Sweeps(NamedTuple):
    channels: list[int]
    row: np.ndarray  # the row for each [pair, sweep, channel], or -1


def _sweeps(
    pair: np.ndarray,
    sender: np.ndarray,
    channels: np.ndarray,
    ratios: np.ndarray,
    levels: np.ndarray,
    options: ReadOptions,
) -> _Sweeps | None:
    """The rows as sweeps, if they look like sweeps or the user says that they are."""
    is_said = options.gaps == "lost"
    is_on_one = channels >= 0
    # A sweep measures one channel. Beside its rows, a trace may hold a summary with no channel.
    if (
        (channels == EVERY_CHANNEL).any()
        or 2 * is_on_one.sum() <= len(channels)
        or not np.isin(pair, pair[is_on_one]).all()
    ):
        if not is_said or is_on_one.any():
            return None
        channels = np.zeros(len(channels), int)
    numbers = np.unique(channels[channels >= 0]).tolist()
    by_channel = [
        np.split(own, _starts(pair[own].tolist(), sender[own].tolist()))
        for own in (np.flatnonzero(channels == number) for number in numbers)
    ]
    row = _arranged(pair, by_channel)
    if row is None:
        return None
    if is_said or (
        _is_regular(row)
        and not _lists_changes(by_channel, pair, ratios, levels)
        and not _misses_good_pairs(row, ratios)
    ):
        return _Sweeps(numbers, row)
    return None


def _is_regular(row: np.ndarray) -> bool:
    return bool(np.quantile((row >= 0).mean(axis=(1, 2)), 0.75, method="lower") >= REGULAR)


def _lists_changes(
    by_channel: list[list[np.ndarray]], pair: np.ndarray, ratios: np.ndarray, levels: np.ndarray
) -> bool:
    """A log of changes opens with all links, goes on with fewer, and repeats no link's values."""
    later_rows = 0
    rows_if_swept = 0
    unchanged = 0
    for sweeps in by_channel:
        own = np.concatenate(sweeps)
        own = own[np.argsort(pair[own], kind="stable")]
        said = np.column_stack([pair[own], ratios[own], np.nan_to_num(levels[own])])
        unchanged += int((said[1:] == said[:-1]).all(axis=1).sum())
        later_rows += len(own) - len(sweeps[0])
        rows_if_swept += len(sweeps[0]) * (len(sweeps) - 1)
    return later_rows < 0.8 * rows_if_swept and unchanged <= HARMLESS * later_rows


def _misses_good_pairs(row: np.ndarray, ratios: np.ndarray) -> bool:
    """Whether most gaps are those of pairs that are mostly absent, and good whenever present."""
    gaps = (row < 0).sum(axis=1)
    heard = row.shape[1] - gaps
    delivered = np.where(row >= 0, ratios[row], 0).sum(axis=1)
    is_unlikely = (heard > 0) & (gaps > heard) & (delivered >= GOOD_RATIO * heard)
    return bool(2 * gaps[is_unlikely].sum() > gaps.sum())


def _arranged(pair: np.ndarray, sweeps_by_channel: list[list[np.ndarray]]) -> np.ndarray | None:
    """The row for each [pair, sweep, channel], or -1. A channel with fewer sweeps repeats them."""
    by_channel = []
    for sweeps in sweeps_by_channel:
        usual = np.median(list(map(len, sweeps)))
        # A trace may begin or end in the middle of one.
        whole = [
            s for k, s in enumerate(sweeps) if 0 < k < len(sweeps) - 1 or len(s) >= 0.8 * usual
        ]
        by_channel.append(whole)
    shape = pair.max() + 1, max(map(len, by_channel)), len(by_channel)
    if np.prod(shape) > MAX_CELLS_A_ROW * len(pair):
        return None
    row = np.full(shape, -1)
    for c, sweeps in enumerate(by_channel):
        for s in range(shape[1]):
            own = sweeps[s % len(sweeps)]
            row[pair[own], s, c] = own
    return row


def _starts(pairs: list[int], senders: list[int]) -> list[int]:
    """A sweep is over when a pair comes again. The next began with that sender's first row."""
    starts, last, burst = [0], dict[int, int](), 0
    for k, pair in enumerate(pairs):
        burst = burst if senders[k] == senders[burst] else k
        if (before := last.get(pair, -1)) >= starts[-1]:
            starts.append(burst if burst > before else k)
        last[pair] = k
    return starts[1:]
