"""The share of frames that a link delivers: as measured, or by a curve where it was not."""

import hashlib
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from .._runtime.validated import Validated
from . import limits

# A cell in slot t with offset c uses entry (phase + t + c) mod 16.
HOPPING = (16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21)
# The stand-in for measurements: half arrive this far under the radio's floor, and 95% at it.
HALF_UNDER_FLOOR_DB, CURVE_WIDTH_DB = 3.0, 1.0
FADING_DB = 3.0  # for each pair and channel, the same both ways, and new in every frame
MIN_RATIO = 0.001


def modelled_ratio(over_floor_db: Any) -> np.ndarray:
    steps = (np.asarray(over_floor_db) + HALF_UNDER_FLOOR_DB) / CURVE_WIDTH_DB
    return np.asarray(0.5 + 0.5 * np.tanh(steps / 2))


def modelled_over_floor_db(ratio: Any) -> np.ndarray:
    """Invert `modelled_ratio`: return the dB over the radio's floor that deliver this ratio.

    The curve never reaches 0 or 1, so a ratio counts as at least `MIN_RATIO` away from both.
    """
    ratio = np.clip(ratio, MIN_RATIO, 1 - MIN_RATIO)
    return np.asarray(CURVE_WIDTH_DB * np.log(ratio / (1 - ratio)) - HALF_UNDER_FLOOR_DB)


def _table(rows: Any) -> np.ndarray:
    try:
        table = np.array(rows, float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("it must have rows of numbers, all of one length.") from None
    if table.ndim != 2 or not np.isfinite(table).all():
        raise ValueError("it must have a row of numbers for each pair.")
    limits.require_at_most("the number of values", table.size, limits.LOSS_SAMPLES)
    table.flags.writeable = False
    return table


Table = Annotated[np.ndarray, BeforeValidator(_table)]


class Loss(Validated):
    """A row has a value for each channel of the first sweep, then of the second, and so on.

    `fades_db` is by how much a reading differs from the pair's gain. A pair that is not listed,
    or has a ratio of 0, was not heard.
    """

    channels: tuple[int, ...] = Field(default=(0,), min_length=1, max_length=limits.CHANNELS)
    pairs: tuple[tuple[str, str], ...] = Field(min_length=1)
    ratios: Table
    fades_db: Table | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        rows, columns = self.ratios.shape
        if rows != len(set(self.pairs)) or rows != len(self.pairs):
            raise ValueError("ratios needs one row for each pair, and each pair may stand once.")
        if not columns or columns % len(self.channels):
            raise ValueError("a row of ratios needs a value for each channel of each sweep.")
        if self.ratios.min() < 0 or self.ratios.max() > 1:
            raise ValueError("a delivery ratio must be from 0 to 1.")
        fades = self.fades_db
        if fades is not None and (
            fades.shape != self.ratios.shape or abs(fades).max() > limits.DECIBELS
        ):
            raise ValueError("fades_db needs a value in dB for each ratio.")
        return self

    @property
    def sweeps(self) -> int:
        return self.ratios.shape[1] // len(self.channels)

    @property
    def mean_ratios(self) -> dict[tuple[str, str], float]:
        return dict(zip(self.pairs, self.ratios.mean(axis=1).tolist()))

    def by_hop(self, table: np.ndarray) -> np.ndarray:
        """Rows as [pair, sweep, hop]. Channels that are not numbered 11 to 26 take turns."""
        places = np.arange(len(HOPPING)) % len(self.channels)
        if set(self.channels) <= set(HOPPING):
            places = np.abs(np.subtract.outer(HOPPING, self.channels)).argmin(axis=1)
        return table.reshape(len(table), self.sweeps, len(self.channels))[:, :, places]

    def taken(self, rows: dict[tuple[str, str], int]) -> "Loss | None":
        """With these pairs, each from that row."""
        tables = {name: getattr(self, name) for name in ("ratios", "fades_db")}
        kept = {
            name: table[list(rows.values())] for name, table in tables.items() if table is not None
        }
        return Loss(channels=self.channels, pairs=tuple(rows), **kept) if rows else None

    @property
    def digest(self) -> bytes:
        tables = (t.astype("<f8").tobytes() for t in (self.ratios, self.fades_db) if t is not None)
        return hashlib.sha256(
            repr((self.channels, self.pairs)).encode() + b"".join(tables)
        ).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Loss) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)
