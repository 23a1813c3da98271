"""From the delivery ratios in a table's rows to loss by pair, sweep and channel."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .. import limits
from ..loss import Loss
from . import cells
from .readings import HARMLESS
from .source import Source

MOST_SWEEPS = 64
# Rows are sweeps if the best quarter of the pairs was heard in this share of them. Else they are
# reports at their own times, and a gap between two is no loss.
REGULAR = 0.9
MOST_CELLS_A_ROW = 10  # of pairs times sweeps times channels


class Deliveries(NamedTuple):
    """By row. The last three are its cells, as text."""

    pairs: np.ndarray  # sender * size + receiver
    levels: np.ndarray  # NaN for none
    ratios: Sequence[str]
    channels: Sequence[str]
    times: Sequence[str]


def loss_of(
    source: Source, ids: Sequence[str], rows: Deliveries, level_db: np.ndarray, in_sweeps: bool
) -> Loss | None:
    """`in_sweeps` if the format says so."""
    ratios, channels = _ratios(source, rows.ratios), _channels(source, rows.channels)
    order = _in_time(rows.times)
    is_used = np.isfinite(ratios + channels + level_db.ravel()[rows.pairs]) & ~_repeats(rows)
    if not len(order := order[is_used[order]]):
        return None
    pairs, pair = np.unique(rows.pairs[order], return_inverse=True)
    numbers, channel = np.unique(channels[order].astype(int), return_inverse=True)
    ratios, levels = ratios[order], rows.levels[order]
    most = min(MOST_SWEEPS, limits.LOSS_SAMPLES // (len(pairs) * len(numbers)))
    if not most:
        source.notes.append("delivery ratios are not used: they are over the limit")
        return None
    row = _swept(pair, channel, pairs[pair] // len(ids))
    if row is not None and (in_sweeps or _is_regular(row)):
        row = row[:, np.linspace(0, row.shape[1] - 1, min(most, row.shape[1])).astype(int)]
        what = "sweeps; a pair not heard in one is lost there"
    else:
        row, what = _reported(pair, channel, most), "reports of each pair; a gap is no loss"
    shift = np.nan_to_num(levels - _means(pair, levels)[pair]).clip(-60, 60).round(1)
    table = np.where(row >= 0, ratios[row].round(4), 0).reshape(len(pairs), -1)
    fades = np.where(row >= 0, shift[row] + 0.0, 0).reshape(len(pairs), -1)
    where = f" on {len(numbers)} channels" * (len(numbers) > 1)
    source.notes.append(
        f"delivery ratios{where}" + f" in {row.shape[1]} {what}" * (row.shape[1] > 1)
    )
    return Loss(
        channels=tuple(numbers.tolist()),
        pairs=tuple((ids[p // len(ids)], ids[p % len(ids)]) for p in pairs.tolist()),
        ratios=table,
        fades_db=fades if fades.any() else None,
    )


def _ratios(source: Source, texts: Sequence[str]) -> np.ndarray:
    """NaN for none."""
    ratios = _numbers(texts)
    if np.count_nonzero(ratios > 1) > np.count_nonzero((ratios > 0) & (ratios <= 1)):
        source.notes.append("delivery ratios are in percent")
        ratios = ratios / 100
    is_ratio = (ratios >= 0) & (ratios <= 1)
    if not is_ratio.all():
        source.notes.append(f"{np.count_nonzero(~is_ratio):,} rows have no valid delivery ratio")
    return np.where(is_ratio, ratios, np.nan)


def _channels(source: Source, texts: Sequence[str]) -> np.ndarray:
    """NaN for a row that lacks one where most have one. All 0 if they cannot be told apart."""
    channels = _numbers(texts).clip(0, 10**12)
    known = channels[np.isfinite(channels)]
    if 2 * len(known) <= len(channels) or len(np.unique(known)) > limits.CHANNELS:
        source.notes += ["delivery ratios are pooled over the channels"] * bool(len(known))
        return np.zeros(len(channels))
    if blank := len(channels) - len(known):
        source.notes.append(f"{blank:,} rows have no channel, and give no delivery ratio")
    return channels


def _repeats(rows: Deliveries) -> np.ndarray:
    """Rows that say just what an earlier one did, of the same moment. Many such are no slip."""
    said = zip(rows.pairs.tolist(), rows.times, rows.channels, rows.ratios)
    keys = np.fromiter(map(hash, said), np.int64)
    count = np.count_nonzero(np.diff(np.sort(keys)) == 0)
    are_slips = 0 < count <= HARMLESS * len(keys) and any(rows.times)
    repeats = np.full(len(keys), are_slips)
    if are_slips:
        repeats[np.unique(keys, return_index=True)[1]] = False
    return repeats


def _is_regular(row: np.ndarray) -> bool:
    return bool(np.quantile((row >= 0).mean(axis=(1, 2)), 0.75, method="lower") >= REGULAR)


def _numbers(texts: Sequence[str]) -> np.ndarray:
    known = dict.fromkeys(texts, np.nan)
    for text in known:
        with suppress(ValueError):
            known[text] = cells.number(text, "%")
    return np.fromiter(map(known.__getitem__, texts), float, len(texts))


def _in_time(times: Sequence[str]) -> np.ndarray:
    """The rows' order, by times that are numbers or start with a year. Else as they stand."""
    distinct = list(dict.fromkeys(times))
    if all(re.match(r"\s*\d{4}[-/.]\d\d[-/.]\d\d", text) for text in distinct):
        rank = {text: k for k, text in enumerate(sorted(distinct))}
        return np.argsort(list(map(rank.__getitem__, times)), kind="stable")
    seconds = _numbers(times) if cells.is_number(distinct[0]) else np.zeros(len(times))
    return np.argsort(
        seconds if np.isfinite(seconds).all() else np.zeros(len(times)), kind="stable"
    )


