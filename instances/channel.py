"""The paper's channel: path loss, and log-normal shadowing that is correlated in space."""

from typing import Literal, get_args

import numpy as np
from pydantic import Field

from .._runtime.validated import Validated
from . import limits

CORRELATION_AT_100_M = 0.6
REFERENCE_M = 1.0  # nodes closer than this count as this far apart, so no gain is infinite
STRONGEST_DB = -1.0

# The paper does not define its shadowing in full. These are the ways in which we can read it.
Shadowing = Literal["correlated", "centred", "independent"]
READINGS: tuple[Shadowing, ...] = get_args(Shadowing)


class Channel(Validated):
    exponent: float = Field(default=3.5, gt=0, le=10)
    shadowing_db: float = Field(default=5.0, ge=0, le=30)
    seed: int = Field(default=0, ge=0)
    reading: Shadowing = "correlated"
    loss_at_1m_db: float = Field(default=0.0, ge=-limits.DECIBELS, le=limits.DECIBELS)

    def gains_db(self, positions_m: np.ndarray) -> np.ndarray:
        """Symmetric gains between the rows of `positions_m`, rounded to 0.01 dB."""
        # Not SciPy's `cdist`: its import takes half a second, which every command would pay.
        axes = np.asarray(positions_m, float).T
        distance_m = np.sqrt(sum(np.subtract.outer(axis, axis) ** 2 for axis in axes))
        gain_db = -10 * self.exponent * np.log10(np.maximum(distance_m, REFERENCE_M))
        gain_db -= self.loss_at_1m_db
        if self.shadowing_db:
            gain_db += self.shadowing_db * self._shadowing(distance_m)
        return np.clip(gain_db, -limits.DECIBELS, STRONGEST_DB).round(2)

    def range_m(self, floor_db: float) -> float:
        """Where the gain falls to that floor, without shadowing."""
        return float(10 ** min(12, (-floor_db - self.loss_at_1m_db) / (10 * self.exponent)))

    def _shadowing(self, distance_m: np.ndarray) -> np.ndarray:
        noise = np.random.default_rng(self.seed).standard_normal(distance_m.shape)
        if self.reading == "independent":
            return (noise + noise.T) / np.sqrt(2)
        field = _correlated(noise, distance_m)
        if self.reading == "centred" and len(field) > 1:
            field -= field[~np.eye(len(field), dtype=bool)].mean()
        return field


def _correlated(noise: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """Gudmundson's correlation at each end of a link, multiplied: cov = C[i, k] C[j, l].

    That is a Kronecker product, so a draw is L Z L' and takes O(N^2) memory.
    """
    correlation = CORRELATION_AT_100_M ** (distance_m / 100)
    # The jitter keeps the matrix definite when nodes share a spot.
    factor = np.linalg.cholesky(correlation + 1e-9 * np.eye(len(noise)))
    field = factor @ noise @ factor.T
    return (field + field.T) / np.sqrt(2 * (1 + correlation**2))
