"""Caveats: sentences that say where a replay departs from the variants of its instance.

Wherever a replay's share is shown, its caveats are shown with it.
"""

import re

from ..network import Instance
from ..objectives import OBJECTIVE_NAMES
from ..schedule import Link, Schedule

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
        *OBJECTIVE_NAMES,
    }
)
# `extract_caveats` relies on each being one sentence that starts with "The replay".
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
    """Return a sentence for each variant that a replay of a schedule does not honour.

    Args:
        instance: The network and its traffic.
        schedule: The schedule. Power levels and barred links get a caveat only if it uses them.
    """
    links = {link for slot in schedule for link in slot}
    ignored = set(instance.variants - HONOURED)
    # Modelled loss follows the power level, so only measured loss needs that caveat.
    if instance.loss is None or not any(link.power_db for link in links):
        ignored.discard("power-levels")
    if not _uses_a_barred_link(instance, links):
        ignored.discard("barred-links")
    return tuple(
        _DEPARTURES.get(name, f"The replay does not model the variant {name}.")
        for name in sorted(ignored)
    )


def _uses_a_barred_link(instance: Instance, links: set[Link]) -> bool:
    barred = instance.barred
    if barred is None:
        return False
    return any(barred[instance.index[link.sender], instance.index[link.receiver]] for link in links)


def extract_caveats(message: str | None) -> list[str]:
    """Return the caveats that stand in a result's message.

    The text must be searched, because a stored result keeps its caveats nowhere else. A field for
    them would change the format of results, and would be missing from every study already stored.

    Args:
        message: A `Result.message`, or None.
    """
    return re.findall(r"The replay [^.]*\.", message or "")
