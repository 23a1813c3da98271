import time

import numpy as np
import pygad

from meshslot import Options, Problem, load
from meshslot.solvers.ga.adapter import arrays_of
from meshslot.solvers.ga.evolution import Evolution
from meshslot.solvers.ga.repair import repair
from meshslot.solvers.ga.settings import GeneticSettings
from meshslot.solvers.kernels.random_numbers import new_random_state

T, GENERATIONS = 20, 20


def test_tuned_against_stock_operators(once, figure):
    """The same first population, and the same compiled repair and fitness, batched for both."""
    settings = GeneticSettings(generations=GENERATIONS, patience_feasible=GENERATIONS)
    arrays, rng = arrays_of(Problem(load("grid12-A"), T), settings), new_random_state(0)
    tuned, judge = (Evolution(arrays, Options(settings=settings)) for _ in "ab")

    def fitness(ga, population, indices):
        genes = np.array(population, np.int16).reshape(len(population), T, -1)
        repair(arrays.decoder, arrays.fixed, genes, rng)
        return judge.fitness_of(genes)

    stock = pygad.GA(
        num_generations=GENERATIONS,
        num_parents_mating=250,
        initial_population=tuned.population,
        fitness_func=fitness,
        fitness_batch_size=500,
        gene_type=int,
        parent_selection_type="sss",  # its default; its "sus" cannot take negative fitness
        crossover_type="uniform",
        mutation_probability=0.1 * 0.2,  # ours mutates a fifth of the children
        mutation_by_replacement=True,
        random_mutation_min_val=0,
        random_mutation_max_val=12,
        keep_elitism=2,
        random_seed=0,
        suppress_warnings=True,
    )

    def rate(ga, counter):
        started = time.perf_counter()
        ga.run()
        return counter.evaluations / (time.perf_counter() - started)

    ours, theirs = once(lambda: (rate(tuned, tuned), rate(stock, judge)))
    figure("evaluations a second, tuned and stock", f"{ours:,.0f} and {theirs:,.0f}")
    figure("ratio", round(ours / theirs, 1))
