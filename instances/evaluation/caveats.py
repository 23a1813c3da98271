"""Where a replay departs from the instance's variants, in words that go with every share."""

import re

from ..network import Instance
from ..schedule import Schedule

# The replay plays these variants as the checker does, or they have no bearing on a given schedule.
# A variant that is neither here nor in `_DEPARTURES` is reported as not modelled.
HONOURED = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "acknowledgements",
        "one-parent",
        "leaves",
        "full-duplex",
        "channels",
        "radios",
        "flows",
        "objective",
        "reliability",
    }
)
_DEPARTURES = {
    "protocol": "The replay does not use the protocol model: it adds up all interference, "
    "as the physical model does.",
    "margin": "The replay judges by the SIR threshold without the margin, "
    "which is a reserve for planning.",
    "power-levels": "The replay takes the measured delivery ratios at every power level, "
    "though they were measured at one.",
    "barred-links": "The replay lets the schedule's barred links carry packets.",
}


def caveats_of(instance: Instance, schedule: Schedule) -> tuple[str, ...]:
    """Return a sentence for each variant that a replay of this schedule does not honour."""
    links = {link for slot in schedule for link in slot}
    variants = set(instance.variants - HONOURED)
    if instance.loss is None or not any(link.power_db for link in links):
        variants.discard("power-levels")
    index = instance.index
    barred = instance.barred
    if barred is None or not any(barred[index[e.sender], index[e.receiver]] for e in links):
        variants.discard("barred-links")
    return tuple(
        _DEPARTURES.get(name, f"The replay does not model the variant {name}.")
        for name in sorted(variants)
    )


def caveats_in(message: str | None) -> list[str]:
    """Return the caveats within a result's message. Each is a sentence that starts alike."""
    return re.findall(r"The replay [^.]*\.", message or "")
