"""Doubling and bisection on T: the shortest frame from a solver that takes only a fixed frame.

The search starts at twice a counting bound, and doubles T until a probe finds a schedule. Then it
bisects between the longest frame that failed and the shortest schedule that is known. A *probe* is
one call of the solver with a fixed T: see `probes.py`.

A schedule stays valid in a longer frame, so a proof that T slots are too few also rules out every
shorter frame. But a probe can fail without a proof, since a heuristic gives up and a limit stops
any solver. So the search keeps two lower ends. Every failed probe raises the *floor*, which steers
the search. Only a proof raises the *lower bound*, and only the lower bound is claimed.
"""

from typing import NamedTuple

from ...instances import Instance, Schedule, check
from ...instances.schedule import as_schedule, trim_schedule
from ...instances.traffic import flows_due_by, isolate_flows
from ...models.bounds.counting import best_counting_bound
from ..interface import Answer, Options, Solver
from ..problem import Problem
from .deadline_conflicts import (
    SHARE_FOR_A_TEST,
    DeadlineConflict,
    decide_by_answer,
    decide_by_counting,
    last_deadline,
)
from .probes import SHARE_FOR_A_PROBE, Prober, Subproblem, best_attempt, longest_frame_to_probe


def bisect_for_shortest_frame(problem: Problem, solver: Solver, options: Options) -> Answer:
    """Seek the shortest frame by calling a solver for one fixed frame after another.

    Args:
        problem: A problem without T, in one of meshslot's formulations.
        solver: The solver to call.
        options: The options of the whole run. Each better schedule and bound is reported.

    Returns:
        The shortest schedule or else the best attempt, with the proved lower bound. If deadlines
        are proved to conflict, the answer is `infeasible`, and its message names the flows.
    """
    return _Bisection(problem, solver, options).search()


class _NextProbe(NamedTuple):
    T: int
    share: float  # of the time or the work that is left


