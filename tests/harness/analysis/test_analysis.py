from dataclasses import replace

import numpy as np
import pytest
from made_up_runs import LIMIT, run, view
from scipy import stats

from meshslot import InputError, load
from meshslot.harness import Comparison
from meshslot.harness.analysis import quantities as q
from meshslot.harness.analysis.endings import was_stopped
from meshslot.harness.analysis.estimates import estimate_share
from meshslot.harness.analysis.finding import finding_of
from meshslot.harness.analysis.formatting import format_percent
from meshslot.harness.analysis.pairwise_tests import pairwise_tests_of
from meshslot.harness.analysis.text_summary import text_summary_of
from meshslot.harness.analysis.views import views_of
from meshslot.harness.analysis.wins import count_wins_and_ties
from meshslot.harness.study.records import StoredNetwork

SHORTEST = [
    run("quick", None, "feasible", 0.001, curve=[(0.001, 10)], result={"lower_bound": 3}),
    run("slow", None, "feasible", 9.0, curve=[(1, 16), (3, 8)], result={"lower_bound": 6}),
    run("none", None, "unknown", 2.0),
]


def mean(quantity, shown, label):
    return quantity.estimate(shown, shown.series[label]).mean


def test_gaps_integrals_and_times():
    quick, slow, none = (r.score for r in view(SHORTEST).runs)
    assert (quick.gap, slow.gap, none.gap) == (0.2, 0, 1)
    assert (quick.bound_gap, slow.bound_gap) == (0.4, 0.25)
    assert quick.primal_integral == pytest.approx(0.001 + 0.2 * (LIMIT - 0.001))
    assert (slow.primal_integral, none.primal_integral) == (1 + 2 * 0.5, LIMIT)
    assert [s.first_seconds for s in (quick, slow, none)] == [0.001, 1, None]
    assert [s.target_seconds for s in (quick, slow, none)] == [None, 3, None]
    assert view(SHORTEST, target=0.2).runs[0].score.target_seconds == 0.001


def test_an_unproved_run_is_as_quick_as_it_was():
    assert mean(q.SECONDS_SPENT, view(SHORTEST), "quick") == pytest.approx(0.001)


def test_in_deciding_a_frame_giving_up_is_charged_and_a_proof_is_solved():
    shown = view(
        [
            *(run("a", 7, "infeasible", 1.0), run("a", 8, "feasible", 7.0)),
            *(run("b", 7, "unknown", 0.1), run("b", 8, "feasible", 3.0)),
            *(run("c", 7, "error", 0.0), run("c", 8, "unsupported", 0.0)),
        ]
    )
    assert [mean(q.SOLVED_SHARE, shown, label) for label in "abc"] == [1, 0.5, 0]
    assert mean(q.CHARGED_SECONDS, shown, "b") == pytest.approx((11 * 4) ** 0.5 - 1)
    assert q.SECONDS_SPENT.estimate(shown, shown.series["c"]) is None
    assert count_wins_and_ties(shown) == ({"a": 1, "b": 1}, {})


@pytest.mark.parametrize(("maximised", "gaps"), [(True, [0.25, 0]), (False, [0, 0.25])])
def test_an_objective_is_judged_in_its_own_sense(maximised, gaps):
    mine = {"objective": "mine", "maximised": maximised}
    runs = [
        run(f"s{v}", 7, "feasible", 1.0, result=mine | {"objective_value": v}) for v in (30, 40)
    ]
    shown = view([*runs, run("crash", 7, "error", None)])
    assert (shown.question, [r.score.gap for r in shown.runs]) == ("the objective mine", [*gaps, 1])


def test_a_bound_of_a_changed_model_counts_only_for_it():
    proof = {"lower_bound": 12, "changed_by": "mine"}
    changed = run("slow", None, "optimal", 1.0, curve=[(1, 12)], result=proof, formulation="mine")
    assert [r.score.bound for r in view([*SHORTEST, changed]).runs] == [6, 6, 6, 12]


def test_questions_and_sizes_are_never_pooled():
    sweep = [run("a", T, "feasible", 1.0, f"n{n}", nodes=n) for T in (7, 8) for n in (8, 5)]
    deciding, shortest = views_of([*sweep, *SHORTEST], {})
    assert [(p.title, p.instances) for p in deciding.panels] == [
        ("5 nodes", ["n5"]),
        ("8 nodes", ["n8"]),
    ]
    assert (shortest.sweep, len(shortest.panels)) == (None, 1)


def test_intervals_are_over_instances_or_else_over_seeds():
    seconds = [1.0, 2.0, 4.0, 3.0]
    logs = np.log1p(seconds)
    ends = np.expm1(stats.t.interval(0.95, 3, logs.mean(), stats.sem(logs)))
    by_seed = [run("a", 7, "feasible", s, seed=k) for k, s in enumerate(seconds)]
    repeated = [run("a", 7, "feasible", s, f"i{s}", seed=k) for s in seconds for k in range(9)]
    for runs in (by_seed, repeated):
        shown = view(runs)
        assert q.SECONDS_SPENT.estimate(shown, shown.runs)[1:] == pytest.approx(ends)
    assert estimate_share([1] * 9 + [0])[1:] == pytest.approx(
        stats.binomtest(9, 10).proportion_ci()
    )
    assert estimate_share([1] * 10).low < 0.7


