"""Every variant and objective, by the solvers that take them, on generated draws."""

import brute_force
import brute_force_flows
import pytest

from meshslot import compare, load, solve
from meshslot.instances.reachability import explain_undeliverable

DRAWS = 20


def with_nodes(instance, **fields):
    return instance.replace(nodes=[n if n.gateway else n.replace(**fields) for n in instance.nodes])


FIVE = {
    "noise": lambda name: load(name).replace(noise_db=-70),
    "thresholds": lambda name: with_nodes(load(name), sir_db=8),
    "arrivals": lambda name: with_nodes(load(name, backlog=3), arrivals=[(2, 3)]),
    "barred-links": lambda name: load(name, barred_links=[("1", "0")]),
    "margin": lambda name: load(name, margin_db=3),
    "acknowledgements": lambda name: load(name, acknowledged=True),
    "one-parent": lambda name: load(name, one_parent=True),
    "full-duplex": lambda name: load(name).replace(duplex="full"),
    "protocol": lambda name: load(name).replace(interference="protocol"),
    "power-levels": lambda name: load(name).replace(power_levels_db=[0, -6]),
    "channels": lambda name: load(name, channels=2),
    "radios": lambda name: load(name, channels=2, radios=2),
    "flows": lambda name: load(name.replace("-", "-f2-"), backlog=0),  # or brute force never ends
}


def truth_of(instance):
    return brute_force_flows if instance.flows else brute_force


def ga_runs(instance, T):
    return [solve(instance, "ga", T=T, seed=seed) for seed in range(5)]


@pytest.mark.parametrize("variant", FIVE)
def test_a_variant_on_five_nodes(once, figure, variant):
    def outcomes(instance):
        optimum = truth_of(instance).shortest(instance)
        agree = [
            solve(instance, solver, T=optimum).found
            and (optimum == 1 or solve(instance, solver, T=optimum - 1).status == "infeasible")
            for solver in ("highs", "scip")
        ]
        return *agree, any(run.found for run in ga_runs(instance, optimum + 2))

    draws = [
        i
        for i in (FIVE[variant](f"five-{k}") for k in range(DRAWS))
        if not explain_undeliverable(i)
    ]
    counts = once(lambda: [sum(column) for column in zip(*map(outcomes, draws))])
    figure(f"of {len(draws)}: HiGHS agrees, SCIP agrees, the GA finds one", counts)


@pytest.mark.parametrize("objective", ["delivered", "activations", "delay"])
def test_an_objective_on_five_nodes(once, figure, objective):
    def outcomes(plain):
        optimum, instance = brute_force.shortest(plain), plain.replace(objective=objective)
        T = optimum - 1 if objective == "delivered" else optimum + 2
        best, runs = brute_force.best(instance, T), ga_runs(instance, T)
        agree = [solve(instance, s, T=T) for s in ("highs", "scip")]
        return (
            *((run.status, run.objective_value) == ("optimal", best) for run in agree),
            any(run.found for run in runs),
            any(run.objective_value == best for run in runs),
        )

    counts = once(
        lambda: [sum(c) for c in zip(*(outcomes(load(f"five-{k}")) for k in range(DRAWS)))]
    )
    figure(f"of {DRAWS}: HiGHS agrees, SCIP agrees, the GA finds one, and the best", counts)


@pytest.mark.parametrize(
    ("name", "options", "frames"),
    [("grid12-B", {"radios": 2, "channels": 3}, "3..15:2"), ("grid12-B-f6", {}, "14..44:5")],
    ids=["radios", "flows"],
)
def test_exact_against_genetic_on_twelve_nodes(once, figure, tmp_path, name, options, frames):
    draws, solvers = [load(f"{name}-{k}", **options) for k in range(4)], ["ga", "highs", "search"]
    study = once(lambda: compare(draws, frames, solvers, time_limit=10, jobs=2, out=tmp_path))
    figure(f"the report is in {tmp_path}", f"\n{study}")


@pytest.mark.parametrize(
    ("name", "backlog"),
    [
        ("grid10x10-g4-f50-3", 6),
        ("grid10x10-g4-f50-4", 6),
        ("random100-g4-f50-3", 6),
        ("grid10x10-g4-f50-3", 0),
        ("grid10x10-g4-f50-4", 0),
        ("random100-g4-f50-3", 0),
    ],
)
def test_100_nodes_and_50_flows(once, figure, name, backlog):
    instance = load(name, backlog=backlog)
    greedy, search = once(
        lambda: [solve(instance, s, time_limit=30, threads=2).T for s in ("greedy", "search")]
    )
    figure("slots, greedy and search", f"{greedy} and {search}: {1 - search / greedy:.0%} shorter")
