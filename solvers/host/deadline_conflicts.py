"""Narrowing flows whose deadlines clash down to a minimal set, by a deletion filter.

Flows *clash* if no frame lets them all meet their deadlines, even with the network to themselves.
Traffic never helps other traffic, so a clash rules out the whole instance. The filter leaves out
some flows, and if the rest is proved to clash still, those flows stay out. It starts with half of
the flows at a time, and ends with single flows. The set that remains is *minimal* if leaving out
any one of its flows has given a checked schedule. Another minimal set may be smaller.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..._runtime.errors import listed
from ...instances import InputError, Instance, UnsupportedError, check
from ...instances.traffic import flows_alone
from ...models.bounds.counting import simple_bound
from ..interface import Answer, Options
from ..problem import Problem
from .registry import ready

# Given some flows alone, returns True if they clash, False if a checked schedule serves them all,
# and None if neither was shown.
ClashTest = Callable[[Instance], bool | None]

MAX_FLOWS_NAMED = 40
QUICK_SEARCH = "search[moves=30000]"
SHARE_FOR_A_TEST = 0.25  # of the time or the work that is left
MIN_SECONDS_FOR_A_MIP = 2.0  # loading Pyomo can take this long, and cannot be cut short
MAX_SECONDS_FOR_A_TEST = 600.0


@dataclass(frozen=True)
class Clash:
    """Flows that are proved to clash.

    Attributes:
        instance: The whole instance.
        flows: The numbers of the flows.
        needed: Those of the flows without which the others are known to have a schedule.
    """

    instance: Instance
    flows: frozenset[int]
    needed: frozenset[int] = frozenset()

    def narrowed(self, test: ClashTest, goes_on: Callable[[], object]) -> "Clash":
        """Apply the deletion filter.

        Args:
            test: Decides whether a subset of the flows clashes.
            goes_on: Is asked before each test, and ends the filter with a false value.

        Returns:
            A subset of the flows that is proved to clash.
        """
        clash = self
        group_size = max(1, len(self.flows) // 2)
        while True:
            size_before = len(clash.flows)
            doubtful = clash._doubtful()
            has_undecided = False
            for first in range(0, len(doubtful), group_size):
                if not goes_on():
                    return clash
                group = frozenset(doubtful[first : first + group_size])
                rest = clash.flows - group
                clashes = test(flows_alone(self.instance, sorted(rest))) if rest else False
                if clashes:
                    clash = replace(clash, flows=rest)
                elif clashes is None:
                    has_undecided = True
                elif len(group) == 1:
                    clash = replace(clash, needed=clash.needed | group)
            # A test that was undecided deserves another try once the set has become smaller.
            if group_size == 1 and not (has_undecided and len(clash.flows) < size_before):
                return clash
            group_size = max(1, min(group_size, len(clash.flows)) // 2)

    def _doubtful(self) -> list[int]:
        """The latest deadline comes first: without such flows, the tests have shorter frames."""
        flows = self.instance.flows
        return sorted(self.flows - self.needed, key=lambda k: (-(flows[k].deadline or 0), k))

    def __str__(self) -> str:
        names = [f"{k} ({self.instance.flows[k]})" for k in sorted(self.flows)]
        if len(names) == 1:
            return f"Flow {names[0]} cannot meet its deadline, in a frame of any length."
        finding = (
            f"Flows {listed(names, MAX_FLOWS_NAMED)} cannot all meet their deadlines, "
            "in a frame of any length."
        )
        if self.needed == self.flows:
            return f"{finding} This set is minimal: without any one of them, the rest of it can."
        return (
            f"{finding} This set could not be made minimal within the limits of the run, "
            "so some of these flows may play no part."
        )


def last_deadline(instance: Instance) -> int:
    """Return the latest deadline: if all flows have one, a longer frame is of no use."""
    return max(flow.deadline or 0 for flow in instance.flows)


def clashes_by_counting(alone: Instance) -> bool | None:
    """A `ClashTest` that costs next to nothing, and can only prove a clash."""
    return simple_bound(alone).slots > last_deadline(alone) or None


def clashes_by_answer(alone: Instance, answer: Answer) -> bool | None:
    """Turn a solver's answer, for a frame that ends at the last deadline, into a test's result."""
    if answer.schedule is not None and check(alone, answer.schedule):
        return False
    return answer.infeasible or None


def narrowed_by_own_solvers(
    clash: Clash, bound: ClashTest, seconds_left: Callable[[], float]
) -> Clash:
    """Narrow a clash for a solver that has only bounds, which cannot decide every subset.

    Args:
        clash: The flows that are proved to clash.
        bound: The solver's own test.
        seconds_left: Gives the time that is left.

    Returns:
        The clash after three filters, from the cheapest to the strongest: counting, the bound,
        and a short local search that is followed by HiGHS where the search finds no schedule.
    """

    def clashes_by_solving(alone: Instance) -> bool | None:
        if bound(alone):
            return True
        clashes = _clashes_by(QUICK_SEARCH, alone, seconds_left())
        if clashes is None and seconds_left() >= MIN_SECONDS_FOR_A_MIP:
            clashes = _clashes_by("highs", alone, seconds_left())
        return clashes

    tests: Sequence[ClashTest] = (clashes_by_counting, bound, clashes_by_solving)
    for test in tests:
        clash = clash.narrowed(test, seconds_left)
    return clash


def _clashes_by(spec: str, alone: Instance, seconds_left: float) -> bool | None:
    configured = ready(spec)
    configured.solver.prepare()
    seconds = min(SHARE_FOR_A_TEST * seconds_left, MAX_SECONDS_FOR_A_TEST)
    options = Options(time_limit=seconds, settings=configured.settings)
    try:
        answer = configured.solver.solve(Problem(alone, last_deadline(alone), "tight"), options)
    except (UnsupportedError, InputError):  # the model is too large
        return None
    return clashes_by_answer(alone, answer)
