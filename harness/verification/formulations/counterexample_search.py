"""The counterexample search: asking HiGHS for a solution of a model that is not a valid schedule.

A schedule can be invalid in two ways. Some slot holds links that may not share a slot, or packets
are left when the frame ends. For each way, constraints are added to the model that force a solution
to be invalid in that way. If neither of the two programs has a solution, the model admits no
invalid schedule on this network and frame, apart from the near misses that `solve` cuts off.
"""

from collections.abc import Mapping

import highspy
import numpy as np

from ....instances import Instance, Schedule, check
from ....models.formulations import Formulation
from ....models.translation.matrix import matrix_of
from ....solvers.mip.near_misses import NEAR_MISS_DB
from .brute_force_oracle import BruteForceOracle, LinkSet
from .probe import Probe, append_matrix, load_into_highs, solution_of


def find_invalid_schedule(probe: Probe, oracle: BruteForceOracle) -> Schedule | None:
    """Return an invalid schedule that a model admits, or None if there is none.

    Args:
        probe: The model.
        oracle: The brute-force oracle of the model's network.

    Raises:
        TooLargeError: If HiGHS could not answer in time.
    """
    schedule = _find_forbidden_slot(probe, oracle)
    if schedule is None:
        schedule = _find_undelivered_packets(probe)
    return schedule


def _find_forbidden_slot(probe: Probe, oracle: BruteForceOracle) -> Schedule | None:
    """Add a binary selector for each forbidden link set and slot, and require that one is 1."""
    highs = load_into_highs(probe.matrix)
    models_links = list(dict.fromkeys(e for e, _ in probe.x_column))
    selectors = []
    for link_set in oracle.minimal_forbidden_sets(models_links):
        if _is_near_miss(probe.instance, link_set):
            continue
        for t in range(probe.T):
            if all((e, t) in probe.x_column for e in link_set):
                selector = highs.addBinary().index
                selectors.append(selector)
                for e in link_set:  # x[e, t] >= selector
                    _add_constraint(highs, {probe.x_column[e, t]: 1, selector: -1}, low=0)
    if not selectors:
        return None
    _add_constraint(highs, dict.fromkeys(selectors, 1), low=1, high=1)
    return probe.schedule_in(solution_of(highs))


def _is_near_miss(instance: Instance, link_set: LinkSet) -> bool:
    """Tell whether a forbidden set only misses a threshold by as little as a solver's tolerance."""
    violations = check(instance, [link_set]).violations
    shortfalls_db = [violation.shortfall_db for violation in violations if violation.link]
    return all(db is not None and db < NEAR_MISS_DB for db in shortfalls_db)


def _find_undelivered_packets(probe: Probe) -> Schedule | None:
    """Put the paper's model beside the user's, with the same `x`, and make it leave a packet."""
    if not probe.instance.must_deliver_all:
        return None
    paper = Probe(Formulation("paper"), probe.instance.replace(objective=None), probe.T)
    m = paper.model
    m.delivery.set_value(sum(m.q[g, m.T] for g in m.gateways) <= m.total - 1)
    highs = load_into_highs(probe.matrix)
    offset = append_matrix(highs, matrix_of(m))
    for activation, column in paper.x_column.items():
        # The paper's x equals the user's, or is 0 if the user's model has no such x.
        terms = {offset + column: 1}
        if activation in probe.x_column:
            terms[probe.x_column[activation]] = -1
        _add_constraint(highs, terms, low=0, high=0)
    return probe.schedule_in(solution_of(highs))


def _add_constraint(
    highs: highspy.Highs, terms: Mapping[int, int], low: float, high: float = np.inf
) -> None:
    """Add `low <= sum <= high`, where `terms` holds the sum's coefficient for each column."""
    columns = np.array(list(terms), np.int32)
    coefficients = np.array(list(terms.values()), float)
    highs.addRow(low, high, len(terms), columns, coefficients)
