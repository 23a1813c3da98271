"""A wrong proof is the worst fault, so every bound and pruning rule faces brute force here."""

from functools import partial
from itertools import islice

import brute_force
import brute_force_flows
import numpy as np
import pytest
from networks import known, planted, random_instance, reference, with_optima
from proving import bound_of, forever, steps_of

from meshslot import check, load, solve
from meshslot.harness.verification.solvers.cases import network
from meshslot.instances.graph import graph_of
from meshslot.models.bounds.lagrangian.certificate import MARGIN, certify, slot_earnings
from meshslot.models.bounds.lagrangian.multipliers import prices_for
from meshslot.models.bounds.lagrangian.state_space import state_space_of
from meshslot.models.bounds.link_sets import compatible_sets
from meshslot.solvers.exact import frame_prover as proof
from meshslot.solvers.exact import solver
from meshslot.solvers.exact.bounds import pricing_problem as heaviest
from meshslot.solvers.exact.bounds import rank_inequalities as crowds
from meshslot.solvers.exact.bounds.dual_bound import capacities, link_worth
from meshslot.solvers.exact.bounds.link_set_lp import Airtime
from meshslot.solvers.exact.depth_first_search import (
    DELIVERED,
    EXHAUSTED,
    explore,
    new_walk,
    pruning_by,
)
from meshslot.solvers.exact.lagrangian import column_pool as stock
from meshslot.solvers.exact.transposition_table import seen_of
from meshslot.solvers.kernels.compiled import generator

VARIANTS = [(), ("noise", "thresholds"), ("arrivals",), ("channels",), ("acknowledgements",)]


def space_for(instance, T):
    graph = graph_of(instance)
    return state_space_of(graph, compatible_sets(graph, 10**6), T)


def certified(space, price):
    return certify(space, price, partial(slot_earnings, space.members[space.maximal]))


def certificates_for(space, rng):
    """From the LP, from the LP with noise, and from prices that are nothing but noise."""
    good = prices_for(space, 60)
    noise = rng.normal(size=good.shape)
    return [certified(space, price) for price in (good, good + 0.05 * noise, 3 * noise, 0 * noise)]


@pytest.mark.slow
@pytest.mark.parametrize("variants", VARIANTS, ids=str)
def test_no_certificate_refutes_queues_that_can_be_delivered(variants):
    refuted = 0
    for seed in range(15):
        instance = random_instance(seed, *variants)
        T = brute_force.shortest(instance) + seed % 2
        routers = [instance.index[name] for name in instance.routers]
        certificates = certificates_for(space_for(instance, T), np.random.default_rng(seed))
        alive = {(0,) * len(instance.nodes)}
        for t, layer in reversed(list(enumerate(islice(brute_force.layers(instance), T)))):
            later, alive = alive, set()
            for before in layer:
                queues = brute_force.arrive(instance, before, t)
                held = [queues[i] for i in routers]
                lowest = min(c.value[t, range(len(held)), held].sum() for c in certificates)
                if any(
                    brute_force.send(instance, queues, s) in later
                    for s in brute_force.link_sets(instance)
                ):
                    alive.add(before)
                    assert lowest >= -MARGIN / 100
                refuted += lowest < -MARGIN
    assert refuted > 100


@pytest.mark.parametrize("table_bytes", [64, 2**16])
@pytest.mark.parametrize("variants", VARIANTS, ids=str)
def test_the_walk_agrees_with_brute_force_whatever_its_certificates_and_table(
    variants, table_bytes
):
    for seed in range(20):
        instance = random_instance(seed, *variants)
        optimum = brute_force.shortest(instance)
        for T in range(max(optimum - 1, instance.last_arrival + 1), optimum + 1):
            space = space_for(instance, T)
            certificates = certificates_for(space, np.random.default_rng(seed))
            for first in range(4 if table_bytes > 64 else 2):
                pruning = pruning_by(space, certificates[first], certificates[first + 1 :])
                walk, seen = new_walk(space), seen_of(space, table_bytes)
                while (outcome := explore(space, pruning, walk, seen, generator(0), 7)) == 0:
                    pass
                assert outcome == (DELIVERED if optimum == T else EXHAUSTED)


@pytest.mark.slow
def test_keys_of_several_words_tell_all_queues_apart():
    # Without prices nothing but the table prunes, so the walk must visit every vector once.
    instance = random_instance(3, most_nodes=13).with_backlog(4)
    space = space_for(instance, 4)
    idle = certified(space, np.zeros((4, *space.possible.shape)))
    space = space._replace(members=space.members[:400:9])
    pruning = pruning_by(space, idle._replace(value=0 * idle.value), [])
    walk, seen = new_walk(space), seen_of(space, 2**27)
    assert len(seen.unit) > 1
    assert explore(space, pruning, walk, seen, generator(0), 10**7) == EXHAUSTED

    place = [instance.index[name] for name in (*instance.routers, instance.gateways[0])]
    links = [
        (0, place[i], place[j], 0, r) for i, j, r in zip(space.sender, space.receiver, space.rate)
    ]
    sets = [[links[e] for e in row if e < len(links)] for row in space.members]
    layer = {tuple(node.backlog for node in instance.nodes)}
    for _ in range(4):
        layer = {
            brute_force.send(instance, queues, links)
            for queues in layer
            for links in sets
            if all(queues[link[1]] for link in links)
        }
    stored = int(seen.table[:, 0].astype(bool).sum())
    assert 0.99 * len(layer) <= stored <= len(layer)  # a few are lost to clashes


