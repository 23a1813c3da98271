"""The variants: every way in which an instance can depart from the paper's model.

Support for a variant is opt-in. Each solver, cut, bound and export lists by name the variants that
it handles, and declines an instance that uses any other. A variant that is added to `VARIANTS` is
therefore declined everywhere, until a part adds the name to its own list.
"""

from collections.abc import Callable
from typing import Any

from .._runtime.errors import UnsupportedError

# A part that handles the variant "objective" promises to handle these three. Any later objective is
# a variant of its own name, so that a solver written earlier declines that objective.
COVERED_BY_OBJECTIVE = frozenset({"delivered", "activations", "delay"})

# Each variant's name, and the test of whether an instance uses the variant.
VARIANTS: dict[str, Callable[[Any], bool]] = {
    "noise": lambda instance: any(
        owner.noise_db is not None for owner in (instance, *instance.nodes)
    ),
    "thresholds": lambda instance: any(node.sir_db is not None for node in instance.nodes),
    "arrivals": lambda instance: any(node.arrivals for node in instance.nodes),
    "barred-links": lambda instance: bool(instance.barred_links or instance.least_delivery),
    "margin": lambda instance: instance.margin_db > 0,
    "acknowledgements": lambda instance: instance.acknowledged,
    "one-parent": lambda instance: instance.one_parent,
    "leaves": lambda instance: any(node.leaf for node in instance.nodes),
    "full-duplex": lambda instance: instance.duplex == "full",
    "protocol": lambda instance: instance.interference == "protocol",
    "power-levels": lambda instance: instance.power_levels_db != (0.0,),
    "channels": lambda instance: instance.channels > 1,
    "radios": lambda instance: (
        instance.channels > 1 and any(node.radios > 1 for node in instance.nodes)
    ),
    "flows": lambda instance: bool(instance.flows),
    "objective": lambda instance: instance.objective is not None,
    "reliability": lambda instance: instance.reliability is not None,
}


def find_variants(instance: Any) -> frozenset[str]:
    """Return the names of the variants that an instance uses.

    Args:
        instance: An `Instance`, which keeps the result as `Instance.variants`.

    Returns:
        Names from `VARIANTS`, and the name of the instance's objective if the variant "objective"
        does not cover that objective.
    """
    names = {name for name, is_used in VARIANTS.items() if is_used(instance)}
    if instance.objective is not None and instance.objective not in COVERED_BY_OBJECTIVE:
        names.add(instance.objective)
    return frozenset(names)


def require_handled(instance: Any, handled: frozenset[str], part: str) -> None:
    """Refuse an instance that uses a variant which a part of meshslot has not listed.

    Args:
        instance: An `Instance`.
        handled: The names of the variants that the part handles.
        part: The part, as the subject of a sentence, such as "The TSCH export".

    Raises:
        UnsupportedError: If the instance uses any other variant.
    """
    unhandled = sorted(instance.variants - handled)
    if unhandled:
        raise UnsupportedError(f"{part} does not support {', '.join(unhandled)}.")
