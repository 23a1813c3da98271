"""The paper's way of measuring the GA: a topology counts by the best of the GA's runs on it."""

from collections.abc import Callable, Sequence

from ..analysis import measures
from ..analysis.estimates import Estimate, estimate_mean, estimate_share
from ..analysis.measures import Measure
from ..analysis.scores import ScoredRun
from ..analysis.views import Sweep


def paper_delivery_ratio(run: ScoredRun) -> float:
    """Return the delivered share as in (12), where a link that fails its SIR still moves packets.

    Args:
        run: A run of the GA with the setting `paper_measure`.
    """
    return run.result.counters.get("paper_delivered", 0) / run.result.total


def best_runs(runs: Sequence[ScoredRun]) -> list[ScoredRun]:
    """Choose the best run on each problem, which is a topology at one frame length and load.

    Args:
        runs: Runs of the GA, with several seeds on each problem.

    Returns:
        For each problem, a run that found a schedule, or else the run that delivers the most.
    """
    by_problem = measures.group_runs(runs, lambda run: (run.cell.digest, run.cell.T))
    return [
        max(group, key=lambda run: (run.result.found, paper_delivery_ratio(run)))
        for group in by_problem.values()
    ]


def found_shares(runs: Sequence[ScoredRun], sweep: Sweep) -> dict[int, Estimate]:
    """Return the share of the runs that found a schedule, at each point of a sweep.

    Args:
        runs: The runs.
        sweep: The sweep, which is of the frame length or of the load.
    """
    return _estimates_along(runs, sweep, measures.found_indicator, estimate_share)


def delivery_ratios(
    runs: Sequence[ScoredRun], sweep: Sweep, measure: Measure
) -> dict[int, Estimate]:
    """Return the mean share of the packets that is delivered, at each point of a sweep.

    Args:
        runs: The runs.
        sweep: The sweep, which is of the frame length or of the load.
        measure: Gives one run's delivered share, by the paper's count or by the checker's.
    """
    return _estimates_along(runs, sweep, measure, lambda ratios: estimate_mean(ratios, 1))


def _estimates_along(
    runs: Sequence[ScoredRun], sweep: Sweep, measure: Measure, estimate: Callable[..., Estimate]
) -> dict[int, Estimate]:
    """The runs on one topology are averaged first, so that each interval is over topologies."""
    return {
        point: estimate(measures.means_by_group(group, lambda run: run.name, measure).values())
        for point, group in sorted(measures.group_runs(runs, sweep.position).items())
    }


def share_known_feasible(shortest: Sequence[ScoredRun], T: int) -> float:
    """Return the share of the topologies on which a schedule of at most T slots is known.

    Args:
        shortest: One run for the shortest frame on each topology.
        T: The frame length in slots.
    """
    feasible = [run for run in shortest if run.result.found and (run.result.T or 0) <= T]
    return len(feasible) / len(shortest)
