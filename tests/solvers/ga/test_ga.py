import brute_force
import brute_force_flows
import numpy as np
import pyomo.environ as pyo
import pytest
from networks import mixed_variants, random_instance, reference, with_optima

from meshslot import Link, Problem, check, load, solve
from meshslot.harness.verification.solvers import cases
from meshslot.instances.schedule import schedule_to_json
from meshslot.models import read_schedule, write_schedule
from meshslot.solvers.ga.adapter import arrays_of
from meshslot.solvers.ga.encoding import schedule_of
from meshslot.solvers.ga.fitness import decode, evaluate
from meshslot.solvers.ga.operators import cross, mutate, universal_sample
from meshslot.solvers.ga.repair import repair
from meshslot.solvers.ga.settings import GeneticSettings
from meshslot.solvers.kernels.random_numbers import new_random_state


def individuals(problem, coding, seed, count):
    """Random ones, repaired: each one's schedule, fitness and penalty."""
    decoder, fixed, rows, scoring = arrays_of(problem, GeneticSettings(coding=coding))
    shape = count, problem.T, decoder.coding.genes
    population = np.random.default_rng(seed).integers(decoder.coding.symbols, size=shape)
    population = population.astype(np.int16)
    repair(decoder, fixed, population, new_random_state(seed))
    fitness, penalty = np.empty(count), np.empty(count, np.int64)
    assert evaluate(decoder, rows, scoring, population, fitness, penalty) == count
    for genes, F, rho in zip(population, fitness, penalty):
        decode(decoder, rows.queue_history, genes)
        yield schedule_of(problem.instance, decoder), F, rho


def broken_rows(m):
    return [row for row in m.component_data_objects(pyo.Constraint) if row.slack() < -1e-9]


@pytest.mark.parametrize("coding", ["node", "link"])
def test_the_fitness_is_the_papers(coding):
    T = 6
    for seed in range(8):
        instance = random_instance(seed)
        for schedule, F, rho in individuals(Problem(instance, T), coding, seed, 40):
            into = [any(e.receiver in instance.gateways for e in slot) for slot in schedule]
            last = max((t + 1 for t in range(T) if into[t]), default=0)
            metric = sum(map(len, schedule[:last])) - sum(map(len, schedule[last:]))
            assert pytest.approx(0.5 * metric / (T * (len(instance.nodes) + 1)) - rho) == F


@pytest.mark.slow
@pytest.mark.parametrize("coding", ["node", "link"])
def test_the_penalty_the_rows_and_the_checker_agree_under_any_variants(coding):
    T, valid, interfered = 5, 0, 0
    for seed in range(50):
        instance = random_instance(seed, *(mixed_variants(seed) if seed else ()))
        problem, ranked = Problem(instance, T), []
        m = problem.model
        for schedule, F, rho in individuals(problem, coding, seed, 6):
            verdict = check(instance, schedule)
            assert {v.rule for v in verdict.violations} <= {"(2)", "(8)", "deadline"}
            write_schedule(m, schedule)
            rows, failures = broken_rows(m), sum(v.rule == "(8)" for v in verdict.violations)
            missing = [-row.slack() for row in rows if row.parent_component().name == "delivery"]
            assert bool(failures) == (len(rows) > len(missing))
            assert rho == failures + sum(missing)
            assert (rho == 0) == verdict.valid == (not rows)
            if verdict and instance.objective:
                objective = m.component(instance.objective)
                ranked.append((int(objective.sense) * objective(), -F))
            valid, interfered = valid + verdict.valid, interfered + bool(failures)
        assert sorted(ranked) == sorted(ranked, key=lambda pair: pair[1])
    assert min(valid, interfered) > 10


def test_a_seed_gives_the_run_of_the_first_release():
    result = solve(reference("small", "five-0"), "ga", T=5, seed=3)
    slots = [[e["from"] + e["to"] for e in slot] for slot in schedule_to_json(result.schedule)]
    assert (result.fitness_evaluations, slots) == (
        3986,
        [["40"], ["30", "42"], ["21"], ["10"], ["10"]],
    )


