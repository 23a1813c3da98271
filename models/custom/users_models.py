"""Running a user's function on a model, or for one, and checking what it gives."""

import logging
import sys
from contextlib import redirect_stdout
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from ..._runtime.user_code import fault_of
from ...instances import InputError, Instance, Link, UnsupportedError
from ..data import Model
from ..solution import Activations
from .users_functions import UsersFunction


def changed_by(function: UsersFunction, m: Model) -> None:
    result = _called(function, m)
    if isinstance(result, pyo.Model) and result is not m:
        raise InputError(f"{function} returned another model. It must change the one that it gets.")
    if getattr(result, "is_expression_type", bool)():
        raise InputError(f"{function} returned a row. Add it: m.mine = pyo.Constraint(expr=...).")


def whole_model(function: UsersFunction, instance: Instance, T: int) -> Model:
    m = _called(function, instance, T)
    if not isinstance(m, pyo.ConcreteModel):
        raise InputError(f"{function} returned {type(m).__name__}, not a Pyomo ConcreteModel.")
    x = m.component("x")
    if x is None or x.ctype is not pyo.Var or not x.is_indexed():
        raise InputError(f"The model of {function} has no variables x[link, t].")
    variables = {}
    for index, variable in x.items():
        *ends, t = index if isinstance(index, tuple) else (index,)
        link = _link(ends, instance)
        if link is None or t not in range(T):
            raise InputError(
                f"The model of {function} has {variable.name}. It must be "
                f"x[link, t] or x[sender, receiver, t], with nodes' ids and t from 0 to {T - 1}."
            )
        if not (variable.is_binary() or (variable.is_integer() and variable.ub == 0)):
            raise InputError(f"In the model of {function}, {variable.name} is not a binary.")
        variables[link, t] = variable
    m._activations = Activations(T, variables)
    return m


def _link(ends: list[Any], instance: Instance) -> Link | None:
    link = Link(*ends) if len(ends) == 2 else ends[0] if len(ends) == 1 else None
    known = isinstance(link, Link) and {link.sender, link.receiver} <= instance.index.keys()
    return link if known else None


def _called(function: UsersFunction, *arguments: Any) -> Any:
    """Pyomo would log the fault as well, twice, on standard output."""
    call = function.load()
    try:
        with redirect_stdout(sys.stderr), LoggingIntercept(module="pyomo", level=logging.ERROR):
            return call(*arguments)
    except UnsupportedError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"The formulation {function} failed. {fault_of(error)}") from None
