"""The genetic algorithm (GA) of the paper's section 5.2.

An *individual* is an array of genes, with a row for each slot, which says which links are active.
The GA starts from a random population of individuals. Each generation then selects parents by their
rank, crosses or mutates them, repairs the children, and evaluates the children's fitness. The GA
proves nothing: a schedule that it finds counts only once the checker has accepted that schedule.

Start at `solver.py`. `encoding.py` says what a gene means, `adapter.py` turns a problem into
arrays, and `evolution.py` runs the generations with PyGAD. The steps of a generation are compiled
by Numba, in `operators.py`, `repair.py` and `fitness.py`.
"""

from .solver import Genetic

__all__ = ["Genetic"]
