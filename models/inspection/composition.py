"""What a built model consists of: the constraint families that were applied, and those skipped.

A formulation only asks for families. Whether a family enters the model depends on the instance and
on the frame, so two formulations can give one model. This module is free of Pyomo.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Composition:
    """The families of a formulation, sorted into those that a model has and those that it lacks.

    Attributes:
        applied: The names of the families that are in the model.
        skipped: For each other family of the formulation, the reason why the model lacks it.
        edits_digest: A hash of what users' functions have changed in the model. It is empty if
            they have changed nothing, and None if the changes cannot be compared.
    """

    applied: tuple[str, ...] = ()
    skipped: Mapping[str, str] = field(default_factory=dict)
    edits_digest: str | None = ""

    @property
    def digest(self) -> str | None:
        """A hash that two formulations share on one problem if they give the same model."""
        if self.edits_digest is None:
            return None
        return hashlib.sha256(repr((self.applied, self.edits_digest)).encode()).hexdigest()[:16]

    def without(self, family: str, reason: str) -> "Composition":
        """Return this composition with one more family skipped, if that family was applied.

        Args:
            family: The family's name.
            reason: Why the family had no effect, for example because the solver ignores it.
        """
        if family not in self.applied:
            return self
        applied = tuple(name for name in self.applied if name != family)
        return replace(self, applied=applied, skipped={**self.skipped, family: reason})


def merge_compositions(compositions: Sequence[Composition]) -> Composition:
    """Sum up the models of one run, which has a model for each frame that it tries.

    Args:
        compositions: The composition of each model.

    Returns:
        A composition in which a family counts as applied if any of the models has it.
    """
    applied_names: list[str] = []
    reasons: dict[str, str] = {}
    for composition in compositions:
        applied_names += composition.applied
        reasons.update(composition.skipped)
    applied = tuple(dict.fromkeys(applied_names))
    skipped = {name: reason for name, reason in reasons.items() if name not in applied}
    digests = [composition.edits_digest for composition in compositions]
    edits_digest = None if None in digests else "".join(filter(None, digests))
    return Composition(applied, skipped, edits_digest)


def describe_families(applied: Sequence[str], skipped: Mapping[str, str]) -> list[str]:
    """Return a line for the applied families, and a line for each reason for skipping some.

    Args:
        applied: The names of the families that are in the model.
        skipped: The reason for each family that is not. If both are empty, there are no lines.
    """
    if not applied and not skipped:
        return []
    names_by_reason: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        names_by_reason.setdefault(reason, []).append(name)
    lines = [f"Families applied: {', '.join(applied) or 'none'}."]
    for reason, names in names_by_reason.items():
        lines.append(f"Families skipped: {', '.join(names)} ({reason}).")
    return lines
