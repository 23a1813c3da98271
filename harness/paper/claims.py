"""Each written claim of the paper, and how it is judged. No rule depends on the reading."""

from collections.abc import Callable, Sequence
from enum import StrEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import bootstrap, fisher_exact

from ..analysis import measures
from ..analysis.endings import was_stopped
from ..analysis.estimates import LEVEL, Estimate
from ..analysis.quantities import number, percent
from ..analysis.scores import Scored
from ..analysis.views import BY_FRAME, BY_LOAD, Sweep
from .experiments import LOADED_FRAME, Findings, at_gateway
from .protocol import best_runs, delivery_ratios, found_shares, known_feasible, paper_delivery_ratio

PAPERS_TOPOLOGIES = 10
# The paper gives no numbers for these words, so these are our guesses.
SMALL_FRAME, CRITICAL_SHARE, EXPLODES, FLAT = 10, 0.5, 10.0, 2.0


class Verdict(StrEnum):
    HELD = "held"
    NEAR = "missed, within chance"
    FAILED = "did not hold"
    UNDECIDED = "undecided"
    UNMEASURED = "not measured"


class Judgement(NamedTuple):
    verdict: Verdict
    measured: str


class Claim(NamedTuple):
    words: str
    judge: Callable[[Findings], Judgement]
    guess: str  # of ours, that its verdicts rest on


def _verdict(held: bool, within_chance: bool) -> Verdict:
    return Verdict.HELD if held else Verdict.NEAR if within_chance else Verdict.FAILED


def _shown(estimate: Estimate) -> str:
    ends = " to ".join(percent(end) for end in estimate[1:] if end is not None)
    return percent(estimate.mean) + f" ({ends})" * bool(ends)


def _all_or_none(runs: Sequence[Scored], sweep: Sweep, all_solved: bool, known: float) -> Judgement:
    """At the worst point. The paper saw 10 topologies, so Fisher's test says what chance allows."""
    best = best_runs(runs)
    shares = found_shares(best, sweep)
    x = max(shares, key=lambda x: abs(shares[x].mean - all_solved))
    there = [run for run in best if sweep.position(run) == x]
    against = sum(run.result.found != all_solved for run in there)
    p = fisher_exact([[0, PAPERS_TOPOLOGIES], [against, len(there) - against]]).pvalue
    return Judgement(
        _verdict(not against, p >= LEVEL),
        f"{_shown(shares[x])} of topologies at {sweep.name} = {x}, and "
        f"{_shown(found_shares(runs, sweep)[x])} of runs. "
        f"{percent(known)} are known to have a schedule.",
    )


def _always(gateway: str, T: int, found: Findings) -> Judgement:
    runs = [run for run in at_gateway(found.ga_by_frame, gateway) if BY_FRAME.position(run) >= T]
    return _all_or_none(
        runs, BY_FRAME, True, known_feasible(at_gateway(found.shortest, gateway), T)
    )


def _heaviest(runs: Sequence[Scored]) -> list[Scored]:
    return [run for run in runs if run.cell.load == 12]


def _none_at_twelve(found: Findings) -> Judgement:
    known = found_shares(_heaviest(found.exact_by_load), BY_LOAD)[12].mean
    return _all_or_none(_heaviest(found.ga_by_load), BY_LOAD, False, known)


def _delivers(scenarios: dict[str, list[Scored]], sweep: Sweep) -> Judgement:
    """At the worst point of the worst scenario."""
    best = {name: best_runs(runs) for name, runs in scenarios.items()}
    ratios = {
        (name, x): estimate
        for name, runs in best.items()
        for x, estimate in delivery_ratios(runs, sweep, paper_delivery_ratio).items()
    }
    name, x = min(ratios, key=lambda place: ratios[place].mean)
    real = delivery_ratios(best[name], sweep, measures.delivery_ratio)[x]
    each = delivery_ratios(scenarios[name], sweep, paper_delivery_ratio)[x]
    return Judgement(
        _verdict(
            ratios[name, x].mean > 0.9, all((r.high or r.mean) > 0.9 for r in ratios.values())
        ),
        f"{_shown(ratios[name, x])} with gateway {name} at {sweep.name} = {x}, and "
        f"{percent(each.mean)} over all runs. "
        f"{percent(real.mean)} if a failed link carries nothing.",
    )


def _delivers_in_small_frames(found: Findings) -> Judgement:
    runs = [run for run in found.ga_by_frame if BY_FRAME.position(run) >= SMALL_FRAME]
    return _delivers({gateway: at_gateway(runs, gateway) for gateway in "ABC"}, BY_FRAME)


def _delivers_at_twelve(found: Findings) -> Judgement:
    return _delivers({"B": _heaviest(found.ga_by_load)}, BY_LOAD)


