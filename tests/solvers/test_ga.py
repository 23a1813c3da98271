import numpy as np
import pyomo.environ as pyo
import pytest
from networks import random_instance, reference, with_optima

from meshslot import Link, Problem, check, load, solve
from meshslot.harness.conformance import cases
from meshslot.instances.schedule import as_schedule
from meshslot.models import build_model, read_schedule, write_schedule
from meshslot.solvers.ga.adapter import compile_rows, decoder_of
from meshslot.solvers.ga.coding import repair
from meshslot.solvers.ga.fitness import evaluate
from meshslot.solvers.ga.operators import cross, mutate, universal_sample
from meshslot.solvers.kernels.compiled import generator


def decoded(instance, genes, by_link):
    ids, size = list(instance.index), len(instance.nodes)
    return as_schedule(
        [
            (instance.routers[g // size], ids[g % size])
            if by_link
            else (instance.routers[g], ids[v - 1])
            for g, v in enumerate(slot)
            if v
        ]
        for slot in genes
    )


@pytest.mark.parametrize("by_link", [False, True])
@pytest.mark.parametrize("variants", [(), ("noise", "thresholds", "arrivals")])
def test_the_penalty_the_rows_and_the_checker_agree(by_link, variants):
    T, feasible, interfered = 6, 0, 0
    for seed in range(8):
        instance = random_instance(seed, *variants)
        size, m = len(instance.nodes), build_model(instance, T)
        shape = 40, T, len(instance.routers) * (size if by_link else 1)
        population = np.random.default_rng(seed).integers(2 if by_link else size + 1, size=shape)
        population, decoder = population.astype(np.int16), decoder_of(instance, T, by_link, [])
        repair(decoder, population, generator(seed))
        fitness, penalty = np.empty(40), np.empty(40, np.int64)
        rows = compile_rows([])
        assert (
            evaluate(decoder, rows, instance.total, 0.5, True, population, fitness, penalty) == 40
        )
        for genes, F, rho in zip(population, fitness, penalty):
            schedule = decoded(instance, genes, by_link)
            verdict = check(instance, schedule)
            assert {v.rule for v in verdict.violations} <= {"(2)", "(8)"}
            write_schedule(m, schedule)
            assert all(m.flow[e, t].value for t, slot in enumerate(schedule) for e in slot)
            failures = sum(row.slack() < -1e-9 for row in m.sir.values())
            assert failures == sum(v.rule == "(8)" for v in verdict.violations)
            assert rho == failures - m.delivery.slack()
            assert (rho == 0) == verdict.valid
            ends = [
                t + 1 for t, s in enumerate(schedule) if any(e.receiver in m.gateways for e in s)
            ]
            last = max(ends, default=0)
            metric = sum(map(len, schedule[:last])) - sum(map(len, schedule[last:]))
            assert pytest.approx(0.5 * metric / (T * (size + 1)) - rho) == F
            feasible, interfered = feasible + verdict.valid, interfered + bool(failures)
    assert min(feasible, interfered) > 0


def test_sampling_is_universal_by_rank():
    fitness = np.array([-5.0, 0, -90, -1])
    expected = 100 * np.array([3, 1, 4, 2]) ** -0.5 / (np.arange(1, 5) ** -0.5).sum()
    counts = np.bincount(universal_sample(fitness, 100, 0.5, np.random.default_rng(0)))
    assert np.abs(counts - expected).max() < 1


def test_crossover_mixes_genes_or_whole_slots_evenly():
    parents = np.zeros((800, 6, 70), np.int16)
    parents[1::2] = 1
    children = np.empty((400, 6, 70), np.int16)
    cross(parents, children, generator(0))
    by_slot = (children.min(axis=2) == children.max(axis=2)).all(axis=1)
    assert by_slot.mean() == pytest.approx(0.5, abs=0.08)
    assert children[~by_slot].mean(axis=(0, 1)) == pytest.approx(np.full(70, 0.5), abs=0.07)
    assert children[by_slot].mean() == pytest.approx(0.5, abs=0.05)


def test_the_four_mutations_are_equally_likely():
    children = np.tile(np.arange(1, 9, dtype=np.int16)[:, None], (1000, 1, 10))
    mutate(children, 13, 0.1, generator(0))

    def kind(genes):
        if (genes != genes[:, :1]).any():
            return 0
        return 1 if 0 in genes else 2 if len(set(genes[:, 0])) == 8 else 3

    assert np.bincount(list(map(kind, children))) == pytest.approx([250] * 4, abs=45)


@pytest.mark.parametrize(("folder", "name", "optimum"), with_optima())
def test_below_the_optimum_it_gives_up_and_reports_what_really_arrives(folder, name, optimum):
    instance = reference(folder, name)
    result = solve(instance, "ga", T=optimum - 1)
    assert result.status == "unknown"
    assert result.delivered == check(instance, result.attempt).delivered < result.total


def test_the_stopping_rules_and_the_count_of_evaluations():
    instance = cases.easy().instance
    for spec, T, generations in (("ga", 1, 50), ("ga", 2, 5), ("ga[generations=3]", 1, 3)):
        counters = solve(instance, spec, T=T).counters
        assert counters == {
            "generations": generations,
            "fitness_evaluations": 500 + 498 * generations,
        }


@pytest.mark.parametrize("settings", ["coding=link", "metric=prose", "elites=0,crossover_share=1"])
def test_options_still_solve(settings):
    assert solve(load("five"), f"ga[{settings}]", T=8).found


@pytest.mark.parametrize("solver", ["ga", "ga[coding=link]", "highs", "scip"])
def test_added_rows_and_fixed_variables_bind(solver):
    problem = Problem(reference("small", "five-0"), 10)
    m = problem.model
    m.silent = pyo.Constraint(expr=sum(m.x[e, t] for e in m.out_of["3"] for t in range(3)) == 0)
    m.early = pyo.Constraint(expr=m.q["0", 2] + m.flow[Link("1", "0"), 2] >= 5)
    m.x[Link("2", "4"), 1].fix(1)
    m.x[Link("1", "0"), 0].fix(0)
    m.q["1", 3].setub(6)
    result = solve(problem, solver)
    schedule = result.schedule
    assert all(e.sender != "3" for slot in schedule[:3] for e in slot)
    assert Link("2", "4") in schedule[1]
    assert Link("1", "0") not in schedule[0]
    assert check(problem.instance, schedule).queues[3][1] <= 6
    assert list(map(set, read_schedule(m))) == list(map(set, schedule))


def test_it_writes_its_answer_into_a_model_that_exists():
    problem = Problem(load("five"), 8)
    solve(problem, "ga")
    assert not problem.has_model
    m = problem.model
    assert solve(problem, "ga").found
    assert min(row.slack() for row in m.component_data_objects(pyo.Constraint)) >= -1e-9


@pytest.mark.parametrize(
    "edit",
    [
        lambda m: m.add_component("c", pyo.Constraint(expr=m.q["1", 1] * m.q["2", 1] <= 9)),
        lambda m: m.add_component("o", pyo.Objective(expr=m.q["1", 1])),
        lambda m: m.add_component("v", pyo.Var()),
        lambda m: m.add_component("s", pyo.SOSConstraint(var=m.q, sos=1)),
        lambda m: m.drains["1", 0].fix(1),
        lambda m: m.sir.deactivate(),
        lambda m: m.delivery.set_value(m.q["0", m.T] >= 1),
    ],
)
def test_what_it_cannot_honour_is_unsupported(edit):
    problem = Problem(load("five"), 8)
    edit(problem.model)
    assert solve(problem, "ga").status == "unsupported"
