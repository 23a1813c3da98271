"""Wilcoxon's signed-rank test, with an exact p-value also where ranks are tied."""

import numpy as np

MAX_EXACT = 50  # differences. For more, p is by the normal approximation.


def signed_rank_test(differences: np.ndarray) -> tuple[float, bool]:
    """Test whether paired differences lie evenly around 0. Differences of 0 are left out.

    Returns:
        The two-sided p-value, and whether the negative differences outweigh the positive ones.
    """
    differences = differences[differences != 0]
    if len(differences) < 2:
        return 1.0, bool(differences.sum() < 0)
    from scipy.stats import rankdata, wilcoxon

    ranks = np.sign(differences) * rankdata(np.abs(differences))
    p = _exact_p(ranks) if len(ranks) <= MAX_EXACT else wilcoxon(differences).pvalue
    return float(p), bool(ranks.sum() < 0)


def _exact_p(ranks: np.ndarray) -> float:
    """Two-sided, over all choices of signs. With ties, SciPy tries each choice, for seconds."""
    doubled = np.rint(2 * ranks).astype(int)  # tied ranks can be halves
    chances = np.ones(1)  # of each sum of the positive ranks
    for rank in np.abs(doubled):
        gap = np.zeros(rank)
        chances = (np.concatenate([chances, gap]) + np.concatenate([gap, chances])) / 2
    smaller = min(doubled[doubled > 0].sum(), -doubled[doubled < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))
