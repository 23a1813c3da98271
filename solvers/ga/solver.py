"""The GA as a Solver: an adapter of the Pyomo model, not a second model."""

from functools import cache
from importlib.metadata import version

import numpy as np

from ...instances import Schedule, UnsupportedError, check
from ...instances.generators import five
from ...models.memory import free_bytes
from ..interface import EDITS, Answer, Options, Solver
from ..kernels.arrays import SIMPLE_VARIANTS, to_schedule
from ..problem import Problem
from .adapter import added_rows, compile_rows, decoder_of
from .evolution import Evolution
from .fitness import replay
from .settings import GeneticSettings

BYTES_PER_GENE = 16  # the population, its parents and children, and the first random draw


class Genetic(Solver):
    """The paper's genetic algorithm, driven by PyGAD."""

    Settings = GeneticSettings
    supports = SIMPLE_VARIANTS | {EDITS}

    def version(self) -> str:
        return f"PyGAD {version('pygad')}"

    def prepare(self) -> None:
        _compile()

    def solve(self, problem: Problem, options: Options) -> Answer:
        instance, T, by_link = problem.instance, problem.T, options.settings.coding == "link"
        assert T is not None
        if not instance.routers:
            return Answer(schedule=(), counters={"fitness_evaluations": 0})
        genes = T * len(instance.routers) * (len(instance.nodes) if by_link else 1)
        needed = genes * options.settings.population * BYTES_PER_GENE
        if needed > free_bytes():
            raise UnsupportedError(
                f"The population needs about {needed / 1e9:,.1f} GB. Use --solver search."
            )
        edits = problem.edits()
        rows = added_rows(problem.model, edits) if edits else []
        decoder = decoder_of(instance, T, by_link, rows)
        penalties: list[int] = []

        def decoded(genes: np.ndarray) -> tuple[Schedule, int]:
            delivered = replay(decoder, genes)[0]
            return to_schedule(instance, decoder.to), delivered

        def report(genes: np.ndarray, penalty: int) -> None:
            if penalty not in penalties:
                penalties.append(penalty)
                schedule = decoded(genes)[0]
                if penalty == 0:
                    options.report(schedule=schedule)
                else:
                    options.report(delivered=check(instance, schedule).delivered)

        evolution = Evolution(decoder, compile_rows(rows), instance.total, options, report)
        evolution.run()
        schedule, paper_delivered = decoded(evolution.best)
        if problem.has_model:
            from ...models.values import write_schedule

            write_schedule(problem.model, schedule)
        counters = {
            "fitness_evaluations": evolution.evaluations,
            "generations": evolution.generations_completed,
        }
        if options.settings.paper_measure:
            counters["paper_delivered"] = paper_delivered
        if evolution.best_penalty == 0:
            return Answer(schedule=schedule, counters=counters)
        return Answer(partial=schedule, counters=counters)


@cache
def _compile() -> None:
    settings = GeneticSettings(population=8, generations=1)
    Genetic().solve(Problem(five(0), 2), Options(settings=settings))
