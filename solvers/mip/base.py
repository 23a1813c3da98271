"""What all MIP solvers share, above all when their word is a proof.

A solver forgives a row or a binary its tolerance, and the model's span magnifies that. While the
product stays far under one packet, its proof stands. Past that it runs with tight tolerances, and
a second solver must reach the same answer. So too where a setting or the solver itself is in doubt.
Past what tight tolerances bear, nothing is proved.
"""

import math
import re
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, ClassVar

from pyomo.repn import generate_standard_repn

from ...instances.schedule import as_schedule
from ...models.bounds.counting import simple_bound
from ...models.custom.edits import Edits
from ...models.solution import in_place_of, objective_of, values_kept
from ...models.support import MODELLED
from ...models.translation.coefficient_ranges import Span, packet_span, unit_of, widest_span
from ...models.translation.matrix import INFINITY
from ..host.effort import add_counters, options_for_next_part
from ..host.registry import configure
from ..host.stopping import work_done
from ..host.watchdog import stopped_after
from ..interface import EDITS, Answer, Options, Solver
from ..problem import Problem
from ..result import STOPPED, StopReason
from .call import TIGHT_TOLERANCE, Call, Outcome
from .magnitudes import require_readable_numbers
from .near_misses import answer_of, is_valid
from .work_meter import ITERATIONS

SLIP = 1e-3  # of a packet, or of an objective's unit: the most that a tolerance may be worth
FAR_BOUND = 1e15  # libraries write a bound that they do not have as a number past this


class MipSolver(Solver):
    supports = MODELLED | {EDITS}
    main_counter: ClassVar[str] = ITERATIONS
    tolerance: ClassVar[float] = 1e-6  # its loosest, by default
    max_coefficient: float = INFINITY  # a coefficient must be smaller than this
    confirmed_by: ClassVar[str] = "highs"
    harmless_natives: ClassVar[str] = "threads"  # a pattern: these steer it, and prune nothing

    @abstractmethod
    def optimize(self, call: Call) -> Outcome: ...

    def prepare(self) -> None:
        from ...models import build  # noqa: F401

    def require_supported(self, m: Any, edits: Edits) -> None:
        edits.require_linear()
        edits.require_valid_cuts(m)
        require_readable_numbers(m, edits, self.max_coefficient)

    def doubt(self, options: Options) -> str | None:
        """Why its word alone is no proof, whatever the model."""
        natives = getattr(options.settings, "native", ())
        risky = [name for name in natives if not re.fullmatch(self.harmless_natives, name, re.I)]
        return f"the setting {risky[0]} may rule out schedules" if risky else None

    def solve(self, problem: Problem, options: Options) -> Answer:
        edits = problem.edits()
        if (m := stopped_after(options.seconds_left(), lambda: problem.model)) is None:
            return Answer(stop_reason=StopReason.TIME_LIMIT)
        if edits:
            self.require_supported(m, edits)
        packets, span = packet_span(problem.instance), widest_span(problem.instance, m, edits)
        call = Call(problem, options, edits, tight=packets.ratio * self.tolerance > SLIP)
        with _objective_in_units(call) as proved_bound:
            answer = answer_of(self.optimize, call, self.main_counter)
            found = None if answer.schedule is None else as_schedule(answer.schedule)
            if call.tight and found is not None and not is_valid(call, found):
                message = f"Its solution holds only within its tolerances: {packets.where}."
                return Answer(
                    partial=found,
                    counters=answer.counters,
                    message=message,
                    stop_reason=answer.stop_reason,
                )
            doubt = span.where if span.ratio * self.tolerance > SLIP else self.doubt(options)
            if doubt and _claims_a_proof(answer):
                answer = self._confirmed(answer, call, span, doubt)
        # A dual bound is a proof too, and no second solver confirms one.
        bound = answer.objective_bound
        if doubt or bound is None or not abs(bound) < FAR_BOUND:
            return replace(answer, objective_bound=None)
        return replace(answer, objective_bound=proved_bound(bound))

    def _confirmed(self, answer: Answer, call: Call, span: Span, doubt: str) -> Answer:
        """The second solver only confirms or refutes: the schedule and the counts stay ours."""
        m, name = call.problem.model, self.confirmed_by
        if answer.infeasible and _is_plainly_too_short(call.problem):
            return answer
        if span.ratio * TIGHT_TOLERANCE > SLIP:
            return _withheld(answer, f"{doubt}, which is past a MIP solver's tolerances")
        cost = _cost(call, answer)
        with call.problem.confirming(), values_kept(m):
            second = second_opinion(name, call)
            second_cost = _cost(call, second)
        if second_cost < cost - SLIP and not call.tight:
            answer, cost = self._solved_again_tightly(answer, cost, call)
        if second_cost < cost - SLIP:
            better = "a schedule" if math.isinf(cost) else "a better one"
            return _withheld(answer, f"{doubt}, and {name} refuted it with {better}")
        if not _claims_a_proof(second) or cost < second_cost - SLIP:
            if second.stop_reason in STOPPED:
                answer = replace(answer, stop_reason=second.stop_reason)
            return _withheld(answer, f"{doubt}, and {name} did not confirm it")
        return answer

    def _solved_again_tightly(self, first: Answer, cost: float, call: Call) -> tuple[Answer, float]:
        if call.options.reaches_work_limit(work_done(self, first.counters)):
            return replace(first, stop_reason=StopReason.WORK_LIMIT), cost
        options = options_for_next_part(call.options, first.counters, self.main_counter)
        again = answer_of(
            self.optimize, replace(call, options=options, tight=True), self.main_counter
        )
        counters = add_counters(first.counters, again.counters)
        return replace(again, counters=counters), _cost(call, again)


