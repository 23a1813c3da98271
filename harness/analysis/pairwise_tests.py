"""Solver against solver: wins and ties on each problem, paired tests, and ratios.

Two runs meet only if they had the same problem and the same work limit. A solver that declined a
problem meets nobody on that problem.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from . import measures
from .endings import TROUBLES, UNSOLVED_MARK, was_cut_short, was_declined
from .estimates import LEVEL, Estimate, ratio_of_geometric_means
from .quantities import CHARGED, GAP, INTEGRAL, TO_PROOF, TO_TARGET, Quantity, counted
from .scores import Scored
from .signed_ranks import signed_rank_test
from .views import View, contest_of

TIE = 1.1  # times that differ by less than this factor
MIN_UNITS = 6  # with five, the least p that the signed ranks can give is 1/16
MAX_TESTED = 16  # solvers, and so 120 pairs


class Pair(NamedTuple):
    """Two solvers, compared by one quantity of which less is better.

    Attributes:
        wins, ties, losses: The first solver's, counted in the view's units.
        compared: The problems on which the two were compared. With seeds as the units, each seed
            of a problem counts.
        left_out: The problems that either solver ran, and on which the two were not compared.
        ratio: The first solver's shifted geometric mean over the second's, for seconds and counts.
        mark: `UNSOLVED_MARK` if the comparison rests in part on runs that did not finish.
        p: The p-value, or None if there was nothing to compare.
        leader: The solver that the signed ranks favour, however slightly.
    """

    quantity: Quantity
    first: str
    second: str
    wins: int
    ties: int
    losses: int
    compared: int
    left_out: int
    ratio: Estimate | None
    mark: str
    p: float | None
    leader: str

    @property
    def better(self) -> str | None:
        """None if the data cannot tell the two apart."""
        return self.leader if self.p is not None and self.p < LEVEL else None


class Cost(NamedTuple):
    """What a solver needed for one problem in one unit, on the scale on which it is averaged."""

    value: float | None
    is_marked: bool


Costs = Mapping[tuple[Hashable, Hashable], Cost]  # by unit and contest

_PAIRS = WeakKeyDictionary[View, list[Pair]]()


def wins_and_ties(view: View) -> tuple[Counter[str], Counter[str]]:
    """Count each solver's wins and ties: the best schedule, or the soonest decision, on a problem.

    Seeds are averaged. Solvers that all fail on a problem tie on that problem.
    """
    quantity = GAP if view.has_quality else CHARGED
    tie = 1 + 1e-9 if view.has_quality else TIE
    wins: Counter[str] = Counter()
    ties: Counter[str] = Counter()
    for entered in measures.grouped(view.runs, contest_of).values():
        runs = [run for run in entered if not was_declined(run)]
        if len({run.series for run in runs}) < 2:
            continue
        able = {r.series for r in runs if (r.result.found if view.has_quality else r.decided)}
        rivals = able or {run.series for run in runs if run.result.status not in TROUBLES}
        costs = measures.means((r for r in runs if r.series in rivals), _series_of, quantity.of)
        leaders = [label for label, cost in costs.items() if cost <= tie * min(costs.values())]
        if len(leaders) > 1:
            ties.update(leaders)
        elif able:
            wins.update(leaders)
    return wins, ties


def _series_of(run: Scored) -> str:
    return run.series


def main_quantity(view: View) -> Quantity:
    """Return the quantity that decides which solver is better in this view."""
    return GAP if view.has_quality else CHARGED


def paired_tests(view: View) -> list[Pair]:
    """Compare every pair of solvers, by every quantity that measures one outcome for both.

    The test is Wilcoxon's, of signed ranks. The p-values of a view are corrected together, by
    Benjamini and Hochberg's method.
    """
    if view not in _PAIRS:
        _PAIRS[view] = _corrected(list(_all_pairs(view)))
    return _PAIRS[view]


def _all_pairs(view: View) -> Iterator[Pair]:
    series = dict(list(view.series.items())[:MAX_TESTED])
    if len(series) < 2:
        return
    for quantity in (GAP, INTEGRAL, TO_TARGET, TO_PROOF) if view.has_quality else (CHARGED,):
        yield from _pairs_by(quantity, view, series)
    counters = {label: measures.effort_counters(runs) for label, runs in series.items()}
    for name in measures.shared_counters(counters):
        counting = {label: runs for label, runs in series.items() if name in counters[label]}
        yield from _pairs_by(counted(name), view, counting)


def _pairs_by(
    quantity: Quantity, view: View, series: Mapping[str, Sequence[Scored]]
) -> Iterator[Pair]:
    costs = {label: costs_of(view, runs, quantity) for label, runs in series.items()}
    for first, second in combinations(costs, 2):
        yield compare_pair(quantity, first, second, costs[first], costs[second])


def _corrected(pairs: list[Pair]) -> list[Pair]:
    p_values = [pair.p for pair in pairs if pair.p is not None]
    if all(p == 1 for p in p_values):
        return pairs
    from scipy.stats import false_discovery_control

    corrected = iter(false_discovery_control(p_values))
    return [pair if pair.p is None else pair._replace(p=float(next(corrected))) for pair in pairs]


def costs_of(view: View, runs: Sequence[Scored], quantity: Quantity) -> Costs:
    """Return one solver's cost on each problem, within each of the view's units.

    The cost in effort is the expected effort for one success, and so there is none without a
    success. A count at which a clock stopped a run would measure the machine.
    """
    costs: dict[tuple[Hashable, Hashable], Cost] = {}
    competing = (run for run in runs if not was_declined(run))
    for place, own in measures.grouped(
        competing, lambda r: (view.unit_of(r), contest_of(r))
    ).items():
        if quantity.kind == "count":
            effort = measures.effort_per_success(own, quantity.of)
            value = None if effort is None else quantity.on_average_scale(effort)
            is_marked = any(was_cut_short(run) or not run.decided for run in own)
        else:
            values = [value for value in map(quantity.to_average, own) if value is not None]
            value = sum(values) / len(values) if values else None
            is_marked = bool(quantity.mark_for(own))
        costs[place] = Cost(value, is_marked)
    return costs


def compare_pair(
    quantity: Quantity, first: str, second: str, first_costs: Costs, second_costs: Costs
) -> Pair:
    """Compare two solvers where both have a cost. The p-value is not yet corrected."""
    by_unit = defaultdict(list)
    is_marked = False
    for place, mine in first_costs.items():
        theirs = second_costs.get(place)
        if theirs is not None and mine.value is not None and theirs.value is not None:
            by_unit[place[0]].append((mine.value, theirs.value))
            is_marked = is_marked or mine.is_marked or theirs.is_marked
    means = np.array([[sum(side) / len(own) for side in zip(*own)] for own in by_unit.values()])
    first_means, second_means = means.reshape(-1, 2).T
    differences = np.round(first_means - second_means, 12)
    p, first_leads = signed_rank_test(differences)
    compared = sum(map(len, by_unit.values()))
    return Pair(
        quantity=quantity,
        first=first,
        second=second,
        wins=int((differences < 0).sum()),
        ties=int((differences == 0).sum()),
        losses=int((differences > 0).sum()),
        compared=compared,
        left_out=len({*first_costs, *second_costs}) - compared,
        ratio=ratio_of_geometric_means(first_means, second_means) if quantity.shift else None,
        mark=UNSOLVED_MARK if is_marked else "",
        p=p if compared else None,
        leader=first if first_leads else second,
    )
