"""Linear search on T: the shortest frame that a user's formulation allows.

A bisection needs every frame that is longer than a feasible one to be feasible too. A user's
constraints can break that rule, by forbidding some T and allowing a shorter one. So this search
probes each T in turn, upward from a counting bound, until one has a schedule. The lower bound
rises only for as long as every frame so far has been proved infeasible.
"""

from dataclasses import replace

from ...instances import Schedule
from ...instances.schedule import as_schedule, trim_schedule
from ...models.bounds.counting import best_counting_bound
from ..interface import Answer, Options, Solver
from ..problem import Problem
from .probes import SHARE_FOR_A_PROBE, Prober, Subproblem, best_attempt, longest_frame_to_probe


def scan_for_first_frame(problem: Problem, solver: Solver, options: Options) -> Answer:
    """Call a solver for each frame length in turn, until it finds a schedule.

    Args:
        problem: A problem without T, in a user's formulation.
        solver: The solver to call.
        options: The options of the whole run.

    Returns:
        The first schedule or else the best attempt, with the proved lower bound.

    Raises:
        SolverError: If the solver's schedule breaks a constraint of the user's formulation.
    """
    instance = problem.instance
    lower_bound = best_counting_bound(instance).slots
    prober = Prober(solver, options)
    answer = Answer()
    attempts: list[Schedule] = []
    is_proved = False
    for T in range(lower_bound, longest_frame_to_probe(instance) + 1):
        answer = prober.probe(Subproblem(problem, T), SHARE_FOR_A_PROBE, reports_schedules=False)
        if answer.schedule is not None:
            is_proved = lower_bound == T
            if len(trim_schedule(as_schedule(answer.schedule))) < lower_bound:
                # The referee drops idle slots at the end, so it would find the bound refuted.
                message = f"The changed model first allows this at T = {T}, with idle slots last."
                return prober.finish(Answer(schedule=answer.schedule, message=message), is_proved)
            break
        if answer.partial is not None:
            attempts.append(as_schedule(answer.partial))
        if answer.infeasible and lower_bound == T:
            lower_bound += 1
        if prober.limit_of_the_run():
            break
    partial = best_attempt(instance, attempts) if answer.schedule is None else None
    # What the last probe has proved holds only for its frame.
    answer = replace(
        answer, partial=partial, infeasible=False, optimal=False, lower_bound=lower_bound
    )
    return prober.finish(answer, is_proved)