@pytest.mark.parametrize("objective", ["delivered", "activations", "delay"])
@pytest.mark.parametrize("variants", [(), ("flows",)], ids=str)
def test_it_reaches_the_best_objective_of_small_instances(objective, variants):
    truth, reached = brute_force_flows if variants else brute_force, 0
    for seed in range(6):
        instance = random_instance(seed, *variants, objective, most_nodes=4)
        T = 3 if objective == "delivered" else 6
        reached += solve(instance, "ga", T=T).objective_value == truth.best(instance, T)
    assert reached >= 5


@pytest.mark.parametrize("variants", [(), ("flows", "radios")], ids=str)
def test_a_users_linear_objective_is_read_as_the_model_reads_it(variants):
    for seed in range(6):
        problem = Problem(random_instance(seed, "delivered", *variants, most_nodes=4), 3)
        m, rng = problem.model, np.random.default_rng(seed)
        families = [m.x, m.flow, m.q, *([m.serves, m.carries, m.holds] if variants else [])]
        m.delivered.deactivate()
        terms = (int(rng.integers(-9, 9)) * v for family in families for v in family.values())
        m.mine = pyo.Objective(expr=sum(terms), sense=pyo.maximize)
        points = set()
        for schedule, F, _ in (i for i in individuals(problem, "node", seed, 12) if i[2] == 0):
            write_schedule(m, schedule)
            points.add((m.mine(), round(F, 12)))
        values, fitness = zip(*sorted(points))
        assert list(fitness) == sorted(set(fitness))
        assert len(set(values)) == len(values)


def test_a_users_objective_is_sought_and_reported():
    def problem():
        own = Problem(load("five"), 7)
        own.model.early = pyo.Objective(expr=own.model.q["0", 3] / 8, sense=pyo.maximize)
        return own

    genetic, exact = solve(problem(), "ga"), solve(problem(), "highs")
    assert (genetic.status, genetic.objective, exact.status) == ("feasible", "early", "optimal")
    assert 0.9 * exact.objective_value <= genetic.objective_value <= exact.objective_value


def test_fixed_variables_bind_a_flow():
    instance = load("five-f2", backlog=0)
    problem = Problem(instance, 9)
    m, first = problem.model, instance.flows[0].source
    link, other = max(m.out_of[first], key=m.rate.get), m.out_of["0"][0]
    m.serves[link, 0, 2].fix(1)
    m.x[other, 5].fix(1)
    m.waits = pyo.Constraint(expr=m.holds[first, 0, 2] == 6)
    schedule = solve(problem, "ga").schedule
    assert link.serving(0) in schedule[2]
    assert other in [e.serving(None) for e in schedule[5]]
    assert all(e.flow != 0 for slot in schedule[:2] for e in slot)


def test_sampling_is_universal_by_rank():
    fitness = np.array([-5.0, 0, -90, -1])
    expected = 100 * np.array([3, 1, 4, 2]) ** -0.5 / (np.arange(1, 5) ** -0.5).sum()
    counts = np.bincount(universal_sample(fitness, 100, 0.5, np.random.default_rng(0)))
    assert np.abs(counts - expected).max() < 1


def test_crossover_mixes_genes_or_whole_slots_evenly():
    parents = np.zeros((800, 6, 70), np.int16)
    parents[1::2] = 1
    children = np.empty((400, 6, 70), np.int16)
    cross(parents, children, new_random_state(0))
    by_slot = (children.min(axis=2) == children.max(axis=2)).all(axis=1)
    assert by_slot.mean() == pytest.approx(0.5, abs=0.08)
    assert children[~by_slot].mean(axis=(0, 1)) == pytest.approx(np.full(70, 0.5), abs=0.07)
    assert children[by_slot].mean() == pytest.approx(0.5, abs=0.05)


def test_the_four_mutations_are_equally_likely():
    children = np.tile(np.arange(1, 9, dtype=np.int16)[:, None], (1000, 1, 10))
    mutate(children, 13, 0.1, new_random_state(0))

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
    instance = cases.easy_case().instance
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
        lambda m: m.add_component("o", pyo.Objective(expr=m.q["1", 1] ** 2)),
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
