"""Which links exist, what they carry, and how much interference they can bear."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .schedule import Link

SIR_TOLERANCE = 1e-9
ROUNDING_DB = 1e-9  # a gain plus a power level may land a hair under a floor that it meets


@dataclass(frozen=True, eq=False)
class LinkTable:
    """One entry per sender, receiver and power level. Nodes are positions."""

    sender: np.ndarray
    receiver: np.ndarray
    power_db: np.ndarray
    rate: np.ndarray
    room: np.ndarray  # the most interference, linear, under which the link still meets (8)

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
    gamma = linear(sir_db)
    noise = linear([-np.inf if level_db is None else level_db for level_db in noise_db])
    floors_db, rates = map(np.array, zip(*reversed(rate_table)))
    columns = []
    for power_db in power_levels_db:
        heard_db = gain_db + (power_db + ROUNDING_DB)
        i, j = np.nonzero(heard_db >= floors_db[0])
        rate = rates[np.searchsorted(floors_db, heard_db[i, j], side="right") - 1]
        signal = linear(gain_db[i, j] + power_db)
        room = signal * (1 + SIR_TOLERANCE) / gamma[j] - noise[j]
        usable = (rate > 0) & (room > 0)
        columns.append([a[usable] for a in (i, j, np.full(len(i), power_db), rate, room)])
    return LinkTable(*map(np.concatenate, zip(*columns)))


def linear(decibels: np.ndarray | Sequence[float]) -> np.ndarray:
    return 10 ** (np.asarray(decibels) / 10)
