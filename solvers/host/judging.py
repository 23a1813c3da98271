"""The judgement of one schedule, for the referee.

A schedule is accepted if it passes three tests in turn: the checker finds it valid, it keeps what
a user has added to the model, and a replay on lossy links reaches the reliability that the
instance asks for. The last two tests apply only to some problems.
"""

from typing import TYPE_CHECKING, NamedTuple

from ...instances import Schedule, check
from ...instances.evaluation.replay import Replay
from ...instances.schedule import pad_schedule, trim_schedule
from ..problem import Problem
from .lossy_delivery import replay_with_host_seed
from .objective import RunObjective

if TYPE_CHECKING:
    from ...models.custom.edits import Edits


class AcceptedSchedule(NamedTuple):
    """A schedule that has passed every test.

    Attributes:
        schedule: The schedule, without the idle slots at its end.
        delivered: The packets that it delivers.
        objective_value: Its value under the run's objective, or None without an objective.
        cost: What schedules are compared by, where lower is better. It is the schedule's length
            if the shortest frame is sought. In a fixed frame it is the objective's value times
            its sense, or 0 without an objective.
        lossy_replay: Its replay on lossy links, if the instance asks for a reliability.
    """

    schedule: Schedule
    delivered: int
    objective_value: float | None
    cost: float
    lossy_replay: Replay | None


class Judgement(NamedTuple):
    """The outcome of the tests. Exactly one of `accepted`, `fault` and `is_unreliable` is set.

    Attributes:
        delivered: The packets that the schedule delivers without loss, even if it is not valid.
        accepted: The schedule with its values, if it has passed every test.
        fault: What is wrong, if the schedule is not valid or breaks a user's edit.
        is_unreliable: Whether the schedule is valid, but falls short of the reliability. That is
            not a fault, since a solver can only estimate what the host's replay will deliver.
    """

    delivered: int
    accepted: AcceptedSchedule | None = None
    fault: str | None = None
    is_unreliable: bool = False


def judge_schedule(
    schedule: Schedule, problem: Problem, edits: "Edits | None", objective: RunObjective
) -> Judgement:
    """Put a schedule to the tests, and evaluate it if it passes.

    Args:
        schedule: The schedule, with or without idle slots at its end.
        problem: The problem that it is meant to solve.
        edits: What a user has changed in the model, if anything. To test the edits, the schedule
            is written into the model's variables, and it is left there.
        objective: The objective of the run.

    Returns:
        The judgement.
    """
    instance = problem.instance
    schedule = trim_schedule(schedule)
    whole_frame = pad_schedule(schedule, problem.T or 0)
    verdict = check(instance, whole_frame, problem.T)
    if not verdict:
        fault = f"The checker rejected the schedule. {verdict.violations[0]}"
        return Judgement(verdict.delivered, fault=fault)

    broken_edit = edits.find_violation(problem.model, whole_frame) if edits else None
    if broken_edit:
        fault = f"The schedule breaks {broken_edit}, which was added to the model."
        return Judgement(verdict.delivered, fault=fault)

    value = objective.value(verdict)
    cost = len(schedule) if problem.T is None else objective.sense * (value or 0)
    lossy_replay = None
    if instance.reliability:
        lossy_replay = replay_with_host_seed(instance, schedule)
        if lossy_replay.share < instance.reliability:
            return Judgement(verdict.delivered, is_unreliable=True)
    accepted = AcceptedSchedule(schedule, verdict.delivered, value, cost, lossy_replay)
    return Judgement(verdict.delivered, accepted=accepted)
