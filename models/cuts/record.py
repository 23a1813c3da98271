"""The record of an optional family: how to add it to a model, and when it may be added."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ...instances import Instance
from ..data import Family, Model


class Precondition(NamedTuple):
    """A condition on the network or the frame, without which a family cannot be built.

    Attributes:
        is_met: Takes a model that has only its sets and data, and tests the condition.
        reason_if_unmet: The reason that the user is given if the condition is not met.
    """

    is_met: Callable[[Model], bool]
    reason_if_unmet: str


@dataclass(frozen=True, kw_only=True)
class CutFamily:
    """An optional family. Where it is skipped, the paper's constraints stand alone.

    Attributes:
        add: Adds the family to a model.
        holds_for: The variants and objectives under which the family is known to be valid.
        preconditions: The preconditions. Each is tested only if those before it are met.
        replaces: The family of the paper that this family stands in for, if any.
        removes_equivalent_optima: Whether the family is a dominance rule, which rules out valid
            schedules but always keeps one of the best.
        reason_if_empty: The reason to give if the family adds no constraint. With None, a general
            reason is given.
        is_advice: Whether the family only advises the solver, and so never adds a constraint.
    """

    add: Family
    holds_for: frozenset[str]
    preconditions: tuple[Precondition, ...] = ()
    replaces: Family | None = None
    removes_equivalent_optima: bool = False
    reason_if_empty: str | None = None
    is_advice: bool = False

    def reason_to_skip(self, m: Model) -> str | None:
        """Return why the family must stay out of a model, or None if it may be added."""
        if unproved := sorted(_variants_and_objective(m.instance) - self.holds_for):
            return f"not known to be valid under {' and '.join(unproved)}"
        for precondition in self.preconditions:
            if not precondition.is_met(m):
                return precondition.reason_if_unmet
        return None


def _variants_and_objective(instance: Instance) -> frozenset[str]:
    """Return the names that a family must list in `holds_for` to be valid for an instance."""
    # Reliability is no part of the model, and validity depends on which objective it is.
    names = instance.variants - {"reliability", "objective"}
    if instance.objective:
        names |= {instance.objective}
    return names
