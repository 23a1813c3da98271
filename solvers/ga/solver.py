"""The GA as a Solver.

The GA's kernels implement the paper's constraints themselves. Only a user's edits are read from the
Pyomo model, by `adapter.py`.
"""

from importlib.metadata import version

import numpy as np

from ..._runtime.memory import free_bytes
from ...instances import Instance, Schedule, UnsupportedError, Verdict, check
from ...instances.generators import five
from ..interface import EDITS, WORK_LIMIT, Answer, Options, Solver
from ..kernels.decorators import warm_up
from ..problem import Problem
from .adapter import ProblemArrays, arrays_of
from .encoding import coding_of, schedule_of
from .evolution import Evolution
from .fitness import decode
from .settings import GeneticSettings

BYTES_PER_GENE = 16  # the population, its parents and children, and the first random draw

# The variants that the fitness function knows.
SCORED_VARIANTS = frozenset(
    {
        "noise",
        "thresholds",
        "arrivals",
        "barred-links",
        "margin",
        "acknowledgements",
        "one-parent",
        "leaves",
        "full-duplex",
        "protocol",
        "power-levels",
        "channels",
        "radios",
        "flows",
        "objective",
    }
)


class Genetic(Solver):
    """The paper's genetic algorithm, driven by PyGAD."""

    Settings = GeneticSettings
    supports = SCORED_VARIANTS | {EDITS, WORK_LIMIT}
    main_counter = "fitness_evaluations"

    def version(self) -> str:
        """Return the version of PyGAD."""
        return f"PyGAD {version('pygad')}"

    def prepare(self) -> None:
        """Compile the kernels, by a short run on a small network."""
        _compile()

    def solve(self, problem: Problem, options: Options) -> Answer:
        """Evolve a population, and return the best schedule seen. See `Solver.solve`."""
        instance = problem.instance
        settings = options.settings
        assert problem.T is not None
        if not instance.routers and not instance.total:
            return Answer(schedule=(), counters={"fitness_evaluations": 0})
        genes = problem.T * coding_of(instance, by_link=settings.coding == "link").genes
        needed = genes * settings.population * BYTES_PER_GENE
        if needed > free_bytes():
            raise UnsupportedError(
                f"The population needs about {needed / 1e9:,.1f} GB. Use --solver search."
            )
        arrays = arrays_of(problem, settings)
        incumbent = _Incumbent(problem, arrays, options)
        evolution = Evolution(arrays, options, incumbent.note_fittest)
        evolution.evolve()
        counters = evolution.counters()
        if settings.paper_measure:
            counters["paper_delivered"] = _decode_individual(instance, arrays, evolution.best)[1]
        if problem.has_model:
            from ...models.solution import write_schedule

            write_schedule(problem.model, incumbent.best)
        if incumbent.is_valid:
            return Answer(
                schedule=incumbent.best, counters=counters, stop_reason=evolution.stop_reason
            )
        return Answer(partial=incumbent.best, counters=counters, stop_reason=evolution.stop_reason)


class _Incumbent:
    """Keeps and reports the best schedule among the individuals that were the fittest in turn.

    The last of them need not be the best. In the penalty (12) a link that fails its SIR still
    moves its packets, so a fitter individual can deliver less by the checker's count. Nothing
    here steers the evolution.

    Attributes:
        best: The fittest valid schedule or, without one, the attempt that delivers the most.
        is_valid: Whether `best` is valid.
    """

    def __init__(self, problem: Problem, arrays: ProblemArrays, options: Options) -> None:
        self._instance = problem.instance
        self._arrays = arrays
        self._options = options
        # Where packets may be left, an attempt is valid once its failing links are dropped. A
        # user's constraints may ask for those links, though.
        self._can_drop_links = not self._instance.must_deliver_all and not problem.edits()
        self._delivered = 0
        self.best: Schedule = ()
        self.is_valid = False

    def note_fittest(self, genes: np.ndarray, penalty: int) -> None:
        """Take note of an individual that is fitter than all before it."""
        schedule = _decode_individual(self._instance, self._arrays, genes)[0]
        if penalty == 0 and not self._can_drop_links:
            if not self.is_valid or self._arrays.scoring.objective:
                self._options.report(schedule=schedule)
            self.best = schedule
            self.is_valid = True
            return
        verdict = check(self._instance, schedule)
        has_a_better_one = self.is_valid and not self._can_drop_links
        if has_a_better_one or verdict.delivered < self._delivered:
            return
        self._delivered = verdict.delivered
        self.is_valid = self._can_drop_links
        if self._can_drop_links:
            self.best = _without_failing_links(schedule, verdict)
            self._options.report(schedule=self.best)
        else:
            self.best = schedule
            self._options.report(delivered=verdict.delivered)


def _without_failing_links(schedule: Schedule, verdict: Verdict) -> Schedule:
    failing = {(fault.slot, fault.link) for fault in verdict.violations}
    return tuple(
        tuple(link for link in slot if (t, link) not in failing) for t, slot in enumerate(schedule)
    )


def _decode_individual(
    instance: Instance, arrays: ProblemArrays, genes: np.ndarray
) -> tuple[Schedule, int]:
    """Return an individual's schedule, and the packets that it delivers as (12) counts them."""
    delivered = decode(arrays.decoder, arrays.constraints.queue_history, genes)[0]
    return schedule_of(instance, arrays.decoder), delivered


@warm_up
def _compile() -> None:
    settings = GeneticSettings(population=8, generations=1)
    Genetic().solve(Problem(five(0), T=2), Options(settings=settings))