class _Bisection:
    """The state of one search for the shortest frame."""

    def __init__(self, problem: Problem, solver: Solver, options: Options) -> None:
        self._problem = problem
        self._instance = problem.instance
        self._options = options
        self._prober = Prober(solver, options)
        self._lower_bound = best_counting_bound(self._instance).slots  # no shorter frame exists
        self._floor = self._lower_bound  # no shorter frame is worth a probe
        self._ceiling = longest_frame_to_probe(self._instance)  # where the doubling ends
        self._best: Schedule | None = None
        self._attempts: list[Schedule] = []
        self._message: str | None = None  # the latest that a probe gave
        # Whether a limit has stopped a probe, which might succeed with all that is left.
        self._deserves_retry = False
        self._may_deadlines_conflict = bool(flows_due_by(self._instance))

    def search(self) -> Answer:
        """Probe frames until the shortest is proved, a limit is reached or none is left to try."""
        start = self._options.start
        if start is not None and check(self._instance, start):
            self._best = trim_schedule(start)
            self._options.report(schedule=self._best)

        while not self._prober.limit_of_the_run() and not self._is_proved():
            next_probe = self._choose_probe()
            if next_probe is None:
                break
            final_answer = self._probe(next_probe.T, next_probe.share)
            if final_answer is not None:
                return final_answer
        return self._best_answer()

    def _is_proved(self) -> bool:
        return self._best is not None and self._lower_bound >= len(self._best)

    def _choose_probe(self) -> _NextProbe | None:
        """Double until there is a schedule, then bisect, and at last retry a stopped frame."""
        if self._best is None:
            if self._floor > self._ceiling:
                return None
            return _NextProbe(T=min(2 * self._floor, self._ceiling), share=SHARE_FOR_A_PROBE)
        if self._floor < len(self._best):
            T = (self._floor + len(self._best)) // 2
            is_last_open_frame = self._lower_bound == T
            return _NextProbe(T, share=1.0 if is_last_open_frame else SHARE_FOR_A_PROBE)
        if self._deserves_retry:
            self._deserves_retry = False
            return _NextProbe(T=len(self._best) - 1, share=1.0)
        return None

    def _probe(self, T: int, share: float) -> Answer | None:
        """Probe a frame and narrow the search. Return an answer only if the run must end now."""
        subproblem = Subproblem(self._problem, T)
        answer = self._prober.probe(subproblem, share, reports_schedules=True)
        if self._prober.was_stopped:
            was_still_building = subproblem.build_seconds and not subproblem.has_model
            if self._best is None and was_still_building:
                # The model of a longer frame would take even longer to build.
                self._ceiling = (self._floor + T - 1) // 2
                return None
            self._deserves_retry = True
        if answer.message:
            self._message = answer.message

        if answer.infeasible:
            self._lower_bound = T + 1
            conflict = self._look_once_for_conflict()
            if conflict is not None:
                proof = Answer(infeasible=True, message=str(conflict))
                return self._prober.finish(proof, is_proved=True)

        if answer.schedule is None:
            self._floor = max(self._floor, T + 1)
            if answer.partial is not None:
                self._attempts.append(as_schedule(answer.partial))
        else:
            schedule = trim_schedule(as_schedule(answer.schedule))
            if not check(self._instance, schedule, T):
                # The solver's claim is false. It is passed on, for the referee to judge.
                return self._prober.finish(Answer(schedule=schedule[:T]))
            self._best = schedule
            if self._floor > len(schedule):
                # A frame that failed was long enough after all, so the failures mean nothing.
                self._floor = self._lower_bound
                self._deserves_retry = False
        self._options.report(schedule=self._best, lower_bound=self._lower_bound)
        return None

    def _look_once_for_conflict(self) -> DeadlineConflict | None:
        """If deadlines conflict, no frame is long enough, and further doubling is of no use."""
        if self._best is not None or not self._may_deadlines_conflict:
            return None
        if self._prober.limit_of_the_run():
            return None
        self._may_deadlines_conflict = False
        return _find_conflicting_deadlines(self._problem, self._prober)

    def _best_answer(self) -> Answer:
        if self._best is None:
            partial = best_attempt(self._instance, self._attempts)
            answer = Answer(partial=partial, lower_bound=self._lower_bound, message=self._message)
            return self._prober.finish(answer)
        is_proved = self._is_proved()
        message = None if is_proved else self._message
        answer = Answer(schedule=self._best, lower_bound=self._lower_bound, message=message)
        return self._prober.finish(answer, is_proved)


def _find_conflicting_deadlines(problem: Problem, prober: Prober) -> DeadlineConflict | None:
    """Test the urgent flows alone. If they conflict, narrow them down by the deletion filter."""
    instance = problem.instance

    def decide_by_probing(alone: Instance, share: float = SHARE_FOR_A_TEST) -> bool | None:
        subproblem = Subproblem(problem, last_deadline(alone), alone)
        if decide_by_counting(alone):
            return True
        return decide_by_answer(alone, prober.probe(subproblem, share, reports_schedules=False))

    def may_go_on() -> bool:
        return not prober.limit_of_the_run()

    urgent = _urgent_flows(instance)
    if not urgent or not decide_by_probing(isolate_flows(instance, urgent), SHARE_FOR_A_PROBE):
        return None
    conflict = DeadlineConflict(instance, frozenset(urgent))
    conflict = conflict.apply_deletion_filter(decide_by_counting, may_go_on)
    return conflict.apply_deletion_filter(decide_by_probing, may_go_on)


def _urgent_flows(instance: Instance) -> list[int]:
    """Return the numbers of the flows whose deadlines are near enough to matter.

    A deadline that leaves time to move every packet by itself would only enlarge the model.
    """
    with_deadline = flows_due_by(instance)
    first_release = min(instance.flows[k].release for k in with_deadline)
    ample_slots = longest_frame_to_probe(isolate_flows(instance, with_deadline))
    return flows_due_by(instance, first_release + ample_slots)
