"""Each written claim of the paper, and the rule by which the claim is judged.

A claim that the measured values miss may still be missed only by sampling error, since both the
paper and we drew few topologies. Each rule therefore has a statistical test or an interval beside
it. Every rule is the same under all interpretations of the shadowing.
"""

from collections.abc import Callable, Sequence
from enum import StrEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import bootstrap, fisher_exact

from ..analysis import measures
from ..analysis.endings import was_stopped
from ..analysis.estimates import SIGNIFICANCE_LEVEL, Estimate
from ..analysis.formatting import format_number, format_percent
from ..analysis.scores import ScoredRun
from ..analysis.views import BY_FRAME, BY_LOAD, Sweep
from .experiments import LOADED_FRAME, Findings, runs_with_gateway
from .protocol import (
    best_runs,
    delivery_ratios,
    found_shares,
    paper_delivery_ratio,
    share_known_feasible,
)

PAPERS_TOPOLOGIES = 10
HEAVIEST_LOAD = 12
CLAIMED_DELIVERY = 0.9
CLAIMED_CRITICAL_LOADS = (8, 9)

# The paper gives no numbers for these words, so the numbers are our guesses.
SMALL_FRAME = 10  # "small T"
CRITICAL_SHARE = 0.5  # the load is "critical" once a smaller share of the topologies is solved
EXPLODES = 10.0  # effort "explodes" if it grows by this factor
FLAT = 2.0  # effort stays "flat" if it varies by no more than this factor


class Verdict(StrEnum):
    """What the measurements say of a claim. `UNDECIDED` means that stopped runs could tip it."""

    HELD = "held"
    NEAR = "missed, within chance"
    FAILED = "did not hold"
    UNDECIDED = "undecided"
    UNMEASURED = "not measured"


class Judgement(NamedTuple):
    """A claim's verdict under one interpretation of the shadowing.

    Attributes:
        verdict: Whether the claim held.
        measured: The figures behind the verdict, in words.
    """

    verdict: Verdict
    measured: str


class Claim(NamedTuple):
    """One written claim of the paper.

    Attributes:
        words: The claim, in our words.
        judge: Takes the runs, and returns the verdict.
        guess: What we had to guess in order to judge the claim.
    """

    words: str
    judge: Callable[[Findings], Judgement]
    guess: str


def _verdict_of(held: bool, within_chance: bool) -> Verdict:
    if held:
        return Verdict.HELD
    return Verdict.NEAR if within_chance else Verdict.FAILED


def _format_share(estimate: Estimate) -> str:
    interval = " to ".join(
        format_percent(end) for end in (estimate.low, estimate.high) if end is not None
    )
    return (
        f"{format_percent(estimate.mean)} ({interval})"
        if interval
        else format_percent(estimate.mean)
    )


def _judge_all_or_none(
    runs: Sequence[ScoredRun], sweep: Sweep, claims_all: bool, known_feasible: float
) -> Judgement:
    """Judge a claim that all topologies are solved, or that none is, at the sweep's worst point.

    The paper saw no exception in 10 topologies. Fisher's exact test says whether our exceptions are
    more than chance allows.
    """
    best = best_runs(runs)
    shares = found_shares(best, sweep)
    claimed_share = 1.0 if claims_all else 0.0
    worst = max(shares, key=lambda point: abs(shares[point].mean - claimed_share))
    at_worst = [run for run in best if sweep.position(run) == worst]
    exceptions = sum(run.result.found != claims_all for run in at_worst)
    table = [[0, PAPERS_TOPOLOGIES], [exceptions, len(at_worst) - exceptions]]
    return Judgement(
        _verdict_of(
            held=exceptions == 0, within_chance=fisher_exact(table).pvalue >= SIGNIFICANCE_LEVEL
        ),
        f"{_format_share(shares[worst])} of topologies at {sweep.name} = {worst}, and "
        f"{_format_share(found_shares(runs, sweep)[worst])} of runs. "
        f"{format_percent(known_feasible)} are known to have a schedule.",
    )


def _judge_always_solved(gateway: str, T: int, findings: Findings) -> Judgement:
    runs = runs_with_gateway(findings.ga_by_frame, gateway)
    long_enough = [run for run in runs if BY_FRAME.position(run) >= T]
    known = share_known_feasible(runs_with_gateway(findings.shortest, gateway), T)
    return _judge_all_or_none(long_enough, BY_FRAME, claims_all=True, known_feasible=known)


def _runs_at_heaviest_load(runs: Sequence[ScoredRun]) -> list[ScoredRun]:
    return [run for run in runs if run.cell.load == HEAVIEST_LOAD]


