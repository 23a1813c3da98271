"""Means of independent values, and ratios of such means, with 95% intervals."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

LEVEL = 0.05


class Estimate(NamedTuple):
    """One value alone has no interval."""

    mean: float
    low: float | None = None
    high: float | None = None


def mean_of(values: Iterable[float], most: float = np.inf) -> Estimate:
    """Student's interval, for values from 0 to `most`."""
    numbers = np.fromiter(values, float)
    mean, n = float(numbers.mean()), len(numbers)
    if n < 2:
        return Estimate(mean)
    half = _half_width(numbers)
    return Estimate(mean, max(0.0, mean - half), min(most, mean + half))


def ratio_of_totals(above: np.ndarray, below: np.ndarray) -> Estimate | None:
    """Estimate `sum(above) / sum(below)` from pairs of values. If `below` is all 0, give None."""
    if not below.sum():
        return None
    if not above.sum():
        return Estimate(0.0)
    return _ratio(above.sum() / below.sum(), above / above.mean() - below / below.mean())


def ratio_of_geometric_means(above: np.ndarray, below: np.ndarray) -> Estimate | None:
    """Estimate the ratio of two shifted geometric means from paired values.

    Args:
        above: The values `log(1 + x / shift)` of the first solver.
        below: Those of the second solver, on the same instances.

    Returns:
        The ratio, or None if there is no value, or if either mean is 0.
    """
    if not (above.sum() and below.sum()):
        return None
    ratio = np.expm1(above.mean()) / np.expm1(below.mean())
    # The logarithm of expm1(m) has the slope 1 / (1 - exp(-m)).
    return _ratio(ratio, below / np.expm1(-below.mean()) - above / np.expm1(-above.mean()))


def _ratio(ratio: float, influences: np.ndarray) -> Estimate:
    """The delta method: `influences` says how far each pair moves the logarithm of the ratio."""
    if len(influences) < 2:
        return Estimate(float(ratio))
    factor = np.exp(min(_half_width(influences), 100))
    return Estimate(float(ratio), float(ratio / factor), float(ratio * factor))


def _half_width(numbers: np.ndarray) -> float:
    from scipy.special import stdtrit  # here, so that a study with no table loads no SciPy

    n = len(numbers)
    return float(stdtrit(n - 1, 1 - LEVEL / 2) * numbers.std(ddof=1) / np.sqrt(n))


def share_of(shares: Iterable[float]) -> Estimate:
    """Clopper and Pearson's interval: unlike Student's, it leaves room under 10 successes of 10."""
    numbers = np.fromiter(shares, float)
    k, n = float(numbers.sum()), len(numbers)
    if n < 2:
        return Estimate(k / n)
    from scipy.special import betaincinv

    low = betaincinv(k, n - k + 1, LEVEL / 2) if k > 0 else 0
    high = betaincinv(k + 1, n - k, 1 - LEVEL / 2) if k < n else 1
    return Estimate(k / n, float(low), float(high))
