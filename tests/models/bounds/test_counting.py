import brute_force
import pytest
from networks import random_instance

from meshslot.instances.graph import graph_of
from meshslot.models.bounds.counting import all_counting_bounds
from meshslot.models.bounds.link_sets import compatible_sets


@pytest.mark.parametrize(
    "variants", [(), ("arrivals",), ("full-duplex",), ("power-levels",), ("radios", "full-duplex")]
)
def test_no_simple_bound_passes_the_optimum(variants):
    met = 0
    for seed in range(30):
        instance = random_instance(seed, *variants, most_nodes=4)
        best = max(bound.slots for bound in all_counting_bounds(instance))
        assert best <= brute_force.shortest(instance)
        met += best == brute_force.shortest(instance)
    assert met >= 10


@pytest.mark.parametrize("variants", [(), ("noise", "thresholds"), ("channels",)])
def test_the_compatible_sets_are_those_of_brute_force(variants):
    for seed in range(15):
        instance = random_instance(seed, *variants, most_nodes=7)
        graph = graph_of(instance)
        sets = compatible_sets(graph, 10**6)
        ours = {frozenset((graph.sender[e], graph.receiver[e]) for e in links) for links in sets}
        assert ours == {frozenset(e[1:3] for e in s) for s in brute_force.link_sets(instance)}
        assert compatible_sets(graph, len(sets) - 1) is None