@pytest.mark.parametrize("variants", VARIANTS, ids=str)
def test_the_proof_alone_climbs_to_the_optimum(variants, monkeypatch):
    # So small that every round, pause and later certificate is reached.
    monkeypatch.setattr(proof, "VISITS_A_STEP", 1)
    monkeypatch.setattr(proof, "STEPS_A_CROWD", 3)
    monkeypatch.setattr(proof, "CROWD_TURNS", 1)
    monkeypatch.setattr(proof, "MAX_OTHERS", 3)
    rounds = proof.Round(10, 1, 0, 2, 256), proof.Round(50, 2, 0, None, 2**16)
    monkeypatch.setattr(proof, "ROUNDS", rounds)
    for seed in range(20, 40):
        instance = random_instance(seed, *variants)
        optimum = brute_force.shortest(instance)
        steps = steps_of(instance, 1, optimum + seed % 2)
        assert check(instance, steps[-1].schedule, optimum)
        assert max(bound_of(steps), instance.last_arrival + 1) == optimum


@pytest.mark.parametrize("variants", [v for v in VARIANTS if "channels" not in v], ids=str)
@pytest.mark.parametrize("tries", [1, 100])
def test_with_no_list_of_sets_it_refutes_no_frame_that_has_a_schedule(variants, tries, monkeypatch):
    # With one try a slot the stock lacks most sets, and only the ceilings keep it honest.
    monkeypatch.setattr(stock, "TRIES_A_SLOT", tries)
    monkeypatch.setattr(proof, "UNLISTED_ROUNDS", (proof.Round(100, 4), proof.Round(300, 4)))
    met = 0
    for seed in range(12):
        instance = random_instance(seed, *variants)
        optimum = brute_force.shortest(instance)
        bound = bound_of(steps_of(instance, max(1, optimum - 2), optimum + 1, is_listed=False))
        assert bound <= optimum
        met += bound == optimum
    assert met >= 3


def test_a_ceiling_is_over_every_set_whatever_the_stock_holds():
    rng = np.random.default_rng(0)
    for seed in range(20):
        instance = random_instance(seed, most_nodes=10)
        graph, listed = graph_of(instance), space_for(instance, 3)
        singles = state_space_of(graph, [(), *zip(graph.router_links.tolist())], 3)
        earned = rng.normal(size=(3, len(listed.rate)))
        truth = slot_earnings(listed.members, earned)
        learning = stock.GrowingStock(singles, graph, forever)
        for spare in (0.01, 1, 3, 100, 0.01):
            ceilings = learning.ceilings(spare, earned)
            assert (ceilings >= truth - 1e-12).all()
        assert ceilings == pytest.approx(truth, abs=0.01)
        no_time = stock.GrowingStock(singles, graph, lambda: 0).ceilings(1, earned)
        assert (no_time >= truth).all()


@pytest.mark.parametrize(
    ("name", "T"), [("grid12-B-3", 6), ("grid4x4-2", 5), ("grid6x6-g2-1", 4), ("random30-g3-1", 4)]
)
def test_the_bounds_stop_at_a_planted_schedule(name, T):
    instance = planted(name, T, seed=0)
    graph, is_listed = graph_of(instance), len(instance.nodes) < 20
    assert Airtime(graph, None).bound(forever).slots <= T
    assert crowds.crowd_bound(graph, forever).slots <= T
    steps = steps_of(instance, T - 1, T, is_listed)
    assert bound_of(steps) == T
    assert not is_listed or check(instance, steps[-1].schedule, T)


def test_balanced_prices_refute_more_than_airtime_does():
    instance = load("grid12-C-0")
    assert Airtime(graph_of(instance), None).bound(forever).slots == 7
    assert bound_of(steps_of(instance, 7, 7, is_listed=False)) == 8


@pytest.mark.parametrize("variants", VARIANTS, ids=str)
def test_the_beam_finds_only_valid_schedules_and_most_shortest_ones(variants, monkeypatch):
    monkeypatch.setattr(proof, "ROUNDS", (proof.Round(100, 2, 30),))
    found = 0
    for seed in range(8):
        instance = random_instance(seed, *variants)
        optimum = brute_force.shortest(instance)
        schedules = [s.schedule for s in steps_of(instance, optimum, optimum + 1) if s.schedule]
        assert all(check(instance, schedule, optimum + 1) for schedule in schedules)
        found += optimum in map(len, schedules)
    assert found >= 6


