"""Delivery ratios: as a trace measured them, or from a curve where nothing was measured.

A pair's *delivery ratio* is the share of its transmissions that get through when nothing
interferes. A *trace* measures the ratios of all pairs on each channel, again and again, and each
such repetition is a *measurement round*.

Time-slotted channel hopping (TSCH) changes the frequency in every slot. A schedule's channel is
then only an offset into the hopping sequence, and a position in that sequence is called a *hop*.
"""

import hashlib
from collections.abc import Container
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from .._runtime.validated import Validated
from . import limits

# The hopping sequence, as channels of IEEE 802.15.4. A cell in slot t with offset c uses the hop
# (phase + t + c) mod 16, where the phase is the hop at which the frame happens to start.
HOPPING = (16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21)

# Where nothing was measured, a logistic curve gives the ratio. Half of the transmissions get
# through at this far under the radio's floor, and 95% at the floor.
HALF_UNDER_FLOOR_DB = 3.0
CURVE_WIDTH_DB = 1.0
# The standard deviation of the fading that goes with the curve. A fade is drawn for each pair and
# channel. It is the same both ways, and new in every frame.
FADING_DB = 3.0
MIN_RATIO = 0.001


def modelled_ratio(over_floor_db: Any) -> np.ndarray:
    """Return the delivery ratio that the logistic curve gives for a signal.

    Args:
        over_floor_db: By how much the signal is over `Instance.floor_db`, as a number or an array.
    """
    x = (np.asarray(over_floor_db) + HALF_UNDER_FLOOR_DB) / CURVE_WIDTH_DB
    return np.asarray(0.5 + 0.5 * np.tanh(x / 2))  # 1 / (1 + exp(-x)), but it cannot overflow


def modelled_over_floor_db(ratio: Any) -> np.ndarray:
    """Return the dB over the radio's floor that give a ratio. This inverts `modelled_ratio`.

    Args:
        ratio: A delivery ratio, or an array of them. The curve never reaches 0 or 1, so a ratio
            counts as at least `MIN_RATIO` away from both.
    """
    ratio = np.clip(ratio, MIN_RATIO, 1 - MIN_RATIO)
    return np.asarray(CURVE_WIDTH_DB * np.log(ratio / (1 - ratio)) - HALF_UNDER_FLOOR_DB)


def _parse_table(rows: Any) -> np.ndarray:
    """Turn a user's rows into a read-only matrix of finite floats."""
    try:
        table = np.array(rows, float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("it must have rows of numbers, all of one length.") from None
    if table.ndim != 2 or not np.isfinite(table).all():
        raise ValueError("it must have a row of numbers for each pair.")
    limits.require_at_most("the number of values", table.size, limits.LOSS_SAMPLES)
    table.flags.writeable = False
    return table


_Table = Annotated[np.ndarray, BeforeValidator(_parse_table)]


class Loss(Validated):
    """The delivery ratios that a trace measured.

    Attributes:
        channels: The numbers of the channels that were measured.
        pairs: The (sender's id, receiver's id) of each row. Any other pair was never heard.
        ratios: The delivery ratios, from 0 to 1, as [pair, measurement]. A row has a value for each
            channel of the first measurement round, then for each of the second, and so on. A ratio
            of 0 means that the pair was not heard then.
        fades_db: By how much each measured signal differs from the pair's gain, in the shape of
            `ratios`. None means that the signal always equals the gain.

    Raises:
        InputError: If a field is invalid, or if the fields' shapes do not agree.
    """

    channels: tuple[int, ...] = Field(default=(0,), min_length=1, max_length=limits.CHANNELS)
    pairs: tuple[tuple[str, str], ...] = Field(min_length=1)
    ratios: _Table
    fades_db: _Table | None = None

    @model_validator(mode="after")
    def _require_consistent_fields(self) -> Self:
        rows, columns = self.ratios.shape
        if rows != len(set(self.pairs)) or rows != len(self.pairs):
            raise ValueError("ratios needs one row for each pair, and each pair may stand once.")
        if not columns or columns % len(self.channels):
            raise ValueError("a row of ratios needs a value for each channel of each sweep.")
        if self.ratios.min() < 0 or self.ratios.max() > 1:
            raise ValueError("a delivery ratio must be from 0 to 1.")
        if self.fades_db is not None:
            has_same_shape = self.fades_db.shape == self.ratios.shape
            if not has_same_shape or abs(self.fades_db).max() > limits.DECIBELS:
                raise ValueError("fades_db needs a value in dB for each ratio.")
        return self

    @property
    def sweeps(self) -> int:
        """The number of measurement rounds."""
        return self.ratios.shape[1] // len(self.channels)

    @property
    def mean_ratios(self) -> dict[tuple[str, str], float]:
        """Each pair's delivery ratio, as a mean over all measurement rounds and channels."""
        return dict(zip(self.pairs, self.ratios.mean(axis=1).tolist()))

    @property
    def row_by_pair(self) -> dict[tuple[str, str], int]:
        """Each pair's row in `ratios` and `fades_db`, in a new dictionary."""
        return {pair: row for row, pair in enumerate(self.pairs)}

    def by_hop(self, table: np.ndarray) -> np.ndarray:
        """Rearrange measurements by the hops of the hopping sequence.

        The nearest measured channel stands in for one that was not measured. If the channels are
        not all numbered from 11 to 26, they take turns instead.

        Args:
            table: Rows with the columns of `ratios`, such as `ratios` or `fades_db`.

        Returns:
            The values as [row, measurement round, hop].
        """
        if set(self.channels) <= set(HOPPING):
            channel_of_hop = np.abs(np.subtract.outer(HOPPING, self.channels)).argmin(axis=1)
        else:
            channel_of_hop = np.arange(len(HOPPING)) % len(self.channels)
        by_channel = table.reshape(len(table), self.sweeps, len(self.channels))
        return by_channel[:, :, channel_of_hop]

    def select_pairs(self, row_by_pair: dict[tuple[str, str], int]) -> "Loss | None":
        """Return the loss of some pairs, or None if no pair is given.

        Args:
            row_by_pair: The pairs of the result, each with the row from which to copy its
                measurements. That may be the row of another pair.
        """
        if not row_by_pair:
            return None
        rows = list(row_by_pair.values())
        return Loss(
            channels=self.channels,
            pairs=tuple(row_by_pair),
            ratios=self.ratios[rows],
            fades_db=None if self.fades_db is None else self.fades_db[rows],
        )

    def among(self, ids: Container[str]) -> "Loss | None":
        """Return the loss of the pairs within a set of nodes, or None if there is no such pair.

        Args:
            ids: The ids of the nodes.
        """
        row_by_pair = {
            (sender, receiver): row
            for row, (sender, receiver) in enumerate(self.pairs)
            if sender in ids and receiver in ids
        }
        return self.select_pairs(row_by_pair)

    @property
    def digest(self) -> bytes:
        """A hash of the content, which is the same on every system."""
        content = hashlib.sha256(repr((self.channels, self.pairs)).encode())
        for table in (self.ratios, self.fades_db):
            if table is not None:
                content.update(table.astype("<f8").tobytes())
        return content.digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Loss) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)
