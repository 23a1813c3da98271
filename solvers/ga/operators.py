"""The genetic operators: stochastic universal sampling, uniform crossover, and four mutations.

Each operator works on a whole population, which is an array of [individual, slot, gene]. The
operators know no constraint, so `repair.py` must see every child afterwards.
"""

import numpy as np

from ..kernels.decorators import kernel, subroutine
from ..kernels.random_numbers import random_below, random_bits, random_uniform

REDRAW_GENES, SWAP_SLOTS, COPY_SLOT, CLEAR_SLOT = range(4)  # the paper's mutations


def universal_sample(
    fitness: np.ndarray, count: int, rank_exponent: float, rng: np.random.Generator
) -> np.ndarray:
    """Select parents by stochastic universal sampling.

    Each individual has an arc of a wheel, and equally spaced pointers are laid on the wheel at a
    random offset. The arcs follow the rank, since the fitness itself can be negative.

    Args:
        fitness: The fitness of each individual.
        count: The number of parents to select.
        rank_exponent: The arc of the individual of rank r is r ** -rank_exponent.
        rng: The random generator.

    Returns:
        The positions of the parents, in random order. An individual can be selected several times.
    """
    by_rank = np.argsort(-fitness, kind="stable")
    wheel = np.cumsum(np.arange(1, len(fitness) + 1) ** -float(rank_exponent))
    pointers = (rng.random() + np.arange(count)) * (wheel[-1] / count)
    selected_ranks = np.searchsorted(wheel, pointers).clip(max=len(wheel) - 1)
    return rng.permutation(by_rank[selected_ranks])


@kernel
def cross(parents: np.ndarray, children: np.ndarray, rng: np.ndarray) -> None:
    """Make children by 0.5-uniform crossover.

    For half of the children, a coin chooses the parent of each gene. For the other half, a coin
    chooses the parent of each whole slot.

    Args:
        parents: The parents. Child k comes from parents 2k and 2k + 1.
        children: The array to fill.
        rng: The state of the kernels' random generator.
    """
    for child in range(len(children)):
        coins_per_gene = random_below(rng, 2)  # with 0, all genes of a slot share one coin
        for t in range(children.shape[1]):
            coins = np.int64(random_bits(rng))  # each bit is a coin
            for gene in range(children.shape[2]):
                if coins_per_gene and gene % 64 == 63:
                    coins = np.int64(random_bits(rng))
                children[child, t, gene] = parents[2 * child + (coins & 1), t, gene]
                coins >>= coins_per_gene


@kernel
def mutate(children: np.ndarray, symbols: int, rate: float, rng: np.ndarray) -> None:
    """Apply to each child one of the paper's four mutations, chosen at random.

    Args:
        children: The individuals, which are changed in place.
        symbols: The number of values that a gene can take.
        rate: The probability that a given gene, or a given slot, is changed.
        rng: The state of the kernels' random generator.
    """
    for genes in children:
        mutation = random_below(rng, 4)
        if mutation == REDRAW_GENES:
            _redraw_genes(genes, symbols, rate, rng)
            continue
        # The paper changes "some" slots. We change each at the given rate, and at least one.
        certain_slot = random_below(rng, len(genes))
        for t in range(len(genes)):
            if t == certain_slot or random_uniform(rng) < rate:
                other = (t + 1 + random_below(rng, len(genes) - 1)) % len(genes)
                for gene in range(genes.shape[1]):
                    if mutation == SWAP_SLOTS:
                        genes[t, gene], genes[other, gene] = genes[other, gene], genes[t, gene]
                    elif mutation == COPY_SLOT:
                        genes[t, gene] = genes[other, gene]
                    else:
                        genes[t, gene] = 0


@subroutine
def _redraw_genes(genes: np.ndarray, symbols: int, rate: float, rng: np.ndarray) -> None:
    """Give each gene, at the given rate, a value that differs from its present one."""
    for t in range(len(genes)):
        for gene in range(genes.shape[1]):
            if random_uniform(rng) < rate:
                genes[t, gene] = (genes[t, gene] + 1 + random_below(rng, symbols - 1)) % symbols
