"""The strength of a formulation's LP relaxation, in which a binary may take any value from 0 to 1.

If the relaxation has no solution at some frame length, then no schedule is that short. So the
shortest frame that the relaxation allows is a lower bound. The nearer that bound is to the true
shortest frame, the stronger is the formulation.
"""

import time
from bisect import bisect_left

from highspy import HighsModelStatus

from ..._runtime.highs_thread import run_highs
from ...instances import InputError, Instance, SolverError
from ...instances.reachability import explain_undeliverable
from ..build import build_model
from ..data import Model
from ..translation.pyomo_internals import translate_for_highs


def relaxation_is_feasible(m: Model, time_limit: float = 60) -> bool:
    """Tell whether a model's LP relaxation has a solution, by asking HiGHS.

    Args:
        m: A linear model.
        time_limit: The seconds that HiGHS may take.

    Raises:
        SolverError: If HiGHS does not decide the question, for example within the time limit.
        UnsupportedError: If HiGHS refuses the model.
    """
    highs, _ = translate_for_highs(m)
    highs.setOptionValue("time_limit", float(time_limit))
    highs.setOptionValue("solve_relaxation", True)
    run_highs(highs)
    status = highs.getModelStatus()
    if status == HighsModelStatus.kOptimal:
        return True
    if status in (HighsModelStatus.kInfeasible, HighsModelStatus.kUnboundedOrInfeasible):
        return False
    raise SolverError(f"The linear relaxation is undecided: {highs.modelStatusToString(status)}.")


def relaxation_bound(instance: Instance, formulation: str = "paper", time_limit: float = 60) -> int:
    """Find the shortest frame that the LP relaxation allows, by doubling and then by bisection.

    Args:
        instance: The network and its traffic. Its objective is ignored.
        formulation: The spec of the formulation, as for `build_model`.
        time_limit: The seconds for the whole search.

    Returns:
        A lower bound on the frame, in slots. It is 0 if there are no packets.

    Raises:
        InputError: If some packet cannot be delivered in any frame, or if the formulation is
            unknown or fails.
        SolverError: If the search does not end within the time limit.
        UnsupportedError: If a model cannot be built. See `build_model`.
    """
    if cause := explain_undeliverable(instance):
        raise InputError(cause)
    instance = instance.replace(objective=None)
    deadline = time.perf_counter() + time_limit

    def is_feasible_at(T: int) -> bool:
        seconds_left = deadline - time.perf_counter()
        if seconds_left <= 0:
            raise SolverError(f"The relaxation's shortest frame was not found in {time_limit:g} s.")
        return relaxation_is_feasible(build_model(instance, T, formulation), seconds_left)

    long_enough = 1
    while not is_feasible_at(long_enough):
        long_enough *= 2
    if not instance.total:
        return 0
    too_short = long_enough // 2
    return bisect_left(range(long_enough), True, lo=too_short + 1, key=is_feasible_at)