def _judge_none_solved_at_heaviest_load(findings: Findings) -> Judgement:
    exact_runs = _runs_at_heaviest_load(findings.exact_by_load)
    known = found_shares(exact_runs, BY_LOAD)[HEAVIEST_LOAD].mean
    runs = _runs_at_heaviest_load(findings.ga_by_load)
    return _judge_all_or_none(runs, BY_LOAD, claims_all=False, known_feasible=known)


def _judge_delivery(by_gateway: dict[str, list[ScoredRun]], sweep: Sweep) -> Judgement:
    """Judge the delivered share at the worst point of the worst gateway's sweep."""
    best = {gateway: best_runs(runs) for gateway, runs in by_gateway.items()}
    ratios = {
        (gateway, point): estimate
        for gateway, runs in best.items()
        for point, estimate in delivery_ratios(runs, sweep, paper_delivery_ratio).items()
    }
    gateway, point = min(ratios, key=lambda place: ratios[place].mean)
    worst = ratios[gateway, point]
    by_the_checker = delivery_ratios(best[gateway], sweep, measures.delivery_ratio)[point]
    of_all_runs = delivery_ratios(by_gateway[gateway], sweep, paper_delivery_ratio)[point]
    could_hold = all((ratio.high or ratio.mean) > CLAIMED_DELIVERY for ratio in ratios.values())
    return Judgement(
        _verdict_of(held=worst.mean > CLAIMED_DELIVERY, within_chance=could_hold),
        f"{_format_share(worst)} with gateway {gateway} at {sweep.name} = {point}, and "
        f"{format_percent(of_all_runs.mean)} over all runs. "
        f"{format_percent(by_the_checker.mean)} if a failed link carries nothing.",
    )


def _judge_delivery_in_small_frames(findings: Findings) -> Judgement:
    runs = [run for run in findings.ga_by_frame if BY_FRAME.position(run) >= SMALL_FRAME]
    return _judge_delivery(
        {gateway: runs_with_gateway(runs, gateway) for gateway in "ABC"}, BY_FRAME
    )


def _judge_delivery_at_heaviest_load(findings: Findings) -> Judgement:
    return _judge_delivery({"B": _runs_at_heaviest_load(findings.ga_by_load)}, BY_LOAD)


def _critical_load_of(shares: dict[int, Estimate], by: str) -> float:
    """Return the first load whose "mean", "low" or "high" share is critical, or else infinity."""
    for load, estimate in shares.items():
        share = getattr(estimate, by)
        if (estimate.mean if share is None else share) < CRITICAL_SHARE:
            return load
    return np.inf


def _judge_critical_load(findings: Findings) -> Judgement:
    shares = found_shares(best_runs(findings.ga_by_load), BY_LOAD)

    def format_load(load: float) -> str:
        return f"over {max(shares)}" if np.isinf(load) else str(load)

    seen = _critical_load_of(shares, by="mean")
    earliest = _critical_load_of(shares, by="low")
    latest = _critical_load_of(shares, by="high")
    by_runs = _critical_load_of(found_shares(findings.ga_by_load, BY_LOAD), by="mean")
    low, high = CLAIMED_CRITICAL_LOADS
    nearby = ", ".join(
        f"{format_percent(share.mean)} at {load}"
        for load, share in shares.items()
        if low - 1 <= load <= high + 1
    )
    return Judgement(
        _verdict_of(held=low <= seen <= high, within_chance=earliest <= high and latest >= low),
        f"{format_load(seen)} ({format_load(earliest)} to {format_load(latest)}), with {nearby}. "
        f"By the share of runs it is {format_load(by_runs)}.",
    )


def _judge_exploding_effort(statistic: Callable[..., Any], findings: Findings) -> Judgement:
    """Compare lp_solve's iterations at T = 7 and at T = 10.

    A stopped run could have needed any number of iterations more, so each statistic has two bounds.
    """
    runs = [run for run in findings.mip_small if run.cell.solver == "lpsolve"]
    if not runs:
        return Judgement(Verdict.UNMEASURED, "lp_solve is not installed.")
    iterations_of = measures.counter_measure("simplex_iterations")
    at_7 = [run for run in runs if run.cell.T == 7]
    at_10 = [run for run in runs if run.cell.T == 10]
    low_7, high_7 = measures.bounds_on_statistic(statistic, at_7, iterations_of)
    low_10, high_10 = measures.bounds_on_statistic(statistic, at_10, iterations_of)
    low, high = _bootstrap_ratio(
        statistic,
        denominators=[iterations_of(run) or 0 for run in at_7],
        numerators=[iterations_of(run) or 0 for run in at_10],
    )
    verdict = _verdict_of(held=low_10 >= EXPLODES * high_7, within_chance=high >= EXPLODES)
    if verdict != Verdict.HELD and high_10 >= EXPLODES * low_7:
        verdict = Verdict.UNDECIDED
    return Judgement(
        verdict,
        f"From {_format_bounds(low_7, high_7)} to {_format_bounds(low_10, high_10)}: "
        f"{format_number(low_10 / max(low_7, 1))} times ({format_number(low)} to "
        f"{format_number(high)}). "
        f"Out of time: {sum(map(was_stopped, at_7))} and {sum(map(was_stopped, at_10))} "
        f"of {len(at_7)} runs.",
    )


