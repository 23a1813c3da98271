"""Calling any of Pyomo's drivers so that the time limit and Ctrl-C reach its solver.

Pyomo has three generations of them. Each takes its limit before it hands the model over, and the
oldest in-process ones ignore it. So the limit is set again at the moment of handing over.
"""

import io
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, redirect_stdout, suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import TerminationCondition

from ...models.translation.pyomo_internals import set_limit_at_handover, was_cplex_aborted
from .call import Call, whole_seconds

_TIME_LIMITS = {"gurobi": "TimeLimit", "cplex": "timelimit", "xpress": "timelimit"}


def solved_by(name: str, call: Call) -> Any:
    """Pyomo's results. Until the solver has the model, the time counts as building."""
    m, driver = call.problem.model, pyo.SolverFactory(name)
    natives = _typed(call.options.settings.native)
    if name.startswith("scip_"):  # its log would fill a pipe while it holds the GIL
        natives["display/verblevel"] = 0
    with ExitStack() as building, _ctrl_c_raises():
        building.enter_context(call.problem.building())
        if hasattr(driver, "set_instance"):
            driver.set_instance(m)

        def seconds_left() -> float:
            building.close()
            return call.options.seconds_left()

        option = next((o for start, o in _TIME_LIMITS.items() if name.startswith(start)), None)
        if not set_limit_at_handover(driver, option, seconds_left, whole_seconds):
            building.close()
        seconds = whole_seconds(call.options.seconds_left())
        log = call.options.log
        with _output_passed_to(log) if log else nullcontext():
            results = driver.solve(
                m, load_solutions=False, timelimit=seconds, options=natives, tee=log is not None
            )
    if _was_interrupted(name, driver, results):
        raise KeyboardInterrupt
    return results


@contextmanager
def _output_passed_to(log: Callable[[str], object]) -> Iterator[None]:
    """Only afterwards: a driver may capture the process's output, and so what `log` writes."""
    output = io.StringIO()
    try:
        with redirect_stdout(output):
            yield
    finally:
        log(output.getvalue())


def _was_interrupted(name: str, driver: Any, results: Any) -> bool:
    """A library that catches Ctrl-C itself says so, each in its own way."""
    if name in ("cplex_direct", "cplex_persistent"):
        return was_cplex_aborted(driver)
    by_the_user = "terminated by the user" in str(results.solver.termination_message)
    return by_the_user or results.solver.termination_condition == TerminationCondition.userInterrupt


def _typed(natives: Mapping[str, Any]) -> dict[str, Any]:
    """A spec gives text, and a library wants numbers."""

    def number(value: Any) -> Any:
        for kind in (int, float) if isinstance(value, str) else ():
            with suppress(ValueError):
                return kind(value)
        return value

    return {name: number(value) for name, value in natives.items()}


@contextmanager
def _ctrl_c_raises() -> Iterator[None]:
    """Also where a driver catches the KeyboardInterrupt, or turns it into an error."""
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = []

    def on_ctrl_c(*_: object) -> None:
        pressed.append(True)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt
