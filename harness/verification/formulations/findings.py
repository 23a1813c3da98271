"""Judging a formulation on one network and frame.

The model is asked whether it admits each of some best schedules. If it admits none, or if there is
an objective, it is also asked for its own best solution, which the checker judges. A model that may
be looser than the paper's can be searched for an invalid schedule as well. The result is a
`Finding`, which holds the counterexample if there is one.
"""

import random
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum

from ....instances import Instance, MeshslotError, Schedule, check
from ....models.custom.edits import value_range
from ....models.data import Model, is_builtin_model
from ....models.formulations import Formulation
from ....models.inspection.explanation import format_constraint
from ....models.objectives import OBJECTIVES
from ....models.solution import values_of
from .brute_force_oracle import BruteForceOracle, TooLargeError
from .counterexample_search import find_invalid_schedule
from .probe import Probe

SAMPLED_SCHEDULES = 6  # of the best ones, for each frame


class Kind(IntEnum):
    """The kinds of finding, from harmless to worst. As a string, a kind is its verdict in a report.

    Attributes:
        KEEPS_ALL: The model admits every best schedule that was tried.
        REMOVES_EQUIVALENT_OPTIMA: It rules out a best schedule, but admits an equally good one.
        CRASHES: The formulation raised an error, or its process died.
        HANGS: The formulation took too long on a small network.
        CHANGES_AN_ANSWER: The model rules out all valid schedules, or all optimal ones.
        ADMITS_A_FALSE_SCHEDULE: The model has a solution that the checker rejects.
    """

    KEEPS_ALL = 0
    REMOVES_EQUIVALENT_OPTIMA = 1
    CRASHES = 2
    HANGS = 3
    CHANGES_AN_ANSWER = 4
    ADMITS_A_FALSE_SCHEDULE = 5

    def __str__(self) -> str:
        if self is Kind.REMOVES_EQUIVALENT_OPTIMA:
            return "removes twins"  # the manual's word for equivalent optima
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Finding:
    """What was found out about a formulation, with the evidence.

    Attributes:
        kind: How serious the finding is.
        instance: The network on which it was made. None if nothing is wrong, or if the formulation
            failed before any network was tried.
        T: The frame length in slots, if it is known.
        schedule: The invalid schedule that the model admits, or a best one that it rules out.
        message: Sentences for the user on what is wrong.
    """

    kind: Kind
    instance: Instance | None = None
    T: int | None = None
    schedule: Schedule | None = None
    message: str = ""

    @property
    def fails(self) -> bool:
        """Whether a formulation with this finding fails the test."""
        return self.kind > Kind.REMOVES_EQUIVALENT_OPTIMA


def worst_of(*findings: Finding) -> Finding:
    """Return the most serious of some findings.

    Args:
        *findings: At least one finding. Among those of one kind, the first is returned.
    """
    return max(findings, key=lambda finding: finding.kind)


def compare_with_oracle(
    formulation: Formulation, oracle: BruteForceOracle, T: int, is_thorough: bool
) -> Finding:
    """Build a formulation's model of a small network, and compare it with brute force.

    Args:
        formulation: The formulation under test.
        oracle: The brute-force oracle of the network.
        T: The frame length in slots.
        is_thorough: Whether to run the counterexample search. Without it, an invalid schedule is
            found only if HiGHS happens to return one.

    Returns:
        The finding. An error in the formulation is a finding of the kind `CRASHES`.

    Raises:
        TooLargeError: If the network is too large for the oracle or for HiGHS.
    """
    try:
        probe = Probe(formulation, oracle.instance, T)
        best = oracle.best_schedules(T, SAMPLED_SCHEDULES, random.Random(0))
        return compare_with_schedules(probe, best, oracle if is_thorough else None)
    except MeshslotError as error:
        return Finding(Kind.CRASHES, oracle.instance, T, message=str(error))


