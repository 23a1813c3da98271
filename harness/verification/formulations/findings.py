"""What can be wrong with a formulation on one network and frame."""

import random
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum

from ....instances import Instance, MeshslotError, Schedule, check
from ....models.custom.edits import value_range
from ....models.formulations import Formulation
from ....models.inspection.explanation import row_text
from ....models.objectives import OBJECTIVES
from ....models.solution import is_ours, values_of
from .brute_force_oracle import TooLargeError, Truth
from .counterexample_search import false_schedule
from .probe import Probe

SAMPLES = 6  # of the best schedules, for each frame


class Kind(IntEnum):
    """From harmless to worst."""

    KEEPS_ALL = 0
    REMOVES_TWINS = 1
    CRASHES = 2
    HANGS = 3
    CHANGES_AN_ANSWER = 4
    ADMITS_A_FALSE_SCHEDULE = 5

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Finding:
    """`schedule` is the false one that is admitted, or a best one that is ruled out."""

    kind: Kind
    instance: Instance | None = None
    T: int | None = None
    schedule: Schedule | None = None
    words: str = ""

    @property
    def fails(self) -> bool:
        """Whether a formulation with this finding fails the test."""
        return self.kind > Kind.REMOVES_TWINS


def finding_on(formulation: Formulation, truth: Truth, T: int, thorough: bool) -> Finding:
    """Unless `thorough`, it finds only the false schedules that a solver would meet."""
    instance = truth.instance
    try:
        probe = Probe(formulation, instance, T)
        best = truth.best_schedules(T, SAMPLES, random.Random(0))
        return finding_against(probe, best, truth if thorough else None)
    except MeshslotError as error:
        return Finding(Kind.CRASHES, instance, T, words=str(error))


def finding_against(probe: Probe, best: list[Schedule], truth: Truth | None = None) -> Finding:
    """Hold a model against some of the best schedules of its network and frame.

    Args:
        probe: The model.
        best: Valid schedules that are the best by the objective. The list is empty only if the
            frame has no valid schedule.
        truth: The network's brute force. If it is given, every false schedule is sought too.

    Raises:
        TooLargeError: If HiGHS could not answer a question in time.
    """
    instance = probe.instance
    T = probe.T
    lost = [schedule for schedule in best if not probe.admits(schedule)]
    is_looser = probe.may_be_looser
    found = None
    if lost == best or instance.objective:
        found = probe.any_schedule() if best or is_looser else None
    if is_looser and truth and (found is None or check(instance, found)):
        with suppress(TooLargeError):
            found = false_schedule(probe, truth) or found
    if found is not None and not (verdict := check(instance, found)):
        changed = sorted(probe.edits.weakened) if is_ours(probe.model) else []
        words = str(verdict.violations[0]) + f" Changed: {', '.join(changed)}." * bool(changed)
        return Finding(Kind.ADMITS_A_FALSE_SCHEDULE, instance, T, found, words)
    if best and lost == best and found is None:
        words = "The model rules out every valid schedule, such as this one."
        return Finding(Kind.CHANGES_AN_ANSWER, instance, T, _leanest(lost), words)
    if best and found is not None and (worse := _worse(instance, found, best[0])):
        return Finding(Kind.CHANGES_AN_ANSWER, instance, T, _leanest(lost or best), worse)
    return (
        Finding(Kind.REMOVES_TWINS, instance, T, _leanest(lost))
        if lost
        else Finding(Kind.KEEPS_ALL)
    )


def _leanest(schedules: list[Schedule]) -> Schedule:
    return min(schedules, key=lambda schedule: sum(map(len, schedule)))


def _worse(instance: Instance, found: Schedule, best: Schedule) -> str | None:
    if instance.objective is None:
        return None
    goal = OBJECTIVES[instance.objective]
    its, ours = (goal.value(check(instance, schedule)) for schedule in (found, best))
    return None if its == ours else f"Its best has {goal.name} = {its}, and this one {ours}."


def row_at_fault(formulation: Formulation, finding: Finding) -> str:
    """What rules out the finding's schedule: a bound, or the first row at which it fails."""
    assert finding.instance and finding.T and finding.schedule is not None
    probe, schedule = Probe(formulation, finding.instance, finding.T), finding.schedule
    if bound := probe.bound_against(schedule):
        return bound
    for variable, value in values_of(probe.model, schedule) if is_ours(probe.model) else ():
        low, high = value_range(variable)
        if not variable.is_binary() and not (low or 0) <= value <= (
            value if high is None else high
        ):
            return f"{variable.name} is {value}, outside its bounds"
    rows = probe.matrix.rows
    count = bisect_left(range(len(rows) + 1), True, key=lambda k: not probe.admits(schedule, k))
    if count > len(rows):
        return "the objective"
    return (
        f"{rows[count - 1].name}:  {row_text(rows[count - 1])}" if count else "a variable's bounds"
    )
