"""What the solvers for lossy links have in common: their variants, and their opening checks."""

from abc import abstractmethod

from ...instances import UnsupportedError
from ..interface import Answer, Options, Solver
from ..problem import Problem

# Both solvers route the backlog along one tree, with one radio and one queue at each node.
LOSSY_LINK_VARIANTS = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "channels",
        "reliability",
    }
)


class LossyLinkSolver(Solver):
    """A solver that needs a reliability to aim at. A subclass implements `_plan_frame`."""

    main_counter = "plans"

    def solve(self, problem: Problem, options: Options) -> Answer:
        """Return a frame that reaches the reliability, or else a partial one. See `Solver.solve`.

        Raises:
            UnsupportedError: The instance has no reliability, or is over the limits of
                `kernels/arrays.py`.
        """
        if problem.instance.reliability is None:
            raise UnsupportedError("It plans for lossy links: give --reliability.")
        if problem.instance.total == 0:
            return Answer(schedule=())
        return self._plan_frame(problem, options)

    @abstractmethod
    def _plan_frame(self, problem: Problem, options: Options) -> Answer:
        """Solve a problem that has a reliability and at least one packet."""
