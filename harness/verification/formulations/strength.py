"""How strong a formulation's relaxation is, how large it is, and what HiGHS spends on it.

Give each activation a cost, at a network's shortest frame. The relaxation's least cost lies under
the least of any schedule. Strength is the share of the paper's gap that a formulation closes, in
the mean over networks and costs. Only `x` is costed, so any model can be measured.
"""

import random
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ....instances import Instance
from ....instances.generators import five
from ....models.formulations import Formulation
from ....solvers import Problem, solve
from ..solvers.cases import known_optima
from .brute_force_oracle import Truth
from .probe import Cell, Probe

SECONDS = 5.0


class Strength(NamedTuple):
    gap_closed: float
    rows: int
    columns: int
    coefficients: int
    iterations: list[float]  # at the shortest frame, and one slot under


@cache
def networks() -> list[Instance]:
    """Three of the traps, and six of the paper's five-node draws."""
    return [*(case.instance for case in known_optima()[2:5]), *map(five, range(6))]


def truth_of(instance: Instance) -> Truth:
    """These networks are worth a longer wait than a random one."""
    return Truth(instance, most_steps=10**7) if instance in networks() else Truth(instance)


def strength_on(formulation: Formulation, instance: Instance) -> Strength:
    truth = truth_of(instance)
    T, shares = truth.shortest, []
    ours, papers = Probe(formulation, instance, T), Probe(Formulation(), instance, T)
    for cost in _costs(truth, T):
        weakest, best = papers.relaxed_cost(cost), truth.least_cost(T, cost)
        if best - weakest > 1e-6:
            shares.append(np.clip((ours.relaxed_cost(cost) - weakest) / (best - weakest), -1, 1))
    runs = [
        solve(Problem(instance, n, formulation), "highs", time_limit=SECONDS) for n in (T, T - 1)
    ]
    iterations = [run.simplex_iterations or 0 for run in runs]
    rows, columns = ours.matrix.A.shape
    return Strength(float(np.mean(shares)), rows, columns, ours.matrix.A.nnz, iterations)


def _costs(truth: Truth, T: int) -> list[dict[Cell, float]]:
    """Few links, early links, late links and many links; then random costs, and random rewards."""
    cells, rng = list(product(truth.links, range(T))), random.Random(0)
    plain = [lambda t: 1.0, lambda t: t + 1.0, lambda t: float(T - t), lambda t: -1.0]
    random_ones = [lambda t: rng.random(), lambda t: rng.uniform(-1, 1)] * 3
    return [{(e, t): cost(t) for e, t in cells} for cost in plain + random_ones]
