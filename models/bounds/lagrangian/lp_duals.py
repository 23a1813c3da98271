"""Linear programs for their duals. Whoever asks checks what the duals prove."""

from typing import Any

import highspy
import numpy as np

from ...._runtime.highs_thread import run_highs


def approximate_duals(
    cost: np.ndarray, matrix: Any, demand: np.ndarray, seconds: float, tolerance: float = 1e-3
) -> np.ndarray:
    """For min cost.x with matrix x = demand and x >= 0; zeros if it fails.

    An interior point, stopped early: it prices every column, where a vertex leaves many at 0.
    """
    matrix = matrix.tocsc()
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = matrix.shape
    program.col_cost_ = cost
    program.col_lower_, program.col_upper_ = np.zeros(len(cost)), np.full(len(cost), np.inf)
    program.row_lower_ = program.row_upper_ = demand
    entries = program.a_matrix_
    entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(program)
    settings = {
        "solver": "ipm",
        "run_crossover": "off",
        "presolve": "off",
        "ipm_optimality_tolerance": 10 * tolerance,
        "primal_feasibility_tolerance": tolerance,
        "dual_feasibility_tolerance": tolerance,
        "time_limit": max(seconds, 1e-3),
        "threads": 1,
    }
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    run_highs(highs)
    duals = np.array(highs.getSolution().row_dual)
    return duals if len(duals) == len(demand) else np.zeros(len(demand))
