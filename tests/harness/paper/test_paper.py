import csv
from pathlib import Path

import pytest
from made_up_runs import LIMIT, counted, run, view

from meshslot.harness.paper import experiments
from meshslot.harness.paper.claims import CLAIMS, Verdict


def judged(words, **runs):
    (claim,) = (claim for claim in CLAIMS if all(word in claim.words for word in words.split("|")))
    parts = {name: view(own).runs for name, own in runs.items()}
    return claim.judge(experiments.Findings(*[[]] * 6)._replace(**parts))


def ga(topology, seed, solves, delivered=4, gateway="A", T=20, **cell):
    status, result = "feasible" if solves else "unknown", counted("paper_delivered", delivered)
    return run(
        "ga", T, status, 0.1, f"grid12-{gateway}-{topology}", seed=seed, result=result, **cell
    )


@pytest.mark.parametrize(
    ("solved", "verdict"), [(10, Verdict.HELD), (8, Verdict.NEAR), (3, Verdict.FAILED)]
)
def test_a_topology_counts_by_its_best_run(solved, verdict):
    runs = [ga(k, seed, seed == 2 and k < solved) for k in range(10) for seed in range(5)]
    shortest = [run("exact", None, "optimal", 1.0, "grid12-A-0", curve=[(1, 9)])]
    found = judged("gateway A", ga_by_frame=runs, shortest=shortest)
    assert found.verdict == verdict
    assert (
        found.measured.startswith(f"{10 * solved}% (") and f"and {2 * solved}% (" in found.measured
    )


@pytest.mark.parametrize(("best", "verdict"), [(4, Verdict.HELD), (3, Verdict.FAILED)])
def test_delivery_is_that_of_the_best_solution(best, verdict):
    runs = [ga(k, seed, False, best if seed else 1, T=10) for k in range(4) for seed in range(2)]
    assert judged("small T", ga_by_frame=runs).verdict == verdict


@pytest.mark.parametrize(
    ("drop", "verdict"), [(9, Verdict.HELD), (6, Verdict.FAILED), (13, Verdict.FAILED)]
)
def test_the_critical_load(drop, verdict):
    runs = [ga(k, 0, load < drop, load=load) for k in range(10) for load in range(4, 13)]
    assert judged("critical", ga_by_load=runs).verdict == verdict


@pytest.mark.parametrize(
    ("at_ten", "by_median", "by_mean"),
    [
        ([2000] * 5, Verdict.HELD, Verdict.HELD),
        ([200] * 5, Verdict.FAILED, Verdict.FAILED),
        ([200] * 4 + [None], Verdict.FAILED, Verdict.UNDECIDED),
        ([None] * 5, Verdict.UNDECIDED, Verdict.UNDECIDED),
    ],
)
def test_a_time_out_never_counts_against_an_explosion(at_ten, by_median, by_mean):
    def lpsolve(k, T, count):
        ending = ("feasible", 1.0) if count else ("unknown", LIMIT)
        return run(
            "lpsolve", T, *ending, f"five-{k}", result=counted("simplex_iterations", count or 300)
        )

    runs = [
        lpsolve(k, T, count) for k, last in enumerate(at_ten) for T, count in ((7, 100), (10, last))
    ]
    verdicts = [judged(f"explode|{word}", mip_small=runs).verdict for word in ("median", "mean")]
    assert verdicts == [by_median, by_mean]


@pytest.mark.slow
def test_reproduce_judges_every_claim_under_each_reading(cli, monkeypatch):
    monkeypatch.setattr(
        experiments, "QUICK", experiments.Protocol(1, 1, (17, 20), (12,), (7, 10), 0.5)
    )
    code, out, _ = cli("reproduce", "--quick", "--readings", "independent,correlated", "--jobs", 1)
    rows = list(csv.DictReader(Path("paper-figures/verdicts.csv").read_text().splitlines()))
    assert (code, [row["reading"] for row in rows]) == (
        0,
        ["correlated", "independent"] * len(CLAIMS),
    )
    assert out.count("our guess") == len(CLAIMS)
    assert len(list(Path("paper-figures").glob("fig[3-7].p[nd][gf]"))) == 10
    assert cli("reproduce", "--readings", "none")[0] == 2
