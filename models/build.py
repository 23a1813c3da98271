"""Building the model: the paper's families, the variants' swaps, the extras, and users' code."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from .._runtime.memory import free_bytes
from ..instances import Instance, UnsupportedError
from ..instances.graph import graph_of
from .custom.edits import Snapshot
from .custom.users_models import changed_by, whole_model
from .cuts import strong, tight
from .data import Extra, Model, empty_model
from .formulations import Formulation
from .inspection.composition import Composition, describe_families
from .support import MODELLED
from .variants import families_for, traits

EXTRAS = tight.CUTS | strong.FAMILIES
# Peak memory of Pyomo's model and a solver's copy of it, before the search itself.
BYTES_PER_COEFFICIENT = 300


def build_model(
    instance: Instance, T: int, formulation: str | Callable[..., Any] = "paper"
) -> Model:
    """`formulation` is a spec such as "strong" or "paper+cliques+mine.py:cut", or a function."""
    return built(instance, T, Formulation(formulation))[0]


def built(instance: Instance, T: int, formulation: Formulation) -> tuple[Model, Snapshot]:
    """The snapshot is from before any user's code ran, so all that such code does is an edit."""
    _require_modelled(instance)
    if formulation.whole:
        m = whole_model(formulation.whole, instance, T)
        snapshot = Snapshot.of_nothing(m)
    else:
        m = _our_model(instance, T, formulation.families)
        snapshot = Snapshot(m)
    m._not_modelled = sorted(instance.variants - MODELLED)
    for change in formulation.changes:
        changed_by(change, m)
    return m, snapshot


def composition_of(m: Model) -> Composition:
    """Return the families that were applied to a model, and those that were skipped."""
    return getattr(m, "_composition", Composition())


def notes_on(m: Model) -> list[str]:
    """Return sentences on what a model holds, and on what was asked for that the model lacks."""
    composition = composition_of(m)
    notes = describe_families(composition.applied, composition.skipped)
    for variant in getattr(m, "_not_modelled", ()):
        notes.append(
            f"Note: {variant} is not part of the model. "
            "This is the model of the same network with links that lose no packet."
        )
    return notes


def _require_modelled(instance: Instance) -> None:
    # A wish for reliability changes no rule of a slot, so the model without it is still of use.
    if unknown := sorted(instance.variants - MODELLED - {"reliability"}):
        raise UnsupportedError(f"The Pyomo model does not support {', '.join(unknown)}.")


def _our_model(instance: Instance, T: int, names: tuple[str, ...]) -> Model:
    require_memory(instance, T)
    m = empty_model(instance, T)
    skipped = {name: reason for name in names if (reason := _reason_to_skip(EXTRAS[name], m))}
    extras = {name: EXTRAS[name] for name in names if name not in skipped}
    for family in families_for(instance):
        if all(extra.replaces is not family for extra in extras.values()):
            family(m)
    plain = set(m.component_map())
    for name, extra in extras.items():
        rows_before = _count_rows(m)
        extra.add(m)
        if _count_rows(m) == rows_before and not extra.is_advice:
            skipped[name] = extra.empty_because or "no row is needed for this network and frame"
    m.cut_families = sorted(set(m.component_map()) - plain)
    m.twin_removers = [name for name, extra in extras.items() if extra.removes_twins]
    m._composition = Composition(tuple(name for name in names if name not in skipped), skipped)
    return m


def _reason_to_skip(extra: Extra, m: Model) -> str | None:
    if unproved := sorted(traits(m.instance) - extra.holds_for):
        return f"not known to be valid under {' and '.join(unproved)}"
    return next((need.otherwise for need in extra.needs if not need.is_met(m)), None)


def _count_rows(m: Model) -> int:
    return sum(map(len, m.component_objects(pyo.Constraint)))


def require_memory(instance: Instance, T: int) -> None:
    links = len(graph_of(instance).sender) * instance.channels
    # A row of (10) has an entry for nearly every link on its channel.
    coefficients = T * (links * (links // instance.channels + 20) + 20 * len(instance.nodes))
    coefficients += 20 * T * (links + len(instance.nodes)) * len(instance.flows)
    needed, free = coefficients * BYTES_PER_COEFFICIENT, free_bytes()
    if needed > free:
        raise UnsupportedError(
            f"The Pyomo model of {instance.name} at T = {T} has {links * T:,} link variables and "
            f"about {coefficients:,} coefficients. It needs about {needed / 1e9:,.1f} GB, and "
            f"{free / 1e9:.1f} GB are free. Use --solver search or exact, which build no model."
        )