def compare_with_schedules(
    probe: Probe, best: list[Schedule], oracle: BruteForceOracle | None = None
) -> Finding:
    """Compare a model with some of the best schedules of its network and frame.

    Args:
        probe: The model.
        best: Valid schedules that are the best by the objective. The list is empty only if the
            frame has no valid schedule.
        oracle: The network's brute-force oracle. If it is given, the counterexample search runs.

    Returns:
        The most serious finding.

    Raises:
        TooLargeError: If HiGHS could not answer a question in time.
    """
    instance = probe.instance
    T = probe.T
    lost = [schedule for schedule in best if not probe.admits(schedule)]
    admits_none = lost == best

    solution = None
    can_have_solution = bool(best) or probe.may_be_looser
    if can_have_solution and (admits_none or instance.objective):
        solution = probe.solve()
    if oracle and probe.may_be_looser and (solution is None or check(instance, solution).valid):
        with suppress(TooLargeError):
            invalid = find_invalid_schedule(probe, oracle)
            if invalid is not None:
                solution = invalid

    if solution is not None and (fault := _describe_invalidity(probe, solution)):
        return Finding(Kind.ADMITS_A_FALSE_SCHEDULE, instance, T, solution, fault)
    if best and admits_none and solution is None:
        fault = "The model rules out every valid schedule, such as this one."
        return Finding(Kind.CHANGES_AN_ANSWER, instance, T, _with_fewest_links(lost), fault)
    if best and solution is not None and (fault := _describe_gap(instance, solution, best[0])):
        evidence = _with_fewest_links(lost if lost else best)
        return Finding(Kind.CHANGES_AN_ANSWER, instance, T, evidence, fault)
    if lost:
        return Finding(Kind.REMOVES_EQUIVALENT_OPTIMA, instance, T, _with_fewest_links(lost))
    return Finding(Kind.KEEPS_ALL)


def find_constraint_at_fault(formulation: Formulation, finding: Finding) -> str:
    """Find what rules out a valid schedule: a variable's bound, or else a constraint.

    The constraint is the first one that makes the schedule infeasible, together with all the
    constraints before it. It is found by bisection.

    Args:
        formulation: The formulation under test.
        finding: A finding of the kind `CHANGES_AN_ANSWER`.

    Returns:
        A text that completes "Ruled out by". It is "the objective" if the model admits the
        schedule.

    Raises:
        TooLargeError: If HiGHS could not answer a question in time.
    """
    assert finding.instance and finding.T and finding.schedule is not None
    schedule = finding.schedule
    probe = Probe(formulation, finding.instance, finding.T)
    if reason := probe.x_bound_against(schedule):
        return reason
    if reason := _other_bound_against(probe.model, schedule):
        return reason

    def is_ruled_out_by_first(count: int) -> bool:
        return not probe.admits(schedule, constraint_count=count)

    constraints = probe.matrix.rows
    count = bisect_left(range(len(constraints) + 1), True, key=is_ruled_out_by_first)
    if count > len(constraints):
        return "the objective"
    if count == 0:
        return "a variable's bounds"
    at_fault = constraints[count - 1]
    return f"{at_fault.name}:  {format_constraint(at_fault)}"


def _describe_invalidity(probe: Probe, schedule: Schedule) -> str | None:
    """Return the first rule that a schedule breaks and what the user has weakened, or None."""
    verdict = check(probe.instance, schedule)
    if verdict.valid:
        return None
    text = str(verdict.violations[0])
    if is_builtin_model(probe.model) and probe.edits.weakened_families:
        text += f" Changed: {', '.join(sorted(probe.edits.weakened_families))}."
    return text


def _describe_gap(instance: Instance, models_best: Schedule, true_best: Schedule) -> str | None:
    """Return a sentence if two schedules differ in the instance's objective, or else None."""
    if instance.objective is None:
        return None
    objective = OBJECTIVES[instance.objective]
    models_value = objective.value(instance, check(instance, models_best))
    true_value = objective.value(instance, check(instance, true_best))
    if models_value == true_value:
        return None
    return f"Its best has {objective.name} = {models_value}, and this one {true_value}."


def _with_fewest_links(schedules: list[Schedule]) -> Schedule:
    return min(schedules, key=lambda schedule: sum(map(len, schedule)))


def _other_bound_against(m: Model, schedule: Schedule) -> str | None:
    """Name a queue or a flow that the schedule takes outside its bounds, if there is one."""
    if not is_builtin_model(m):
        return None
    for variable, value in values_of(m, schedule):
        low, high = value_range(variable)
        is_too_low = value < (0 if low is None else low)
        is_too_high = high is not None and value > high
        if not variable.is_binary() and (is_too_low or is_too_high):
            return f"{variable.name} is {value}, outside its bounds"
    return None
