"""Scoring a formulation: the strength of its LP relaxation, its size, and HiGHS's effort on it.

Strength is measured as the *gap closed*. At a network's shortest frame, each activation is given a
cost. The least cost of the relaxation lies under the least cost of any schedule, and the difference
is the integrality gap. The score is the share of the paper's gap that a formulation closes, as a
mean over several cost vectors. Only `x` has a cost, so any model can be scored.
"""

import random
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ....instances import Instance
from ....instances.generators import five
from ....models.formulations import Formulation
from ....solvers import Problem, solve
from ..solvers.cases import known_optimum
from .brute_force_oracle import BruteForceOracle
from .probe import Activation, Probe

SOLVE_SECONDS = 5.0
MIN_GAP = 1e-6  # a cost vector with a smaller gap in the paper's model is left out
# The scoring networks are worth a longer wait for brute force than a random network is.
MAX_SCORING_TRANSITIONS = 10**7


class Strength(NamedTuple):
    """A formulation's scores on one network.

    Attributes:
        gap_closed: From -1 to 1. The paper's model has 0, and a model with no gap has 1.
        rows: The number of constraints at the shortest frame.
        columns: The number of variables at that frame.
        coefficients: The number of entries in the constraint matrix at that frame.
        iterations: HiGHS's simplex iterations at the shortest frame, and at one slot less.
    """

    gap_closed: float
    rows: int
    columns: int
    coefficients: int
    iterations: list[float]


@cache
def scoring_networks() -> list[Instance]:
    """Return the nine networks for scoring: three traps, and six five-node draws of the paper."""
    traps = ("no-split", "weak-interferer", "summed-interference")
    return [*(known_optimum(name).instance for name in traps), *map(five, range(6))]


def oracle_for(instance: Instance) -> BruteForceOracle:
    """Return a network's brute-force oracle, with a higher limit if it is a scoring network.

    Args:
        instance: A small network.
    """
    if instance in scoring_networks():
        return BruteForceOracle(instance, max_transitions=MAX_SCORING_TRANSITIONS)
    return BruteForceOracle(instance)


def measure_strength(formulation: Formulation, instance: Instance) -> Strength:
    """Score a formulation on one network.

    Args:
        formulation: A formulation that has passed the test.
        instance: A small network, on which the paper's relaxation has a gap.

    Returns:
        The scores at the network's shortest frame.

    Raises:
        TooLargeError: If the network is too large for the oracle or for HiGHS.
    """
    oracle = oracle_for(instance)
    T = oracle.shortest_frame
    probe = Probe(formulation, instance, T)
    gap_closed = _mean_gap_closed(probe, oracle)
    iterations: list[float] = []
    for slots in (T, T - 1):
        result = solve(Problem(instance, slots, formulation), "highs", time_limit=SOLVE_SECONDS)
        iterations.append(result.simplex_iterations or 0)
    rows, columns = probe.matrix.A.shape
    return Strength(gap_closed, rows, columns, probe.matrix.A.nnz, iterations)


def _mean_gap_closed(probe: Probe, oracle: BruteForceOracle) -> float:
    paper = Probe(Formulation("paper"), probe.instance, probe.T)
    shares = []
    for cost in _cost_vectors(oracle, probe.T):
        papers_bound = paper.relaxed_cost(cost)
        papers_gap = oracle.least_cost(probe.T, cost) - papers_bound
        if papers_gap > MIN_GAP:
            share = (probe.relaxed_cost(cost) - papers_bound) / papers_gap
            shares.append(np.clip(share, -1, 1))
    return float(np.mean(shares))


def _cost_vectors(oracle: BruteForceOracle, T: int) -> list[dict[Activation, float]]:
    """Return four regular cost vectors and six random ones, which are the same at every call."""
    rng = random.Random(0)
    cost_rules: list[Callable[[int], float]] = [
        lambda t: 1.0,  # favours few links
        lambda t: t + 1.0,  # favours early links
        lambda t: float(T - t),  # favours late links
        lambda t: -1.0,  # favours many links
    ]
    for _ in range(3):
        cost_rules.append(lambda t: rng.random())
        cost_rules.append(lambda t: rng.uniform(-1, 1))
    activations = list(product(oracle.links, range(T)))
    return [{(e, t): cost_in_slot(t) for e, t in activations} for cost_in_slot in cost_rules]
