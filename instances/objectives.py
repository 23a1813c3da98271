"""The objectives that an instance may ask for, by name.

An instance holds only the name. What the name means is one record in `models/objectives/`.
"""

from typing import Literal, get_args

ObjectiveName = Literal["delivered", "activations", "delay"]
OBJECTIVE_NAMES: tuple[str, ...] = get_args(ObjectiveName)


def must_deliver_all(objective: str | None) -> bool:
    """Tell whether constraint (2), that every packet is delivered, holds under an objective.

    Args:
        objective: The objective's name, or None if the instance has no objective.

    Returns:
        False for the objective that counts the delivered packets, and True otherwise.
    """
    return objective != "delivered"
