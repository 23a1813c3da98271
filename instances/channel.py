"""The paper's propagation model, which turns the positions of nodes into gains.

A gain is log-distance path loss plus log-normal shadowing. *Shadowing* is the random part, caused
by obstacles, and it is similar for links that lie close together. This `Channel` has nothing to do
with the frequency channel on which a link sends.
"""

from typing import Literal, get_args

import numpy as np
from pydantic import Field

from .._runtime.validated import Validated
from . import limits

CORRELATION_AT_100_M = 0.6
REFERENCE_M = 1.0  # nodes closer than this count as this far apart, so no gain is infinite
MAX_GAIN_DB = -1.0
MAX_RANGE_EXPONENT = 12  # a range is at most 10^12 m, so that it cannot overflow
CHOLESKY_JITTER = 1e-9  # keeps a correlation matrix positive definite when nodes share a spot

# The paper does not define its shadowing in full. These are our interpretations of it.
Shadowing = Literal["correlated", "centred", "independent"]
SHADOWING_INTERPRETATIONS: tuple[Shadowing, ...] = get_args(Shadowing)
DEFAULT_SHADOWING: Shadowing = "correlated"


class Channel(Validated):
    """A propagation model. The defaults are the paper's.

    At a distance of d metres, the gain in dB is -10 exponent log10(d) - loss_at_1m_db, plus the
    shadowing.

    Attributes:
        exponent: The path-loss exponent, which is 2 in free space.
        shadowing_db: The standard deviation of the shadowing. With 0 there is none.
        seed: The seed from which the shadowing is drawn.
        reading: The interpretation of the paper's shadowing. With "correlated", nearby links have
            similar shadowing. "centred" is the same draw, less its mean over all pairs of nodes.
            With "independent", each pair has a draw of its own.
        loss_at_1m_db: The path loss at a distance of one metre.
    """

    exponent: float = Field(default=3.5, gt=0, le=10)
    shadowing_db: float = Field(default=5.0, ge=0, le=30)
    seed: int = Field(default=0, ge=0)
    reading: Shadowing = DEFAULT_SHADOWING
    loss_at_1m_db: float = Field(default=0.0, ge=-limits.DECIBELS, le=limits.DECIBELS)

    def gains_db(self, positions_m: np.ndarray) -> np.ndarray:
        """Compute the gain between every two nodes.

        Args:
            positions_m: The positions in metres, as [node, coordinate].

        Returns:
            The symmetric gains as [sender, receiver], rounded to 0.01 dB and at most -1 dB.
        """
        # Not SciPy's `cdist`: its import takes half a second, which every command would pay.
        axes = np.asarray(positions_m, float).T
        distance_m = np.sqrt(sum(np.subtract.outer(axis, axis) ** 2 for axis in axes))
        gain_db = -10 * self.exponent * np.log10(np.maximum(distance_m, REFERENCE_M))
        gain_db -= self.loss_at_1m_db
        if self.shadowing_db:
            gain_db += self.shadowing_db * self._draw_unit_shadowing(distance_m)
        return np.clip(gain_db, -limits.DECIBELS, MAX_GAIN_DB).round(2)

    def range_m(self, floor_db: float) -> float:
        """Return the distance in metres at which the gain, without shadowing, falls to a floor.

        Args:
            floor_db: The gain, such as the lowest one that carries a packet.
        """
        log10_range = (-floor_db - self.loss_at_1m_db) / (10 * self.exponent)
        return float(10 ** min(MAX_RANGE_EXPONENT, log10_range))

    def _draw_unit_shadowing(self, distance_m: np.ndarray) -> np.ndarray:
        """Draw symmetric shadowing as [sender, receiver], for a standard deviation of 1."""
        normals = np.random.default_rng(self.seed).standard_normal(distance_m.shape)
        if self.reading == "independent":
            return (normals + normals.T) / np.sqrt(2)
        shadowing = _correlate_in_space(normals, distance_m)
        if self.reading == "centred" and len(shadowing) > 1:
            is_off_diagonal = ~np.eye(len(shadowing), dtype=bool)
            shadowing -= shadowing[is_off_diagonal].mean()
        return shadowing


def _correlate_in_space(normals: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """Turn independent standard normal draws into shadowing that is correlated in space.

    In Gudmundson's model, the correlation C of two places falls exponentially with their distance.
    We multiply the correlations at the two ends, so that the links (i, j) and (k, l) have the
    covariance C[i, k] C[j, l]. That is a Kronecker product. With the Cholesky factor L of C and the
    draws Z, the shadowing is therefore L Z L', which takes only O(N^2) memory for N nodes.
    """
    correlation = CORRELATION_AT_100_M ** (distance_m / 100)
    factor = np.linalg.cholesky(correlation + CHOLESKY_JITTER * np.eye(len(normals)))
    one_way = factor @ normals @ factor.T
    # The sum of both directions is symmetric, and the divisor is its standard deviation.
    return (one_way + one_way.T) / np.sqrt(2 * (1 + correlation**2))
