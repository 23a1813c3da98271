"""The GA as a Solver: an adapter of the Pyomo model, not a second model."""

from functools import cache
from importlib.metadata import version

import numpy as np

from ...instances import Schedule, UnsupportedError, check
from ...instances.generators import five
from ...instances.variants import MODELLED
from ...models.memory import free_bytes
from ..interface import EDITS, WORK_LIMIT, Answer, Options, Solver
from ..problem import Problem
from .adapter import compiled
from .coding import coding_of, schedule_of
from .evolution import Evolution
from .fitness import replay
from .settings import GeneticSettings

BYTES_PER_GENE = 16  # the population, its parents and children, and the first random draw


class Genetic(Solver):
    """The paper's genetic algorithm, driven by PyGAD."""

    Settings = GeneticSettings
    supports = MODELLED | {EDITS, WORK_LIMIT}
    main_counter = "fitness_evaluations"

    def version(self) -> str:
        return f"PyGAD {version('pygad')}"

    def prepare(self) -> None:
        _compile()

    def solve(self, problem: Problem, options: Options) -> Answer:
        instance, settings = problem.instance, options.settings
        assert problem.T is not None
        if not instance.routers and not instance.total:
            return Answer(schedule=(), counters={"fitness_evaluations": 0})
        genes = problem.T * coding_of(instance, settings.coding == "link").genes
        needed = genes * settings.population * BYTES_PER_GENE
        if needed > free_bytes():
            raise UnsupportedError(
                f"The population needs about {needed / 1e9:,.1f} GB. Use --solver search."
            )
        arrays = compiled(problem, settings)
        penalties: list[int] = []

        def decoded(genes: np.ndarray) -> tuple[Schedule, int]:
            delivered = replay(arrays.decoder, arrays.rows.history, genes)[0]
            return schedule_of(instance, arrays.decoder), delivered

        def report(genes: np.ndarray, penalty: int) -> None:
            if penalty not in penalties or (penalty == 0 and arrays.scoring.objective):
                penalties.append(penalty)
                schedule = decoded(genes)[0]
                if penalty == 0:
                    options.report(schedule=schedule)
                else:
                    options.report(delivered=check(instance, schedule).delivered)

        evolution = Evolution(arrays, options, report)
        evolution.evolve()
        schedule, paper_delivered = decoded(evolution.best)
        if problem.has_model:
            from ...models.values import write_schedule

            write_schedule(problem.model, schedule)
        counters = evolution.counters()
        if options.settings.paper_measure:
            counters["paper_delivered"] = paper_delivered
        if evolution.best_penalty == 0:
            return Answer(schedule=schedule, counters=counters, stop_reason=evolution.stop_reason)
        return Answer(partial=schedule, counters=counters, stop_reason=evolution.stop_reason)


@cache
def _compile() -> None:
    settings = GeneticSettings(population=8, generations=1)
    Genetic().solve(Problem(five(0), 2), Options(settings=settings))
