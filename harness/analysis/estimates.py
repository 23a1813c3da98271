"""Point estimates with 95% confidence intervals, by three textbook methods.

- A mean gets Student's t interval. That interval is exact for normally distributed values, and
  approximate for others.
- A share gets the Clopper-Pearson interval. Unlike Student's, it does not shrink to a point when
  all trials succeed or all fail.
- A ratio gets Student's t interval for its logarithm, by the delta method: the logarithm is
  linearised around the sample means, so that its error becomes a mean of one term for each pair of
  values. That interval is approximate, and improves with the number of pairs.

All three methods assume independent observations. Callers therefore pass one value, or one pair of
values, for each sample unit (such as an instance), and not one for each run.

SciPy is imported only where it is needed, so that a study without intervals never loads it.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

SIGNIFICANCE_LEVEL = 0.05  # of the tests. The intervals have the matching confidence of 95%.

_MAX_LOG_HALF_WIDTH = 100  # keeps the ends of a ratio's interval finite


class Estimate(NamedTuple):
    """A point estimate with its 95% confidence interval.

    Attributes:
        mean: The point estimate, which may also be a share or a ratio.
        low: The lower end of the interval, or None if there is none, as for a single observation.
        high: The upper end of the interval, or None if there is none.
    """

    mean: float
    low: float | None = None
    high: float | None = None


def estimate_mean(values: Iterable[float], most: float = np.inf) -> Estimate:
    """Return the arithmetic mean, with Student's t interval.

    Args:
        values: At least one value. No value may be negative.
        most: The greatest possible value. The interval is clipped to the range from 0 to this.
    """
    sample = np.fromiter(values, float)
    mean = float(sample.mean())
    if len(sample) < 2:
        return Estimate(mean)
    half_width = _t_interval_half_width(sample)
    return Estimate(mean, low=max(0.0, mean - half_width), high=min(most, mean + half_width))


def estimate_share(shares: Iterable[float]) -> Estimate:
    """Return the share of successes, with the Clopper-Pearson interval.

    Args:
        shares: The outcome of each of at least one trial: 1 for a success and 0 for a failure. A
            fraction, such as an instance's share of solved seeds, counts as that much of a success.
    """
    sample = np.fromiter(shares, float)
    successes = float(sample.sum())
    trials = len(sample)
    if trials < 2:
        return Estimate(successes / trials)
    from scipy.special import betaincinv  # the quantile function of the beta distribution

    failures = trials - successes
    tail = SIGNIFICANCE_LEVEL / 2
    low = betaincinv(successes, failures + 1, tail) if successes > 0 else 0
    high = betaincinv(successes + 1, failures, 1 - tail) if successes < trials else 1
    return Estimate(successes / trials, float(low), float(high))


def ratio_of_totals(numerators: np.ndarray, denominators: np.ndarray) -> Estimate | None:
    """Estimate `sum(numerators) / sum(denominators)` from paired values.

    Args:
        numerators: A value for each sample unit, such as its effort. No value may be negative.
        denominators: The other value of each sample unit, such as its number of solved runs.

    Returns:
        The ratio, or None if the denominators are all 0. A ratio of 0 has no interval.
    """
    if not denominators.sum():
        return None
    if not numerators.sum():
        return Estimate(0.0)
    ratio = numerators.sum() / denominators.sum()
    # The logarithm of a mean m has the slope 1 / m.
    influences = numerators / numerators.mean() - denominators / denominators.mean()
    return _ratio_with_interval(ratio, influences)


def ratio_of_geometric_means(first_logs: np.ndarray, second_logs: np.ndarray) -> Estimate | None:
    """Estimate the ratio of two shifted geometric means from paired values.

    Args:
        first_logs: The values `log(1 + x / shift)` of the first solver, one for each sample unit.
        second_logs: The values of the second solver, on the same sample units.

    Returns:
        The first mean over the second, or None if there is no value, or if either mean is 0.
    """
    if not (first_logs.sum() and second_logs.sum()):
        return None
    ratio = np.expm1(first_logs.mean()) / np.expm1(second_logs.mean())
    # The logarithm of expm1(m) has the slope 1 / (1 - exp(-m)), which is -1 / expm1(-m).
    first_influences = -first_logs / np.expm1(-first_logs.mean())
    second_influences = -second_logs / np.expm1(-second_logs.mean())
    return _ratio_with_interval(ratio, first_influences - second_influences)


def _ratio_with_interval(ratio: float, influences: np.ndarray) -> Estimate:
    """Apply the delta method. `influences` says how far each pair moves the ratio's logarithm."""
    if len(influences) < 2:
        return Estimate(float(ratio))
    factor = np.exp(min(_t_interval_half_width(influences), _MAX_LOG_HALF_WIDTH))
    return Estimate(float(ratio), low=float(ratio / factor), high=float(ratio * factor))


def _t_interval_half_width(sample: np.ndarray) -> float:
    from scipy.special import stdtrit  # the quantile function of Student's t distribution

    degrees_of_freedom = len(sample) - 1
    quantile = stdtrit(degrees_of_freedom, 1 - SIGNIFICANCE_LEVEL / 2)
    return float(quantile * sample.std(ddof=1) / np.sqrt(len(sample)))
