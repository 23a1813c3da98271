"""The GA's generations: a generational genetic algorithm with elitism, driven by PyGAD.

PyGAD calls selection, crossover, mutation and the fitness function in turn. We give it operators
that work on a whole population at once. The fittest few individuals, the elites, pass unchanged
to the next generation, and are not evaluated again. Every individual is repaired before it is
evaluated, which the fitness function relies on.
"""

import logging
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pygad

from ..interface import Options
from ..kernels.random_numbers import new_random_state
from ..result import StopReason
from .adapter import ProblemArrays
from .fitness import evaluate
from .operators import cross, mutate, universal_sample
from .repair import repair

MAX_GENES_PER_CALL = 2_000_000  # nothing can stop a kernel, so it is given no more at once
_SILENT_LOGGER = logging.Logger("meshslot.ga")
_SILENT_LOGGER.addHandler(logging.NullHandler())


def _batches_of(population: np.ndarray) -> list[slice]:
    size = max(1, MAX_GENES_PER_CALL // math.prod(population.shape[1:]))
    return [slice(first, first + size) for first in range(0, len(population), size)]


class Evolution(pygad.GA):
    """One run of the GA. The constructor draws the first population, and `evolve` does the rest.

    Args:
        problem: The problem as arrays.
        options: The run's seed, limits and `GeneticSettings`.
        on_improvement: Is called with the genes and the penalty of each individual that is fitter
            than all before it.

    Attributes:
        best: [slot, gene]: the fittest individual so far.
        best_fitness: The fitness of `best`.
        best_penalty: The penalty of `best`.
        evaluations: The number of individuals that have really been evaluated.
        stop_reason: Why the run ended.
    """

    def __init__(
        self,
        problem: ProblemArrays,
        options: Options,
        on_improvement: Callable[[np.ndarray, int], None] = lambda genes, penalty: None,
    ) -> None:
        settings = options.settings
        coding = problem.decoder.coding
        children = settings.population - settings.elites
        self._problem = problem
        self._options = options
        self._on_improvement = on_improvement
        self._rng = np.random.default_rng(options.seed)
        self._kernel_rng = new_random_state(options.seed)
        # PyGAD keeps an individual flat, and the kernels take it as [slot, gene].
        self._shape = (-1, len(problem.decoder.active), coding.genes)
        self._symbols = coding.symbols
        self._children_by_crossover = round(settings.crossover_share * children)
        self._generations_without_gain = 0
        self.evaluations = 0
        self.best_fitness = -np.inf
        self.best_penalty = -1
        self.stop_reason = StopReason.FINISHED

        gene_type = np.int16 if coding.symbols < 2**15 else np.int32
        first_population = self._draw_population(settings.population, gene_type)
        super().__init__(
            num_generations=settings.generations,
            num_parents_mating=2,
            fitness_func=lambda ga, genes, index: self.fitness_of(genes[None])[0],
            # PyGAD checks a population gene by gene, so it is shown a small one.
            initial_population=np.zeros((settings.population, 1), gene_type),
            gene_type=gene_type,
            keep_elitism=settings.elites,
            keep_parents=0,
            parent_selection_type=lambda fitness, count, ga: self._select(fitness, count),
            crossover_type=lambda parents, size, ga: self._cross(parents, size[0]),
            mutation_type=lambda children, ga: self._mutate_and_repair(children),
            on_generation=lambda ga: "stop" if self._should_stop() else None,
            suppress_warnings=True,
            logger=_SILENT_LOGGER,
        )
        self.population = first_population
        self.num_genes = first_population.shape[1]
        # Two parents for each crossed child are more than PyGAD's constructor allows.
        self.num_parents_mating = children + self._children_by_crossover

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
        """Evaluate one generation, take note of its fittest individual, and report the effort.

        Args:
            population: The individuals, each flat or as [slot, gene].

        Returns:
            The fitness of each individual.
        """
        problem = self._problem
        genes = population.reshape(self._shape)
        fitness = np.empty(len(genes))
        penalty = np.empty(len(genes), np.int64)
        for batch in _batches_of(genes):
            self.evaluations += evaluate(
                problem.decoder,
                problem.constraints,
                problem.scoring,
                genes[batch],
                fitness[batch],
                penalty[batch],
            )
        fittest = fitness.argmax()
        self._generations_without_gain += 1
        if fitness[fittest] > self.best_fitness:
            self.best = genes[fittest].copy()
            self.best_fitness = fitness[fittest]
            self.best_penalty = int(penalty[fittest])
            self._generations_without_gain = 0
            self._on_improvement(self.best, self.best_penalty)
        self._options.report(counters=self.counters())
        if self._options.log:
            self._options.log(
                f"{self.evaluations:,} evaluations: the best fitness is {self.best_fitness:.4f}, "
                f"with a penalty of {self.best_penalty}.\n"
            )
        return fitness

    def _draw_population(self, size: int, gene_type: type) -> np.ndarray:
        population: np.ndarray = np.empty((size, *self._shape[1:]), gene_type)
        for batch in _batches_of(population):
            population[batch] = self._rng.integers(self._symbols, size=population[batch].shape)
            repair(self._problem.decoder, self._problem.fixed, population[batch], self._kernel_rng)
        return population.reshape(size, -1)

    def _select(self, fitness: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        chosen = universal_sample(fitness, count, self._options.settings.rank_exponent, self._rng)
        return self.population[chosen], chosen

    def _cross(self, parents: np.ndarray, count: int) -> np.ndarray:
        """The first children have two parents each. The rest are copies, which are then mutated."""
        children = parents[-count:].copy()
        crossed = children.reshape(self._shape)[: self._children_by_crossover]
        for batch in _batches_of(crossed):
            their_parents = parents.reshape(self._shape)[2 * batch.start :]
            cross(their_parents, crossed[batch], self._kernel_rng)
        return children

    def _mutate_and_repair(self, children: np.ndarray) -> np.ndarray:
        genes = children.reshape(self._shape)
        copies = genes[self._children_by_crossover :]
        rate = self._options.settings.mutation_rate
        for batch in _batches_of(copies):
            mutate(copies[batch], self._symbols, rate, self._kernel_rng)
        for batch in _batches_of(genes):
            repair(self._problem.decoder, self._problem.fixed, genes[batch], self._kernel_rng)
        return children

    def _should_stop(self) -> bool:
        """Apply the paper's rules for stopping, and then the run's limits, which set the reason."""
        settings = self._options.settings
        is_feasible = self.best_penalty == 0
        patience = settings.patience_feasible if is_feasible else settings.patience_infeasible
        if self._generations_without_gain >= patience:
            return True
        if self.generations_completed >= settings.generations:
            return True
        if self._options.reaches_work_limit(self.evaluations):
            self.stop_reason = StopReason.WORK_LIMIT
        elif not self._options.seconds_left():
            self.stop_reason = StopReason.TIME_LIMIT
        return self.stop_reason != StopReason.FINISHED

    # The remaining methods replace PyGAD's, which go through a population a gene at a time.

    def cal_pop_fitness(self) -> np.ndarray:
        """Return the population's fitness, without evaluating the elites again."""
        if not self.generations_completed or not self.keep_elitism:
            return self.fitness_of(self.population)
        of_elites = self.previous_generation_fitness[self.last_generation_elitism_indices]
        return np.concatenate([of_elites, self.fitness_of(self.population[self.keep_elitism :])])

    def best_solution(self, pop_fitness: np.ndarray) -> tuple[np.ndarray, float, int]:
        """Return the fittest individual, its fitness and its position. See `pygad.GA`."""
        fittest = int(pop_fitness.argmax())
        return self.population[fittest], pop_fitness[fittest], fittest

    def steady_state_selection(self, fitness: np.ndarray, num_parents: int) -> tuple[Any, Any]:
        """Return the elites and their positions. See `pygad.GA`."""
        chosen = np.argsort(-fitness, kind="stable")[:num_parents]
        return self.population[chosen], chosen

    def prepare_operator_output(self, population: np.ndarray, **_: Any) -> np.ndarray:
        """Return the population as it is, since it needs no conversion. See `pygad.GA`."""
        return population

    def change_population_dtype_and_round(self, population: np.ndarray) -> np.ndarray:
        """Return the population as it is, since its genes are integers. See `pygad.GA`."""
        return population