def _format_bounds(low: float, high: float) -> str:
    return f"at least {format_number(low)}" if high > low else format_number(low)


def _judge_flat_effort(statistic: Callable[..., Any], findings: Findings) -> Judgement:
    """Compare the GA's evaluations at its easiest and at its hardest frame length."""
    evaluations_of = measures.counter_measure("fitness_evaluations")
    by_topology = {
        T: list(measures.means_by_group(runs, lambda run: run.name, evaluations_of).values())
        for T, runs in measures.group_runs(findings.ga_small, BY_FRAME.position).items()
    }
    effort = {T: float(statistic(counts)) for T, counts in by_topology.items()}
    easiest = min(effort, key=lambda T: effort[T])
    hardest = max(effort, key=lambda T: effort[T])
    low, high = _bootstrap_ratio(statistic, by_topology[easiest], by_topology[hardest])
    return Judgement(
        _verdict_of(held=effort[hardest] <= FLAT * effort[easiest], within_chance=low <= FLAT),
        f"{format_number(effort[hardest])} at T = {hardest} and "
        f"{format_number(effort[easiest])} at T = {easiest}: "
        f"{format_number(effort[hardest] / effort[easiest])} times ({format_number(low)} to "
        f"{format_number(high)}).",
    )


def _bootstrap_ratio(
    statistic: Callable[..., Any], denominators: list[float], numerators: list[float]
) -> tuple[float, float]:
    """Return a 95% interval for a ratio of statistics, by a paired bootstrap over topologies."""

    def ratio_of(below: Any, above: Any, axis: int = -1) -> Any:
        return statistic(above, axis=axis) / np.maximum(statistic(below, axis=axis), 1)

    if len(denominators) < 2:
        ratio = ratio_of(denominators, numerators)
        return ratio, ratio
    resampled = bootstrap(
        (denominators, numerators),
        ratio_of,
        paired=True,
        method="percentile",
        random_state=np.random.default_rng(0),
    )
    return tuple(resampled.confidence_interval)


def _claim_always_solved(gateway: str, T: int) -> Claim:
    return Claim(
        f"With gateway {gateway}, the GA always finds a schedule from T = {T}",
        partial(_judge_always_solved, gateway, T),
        guess=f"where {gateway} is",
    )


def _claims_on_effort(words: str, judge: Callable[..., Judgement], guess: str) -> list[Claim]:
    """Return the claim twice: judged by the median, and judged by the mean."""
    return [
        Claim(f"{words}, by the {statistic.__name__}", partial(judge, statistic), guess)
        for statistic in (np.median, np.mean)
    ]


CLAIMS = (
    _claim_always_solved("A", T=20),
    _claim_always_solved("B", T=20),
    _claim_always_solved("C", T=17),
    Claim(
        "The GA delivers over 90% even at small T",
        _judge_delivery_in_small_frames,
        guess=f'"small" is T = {SMALL_FRAME}',
    ),
    Claim(
        f"At T = {LOADED_FRAME}, the critical load is 8 to 9 packets",
        _judge_critical_load,
        guess='"critical" is the first load at which under half the topologies are solved',
    ),
    Claim(
        "At a load of 12, the GA solves no topology",
        _judge_none_solved_at_heaviest_load,
        guess="where B is",
    ),
    Claim(
        "At a load of 12, it still delivers over 90%",
        _judge_delivery_at_heaviest_load,
        guess="where B is",
    ),
    *_claims_on_effort(
        "lp_solve's iterations explode from T = 7 to 10",
        _judge_exploding_effort,
        guess=f'"explode" is {EXPLODES:g} times',
    ),
    *_claims_on_effort(
        "The GA's evaluations stay flat as T grows",
        _judge_flat_effort,
        guess=f'"flat" is within {FLAT:g} times',
    ),
)