def _critical_load(found: Findings) -> Judgement:
    def critical(shares: dict[int, Estimate], part: int = 0) -> float:
        ends = {x: [e.mean if end is None else end for end in e] for x, e in shares.items()}
        under = (x for x in ends if ends[x][part] < CRITICAL_SHARE)
        return next(under, np.inf)

    def load(value: float) -> str:
        return f"over {max(shares)}" if np.isinf(value) else str(value)

    shares = found_shares(best_runs(found.ga_by_load), BY_LOAD)
    seen, earliest, latest = (critical(shares, part) for part in range(3))
    around = ", ".join(f"{percent(shares[x].mean)} at {x}" for x in shares if 7 <= x <= 10)
    return Judgement(
        _verdict(seen in (8, 9), earliest <= 9 and latest >= 8),
        f"{load(seen)} ({load(earliest)} to {load(latest)}), with {around}. "
        f"By the share of runs it is {load(critical(found_shares(found.ga_by_load, BY_LOAD)))}.",
    )


def _explodes(statistic: Callable[..., Any], found: Findings) -> Judgement:
    """A run that was cut short could have needed any number of iterations more."""
    own = [run for run in found.mip_small if run.cell.solver == "lpsolve"]
    if not own:
        return Judgement(Verdict.UNMEASURED, "lp_solve is not installed.")
    count = measures.counter("simplex_iterations")
    ends = [[run for run in own if run.cell.T == T] for T in (7, 10)]
    (low_7, high_7), (low_10, high_10) = (measures.bounds_on(statistic, end, count) for end in ends)
    low, high = _ratio_interval(statistic, *([count(run) or 0 for run in end] for end in ends))
    verdict = _verdict(low_10 >= EXPLODES * high_7, high >= EXPLODES)
    if verdict != Verdict.HELD and high_10 >= EXPLODES * low_7:
        verdict = Verdict.UNDECIDED
    cut = [sum(map(was_stopped, end)) for end in ends]
    return Judgement(
        verdict,
        f"From {'at least ' * (high_7 > low_7)}{number(low_7)} to "
        f"{'at least ' * (high_10 > low_10)}{number(low_10)}: "
        f"{number(low_10 / max(low_7, 1))} times ({number(low)} to {number(high)}). "
        f"Out of time: {cut[0]} and {cut[1]} of {len(ends[0])} runs.",
    )


def _flat(statistic: Callable[..., Any], found: Findings) -> Judgement:
    count = measures.counter("fitness_evaluations")
    by_topology = {
        T: list(measures.means(runs, lambda run: run.name, count).values())
        for T, runs in measures.grouped(found.ga_small, BY_FRAME.position).items()
    }
    effort = {T: float(statistic(counts)) for T, counts in by_topology.items()}
    least, most = min(effort, key=effort.__getitem__), max(effort, key=effort.__getitem__)
    low, high = _ratio_interval(statistic, by_topology[least], by_topology[most])
    return Judgement(
        _verdict(effort[most] <= FLAT * effort[least], low <= FLAT),
        f"{number(effort[most])} at T = {most} and {number(effort[least])} at T = {least}: "
        f"{number(effort[most] / effort[least])} times ({number(low)} to {number(high)}).",
    )


def _ratio_interval(
    statistic: Callable[..., Any], below: list[float], above: list[float]
) -> tuple[float, float]:
    """A bootstrap over topologies, of the counts as far as they got."""

    def ratio(below: Any, above: Any, axis: int = -1) -> Any:
        return statistic(above, axis=axis) / np.maximum(statistic(below, axis=axis), 1)

    if len(below) < 2:
        return ratio(below, above), ratio(below, above)
    seeded = np.random.default_rng(0)
    return tuple(
        bootstrap(
            (below, above), ratio, paired=True, method="percentile", random_state=seeded
        ).confidence_interval
    )


_TENFOLD, _TWOFOLD = f'"explode" is {EXPLODES:g} times', f'"flat" is within {FLAT:g} times'
CLAIMS = (
    *(
        Claim(
            f"With gateway {gateway}, the GA always finds a schedule from T = {T}",
            partial(_always, gateway, T),
            f"where {gateway} is",
        )
        for gateway, T in (("A", 20), ("B", 20), ("C", 17))
    ),
    Claim(
        "The GA delivers over 90% even at small T",
        _delivers_in_small_frames,
        f'"small" is T = {SMALL_FRAME}',
    ),
    Claim(
        f"At T = {LOADED_FRAME}, the critical load is 8 to 9 packets",
        _critical_load,
        '"critical" is the first load at which under half the topologies are solved',
    ),
    Claim("At a load of 12, the GA solves no topology", _none_at_twelve, "where B is"),
    Claim("At a load of 12, it still delivers over 90%", _delivers_at_twelve, "where B is"),
    *(
        Claim(f"{words}, by the {statistic.__name__}", partial(judge, statistic), guess)
        for words, judge, guess in (
            ("lp_solve's iterations explode from T = 7 to 10", _explodes, _TENFOLD),
            ("The GA's evaluations stay flat as T grows", _flat, _TWOFOLD),
        )
        for statistic in (np.median, np.mean)
    ),
)
