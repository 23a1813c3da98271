"""Shuffling the order of a model's variables and constraints, to measure performance variability.

The order does not change the model, but it changes how a MIP solver breaks ties, and so its
effort. Pyomo lists variables and constraints in the order of their components, and lists each
only once. So a block gets a `Reference` to all its variables in a random order, as its first
variable component, and likewise for its constraints. Every solver's driver and every plug-in
that walks the model then meets them in that order, while their names and indices stay the same.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..data import Model


def shuffle_order(m: Model, seed: int) -> list[Any]:
    """Shuffle the variables and the constraints within each block of a model.

    Args:
        m: The model, which is changed in place.
        seed: The seed that fixes the order.

    Returns:
        The components that were added. `restore_order` takes them away again.
    """
    rng = np.random.default_rng(seed)
    references = []
    for block in list(m.block_data_objects(active=True)):
        for kind in (pyo.Var, pyo.Constraint):
            members = list(block.component_data_objects(kind, active=True, descend_into=False))
            if members:
                order = rng.permutation(len(members))
                reference = pyo.Reference([members[position] for position in order])
                _declare_first(block, reference, kind)
                references.append(reference)
    return references


def restore_order(references: list[Any]) -> None:
    """Undo `shuffle_order`.

    Args:
        references: The components that `shuffle_order` returned.
    """
    for reference in references:
        reference.parent_block().del_component(reference)


def _declare_first(block: Any, reference: Any, kind: type) -> None:
    """Pyomo adds a component only at the end, so the others of its kind are declared again."""
    others = dict(block.component_map(kind))
    name = f"shuffled_{kind.__name__.lower()}s"
    while hasattr(block, name):
        name += "_"
    block.add_component(name, reference)
    for other_name, component in others.items():
        block.del_component(component)
        block.add_component(other_name, component)
