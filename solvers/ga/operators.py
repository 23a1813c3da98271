"""Selection, crossover and mutation, each on a whole population of [individual, slot, gene]."""

import numpy as np

from ..kernels.compiled import below, bits, kernel, part, uniform


def universal_sample(
    fitness: np.ndarray, count: int, rank_exponent: float, rng: np.random.Generator
) -> np.ndarray:
    """Stochastic universal sampling by rank, since fitness itself can be negative."""
    by_rank = np.argsort(-fitness, kind="stable")
    wheel = np.cumsum(np.arange(1, len(fitness) + 1) ** -float(rank_exponent))
    pointers = (rng.random() + np.arange(count)) * (wheel[-1] / count)
    return rng.permutation(by_rank[np.searchsorted(wheel, pointers).clip(max=len(wheel) - 1)])


@kernel
def cross(parents: np.ndarray, children: np.ndarray, rng: np.ndarray) -> None:
    """0.5-uniform crossover of parents 2k and 2k + 1, gene by gene or slot by slot."""
    for k in range(len(children)):
        by_gene = below(rng, 2)
        for t in range(children.shape[1]):
            coins = np.int64(bits(rng))
            for g in range(children.shape[2]):
                if by_gene and g % 64 == 63:
                    coins = np.int64(bits(rng))
                children[k, t, g] = parents[2 * k + (coins & 1), t, g]
                coins >>= by_gene


@kernel
def mutate(children: np.ndarray, symbols: int, rate: float, rng: np.ndarray) -> None:
    """One of the paper's four mutations for each child."""
    for genes in children:
        kind = below(rng, 4)
        if kind == 0:
            _redraw_genes(genes, symbols, rate, rng)
            continue
        # The paper says "some" slots: we take each with the same rate, and at least one.
        certain = below(rng, len(genes))
        for t in range(len(genes)):
            if t == certain or uniform(rng) < rate:
                other = (t + 1 + below(rng, len(genes) - 1)) % len(genes)
                for g in range(genes.shape[1]):
                    if kind == 1:  # scramble
                        genes[t, g], genes[other, g] = genes[other, g], genes[t, g]
                    else:  # duplicate, or clear
                        genes[t, g] = genes[other, g] if kind == 2 else 0


@part
def _redraw_genes(genes: np.ndarray, symbols: int, rate: float, rng: np.ndarray) -> None:
    for t in range(len(genes)):
        for g in range(genes.shape[1]):
            if uniform(rng) < rate:
                genes[t, g] = (genes[t, g] + 1 + below(rng, symbols - 1)) % symbols
