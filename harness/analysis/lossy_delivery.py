"""What schedules deliver when they are replayed on lossy links, and which links lose most."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..._runtime.messages import escape_unprintable
from ...instances.evaluation.caveats import extract_caveats
from ...instances.evaluation.replay import LinkRecord, Replay
from ..study.records import Run
from .formatting import format_range

_MAX_LINKS_SHOWN = 10


def describe_lossy_delivery(runs: Sequence[Run]) -> Iterator[str]:
    """Yield a line with each solver's range of delivery ratios, and then the replays' caveats.

    Args:
        runs: The runs of a study. If no schedule was replayed on lossy links, there are no lines.
    """
    shares_by_solver = defaultdict(list)
    for run in runs:
        if run.result.arrival and run.result.found:
            shares_by_solver[run.result.solver].append(run.result.arrival.share)
    if not shares_by_solver:
        return
    ranges = "; ".join(
        f"{solver} {format_range(shares, '{:.1%}'.format)}"
        for solver, shares in shares_by_solver.items()
    )
    yield escape_unprintable(
        f"Replayed on lossy links, this share of the packets arrives: {ranges}."
    )
    yield from dict.fromkeys(text for run in runs for text in extract_caveats(run.result.message))


def lossiest_links(outcome: Replay) -> list[tuple[str, LinkRecord]]:
    """Return the few links with the most failed tries, worst first, each with a name like "a -> b".

    Args:
        outcome: The replay of one schedule. A try fails if it is lost, or is not acknowledged.
    """
    failing = [
        (f"{sender} -> {receiver}", record)
        for (sender, receiver), record in outcome.links.items()
        if _failed_tries(record)
    ]
    failing.sort(key=lambda named_record: -_failed_tries(named_record[1]))
    return failing[:_MAX_LINKS_SHOWN]


def _failed_tries(record: LinkRecord) -> float:
    return record.lost + record.unacknowledged
