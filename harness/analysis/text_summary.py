"""What a panel's runs showed, in sentences: how the runs ended, and what the tests can tell."""

from collections import Counter
from collections.abc import Sequence

from ..._runtime.errors import listed
from ...solvers import Status, StopReason
from .endings import TROUBLES, stop_reason_of
from .pairwise_tests import MAX_TESTED, MIN_UNITS, Pair, main_quantity, paired_tests
from .quantities import GAP, number
from .scores import Scored
from .views import View

MAX_PANELS = 4
MAX_LISTED = 4

_ENDINGS = {
    StopReason.TIME_LIMIT: "stopped by the time limit",
    StopReason.WORK_LIMIT: "stopped by the work limit",
    StopReason.GAVE_UP: "given up",
}


def sentences(view: View) -> list[str]:
    """Return paragraphs of details that the view's finding leaves out."""
    if view.sweep is None:
        return [" ".join(caveats)] if (caveats := _caveats(view)) else []
    paragraphs = []
    for panel in view.panels[:MAX_PANELS]:
        facts = [f"With {panel.title}," if panel.title else "In all,", outcomes_of(panel)]
        if len(panel.series) > 1 and panel.unit_count > 1:
            facts += [main_verdict(panel), *_caveats(panel)]
        paragraphs.append(" ".join(facts))
    if left := len(view.panels[MAX_PANELS:]):
        paragraphs.append(f"The tables have {left} more sizes or loads.")
    return paragraphs


def outcomes_of(view: View) -> str:
    """Say how many of its runs each solver solved, and how the other runs ended."""
    series = list(view.series.items())
    if len(series) > MAX_LISTED:
        series.sort(key=lambda own: _rank(view, own[1]))
    facts = [f"{label} {_outcome(view, runs)}" for label, runs in series]
    if len(facts) > MAX_LISTED:
        return f"{facts[0]}, {facts[-1]}, and {len(facts) - 2} other solvers lie between the two."
    return f"{in_a_row(facts)}."


def _rank(view: View, runs: Sequence[Scored]) -> tuple[float, float]:
    gap = GAP.estimate(view, runs)
    return gap.mean if gap else 1.0, -sum(run.decided for run in runs) / len(runs)


def _outcome(view: View, runs: Sequence[Scored]) -> str:
    if not view.has_quality:
        return f"solves {_solved_runs(runs)}"
    proofs = f"a proof in {_solved_runs(runs)}"
    if (gap := GAP.estimate(view, runs)) is None:
        return f"has {proofs}"
    return f"has a mean gap of {GAP.text(gap.mean)} and {proofs}"


def _solved_runs(runs: Sequence[Scored]) -> str:
    endings = Counter(
        str(run.result.status)
        if run.result.status in TROUBLES
        else _ENDINGS.get(stop_reason_of(run))
        for run in runs
    )
    asides = [f"{count:,} {words}" for words, count in endings.items() if words]
    if infeasible := sum(run.result.status == Status.INFEASIBLE for run in runs):
        asides.insert(0, f"{infeasible:,} proved infeasible")
    solved = f"{sum(run.decided for run in runs):,} of {len(runs):,} run{'s' if runs[1:] else ''}"
    return f"{solved} ({', '.join(asides)})" if asides else solved


def main_verdict(view: View) -> str:
    """Say what the paired tests show by the quantity that decides this panel."""
    words = "the gap to the best schedule" if view.has_quality else "the seconds to solve"
    return verdict_on(view, _main_pairs(view), words)


def _main_pairs(view: View) -> list[Pair]:
    return [pair for pair in paired_tests(view) if pair.quantity is main_quantity(view)]


def verdict_on(view: View, pairs: Sequence[Pair], words: str) -> str:
    """Say what the paired tests by one quantity show.

    Args:
        view: A panel.
        pairs: The panel's tests by that quantity.
        words: The quantity's name in the sentence.
    """
    tested = [pair for pair in pairs if pair.p is not None]
    if not tested:
        return f"No two solvers have runs that can be compared by {words}."
    if all(pair.wins == pair.losses == 0 for pair in tested):
        return f"By {words}, the solvers tie wherever they meet, so none is better."
    clear = sorted((pair for pair in tested if pair.better), key=lambda pair: pair.p or 0)
    if clear:
        claims = [_claim(pair) for pair in clear[:2]]
        others = f", and {len(clear) - 2} more pairs differ" if clear[2:] else ""
        return f"By {words}, {in_a_row(claims)}{others}."
    units = max(pair.wins + pair.ties + pair.losses for pair in tested)
    needed = "instances or seeds" if view.unit_count == 1 else view.units
    reason = f"a test needs {MIN_UNITS} {needed}, and has {units}"
    verdict = reason if units < MIN_UNITS else "no paired test is significant"
    ratio = ""
    if len(tested) == 1 and tested[0].ratio:
        ratio = f" ({tested[0].first} needs {_times(tested[0], tested[0].first)})"
    return f"By {words}, the data cannot tell the solvers apart{ratio}: {verdict}."


def _claim(pair: Pair) -> str:
    worse = pair.second if pair.better == pair.first else pair.first
    evidence = f"p = {pair.p:.2g}"
    if pair.ratio:
        evidence = f"{_times(pair, pair.leader)}; {evidence}"
    return f"{pair.better} is better than {worse} ({evidence})"


def _times(pair: Pair, subject: str) -> str:
    """The ratio of the subject's mean to the other solver's."""
    assert pair.ratio is not None
    mean, low, high = pair.ratio
    if subject != pair.first:
        mean = 1 / mean
        low, high = (high and 1 / high), (low and 1 / low)
    text = f"{number(mean)} times as {'much' if pair.quantity.kind == 'count' else 'long'}"
    if low and high:
        text += f", with a 95% interval of {number(low)} to {number(high)}"
    return f"{text}, counting unsolved runs" if pair.mark else text


def _caveats(view: View) -> list[str]:
    pairs = _main_pairs(view)
    caveats = []
    alike = [f"{pair.first} from {pair.second}" for pair in pairs if not pair.better]
    if alike and len(alike) < len(pairs):
        caveats.append(f"The data cannot tell {listed(alike, MAX_LISTED)}.")
    if len(view.series) > MAX_TESTED:
        caveats.append(f"Only the first {MAX_TESTED} solvers are tested.")
    if pairs and len(view.instances) == 1 and view.unit_count > 1:
        caveats.append("The tests are over seeds, and say nothing of other instances.")
    return caveats


def in_a_row(parts: Sequence[str]) -> str:
    """Join parts of a sentence: "a", "a, and b", or "a, b, and c"."""
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])}, and {parts[-1]}"
