"""The host's own replay of a schedule on lossy links, and what it says of it."""

from ..._runtime.errors import listed
from ...instances import Instance, Schedule
from ...instances.evaluation.replay import Replay, replay
from ...instances.evaluation.rough_estimate import rough_share
from ..result import Arrival

# No solver draws these futures: a run's own seed is under 2**31.
SEED = 2**40
RUNS_FOR_A_NOTE, MAX_CELLS_FOR_A_NOTE = 400, 5000
LOSSLESS = (
    "Planned as if lossless: on the measured links {} of the packets would arrive "
    "(see --reliability)."
)
ROUGH = "That estimate takes the mean ratios alone, without interference, noise or power levels."


def replayed(instance: Instance, schedule: Schedule) -> Replay:
    return replay(instance, schedule, seed=SEED)


def arrival_of(outcome: Replay) -> Arrival:
    return Arrival(outcome.share, *outcome.interval, *next(iter(outcome.worst()), (None, None)))


def on_lossy_links(
    instance: Instance, schedule: Schedule, outcome: Replay | None = None
) -> tuple[Arrival | None, str]:
    """What arrives, and a line that says so. `outcome` spares a second replay."""
    if instance.reliability:
        outcome = outcome or replayed(instance, schedule)
        return arrival_of(outcome), _against(instance, outcome, instance.reliability)
    if instance.total and sum(map(len, schedule)) > MAX_CELLS_FOR_A_NOTE:
        note = LOSSLESS.format(f"roughly {rough_share(instance, schedule):.0%}")
        return None, f"{note} {ROUGH}"
    outcome = replay(instance, schedule, RUNS_FOR_A_NOTE, SEED)
    return arrival_of(outcome), " ".join(
        [LOSSLESS.format(f"{outcome.share:.0%}"), *outcome.caveats]
    )


def _against(instance: Instance, outcome: Replay, wanted: float) -> str:
    note = (
        f"In a replay with {'measured' if instance.loss else 'modelled'} loss, {outcome.headline}"
    )
    if outcome.share >= wanted:
        return " ".join([note, *outcome.caveats])
    worst = outcome.worst(len(instance.nodes))
    behind = [f"{name} ({100 * share:.4g}%)" for name, share in worst if share < wanted]
    shortfall = f"That is short of {100 * wanted:.6g}%. At fault: {listed(behind)}."
    return " ".join([note, shortfall, *outcome.caveats])
