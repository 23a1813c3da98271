"""The deletion filter, which narrows flows with conflicting deadlines down to a minimal set.

The deadlines of some flows *conflict* if no frame lets those flows all meet them, even with the
network to themselves. Traffic never helps other traffic, so a conflict rules out the whole
instance. A minimal conflict is to flows what an irreducible infeasible subsystem is to constraints.

The filter leaves out some flows, and tests the rest. If the rest is proved to conflict still, those
flows stay out. The filter starts with half of the flows at a time, and ends with single flows.

Flows are deleted only after a proof, so the set is a proved conflict whenever the filter stops.
The set is *minimal* if leaving out any one of its flows has given a checked schedule. Another
minimal set may be smaller.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..._runtime.messages import join_names
from ...instances import InputError, Instance, UnsupportedError, check
from ...instances.traffic import isolate_flows
from ...models.bounds.counting import best_counting_bound
from ..interface import Answer, Options
from ..problem import Problem
from .registry import configure_for_run

# Takes an instance with some flows alone. Returns True if their deadlines are proved to conflict,
# False if a checked schedule meets them all, and None if neither was shown.
ConflictTest = Callable[[Instance], bool | None]

MAX_FLOWS_NAMED = 40
QUICK_SEARCH = "search[moves=30000]"
SHARE_FOR_A_TEST = 0.25  # of the time or the work that is left
MIN_SECONDS_FOR_A_MIP = 2.0  # loading Pyomo can take this long, and cannot be cut short
MAX_SECONDS_FOR_A_TEST = 600.0


@dataclass(frozen=True)
class DeadlineConflict:
    """A set of flows whose deadlines are proved to conflict. Its text is the message for the user.

    Attributes:
        instance: The whole instance.
        flows: The numbers of the flows, as indices into `instance.flows`.
        needed: Those of the flows without which the others are known to have a schedule. The set
            is minimal once all of its flows are needed.
    """

    instance: Instance
    flows: frozenset[int]
    needed: frozenset[int] = frozenset()

    def apply_deletion_filter(
        self, test: ConflictTest, may_go_on: Callable[[], object]
    ) -> "DeadlineConflict":
        """Delete the flows that the conflict can be proved to do without.

        Args:
            test: Decides whether the deadlines of a subset of the flows conflict.
            may_go_on: Is asked before each test, and ends the filter with a false value.

        Returns:
            A subset of the flows whose deadlines are proved to conflict.
        """
        conflict = self
        group_size = max(1, len(self.flows) // 2)
        while True:
            size_before = len(conflict.flows)
            candidates = conflict._candidates_for_deletion()
            has_undecided_test = False
            for first in range(0, len(candidates), group_size):
                if not may_go_on():
                    return conflict
                group = frozenset(candidates[first : first + group_size])
                rest = conflict.flows - group
                rest_conflicts = test(isolate_flows(self.instance, sorted(rest))) if rest else False
                if rest_conflicts:
                    conflict = replace(conflict, flows=rest)
                elif rest_conflicts is None:
                    has_undecided_test = True
                elif len(group) == 1:
                    conflict = replace(conflict, needed=conflict.needed | group)
            # A test that was undecided deserves another try once the set has become smaller.
            deserves_retry = has_undecided_test and len(conflict.flows) < size_before
            if group_size == 1 and not deserves_retry:
                return conflict
            group_size = max(1, min(group_size, len(conflict.flows)) // 2)

    def _candidates_for_deletion(self) -> list[int]:
        """Put the latest deadline first: without such flows, the tests have shorter frames."""
        flows = self.instance.flows
        return sorted(self.flows - self.needed, key=lambda k: (-(flows[k].deadline or 0), k))

    def __str__(self) -> str:
        names = [f"{k} ({self.instance.flows[k]})" for k in sorted(self.flows)]
        if len(names) == 1:
            return f"Flow {names[0]} cannot meet its deadline, in a frame of any length."
        finding = (
            f"Flows {join_names(names, MAX_FLOWS_NAMED)} cannot all meet their deadlines, "
            "in a frame of any length."
        )
        if self.needed == self.flows:
            return f"{finding} This set is minimal: without any one of them, the rest of it can."
        return (
            f"{finding} This set could not be made minimal within the limits of the run, "
            "so some of these flows may play no part."
        )


def last_deadline(instance: Instance) -> int:
    """Return the latest deadline of any flow, in slots. A longer frame is of no use to the flows.

    Args:
        instance: An instance whose flows all have deadlines.
    """
    return max(flow.deadline or 0 for flow in instance.flows)


def decide_by_counting(alone: Instance) -> bool | None:
    """Test for a conflict with the counting bound. This `ConflictTest` costs next to nothing.

    Args:
        alone: An instance with only the flows to test.

    Returns:
        True if the flows need more slots than the last deadline leaves, and otherwise None.
    """
    if best_counting_bound(alone).slots > last_deadline(alone):
        return True
    return None


def decide_by_answer(alone: Instance, answer: Answer) -> bool | None:
    """Turn a solver's answer into the result of a `ConflictTest`.

    Args:
        alone: An instance with only the flows to test.
        answer: The solver's answer for that instance, in a frame that ends at the last deadline.

    Returns:
        False if the answer has a valid schedule, True if it proves that there is none, and
        otherwise None.
    """
    if answer.schedule is not None and check(alone, answer.schedule):
        return False
    return True if answer.infeasible else None


def narrow_with_builtin_solvers(
    conflict: DeadlineConflict, bound: ConflictTest, seconds_left: Callable[[], float]
) -> DeadlineConflict:
    """Narrow a conflict for a solver that has only bounds, which cannot decide every subset.

    Args:
        conflict: The flows whose deadlines are proved to conflict.
        bound: The test by that solver's bounds.
        seconds_left: Returns the time that is left.

    Returns:
        The conflict after three deletion filters, from the cheapest test to the strongest:
        counting, the bound, and a short local search that HiGHS follows if it finds no schedule.
    """

    def decide_by_solving(alone: Instance) -> bool | None:
        if bound(alone):
            return True
        decision = _decide_by_solver(QUICK_SEARCH, alone, seconds_left())
        if decision is None and seconds_left() >= MIN_SECONDS_FOR_A_MIP:
            decision = _decide_by_solver("highs", alone, seconds_left())
        return decision

    tests: Sequence[ConflictTest] = (decide_by_counting, bound, decide_by_solving)
    for test in tests:
        conflict = conflict.apply_deletion_filter(test, may_go_on=seconds_left)
    return conflict


def _decide_by_solver(spec: str, alone: Instance, seconds_left: float) -> bool | None:
    configured = configure_for_run(spec)
    configured.solver.prepare()
    seconds = min(SHARE_FOR_A_TEST * seconds_left, MAX_SECONDS_FOR_A_TEST)
    options = Options(time_limit=seconds, settings=configured.settings)
    try:
        problem = Problem(alone, T=last_deadline(alone), formulation="tight")
        answer = configured.solver.solve(problem, options)
    except (UnsupportedError, InputError):  # the model is too large
        return None
    return decide_by_answer(alone, answer)
