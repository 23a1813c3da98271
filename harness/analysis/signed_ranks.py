"""Wilcoxon's signed-rank test, with an exact p-value also where ranks are tied.

The test drops the paired differences that are 0, ranks the others by their size, and gives each
rank the sign of its difference. It assumes that the differences are independent. Under the null
hypothesis they are also symmetric around 0, so that every choice of signs is equally likely. The
p-value is the share of those choices in which the positive and the negative ranks are at least as
unbalanced as in the data. No normal distribution of the differences is assumed.
"""

import numpy as np

_MAX_DIFFERENCES_FOR_EXACT_P = 50  # with more, the p-value is by the normal approximation


def signed_rank_test(differences: np.ndarray) -> tuple[float, bool]:
    """Test whether paired differences lie symmetrically around 0.

    Args:
        differences: One difference for each pair. Differences of 0 are left out.

    Returns:
        The two-sided p-value, and whether the negative ranks outweigh the positive ones.
    """
    differences = differences[differences != 0]
    if len(differences) < 2:
        return 1.0, bool(differences.sum() < 0)
    from scipy.stats import rankdata, wilcoxon

    signed_ranks = np.sign(differences) * rankdata(np.abs(differences))
    if len(signed_ranks) <= _MAX_DIFFERENCES_FOR_EXACT_P:
        p_value = _exact_p_value(signed_ranks)
    else:
        p_value = wilcoxon(differences).pvalue
    return float(p_value), bool(signed_ranks.sum() < 0)


def _exact_p_value(signed_ranks: np.ndarray) -> float:
    """Compute the two-sided p-value by dynamic programming over the sum of the positive ranks.

    With tied ranks, SciPy would try every choice of signs, which takes seconds.
    """
    # Tied differences share their mean rank, which can be a half. Doubling makes it an index.
    ranks = np.rint(2 * signed_ranks).astype(int)
    # Entry s is the probability that the positive ranks among those seen so far sum to s.
    probabilities = np.ones(1)
    for rank in np.abs(ranks):
        padding = np.zeros(rank)
        if_negative = np.concatenate([probabilities, padding])
        if_positive = np.concatenate([padding, probabilities])
        probabilities = (if_negative + if_positive) / 2
    smaller_sum = min(ranks[ranks > 0].sum(), -ranks[ranks < 0].sum())
    return min(1.0, 2 * float(probabilities[: smaller_sum + 1].sum()))
