"""Advice for a network in which some node has packets and no path to a gateway.

A *remedy* is a set of flags that may add links, such as `--both-ways` or a lower `--link-floor`.
The instance is assembled again with each remedy, so that only flags that work are offered.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..network import Instance
from ..reachability import needed_floors_db, unreachable_nodes, unreachable_sources
from .assembly import Assembly

# A link that was measured was heard, however weak. A modelled link that lies further under the
# radio's floor than this would not exist in the field, and is not offered.
MAX_UNDER_THE_FLOOR_DB = 12
TRIED_LEAST_DELIVERIES = (0.4, 0.3, 0.2, 0.1, 0.05, 0.01)
TRIED_RADIOS = ("ieee802154", "wifi")


class _Remedy(NamedTuple):
    flags: str  # as the user would type them
    changes: dict[str, Any]  # the same, as fields of `ReadOptions`
    instance: Instance  # what the flags lead to


def advice_for(assembly: Assembly) -> str:
    """Suggest flags that give every node with packets a path to a gateway.

    Args:
        assembly: The instance in which some node has no path, and what it was made from.

    Returns:
        Sentences to append to an error, each with a space before it, or "" if there is no advice.
    """
    unchanged = _Remedy(flags="", changes={}, instance=assembly.instance)
    remedies = list(_remedies(assembly, unchanged))
    working = [remedy.flags for remedy in remedies if not unreachable_sources(remedy.instance)]
    suggestions = [flags for flags in working if not _has_needless_flag(flags, working)]

    if suggestions:
        # Dropping nodes is offered beside a remedy only if half of the routers would stay.
        before_dropping = unchanged
        max_dropped = len(assembly.instance.routers) // 2
    else:
        before_dropping = min([unchanged, *remedies], key=_count_unreachable)
        max_dropped = len(assembly.instance.routers) - 1
    is_given_already = assembly.options.drop_unreachable and not before_dropping.flags
    if _count_unreachable(before_dropping) <= max_dropped and not is_given_already:
        suggestions.append(_suggest_dropping(before_dropping, len(assembly.instance.routers)))

    advice = ""
    if note := assembly.range_note:
        advice += f" {note[0].upper()}{note[1:]}."
    if suggestions:
        advice += f" Try {' or '.join(suggestions)}."
    return advice


def _has_needless_flag(flags: str, working: list[str]) -> bool:
    """Tell whether a part of these flags works alone."""
    return any(other != flags and other in flags for other in working)


def _count_unreachable(remedy: _Remedy) -> int:
    return len(unreachable_nodes(remedy.instance))


def _suggest_dropping(remedy: _Remedy, router_count: int) -> str:
    flags = f"{remedy.flags} --drop-unreachable".strip()
    kept_count = router_count - _count_unreachable(remedy)
    return f"{flags} (which keeps {kept_count:,} of {router_count:,} routers)"


def _remedies(assembly: Assembly, unchanged: _Remedy) -> Iterator[_Remedy]:
    """Yield the remedies that are worth trying, in the order in which they are offered."""
    options = assembly.options
    bases = [unchanged]
    if not options.both_ways:
        both_ways = _add_flag(assembly, unchanged, "--both-ways", both_ways=True)
        if both_ways.instance != unchanged.instance:
            bases.append(both_ways)
            yield both_ways

    # A file of delivery ratios has no dB, so a floor in dB would mean nothing to its user.
    admit_weaker_links = _lower_least_delivery if assembly.has_only_ratios else _lower_link_floor
    for base in bases:
        if remedy := admit_weaker_links(assembly, base):
            yield remedy

    if assembly.has_modelled_gains and options.link_floor_db is None:
        for radio in TRIED_RADIOS:
            if radio != options.radio:
                yield _add_flag(assembly, unchanged, f"--radio {radio}", radio=radio)


def _lower_least_delivery(assembly: Assembly, base: _Remedy) -> _Remedy | None:
    """Add the highest `--least-delivery` that connects the most nodes, if any connects more."""
    trials = (
        _add_flag(assembly, base, f"--least-delivery {share:g}", least_delivery=share)
        for share in TRIED_LEAST_DELIVERIES
    )
    best = min(trials, key=_count_unreachable)
    return best if _count_unreachable(best) < _count_unreachable(base) else None


def _lower_link_floor(assembly: Assembly, base: _Remedy) -> _Remedy | None:
    """Add the highest whole `--link-floor` that connects all the nodes that a floor can."""
    floor_db = base.instance.floor_db
    lowest_db = floor_db - MAX_UNDER_THE_FLOOR_DB if assembly.has_modelled_gains else -math.inf
    needed_db = needed_floors_db(base.instance)
    attainable_db = [
        needed_db[node_id]
        for node_id in unreachable_nodes(base.instance)
        if lowest_db < needed_db[node_id] < floor_db
    ]
    if not attainable_db:
        return None
    new_floor_db = math.floor(min(attainable_db))
    return _add_flag(assembly, base, f"--link-floor {new_floor_db}", link_floor_db=new_floor_db)


def _add_flag(assembly: Assembly, base: _Remedy, flag: str, **change: Any) -> _Remedy:
    """Assemble the instance again, with the flags of `base` and one more."""
    changes = base.changes | change
    trial = Assembly(assembly.network, assembly.name, assembly.options.replace(**changes))
    return _Remedy(f"{base.flags} {flag}".strip(), changes, trial.instance)
