"""PyGAD drives the generations; the operators that it calls work on whole populations."""

import logging
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pygad

from ..interface import Options
from ..kernels.compiled import generator
from ..result import StopReason
from .adapter import Compiled
from .fitness import evaluate
from .operators import cross, mutate, universal_sample
from .repair import repair

GENES_A_CALL = 2_000_000  # nothing can stop a kernel, so it is given no more at once
_QUIET = logging.Logger("meshslot.ga")
_QUIET.addHandler(logging.NullHandler())


def _batches(population: np.ndarray) -> list[slice]:
    size = max(1, GENES_A_CALL // math.prod(population.shape[1:]))
    return [slice(first, first + size) for first in range(0, len(population), size)]


class Evolution(pygad.GA):
    """After `evolve`, `best` is the fittest individual seen and `evaluations` the real count."""

    def __init__(
        self,
        problem: Compiled,
        options: Options,
        on_improvement: Callable[[np.ndarray, int], None] = lambda genes, penalty: None,
    ) -> None:
        self._on_improvement = on_improvement
        settings = options.settings
        self._problem, self._options = problem, options
        self._rng, self._bits = np.random.default_rng(options.seed), generator(options.seed)
        coding, T = problem.decoder.coding, len(problem.decoder.active)
        self._shape, self._symbols = (-1, T, coding.genes), coding.symbols
        gene = np.int16 if coding.symbols < 2**15 else np.int32
        children = settings.population - settings.elites
        self._crossed = round(settings.crossover_share * children)
        self.evaluations = self._stalled = 0
        self.best_fitness, self.best_penalty = -np.inf, -1
        self.stop_reason = StopReason.FINISHED

        first = np.empty((settings.population, *self._shape[1:]), gene)
        for batch in _batches(first):
            first[batch] = self._rng.integers(self._symbols, size=first[batch].shape)
            repair(problem.decoder, problem.pins, first[batch], self._bits)
        first = first.reshape(settings.population, -1)
        super().__init__(
            num_generations=settings.generations,
            num_parents_mating=2,
            fitness_func=lambda ga, genes, index: self.fitness_of(genes[None])[0],
            # PyGAD checks a population gene by gene, so it is shown a small one.
            initial_population=np.zeros((settings.population, 1), gene),
            gene_type=gene,
            keep_elitism=settings.elites,
            keep_parents=0,
            parent_selection_type=lambda fitness, count, ga: self._select(fitness, count),
            crossover_type=lambda parents, size, ga: self._cross(parents, size[0]),
            mutation_type=lambda children, ga: self._mutate(children),
            on_generation=lambda ga: self._stop_or_go_on(),
            suppress_warnings=True,
            logger=_QUIET,
        )
        self.population, self.num_genes = first, first.shape[1]
        # Two parents for a crossed child are more than PyGAD's constructor allows.
        self.num_parents_mating = children + self._crossed

    def evolve(self) -> None:
        """Run generations until the paper's rules or a limit of the run end them."""
        if self._options.reaches_work_limit(len(self.population)):
            # PyGAD would breed one generation before it first asks whether to stop.
            self.fitness_of(self.population)
            self.stop_reason = StopReason.WORK_LIMIT
        else:
            self.run()

    def counters(self) -> dict[str, float]:
        """Return the effort so far."""
        return {"fitness_evaluations": self.evaluations, "generations": self.generations_completed}

    def fitness_of(self, population: np.ndarray) -> np.ndarray:
        (decoder, _, rows, scoring), genes = self._problem, population.reshape(self._shape)
        fitness, penalty = np.empty(len(genes)), np.empty(len(genes), np.int64)
        for batch in _batches(genes):
            scored = genes[batch], fitness[batch], penalty[batch]
            self.evaluations += evaluate(decoder, rows, scoring, *scored)
        k = fitness.argmax()
        self._stalled += 1
        if fitness[k] > self.best_fitness:
            self.best, self.best_fitness = genes[k].copy(), fitness[k]
            self.best_penalty, self._stalled = int(penalty[k]), 0
            self._on_improvement(self.best, self.best_penalty)
        self._options.report(counters=self.counters())
        if self._options.log:
            self._options.log(
                f"{self.evaluations:,} evaluations: the best fitness is {self.best_fitness:.4f}, "
                f"with a penalty of {self.best_penalty}.\n"
            )
        return fitness

    def _select(self, fitness: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        chosen = universal_sample(fitness, count, self._options.settings.rank_exponent, self._rng)
        return self.population[chosen], chosen

    def _cross(self, parents: np.ndarray, count: int) -> np.ndarray:
        """The first children have two parents; the rest are copies, which `_mutate` changes."""
        children = parents[-count:].copy()
        crossed = children.reshape(self._shape)[: self._crossed]
        for batch in _batches(crossed):
            cross(parents.reshape(self._shape)[2 * batch.start :], crossed[batch], self._bits)
        return children

    def _mutate(self, children: np.ndarray) -> np.ndarray:
        genes, rate = children.reshape(self._shape), self._options.settings.mutation_rate
        for batch in _batches(copies := genes[self._crossed :]):
            mutate(copies[batch], self._symbols, rate, self._bits)
        for batch in _batches(genes):
            repair(self._problem.decoder, self._problem.pins, genes[batch], self._bits)
        return children

    def _stop_or_go_on(self) -> str | None:
        settings = self._options.settings
        feasible = self.best_penalty == 0
        patience = settings.patience_feasible if feasible else settings.patience_infeasible
        if self._stalled >= patience or self.generations_completed >= settings.generations:
            return "stop"
        if self._options.reaches_work_limit(self.evaluations):
            self.stop_reason = StopReason.WORK_LIMIT
        elif not self._options.seconds_left():
            self.stop_reason = StopReason.TIME_LIMIT
        return None if self.stop_reason == StopReason.FINISHED else "stop"

    # PyGAD's own versions of the rest walk the population in Python, a gene at a time.

    def cal_pop_fitness(self) -> np.ndarray:
        if not self.generations_completed or not self.keep_elitism:
            return self.fitness_of(self.population)
        kept = self.previous_generation_fitness[self.last_generation_elitism_indices]
        return np.concatenate([kept, self.fitness_of(self.population[self.keep_elitism :])])

    def best_solution(self, pop_fitness: np.ndarray) -> tuple[np.ndarray, float, int]:
        k = int(pop_fitness.argmax())
        return self.population[k], pop_fitness[k], k

    def steady_state_selection(self, fitness: np.ndarray, num_parents: int) -> tuple[Any, Any]:
        chosen = np.argsort(-fitness, kind="stable")[:num_parents]
        return self.population[chosen], chosen

    def prepare_operator_output(self, population: np.ndarray, **_: Any) -> np.ndarray:
        return population

    def change_population_dtype_and_round(self, population: np.ndarray) -> np.ndarray:
        return population
