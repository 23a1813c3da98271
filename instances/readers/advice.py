"""Flags that give every node a path. Each is tried before it is offered."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..network import Instance
from ..reachability import cut_off, needed_floors_db, unreachable
from .assembly import Assembly
from .survey import Survey

# A link that was measured was heard, however weak. A modelled one far under the floor is fiction.
MAX_UNDER_THE_FLOOR_DB = 12
LOWER_SHARES = (0.4, 0.3, 0.2, 0.1, 0.05, 0.01)


def advice_for(assembly: Assembly) -> str:
    """If nothing connects all, then what connects the most, with the rest dropped."""
    routers, options = len(assembly.instance.routers), assembly.options
    outcomes = {"": assembly.instance, **dict(_remedies(assembly))}
    ways = [flags for flags, instance in outcomes.items() if flags and not cut_off(instance)]
    # A flag that is not needed is no advice.
    ways = [flags for flags in ways if not any(way != flags and way in flags for way in ways)]
    lost = {flags: len(unreachable(instance)) for flags, instance in outcomes.items()}
    flags = "" if ways else min(lost, key=lost.__getitem__)
    is_worth_it = 2 * lost[flags] <= routers if ways else lost[flags] < routers
    if is_worth_it and not (options.drop_unreachable and not flags):
        dropping = f"{flags} --drop-unreachable".strip()
        ways.append(f"{dropping} (which keeps {routers - lost[flags]:,} of {routers:,} routers)")
    scale = f" {assembly.scale[0].upper()}{assembly.scale[1:]}." if assembly.scale else ""
    return scale + (f" Try {' or '.join(ways)}." if ways else "")


def _remedies(assembly: Assembly) -> Iterator[tuple[str, Instance]]:
    def tried(**changes: Any) -> Instance:
        return replace(
            assembly, options=assembly.options.replace(**changes), notes=[], used=set()
        ).instance

    instance, options = assembly.instance, assembly.options
    starts: list[tuple[str, dict[str, Any], Instance]] = [("", {}, instance)]
    if not options.both_ways and (filled := tried(both_ways=True)) != instance:
        starts.append(("--both-ways ", {"both_ways": True}, filled))
        yield "--both-ways", filled
    has_only_ratios = isinstance(assembly.found, Survey) and assembly.found.has_only_ratios
    for flag, changes, start in starts:
        if (
            has_only_ratios
        ):  # such a file has no dB, so a floor in dB would mean nothing to its user
            trials = ((share, tried(**changes, least_delivery=share)) for share in LOWER_SHARES)
            share, lowered = min(trials, key=lambda trial: len(unreachable(trial[1])))
            if len(unreachable(lowered)) < len(unreachable(start)):
                yield f"{flag}--least-delivery {share:g}", lowered
            continue
        lowest = start.floor_db - MAX_UNDER_THE_FLOOR_DB if assembly.scale else -math.inf
        needed = map(needed_floors_db(start).__getitem__, unreachable(start))
        if floors := [math.floor(db) for db in needed if lowest < db < start.floor_db]:
            yield f"{flag}--link-floor {min(floors)}", tried(**changes, link_floor_db=min(floors))
    if assembly.scale and options.link_floor_db is None:
        for name in (name for name in ("ieee802154", "wifi") if name != options.radio):
            yield f"--radio {name}", tried(radio=name)
