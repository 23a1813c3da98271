"""Changes to a model that last for one `with` block, so that a user gets the model back intact."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo

from ..data import Model


@contextmanager
def temporary_component(m: Model, name: str, component: Any) -> Iterator[Any]:
    """Add a component to a model, and delete the component when the block ends.

    Args:
        name: The component's name. Underscores are appended until the name is not in use.
        component: A Pyomo component that belongs to no model yet.

    Yields:
        The component.
    """
    while hasattr(m, name):
        name += "_"
    try:
        m.add_component(name, component)
        yield component
    finally:
        m.del_component(name)


@contextmanager
def preserve_values(m: Model) -> Iterator[None]:
    """Give each variable its value back when the block ends, and fix or free it as it was before.

    Yields:
        Nothing.
    """
    states = [
        (variable, variable.value, variable.fixed) for variable in m.component_data_objects(pyo.Var)
    ]
    try:
        yield
    finally:
        for variable, value, is_fixed in states:
            variable.set_value(value, skip_validation=True)
            variable.fixed = is_fixed
