"""Networks in which nearly all links conflict, and the order in which `exact` tries its bounds."""

from itertools import combinations

import brute_force
import brute_force_flows
import numpy as np
import pytest
from networks import dense, on_the_edge, random_instance, reference
from proving import forever

from meshslot import load, solve
from meshslot.instances.graph import graph_of
from meshslot.models.bounds.link_sets import compatible_sets, estimate_set_count
from meshslot.solvers.exact import phases
from meshslot.solvers.exact.bounds import cliques
from meshslot.solvers.exact.bounds.rank_inequalities import rank_bound
from meshslot.solvers.greedy import slot_filling


@pytest.mark.parametrize(
    ("shape", "optimum"),
    [
        ({"size": 300}, 298),
        ({"size": 1000}, 998),
        ({"size": 100, "rate": 5}, 98),
        ({"size": 100, "rate": 5, "packets": 6}, 196),
        ({"size": 150, "groups": 3}, 48),
        ({"size": 100, "channels": 2}, 49),
        ({"size": 100, "channels": 3, "rate": 5, "packets": 5}, 49),
        ({"size": 100, "unheard": 0.1}, 98),
        ({"size": 100, "flows": 10}, 108),
        ({"size": 100, "acknowledged": True, "one_parent": True}, 98),
    ],
    ids=str,
)
def test_nodes_that_all_hear_each_other_take_turns(shape, optimum):
    instance = dense(**shape)
    result = solve(instance, "exact", work_limit=1)
    assert (result.status, result.T, result.counters) == ("optimal", optimum, {"moves": 0})


def test_the_rank_bound_finds_a_clique_of_all_links():
    assert rank_bound(graph_of(dense(300)), forever).slots == 298


@pytest.mark.parametrize(
    "variants",
    [(), ("noise", "thresholds"), ("radios",), ("arrivals",), ("flows", "channels"), ("flows",)],
    ids=str,
)
def test_the_clique_bounds_never_pass_the_optimum(variants):
    truth = brute_force_flows if "flows" in variants else brute_force
    met = 0
    for seed in range(12):
        instance = random_instance(seed, *variants, most_nodes=4)
        if optimum := truth.shortest(instance):
            bound = cliques.clique_bound(graph_of(instance), forever)
            assert 0 < bound <= optimum
            met += bound == optimum
    assert met


def test_the_clique_bounds_hold_where_gains_tie_with_thresholds():
    for seed in range(20):
        instance = on_the_edge(seed, most_nodes=5)
        bound = cliques.clique_bound(graph_of(instance), forever)
        assert bound <= brute_force.shortest_by_the_checker(instance)


@pytest.mark.parametrize("comparisons", [0, 10, 10**6])
def test_a_clique_of_links_has_no_compatible_pair_however_few_are_compared(
    comparisons, monkeypatch
):
    monkeypatch.setattr(cliques, "COMPARISONS_PER_CALL", comparisons)
    for seed in range(10):
        graph = graph_of(random_instance(seed, "thresholds", most_nodes=8))
        compatible = set(compatible_sets(graph, 10**6))
        links = np.random.default_rng(seed).permutation(graph.router_links)
        clique = set(cliques.clique_of_links(graph, links[0], links).tolist())
        assert compatible.isdisjoint(combinations(sorted(clique), 2))
        if comparisons == 10**6:
            for other in set(links.tolist()) - clique:
                assert any(tuple(sorted((other, e))) in compatible for e in clique)


def test_the_merged_runs_of_greedy_put_the_longest_queue_first():
    network = dense(202, rate=1000)
    backlogs = np.random.default_rng(0).integers(1, 50, 202).tolist()
    nodes = [n if n.gateway else n.replace(backlog=b) for n, b in zip(network.nodes, backlogs)]
    schedule = solve(network.replace(nodes=nodes), "greedy", work_limit=1).schedule
    sent = [backlogs[int(link.sender)] for (link,) in schedule]
    assert sent == sorted(backlogs[2:], reverse=True)


def test_greedy_gives_the_same_schedule_in_steps_of_any_length(monkeypatch):
    instance = load("grid12-B-b30-f6")
    whole = solve(instance, "greedy").schedule
    monkeypatch.setattr(slot_filling, "QUEUE_VISITS_PER_CALL", 1)
    assert len(whole) > 32  # so the first draft had to grow
    assert solve(instance, "greedy").schedule == whole


@pytest.mark.parametrize(("name", "channels"), [("grid12-A", 1), ("grid4x4", 1), ("grid3x3", 2)])
def test_the_number_of_link_sets_is_estimated_closely(name, channels):
    graph = graph_of(load(name, channels=channels))
    listed = len(compatible_sets(graph, 10**6))
    assert estimate_set_count(graph, 10**6) == pytest.approx(listed, rel=0.2)
    assert compatible_sets(graph, 10**6, lambda: 0.0) is None


@pytest.fixture
def no_listing(monkeypatch):
    solve(load("five"), "exact")  # which lists sets to compile its kernels
    monkeypatch.setattr(phases, "compatible_sets", lambda *_: pytest.fail("Sets were listed."))


def test_a_cheap_bound_proves_three_channels_before_any_set_is_listed(no_listing):
    result = solve(reference("faults", "three-channels"), "exact")
    assert (result.status, result.T) == ("optimal", 9)


@pytest.mark.parametrize(("name", "channels"), [("grid4x6", 1), ("grid12-C", 3)])
def test_sets_that_are_too_many_are_not_listed(name, channels, no_listing, monkeypatch):
    monkeypatch.setattr(phases, "MAX_FIRST_MOVES", 1)
    monkeypatch.setattr(phases.ExactRun, "_decide_frames", lambda *_: None)
    instance = load(name, channels=channels)
    result = solve(instance, "exact", work_limit=10_000)
    assert result.lower_bound < result.T  # so the run went through all of its phases