def test_paired_tests_are_corrected_and_say_when_they_cannot_tell():
    rng = np.random.default_rng(0)
    base = rng.uniform(0.1, 5, 20)
    seconds = {"a": base, "twin": base * rng.uniform(0.9, 1.1, 20), "slow": base * 1.5}
    shown = view(
        [run(s, 7, "feasible", t, f"i{k}") for s in seconds for k, t in enumerate(seconds[s])]
    )
    pairs = pairwise_tests_of(shown)
    assert [(p.first, p.second, p.better) for p in pairs] == [
        ("a", "twin", None),
        ("a", "slow", "a"),
        ("twin", "slow", "twin"),
    ]
    raw = [stats.wilcoxon(*np.log1p([seconds[p.first], seconds[p.second]])).pvalue for p in pairs]
    assert [p.p_value for p in pairs] == pytest.approx(stats.false_discovery_control(raw))
    assert "The data cannot tell a from twin." in text_summary_of(shown)[0]


def test_many_seeds_on_few_instances_prove_nothing():
    runs = [
        run(solver, 7, "feasible", seconds, instance, seed=seed)
        for solver, seconds in (("a", 1.0), ("b", 5.0))
        for instance in "xyz"
        for seed in range(30)
    ]
    assert pairwise_tests_of(view(runs))[0].better is None
    assert "a test needs 6 instances, and has 3." in finding_of(view(runs))


def test_labels():
    runs = [run(s, 7, "feasible", 1.0, formulation=f) for s in "ab" for f in ("paper", "tight")]
    shown = view(runs, {"a": "A", "tight": "ours", "b (paper)": "plain", "i": "site"})
    assert (list(shown.series), shown.instances) == (
        ["A (paper)", "A (ours)", "plain", "b (ours)"],
        ["site"],
    )
    for labels, cause in [
        ({"c": "C"}, "none of a, b"),
        ({"a": "b"}, "two things"),
        ({"a": " "}, "text"),
    ]:
        with pytest.raises(InputError, match=cause):
            str(Comparison(runs, labels))


def test_only_all_is_a_hundred_percent():
    assert [format_percent(share) for share in (0, 0.001, 0.999, 1)] == [
        "0%",
        "<1%",
        ">99%",
        "100%",
    ]


def frame(solver, slots, instance="i", **cell):
    return run(solver, None, "feasible", 1.0, instance, curve=[(1, slots)], **cell)


@pytest.mark.parametrize(
    ("name", "asked", "gaps"),
    [("obj", None, [[0], [0]]), ("delay", None, [[0], [0]]), ("delay", "delay", [[0, 0.75]])],
)
def test_a_users_objective_is_compared_only_within_its_formulation(name, asked, gaps):
    network, runs = StoredNetwork.of(load("five").replace(objective=asked)), []
    for model, value in (("few", 10), ("early", 40)):
        result = {"objective": name, "objective_value": value, "changed_by": model}
        own = run("a", 7, "optimal", 1.0, result=result, formulation=model)
        runs.append(replace(own, network=network))
    assert [[r.score.gap for r in shown.runs] for shown in views_of(runs, {})] == gaps


@pytest.mark.parametrize(
    ("seconds", "building", "out"), [(2.01, 0.05, True), (1.0, 0.05, False), (2.01, None, False)]
)
def test_a_mip_solver_runs_out_of_time_at_a_whole_second(seconds, building, out):
    stopped = run("a", 7, "unknown", seconds, result={"build_seconds": building}, time_limit=2.5)
    assert was_stopped(stopped) == out


def test_only_a_problem_proved_infeasible_is_left_out_of_the_mean_gap():
    runs = [frame("a", 9), frame("b", 9), *(run(s, None, "unknown", LIMIT, "hard") for s in "ab")]
    shown = view([*runs, run("a", None, "unknown", 1, "no"), run("b", None, "infeasible", 1, "no")])
    assert (mean(q.GAP, shown, "a"), mean(q.PRIMAL_INTEGRAL, shown, "a")) == (0.5, (1 + LIMIT) / 2)
    assert count_wins_and_ties(shown) == ({}, {"a": 2, "b": 2})


def test_a_win_needs_a_rival():
    shown = view([frame("a", 15), frame("b", 10), frame("a", 15, "alone")])
    assert count_wins_and_ties(shown) == ({"b": 1}, {})


def test_sentences_say_what_was_not_tested():
    many = view([frame(f"s{k}", 10 + min(k, 15), f"i{i}") for i in range(8) for k in range(17)])
    assert "Only the first 16 solvers are tested." in text_summary_of(many)[0]
    one = view([frame(s, slots, seed=k) for k in range(8) for s, slots in (("a", 10), ("b", 11))])
    assert text_summary_of(one)[0].endswith("say nothing of other instances.")


def test_tied_ranks_have_an_exact_p_that_is_computed_once():
    pairs = [(1, 3), (1, 3), (3, 1), (1, 7), (1, 7), (1, 7), (2, 1), (1, 9)]
    shown = view(
        [run(s, 7, "feasible", t, f"i{k}") for k, p in enumerate(pairs) for s, t in zip("ab", p)]
    )
    exact = stats.wilcoxon(*np.log1p(pairs).T, method=stats.PermutationMethod())
    assert pairwise_tests_of(shown)[0].p_value == pytest.approx(exact.pvalue)
    assert pairwise_tests_of(shown) is pairwise_tests_of(shown)


def test_unknown_sizes_are_said_to_be_pooled():
    runs = [run("a", T, "feasible", 1.0, name, nodes=None) for T in (7, 8) for name in "xy"]
    assert "(unknown sizes, pooled)" in finding_of(view(runs))
