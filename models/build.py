"""Building the model: the paper's families, the variants' swaps, and the cuts asked for."""

from ..instances import Instance, UnsupportedError
from ..instances.graph import graph_of
from .formulations import cuts_named
from .memory import free_bytes
from .sets import Model, empty_model
from .tight import CUTS
from .variants import families_for, traits

# Peak memory of Pyomo's model and a solver's copy of it, before the search itself.
BYTES_PER_COEFFICIENT = 300


def build_model(instance: Instance, T: int, formulation: str = "paper") -> Model:
    """`formulation` is "paper", "tight", or "paper+" and names of cut families joined by "+"."""
    cuts = [CUTS[name] for name in cuts_named(formulation)]
    require_memory(instance, T)
    m = empty_model(instance, T)
    for family in families_for(instance):
        family(m)
    plain = set(m.component_map())
    for cut in cuts:
        if traits(instance) <= cut.holds_for:
            cut.add(m)
    m.cut_families = sorted(set(m.component_map()) - plain)
    return m


def require_memory(instance: Instance, T: int) -> None:
    links = len(graph_of(instance).sender) * instance.channels
    # A row of (10) has an entry for nearly every link on its channel.
    coefficients = T * (links * (links // instance.channels + 20) + 20 * len(instance.nodes))
    needed, free = coefficients * BYTES_PER_COEFFICIENT, free_bytes()
    if needed > free:
        raise UnsupportedError(
            f"The Pyomo model of {instance.name} at T = {T} has {links * T:,} link variables and "
            f"about {coefficients:,} coefficients. It needs about {needed / 1e9:,.1f} GB, and "
            f"{free / 1e9:.1f} GB are free. Use --solver search or exact, which build no model."
        )
