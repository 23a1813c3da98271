"""Which links exist, what they carry, and how much interference they can bear.

The checker judges (8) in dB, and solvers add up linear gains. The two round apart, so a link has
a limit on each side of the checker's. A proof may rule out only what exceeds `loose_budget`, and a
builder may take only what fits `safe_room`. What lies between is for the checker to say.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import permutations

import numpy as np

from .schedule import Link

SIR_TOLERANCE = 1e-9
SIR_ROUNDING = 1e-11  # far above what either way of summing thousands of gains can lose
NEXT_TO_NOTHING = 1e-100  # under any gain, and still fit to divide by
ROUNDING_DB = 1e-9  # a gain plus a power level may land a hair under a floor that it meets


@dataclass(frozen=True, eq=False)
class LinkTable:
    """One entry per sender, receiver and power level. Nodes are positions."""

    sender: np.ndarray
    receiver: np.ndarray
    power_db: np.ndarray
    rate: np.ndarray
    budget: np.ndarray  # the most interference, linear, that it bears; or a relative rounding less
    safe_room: np.ndarray  # with no more than this, the checker is sure to accept the link

    @cached_property
    def loose_budget(self) -> np.ndarray:
        """With more than this, it is sure to reject it."""
        return self.budget * (1 + SIR_ROUNDING)

    def only(self, kept: np.ndarray) -> "LinkTable":
        return LinkTable(*(getattr(self, field.name)[kept] for field in fields(LinkTable)))

    @cached_property
    def reverse_link(self) -> np.ndarray:
        """By link: the place of its reverse, at the same power; -1 if the table lacks that."""
        level = np.unique(self.power_db, return_inverse=True)[1].astype(np.int64) << 40
        there, back = ((a << 20) + b + level for a, b in permutations([self.sender, self.receiver]))
        order = there.argsort()
        nearest = order[np.searchsorted(there, back, sorter=order) % max(1, len(order))]
        return np.where(there[nearest] == back, nearest, -1)

    def places(self, ids: Sequence[str], channels: int) -> dict[Link, int]:
        """Every link on every channel, with its place in these arrays."""
        rows = zip(self.sender.tolist(), self.receiver.tolist(), self.power_db.tolist())
        return {
            Link(ids[i], ids[j], power_db, channel): e
            for e, (i, j, power_db) in enumerate(rows)
            for channel in range(channels)
        }


def link_table(
    gain_db: np.ndarray,
    rate_table: Sequence[tuple[float, int]],
    power_levels_db: Sequence[float],
    sir_db: Sequence[float],
    noise_db: Sequence[float | None],
) -> LinkTable:
    """`sir_db` and `noise_db` are by receiver."""
    floors_db, rates = map(np.array, zip(*reversed(rate_table)))
    powers_db = np.array(power_levels_db)
    heard = [gain_db + power_db + ROUNDING_DB >= floors_db[0] for power_db in power_levels_db]
    level, i, j = np.nonzero(heard)
    signal_db = gain_db[i, j] + powers_db[level]
    rate = rates[floors_db.searchsorted(signal_db + ROUNDING_DB, side="right") - 1]
    bearable = linear(signal_db) * (1 + SIR_TOLERANCE) / linear(sir_db)[j]
    noise = linear([-np.inf if level_db is None else level_db for level_db in noise_db])[j]
    room = bearable - noise * (1 - SIR_ROUNDING)  # noise can cancel all but the rounding
    safe_room = np.maximum(bearable * (1 - SIR_ROUNDING) - noise, NEXT_TO_NOTHING)
    table = LinkTable(i, j, powers_db[level], rate, room, safe_room)
    if noise.any():
        return table.only((rate > 0) & _clears_noise(signal_db, j, sir_db, noise_db))
    return table if rates[0] else table.only(rate > 0)


def _clears_noise(
    signal_db: np.ndarray, j: np.ndarray, sir_db: Sequence[float], noise_db: Sequence[float | None]
) -> np.ndarray:
    """Rounded step by step as in the checker, so that the two know just the same links."""
    floor_db = np.array(
        [-math.inf if level is None else 10 * math.log10(10 ** (level / 10)) for level in noise_db]
    )
    margin_db = signal_db - floor_db[j] - np.array(sir_db)[j]
    return np.asarray(margin_db >= -10 * math.log10(1 + SIR_TOLERANCE))


def linear(decibels: np.ndarray | Sequence[float]) -> np.ndarray:
    return 10 ** (np.asarray(decibels) / 10)
