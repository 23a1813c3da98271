"""Closed forms for convergecast on lines and trees, with one packet a slot on every link."""

import random
from collections import Counter

import pytest

from meshslot import solve
from meshslot.harness.verification.solvers.cases import network

ONE_PACKET_DB, TOO_WEAK_DB = -68, -70.5  # the second is no link, but breaks one


def tree(parents, backlogs, interferers=()):
    """Node 0 is the gateway, and `parents[k]` is the parent of node k + 1."""
    gains = dict.fromkeys(interferers, TOO_WEAK_DB)
    gains |= {(k + 1, parent): ONE_PACKET_DB for k, parent in enumerate(parents)}
    return network("tree", [None, *backlogs], gains)


def random_tree(seed, routers):
    """The parents, and the root of each router's branch."""
    rng, parents, roots = random.Random(seed), [], []
    for node in range(1, routers + 1):
        parents.append(rng.randrange(node))
        roots.append(roots[parents[-1] - 1] if parents[-1] else node)
    return parents, roots


def proved(instance):
    result = solve(instance, "exact")
    assert result.status == "optimal"
    return result.T


@pytest.mark.parametrize("N", [1, 2, 5, 12])
def test_a_line_without_interference(N):
    assert proved(tree(range(N), [1] * N)) == 2 * N - 1


@pytest.mark.parametrize("N", [2, 3, 6, 11])
def test_a_line_where_neighbours_interfere(N):
    backwards = [(k, k + 1) for k in range(1, N)]
    assert proved(tree(range(N), [1] * N, backwards)) == 3 * N - 3


@pytest.mark.parametrize("seed", range(6))
def test_a_tree_without_interference(seed):
    N = 5 + seed
    parents, roots = random_tree(seed, N)
    assert proved(tree(parents, [1] * N)) == max(2 * max(Counter(roots).values()) - 1, N)


@pytest.mark.parametrize("seed", range(6))
def test_a_tree_with_loads(seed):
    parents, roots = random_tree(seed, 7)
    loads, in_branch = random.Random(seed).choices([1, 2, 3, 4], k=7), Counter()
    for root, packets in zip(roots, loads):
        in_branch[root] += packets
    busiest = max(2 * packets - loads[root - 1] for root, packets in in_branch.items())
    assert proved(tree(parents, loads)) == max(sum(loads), busiest)