@pytest.mark.parametrize("variants", VARIANTS, ids=str)
def test_airtime_bounds_never_pass_the_optimum_and_columns_match_enumeration(variants):
    met = 0
    for seed in range(30):
        instance = random_instance(seed, *variants)
        graph = graph_of(instance)
        listed = Airtime(graph, compatible_sets(graph, 10**6)).bound(forever).slots
        by_crowds = crowds.crowd_bound(graph, forever).slots
        assert 0 < max(by_crowds, listed) <= brute_force.shortest(instance)
        assert by_crowds <= listed or "arrivals" in variants  # whose times no LP sees
        if instance.channels == 1:  # columns know no acknowledgements
            by_columns = Airtime(graph, None).bound(forever).slots
            assert by_columns <= listed if instance.acknowledged else by_columns == listed
        met += listed == brute_force.shortest(instance)
    assert met >= 3


@pytest.mark.parametrize("variants", [("radios",), ("flows",), ("flows", "radios")], ids=str)
def test_the_crowd_bound_holds_with_flows_and_radios_whatever_the_tolls(variants):
    rng, truth, met = (
        np.random.default_rng(0),
        brute_force_flows if "flows" in variants else brute_force,
        0,
    )
    for seed in range(20):
        instance = random_instance(seed, *variants, most_nodes=4)
        graph, optimum = graph_of(instance), truth.shortest(instance)
        bound, program = crowds.crowd_bound(graph, forever).slots, crowds._Program(graph)
        if optimum:
            assert crowds.clash_of_deadlines(instance, forever) is None
            tolls = rng.exponential(size=(5, len(instance.nodes))) ** 3
            assert (
                max(bound, *(program.add_cheapest_paths(own)[0].slots for own in tolls)) <= optimum
            )
            met += bound == optimum
    assert met >= 3


def test_a_line_whose_neighbours_interfere_is_proved():
    gains = {(i, j): -68 for i in range(81) for j in (i - 1, i + 1) if 0 <= j <= 80}
    result = solve(network("line", [None] + [1] * 80, gains))
    assert (result.status, result.T) == ("optimal", 80 + 79 + 78)


def test_the_heaviest_set_is_the_heaviest_and_a_search_cut_short_proves_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    for seed in range(20):
        instance = random_instance(seed, "thresholds", most_nodes=10)
        graph = graph_of(instance)
        worth = link_worth(graph, capacities(graph), (rng.uniform(0, 2, len(instance.nodes)))[None])
        sets = compatible_sets(graph, 10**6)
        found, most = heaviest.heaviest_set(graph, worth, forever)
        assert most == pytest.approx(max(1, *(worth[list(links)].sum() for links in sets)))
        assert set(found) <= set(sets)
    monkeypatch.setattr(heaviest, "STEPS_A_CALL", 1)
    assert heaviest.heaviest_set(graph, worth, forever)[1] is None


@pytest.mark.parametrize(("folder", "name", "optimum"), with_optima())
def test_reference_optima(folder, name, optimum):
    instance = reference(folder, name)
    result = solve(instance)
    assert (result.solver, result.status, result.T) == ("exact", "optimal", optimum)
    assert solve(instance, T=optimum).status == "feasible"
    assert solve(instance, T=optimum - 1).status == "infeasible"


@pytest.mark.parametrize("name", ["grid12-A-9", "grid12-B-0", "grid12-B-5", "grid12-C-1"])
def test_twelve_nodes_are_proved_within_the_reference_bounds(name):
    result, values = solve(reference("grid12", name), threads=2), known("grid12")[name]
    assert result.status == "optimal"
    assert values["lower"] <= result.T <= values["upper"]


def test_out_of_time_it_gives_both_bounds_and_no_proof():
    result = solve(load("grid10x10-g4"), time_limit=1)
    assert result.status == "feasible"
    assert 0 < result.lower_bound < result.T
    hurried = solve(reference("grid12", "grid12-B-0"), T=8, time_limit=0.01)
    assert hurried.status in ("unknown", "feasible")


def test_another_thread_may_close_the_gap_just_as_the_prover_picks_its_frames(monkeypatch):
    instance = reference("traps", "tiny-gains")
    best, reach = solve(instance).schedule, solver.within_reach

    def overtaken(closer, *given):
        def meanwhile(*asked):
            closer._raise_to(len(best))
            closer._search.incumbent.take(best)
            return reach(*asked)

        closer._search.incumbent.take(best)
        monkeypatch.setattr(solver, "within_reach", meanwhile)
        prove(closer, *given)

    prove = solver._GapCloser._prove
    monkeypatch.setattr(solver._GapCloser, "_take", lambda *_: None)
    monkeypatch.setattr(solver._GapCloser, "_prove", overtaken)
    result = solve(instance)
    assert (result.status, result.T, "certificates" in result.counters) == ("optimal", 7, False)
