"""Asking HiGHS for a solution of a model that is no valid schedule. It misses none."""

from collections.abc import Sequence

import highspy
import numpy as np

from ....instances import Schedule, check
from ....models.formulations import Formulation
from ....models.translation.matrix import matrix_of
from ....solvers.mip.near_misses import NEAR_MISS_DB
from .brute_force_oracle import Truth
from .probe import Probe, append, new_highs, solution_of


def false_schedule(probe: Probe, truth: Truth) -> Schedule | None:
    return _with_a_forbidden_slot(probe, truth) or _that_leaves_packets(probe)


def _with_a_forbidden_slot(probe: Probe, truth: Truth) -> Schedule | None:
    """A binary for each forbidden set and slot needs all its links, and one must be 1."""
    highs, picks = new_highs(probe.matrix), []
    for links in truth.forbidden(list(dict.fromkeys(e for e, _ in probe.column))):
        shortfalls = [v.shortfall_db for v in check(probe.instance, [links]).violations if v.link]
        if all(db is not None and db < NEAR_MISS_DB for db in shortfalls):
            continue  # `solve` cuts those off
        for t in range(probe.T):
            if all((e, t) in probe.column for e in links):
                picks.append(highs.addBinary().index)
                for e in links:
                    _add_row(highs, [probe.column[e, t], picks[-1]], [1, -1], 0, np.inf)
    _add_row(highs, picks, [1] * len(picks), 1, 1)
    return probe.schedule_in(solution_of(highs)) if picks else None


def _that_leaves_packets(probe: Probe) -> Schedule | None:
    """Beside the model stand the paper's own queues, on the same links, and they must not empty."""
    instance = probe.instance
    if not instance.must_deliver_all:
        return None
    shadow = Probe(Formulation(), instance.replace(objective=None), probe.T)
    m = shadow.model
    m.delivery.set_value(sum(m.q[g, m.T] for g in m.gateways) <= m.total - 1)
    highs = new_highs(probe.matrix)
    first = append(highs, matrix_of(m))
    for cell, k in shadow.column.items():
        ours = [probe.column[cell]] if cell in probe.column else []
        _add_row(highs, [first + k, *ours], [1, -1][: 1 + len(ours)], 0, 0)
    return probe.schedule_in(solution_of(highs))


def _add_row(
    highs: highspy.Highs, columns: Sequence[int], values: Sequence[int], low: float, high: float
) -> None:
    highs.addRow(low, high, len(columns), np.array(columns, np.int32), np.array(values, float))
