"""What each solver's schedules would deliver on lossy links."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..._runtime.errors import printable
from ...instances.evaluation.caveats import caveats_in
from ..study.records import Run


def arrivals(runs: Sequence[Run]) -> Iterator[str]:
    shares = defaultdict(list)
    for result in (run.result for run in runs):
        if result.arrival and result.found:
            shares[result.solver].append(result.arrival.share)
    spans = {
        name: dict.fromkeys(f"{f(own):.1%}" for f in (min, max)) for name, own in shares.items()
    }
    if spans:
        each = "; ".join(f"{name} {' to '.join(span)}" for name, span in spans.items())
        yield printable(f"Replayed on lossy links, this share of the packets arrives: {each}.")
        yield from dict.fromkeys(text for run in runs for text in caveats_in(run.result.message))
