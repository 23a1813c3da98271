"""Finding a model's objective, and setting another one for the length of a `with` block."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo

from ...instances import UnsupportedError
from ..data import Expression, Model, is_builtin_model
from .temporary_changes import temporary_component


def objective_of(m: Model) -> Any:
    """Return a model's active Pyomo objective, or None. The paper's program has no objective.

    Raises:
        UnsupportedError: If several objectives are active.
    """
    objectives = list(m.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        first, second = objectives[:2]
        raise UnsupportedError(f"{first} and {second} are both objectives. Deactivate one.")
    return objectives[0] if objectives else None


@contextmanager
def ensure_objective(m: Model) -> Iterator[None]:
    """Give a model without an objective a constant one, for file formats and drivers that need one.

    Yields:
        Nothing. When the block ends, the added objective is deleted.

    Raises:
        UnsupportedError: If several objectives are active.
    """
    if objective_of(m) is not None:
        yield
        return
    if is_builtin_model(m):
        zero = m.q[m.gateways.first(), 0]  # by (3), a gateway starts empty
    else:
        any_variable = next(iter(m.x.values()), 0)
        zero = 0 * any_variable
    with temporary_component(m, "feasibility", pyo.Objective(expr=zero)):
        yield


@contextmanager
def replace_objective(
    objective: Any, name: str, expression: Expression, sense: Any
) -> Iterator[None]:
    """Deactivate an objective, and let another stand in its place until the block ends.

    Args:
        objective: The model's active Pyomo objective.
        name: The name of the stand-in.
        expression: The expression of the stand-in.
        sense: `pyo.minimize` or `pyo.maximize`.

    Yields:
        Nothing.
    """
    try:
        objective.deactivate()
        stand_in = pyo.Objective(expr=expression, sense=sense)
        with temporary_component(objective.model(), name, stand_in):
            yield
    finally:
        objective.activate()
