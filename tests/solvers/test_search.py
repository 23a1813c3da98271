import brute_force
import numpy as np
import pytest
from networks import known, random_instance, reference

from meshslot import Problem, check, load, solve
from meshslot.instances.schedule import trimmed
from meshslot.solvers.kernels.arrays import SILENT, matrices_of, to_schedule
from meshslot.solvers.kernels.compiled import generator
from meshslot.solvers.search.anneal import anneal
from meshslot.solvers.search.chain import drafted
from meshslot.solvers.search.incumbent import timetable_of
from meshslot.solvers.search.landscape import landscape_of
from meshslot.solvers.search.moves import scratch_for

VARIANTS = [(), ("noise", "thresholds"), ("arrivals",), ("channels",)]


@pytest.mark.parametrize("variants", VARIANTS, ids=str)
def test_the_incremental_state_equals_a_plain_replay(variants):
    for seed in range(6):
        instance, T = random_instance(seed, *variants, most_nodes=12), 5
        matrices, rng = matrices_of(instance), generator(seed)
        _, targets, _ = landscape_of(instance, matrices)
        draft = drafted(instance, matrices, timetable_of(instance, ((),) * T), T)
        scratch, free = scratch_for(len(instance.nodes)), np.zeros(len(instance.nodes))
        offset = 1000  # so that it never stops early
        left = offset + int(draft.queue[-1].sum())
        for _ in range(20):
            left, _ = anneal(matrices, draft, scratch, targets, free, 1.0, left, 200, rng)
            verdict = check(instance, to_schedule(instance, draft.to, draft.channel))
            assert {v.rule for v in verdict.violations} <= {"(2)"}
            assert np.array_equal(draft.queue, verdict.queues)
            assert left - offset == instance.total - verdict.delivered
            assert np.array_equal(draft.active, (draft.to != SILENT).sum(axis=1))


@pytest.mark.parametrize("variants", VARIANTS, ids=str)
def test_search_reaches_the_optimum_of_small_instances_and_greedy_is_valid(variants):
    for seed in range(12):
        instance = random_instance(seed, *variants)
        optimum = brute_force.shortest(instance)
        assert optimum == solve(instance, "search[moves=150000]").T
        assert solve(instance, "search[moves=1000000]", T=optimum).found
        assert optimum <= solve(instance, "greedy").T


@pytest.mark.parametrize("name", known("large"))
def test_greedy_is_within_a_slot_of_the_reference_baseline_and_search_beats_it(name):
    problem = Problem(reference("large", name))
    greedy = solve(problem, "greedy").T
    assert greedy <= known("large")[name]["greedy"] + 1
    assert 0.8 * greedy > solve(problem, "search[moves=400000]").T


def test_large_networks_build_no_model():
    problem = Problem(load("grid10x10-g4"), 60)
    assert all(solve(problem, name).found for name in ("greedy", "search", "exact"))
    assert not problem.has_model


@pytest.mark.parametrize("solver", ["greedy", "search[moves=50000]"])
def test_too_short_a_frame_is_unknown_with_a_partial_delivery(solver):
    result = solve(reference("grid12", "grid12-A-2"), solver, T=7)
    assert result.status == "unknown"
    assert 0 < result.delivered < result.total


def test_a_seed_fixes_the_run_and_threads_add_moves():
    def run(seed, threads=1):
        return solve(load("grid6x6-g2"), "search[moves=200000]", seed=seed, threads=threads)

    assert run(1).schedule == run(1).schedule != run(2).schedule
    assert run(1, threads=2).counters["moves"] > run(1).counters["moves"]


def test_a_start_is_kept_if_valid_and_mended_if_not():
    instance = reference("large", "grid36")
    start = solve(instance, "search[moves=1000000]").schedule
    assert len(start) == solve(instance, "search[moves=0]", start=start).T

    busier = list(instance.nodes)
    busier[20] = busier[20].replace(backlog=9)
    changed = instance.replace(nodes=busier[:-1], gain_db=instance.gain_db[:-1, :-1] - 0.05)
    assert not check(changed, start)
    warm = solve(changed, "search[moves=100000]", start=start)
    assert len(trimmed(warm.schedule)) <= len(start) + 1
    assert warm.T <= solve(changed, "search[moves=100000]").T


def test_heavy_loads_and_late_arrivals():
    heavy = solve(load("five", backlog=3000), "search[moves=100000]")
    assert heavy.delivered == 12000
    instance = load("five")
    late = instance.replace(
        nodes=[*instance.nodes[:4], instance.nodes[4].replace(arrivals=[(500, 1)])]
    )
    assert solve(late, "search[moves=2000000]").T == 501
    assert solve(late, "search", T=20).delivered == 24
