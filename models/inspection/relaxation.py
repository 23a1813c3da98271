"""How strong a formulation's linear relaxation is."""

import time
from bisect import bisect_left

from highspy import HighsModelStatus as Ending

from ..._runtime.highs_thread import run_highs
from ...instances import InputError, Instance, SolverError
from ...instances.reachability import stranded
from ..build import build_model
from ..data import Model
from ..translation.pyomo_internals import translate_for_highs


def relaxation_is_feasible(m: Model, time_limit: float = 60) -> bool:
    """With every binary free to take any value from 0 to 1."""
    highs, _ = translate_for_highs(m)
    highs.setOptionValue("time_limit", float(time_limit))
    highs.setOptionValue("solve_relaxation", True)
    run_highs(highs)
    ending = highs.getModelStatus()
    if ending == Ending.kOptimal:
        return True
    if ending in (Ending.kInfeasible, Ending.kUnboundedOrInfeasible):
        return False
    raise SolverError(f"The linear relaxation is undecided: {highs.modelStatusToString(ending)}.")


def relaxation_bound(instance: Instance, formulation: str = "paper", time_limit: float = 60) -> int:
    """The shortest frame that the relaxation allows. The nearer the true one, the stronger."""
    if cause := stranded(instance):
        raise InputError(cause)
    instance, deadline = instance.replace(objective=None), time.perf_counter() + time_limit

    def allows(T: int) -> bool:
        if (seconds := deadline - time.perf_counter()) <= 0:
            raise SolverError(f"The relaxation's shortest frame was not found in {time_limit:g} s.")
        return relaxation_is_feasible(build_model(instance, T, formulation), seconds)

    enough = 1
    while not allows(enough):
        enough *= 2
    return bisect_left(range(enough), True, lo=enough // 2 + 1, key=allows) if instance.total else 0
