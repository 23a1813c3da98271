"""Each written claim of the paper, what was measured, and whether it held."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..study import measures
from ..study.measures import Measure
from ..study.records import Run
from .experiments import LOADED_FRAME, Findings, at_gateway
from .figures import known_feasible, paper_delivery_ratio

# The paper gives no numbers for these words, so these are our readings of them.
EXPLODES, FLAT, CRITICAL_SHARE = 10.0, 2.0, 0.5


class Claim(NamedTuple):
    words: str
    measured: str
    held: bool | None  # None: not measured


def claims_text(found: Findings) -> str:
    verdicts = {True: "held", False: "DID NOT HOLD", None: "not measured"}
    return "\n".join(f"{c.words}: {verdicts[c.held]}\n  {c.measured}" for c in claims(found))


def claims(found: Findings) -> Iterator[Claim]:
    for gateway, T in (("A", 20), ("B", 20), ("C", 17)):
        runs = [r for r in at_gateway(found.ga_by_frame, gateway) if (r.cell.T or 0) >= T]
        shares = _means(runs, "T", measures.found)
        known = known_feasible(at_gateway(found.shortest, gateway), T)
        yield Claim(
            f"With gateway {gateway}, the GA always finds a schedule from T = {T}",
            f"{shares[T]:.0%} of runs at T = {T}, where {known:.0%} of topologies have one",
            min(shares.values()) == 1,
        )
    yield _delivery(found)
    shares = _means(found.ga_by_load, "load", measures.found)
    critical = next((load for load, share in shares.items() if share < CRITICAL_SHARE), None)
    yield Claim(
        f"At T = {LOADED_FRAME}, the critical load is 8 to 9 packets",
        ", ".join(f"{share:.0%} at {load}" for load, share in shares.items()),
        critical in (8, 9),
    )
    known = _means(found.exact_by_load, "load", measures.found)[12]
    yield Claim(
        "At a load of 12, the GA finds no schedule",
        f"{shares[12]:.0%} of runs, where {known:.0%} of topologies are known to have one",
        shares[12] == 0,
    )
    yield from _effort(found)


def _delivery(found: Findings) -> Claim:
    def lowest(measure: Measure) -> float:
        by_gateway = (_means(at_gateway(found.ga_by_frame, g), "T", measure) for g in "ABC")
        return min(min(means.values()) for means in by_gateway)

    flattered, real = lowest(paper_delivery_ratio), lowest(measures.delivery_ratio)
    return Claim(
        "The GA delivers over 90% even at small T",
        f"the lowest mean is {flattered:.0%} by the paper's measure, and {real:.0%} if a link that "
        "fails its SIR carries nothing",
        flattered > 0.9,
    )


def _effort(found: Findings) -> Iterator[Claim]:
    words = "lp_solve's iterations explode from T = 7 to 10"
    if runs := [run for run in found.mip_small if run.cell.solver == "lpsolve"]:
        medians = _medians(runs, "simplex_iterations")
        stopped = sum(not run.decided for run in runs if run.cell.T in (7, 10))
        yield Claim(
            words,
            f"median {medians[7]:,.0f} at 7 and {medians[10]:,.0f} at 10; {stopped} of those runs "
            "reached the time limit",
            medians[10] >= EXPLODES * medians[7],
        )
    else:
        yield Claim(words, "lp_solve is not installed", None)
    counts = _medians(found.ga_small, "fitness_evaluations").values()
    yield Claim(
        "The GA's evaluations stay flat as T grows",
        f"medians from {min(counts):,.0f} to {max(counts):,.0f}",
        max(counts) <= FLAT * min(counts),
    )


def _means(runs: list[Run], axis: str, measure: Measure) -> dict[int, float]:
    return measures.means(runs, lambda run: int(getattr(run.cell, axis)), measure)


def _medians(runs: list[Run], counter: str) -> dict[int | None, float]:
    groups = measures.grouped(runs, lambda run: run.cell.T)
    return {
        T: float(np.median(measures.values(g, measures.counter(counter))))
        for T, g in groups.items()
    }