def _means(pair: np.ndarray, levels: np.ndarray) -> np.ndarray:
    heard = np.isfinite(levels)
    return np.asarray(
        np.bincount(pair, np.where(heard, levels, 0)) / np.bincount(pair, heard).clip(1)
    )


def _swept(pair: np.ndarray, channel: np.ndarray, sender: np.ndarray) -> np.ndarray | None:
    """The row for each [pair, sweep, channel], or -1. A channel with fewer sweeps repeats them."""
    by_channel = []
    for c in range(channel.max() + 1):
        own = np.flatnonzero(channel == c)
        sweeps = np.split(own, _starts(pair[own].tolist(), sender[own].tolist()))
        usual = np.median(list(map(len, sweeps)))
        # A trace may begin or end in the middle of one.
        whole = [
            s for k, s in enumerate(sweeps) if 0 < k < len(sweeps) - 1 or len(s) >= 0.8 * usual
        ]
        by_channel.append(whole)
    shape = pair.max() + 1, max(map(len, by_channel)), len(by_channel)
    if np.prod(shape) > MOST_CELLS_A_ROW * len(pair):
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


def _reported(pair: np.ndarray, channel: np.ndarray, most: int) -> np.ndarray:
    """Each pair's own rows, spread evenly. On a channel where it has none, all of them stand in."""
    shape = pair.max() + 1, channel.max() + 1
    keys = pair * shape[1] + channel
    order = np.argsort(keys, kind="stable")
    counts = np.bincount(keys, minlength=np.prod(shape)).reshape(shape)
    firsts, sweeps = counts.cumsum().reshape(shape) - counts, min(most, counts.max())
    along = (np.arange(sweeps) + 0.5)[:, None] / sweeps
    own = firsts[:, None] + counts[:, None] * along
    mixed = (along + np.arange(shape[1]) / shape[1]) % 1
    others = firsts[:, :1, None] + counts.sum(axis=1)[:, None, None] * mixed
    return np.asarray(order[np.where(counts[:, None], own, others).astype(int)])
