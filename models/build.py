"""Building the model: the paper's families, the variants' swaps, the extras, and users' code."""

from collections.abc import Callable
from typing import Any

from ..instances import Instance, UnsupportedError
from ..instances.graph import graph_of
from . import strong, tight
from .edits import Snapshot
from .formulations import Formulation
from .memory import free_bytes
from .sets import Model, empty_model
from .users_models import changed_by, whole_model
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
    if formulation.whole:
        m = whole_model(formulation.whole, instance, T)
        snapshot = Snapshot.of_nothing(m)
    else:
        m = _our_model(instance, T, formulation.families)
        snapshot = Snapshot(m)
    for change in formulation.changes:
        changed_by(change, m)
    return m, snapshot


def _our_model(instance: Instance, T: int, names: tuple[str, ...]) -> Model:
    require_memory(instance, T)
    m, asked = empty_model(instance, T), {name: EXTRAS[name] for name in names}
    extras = {n: e for n, e in asked.items() if traits(instance) <= e.holds_for and e.fits(m)}
    for family in families_for(instance):
        if all(extra.replaces is not family for extra in extras.values()):
            family(m)
    plain = set(m.component_map())
    for extra in extras.values():
        extra.add(m)
    m.cut_families = sorted(set(m.component_map()) - plain)
    m.twin_removers = [name for name, extra in extras.items() if extra.removes_twins]
    return m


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
