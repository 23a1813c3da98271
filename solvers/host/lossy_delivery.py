"""The host's replay of a schedule on links that lose packets, and its remark on the outcome.

A *replay* simulates the schedule on many sampled loss scenarios. If the instance asks for a
reliability, the replay decides whether the schedule is accepted. If the instance only has measured
loss, the schedule was planned as if nothing were lost, and the replay just warns the user.
"""

from ..._runtime.messages import join_names
from ...instances import Instance, Schedule
from ...instances.evaluation.replay import Replay, replay
from ...instances.evaluation.rough_estimate import rough_share
from ..result import Arrival

# A run's seed is under 2**31, so no solver can tune its schedule to the host's scenarios.
HOST_SEED = 2**40
# A mere warning must be cheap. It takes few scenarios, and a large schedule gets only an estimate.
SCENARIOS_FOR_A_WARNING = 400
MAX_CELLS_FOR_A_WARNING = 5000

_PLANNED_AS_LOSSLESS = (
    "Planned as if lossless: on the measured links {} of the packets would arrive "
    "(see --reliability)."
)
_ONLY_AN_ESTIMATE = (
    "That estimate takes the mean ratios alone, without interference, noise or power levels."
)


def replay_with_host_seed(instance: Instance, schedule: Schedule) -> Replay:
    """Return the replay that decides whether a schedule reaches the instance's reliability.

    Args:
        instance: The network and its traffic.
        schedule: The schedule to replay.
    """
    return replay(instance, schedule, seed=HOST_SEED)


def arrival_of(outcome: Replay) -> Arrival:
    """Return the summary of a replay that a `Result` keeps.

    Args:
        outcome: The replay.
    """
    low, high = outcome.interval
    worst_nodes = outcome.worst()
    if not worst_nodes:
        return Arrival(outcome.share, low, high, worst_node=None, worst_share=None)
    worst_node, worst_share = worst_nodes[0]
    return Arrival(outcome.share, low, high, worst_node, worst_share)


def assess_lossy_delivery(
    instance: Instance, schedule: Schedule, outcome: Replay | None = None
) -> tuple[Arrival | None, str]:
    """Find out how much a schedule delivers on lossy links.

    Args:
        instance: An instance that has measured loss, or that asks for a reliability.
        schedule: The schedule to assess.
        outcome: What `replay_with_host_seed` gave for this schedule, to spare a second replay.

    Returns:
        The summary of the replay, and a remark for the user. The summary is None if the schedule
        was too large for a replay that would only serve a warning.
    """
    if instance.reliability:
        if outcome is None:
            outcome = replay_with_host_seed(instance, schedule)
        return arrival_of(outcome), _note_on_reliability(instance, outcome, instance.reliability)

    cell_count = sum(len(slot) for slot in schedule)
    if instance.total and cell_count > MAX_CELLS_FOR_A_WARNING:
        warning = _PLANNED_AS_LOSSLESS.format(f"roughly {rough_share(instance, schedule):.0%}")
        return None, f"{warning} {_ONLY_AN_ESTIMATE}"
    outcome = replay(instance, schedule, SCENARIOS_FOR_A_WARNING, HOST_SEED)
    warning = _PLANNED_AS_LOSSLESS.format(f"{outcome.share:.0%}")
    return arrival_of(outcome), " ".join([warning, *outcome.caveats])


def _note_on_reliability(instance: Instance, outcome: Replay, reliability: float) -> str:
    kind_of_loss = "measured" if instance.loss else "modelled"
    summary = f"In a replay with {kind_of_loss} loss, {outcome.headline}"
    if outcome.share >= reliability:
        return " ".join([summary, *outcome.caveats])
    nodes_short = [
        f"{name} ({100 * share:.4g}%)"
        for name, share in outcome.worst(len(instance.nodes))
        if share < reliability
    ]
    shortfall = f"That is short of {100 * reliability:.6g}%. At fault: {join_names(nodes_short)}."
    return " ".join([summary, shortfall, *outcome.caveats])