def second_opinion(name: str, call: Call) -> Answer:
    """From that solver at its most careful, in the time that is left. It reports nothing.

    Its work is not the first solver's effort, so the work limit does not apply to it.
    """
    other = configure(name)
    assert isinstance(other.solver, MipSolver)
    options = replace(
        call.options, settings=other.settings, start=None, report=Options().report, work_limit=None
    )
    if options.log:
        options.log(f"The proof needs a second solver. The log of {name} follows.\n")
    return answer_of(other.solver.optimize, replace(call, options=options, tight=True), None)


def _claims_a_proof(answer: Answer) -> bool:
    return answer.infeasible or answer.optimal


def _withheld(answer: Answer, why: str) -> Answer:
    claim = "infeasible" if answer.infeasible else "optimal"
    message = f"The solver says {claim}, but that is no proof: {why}."
    unproved = replace(answer, infeasible=False, optimal=False, message=message)
    return unproved if _claims_a_proof(answer) else answer


def _is_plainly_too_short(problem: Problem) -> bool:
    """By a bound of our own, in whole numbers."""
    instance = problem.instance
    return instance.must_deliver_all and simple_bound(instance).slots > (problem.T or 0)


def _cost(call: Call, answer: Answer) -> float:
    """Lower is better, and infinite without a valid schedule. The model must hold the answer."""
    if answer.schedule is None or not is_valid(call, as_schedule(answer.schedule)):
        return math.inf
    goal = objective_of(call.problem.model)
    return 0.0 if goal is None else float(int(goal.sense) * goal())


@contextmanager
def _objective_in_units(call: Call) -> Iterator[Callable[[float], float]]:
    """Tolerances are absolute, so a user's objective is rescaled until its finest step is 1.

    Yields a function from the solver's dual bound to a bound on the model's own objective. That
    bound is weakened by what a tolerance can be worth.
    """
    goal = objective_of(call.problem.model)
    sense = 1 if goal is None else int(goal.sense)
    if call.bounded or goal is None:
        # Our own objectives take only whole values.
        yield lambda bound: sense * math.ceil(sense * bound - SLIP * max(1, SLIP * abs(bound)))
        return
    form = generate_standard_repn(goal.expr)
    constant = form.constant
    unit = unit_of(goal.expr)
    form.constant = 0
    with in_place_of(goal, "in_units", form.to_expression() / unit, goal.sense):
        yield lambda bound: constant + unit * (bound - sense * SLIP)
