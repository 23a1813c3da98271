"""A report says only what its data show: limits, marks, effort, bounds, ratios and subsets."""

import csv
import re
from dataclasses import replace

import numpy as np
import pytest
from made_up_runs import LIMIT, run, view
from scipy import stats

from meshslot.harness import Comparison
from meshslot.harness.analysis import quantities as q
from meshslot.harness.analysis.estimates import ratio_of_geometric_means, ratio_of_totals
from meshslot.harness.analysis.pairwise_tests import pairwise_tests_of
from meshslot.harness.analysis.subsets import subsets_of
from meshslot.harness.analysis.wins import count_wins_and_ties
from meshslot.harness.plotting import plots, profile_plots
from meshslot.harness.report import files
from meshslot.harness.study.records import StoredNetwork

INSTANCES = [f"i{k}" for k in range(12)]


def ended(reason, count=None, **more):
    """Fields of a result with that stop reason and that count of iterations."""
    counters = {} if count is None else {"simplex_iterations": count}
    return {"stop_reason": reason, "counters": counters, **more}


def pair_by(shown, name):
    return next(pair for pair in pairwise_tests_of(shown) if pair.quantity.name == name)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_an_overshoot_of_the_time_limit_loses_nothing():
    runs = [run("greedy", 3, "unknown", 0.001, i) for i in INSTANCES]
    runs += [run("search", 3, "unknown", LIMIT + 0.001, i) for i in INSTANCES]
    shown = view(runs)
    (pair,) = pairwise_tests_of(shown)
    assert (pair.wins, pair.ties, pair.losses, pair.better) == (0, 12, 0, None)
    assert count_wins_and_ties(shown) == ({}, {"greedy": 12, "search": 12})


def test_a_solver_that_declines_is_not_beaten():
    runs = [run("a", 3, "feasible", 1.0, i) for i in INSTANCES]
    runs += [run("b", 3, "unsupported", 0.0, i) for i in INSTANCES]
    assert (pairwise_tests_of(view(runs))[0].p_value, count_wins_and_ties(view(runs))) == (
        None,
        ({}, {}),
    )


@pytest.mark.parametrize(("status", "seconds"), [("unknown", 5.0), ("feasible", 4.0)])
def test_different_time_limits_are_compared_at_the_common_one(status, seconds):
    runs = [run("short", 3, "unknown", 1.0, i, time_limit=1) for i in INSTANCES]
    runs += [run("long", 3, status, seconds, i, time_limit=5) for i in INSTANCES]
    shown = view(runs)
    assert (pairwise_tests_of(shown)[0].ties, sum(r.decided for r in shown.runs)) == (12, 0)
    assert "compared at the common limit" in " ".join(str(Comparison(runs)).split())


def test_a_schedule_counts_at_the_common_limit_only_if_it_was_found_by_then():
    early = run("short", None, "feasible", 1.0, curve=[(0.5, 10)], time_limit=1)
    proof = {"lower_bound": 8}
    late = run("long", None, "optimal", 4.0, curve=[(0.2, 10), (3, 8)], result=proof, time_limit=5)
    scores = [r.score for r in view([early, late]).runs]
    assert [(s.value, s.gap, s.bound_gap) for s in scores] == [(10, 0, 0.2)] * 2


def test_runs_under_different_work_limits_are_not_tested():
    runs = [run("a", 3, "feasible", 1.0, i, work_limit=10**6) for i in INSTANCES]
    runs += [run("b", 3, "unknown", 0.1, i, work_limit=10) for i in INSTANCES]
    assert [(pair.p_value, pair.left_out) for pair in pairwise_tests_of(view(runs))] == [(None, 24)]
    assert count_wins_and_ties(view(runs)) == ({}, {})
    assert "The work limits differ" in str(Comparison(runs))


def test_times_are_compared_only_to_one_outcome():
    runs = [run("greedy", None, "feasible", 0.001, i, curve=[(0.001, 9)]) for i in INSTANCES]
    runs += [run("exact", None, "optimal", 0.3, i, curve=[(0.001, 9), (0.1, 8)]) for i in INSTANCES]
    assert {pair.better for pair in pairwise_tests_of(view(runs))} == {"exact"}


STOPPED = [
    run(
        "a",
        12,
        "unknown",
        seconds,
        i,
        result=ended("time-limit", 50, build_seconds=LIMIT - seconds),
        formulation=model,
    )
    for i in INSTANCES[:3]
    for model, seconds in (("paper", 3.0), ("tight", 0.2))
]


def test_every_table_marks_what_stopped_runs_spent_and_shows_the_build(tmp_path, no_figures):
    Comparison(STOPPED).write_report(tmp_path)
    assert re.search(r"a \(tight\) +>=0\.2 +>=9\.8 +>=50 iterations", str(Comparison(STOPPED)))
    for name in ("summary", "sweep", "subsets"):
        text = (tmp_path / f"{name}.tex").read_text()
        assert r"$\geq$50" in text
        assert not re.search(r"(?<!\\geq\$)\b0\.20?\b(?! to|\))", text)
    page = (tmp_path / "report.html").read_text()
    assert not re.search(r"<td>(0\.20?|50|9\.80?)\b", page)
    marks = [(r["seconds_mark"], r["stopped"]) for r in rows_of(tmp_path / "summary.csv")]
    assert marks == [("lower bound", "3")] * 2


def test_a_caption_states_the_limits_the_intervals_and_the_marks(tmp_path, no_figures):
    limited = [replace(r, cell=r.cell._replace(work_limit=5000)) for r in STOPPED]
    Comparison(limited).write_report(tmp_path)
    for name in files.TABLES:
        captions = re.findall(r"\\caption\[.*", (tmp_path / f"{name}.tex").read_text())
        assert captions
        for words in ("work limit is 5,000", "time limit is 10 s", "interval", " marks a "):
            assert all(words in caption for caption in captions)


def test_the_figures_of_a_set_of_instances_mark_stopped_runs():
    for figure in (plots.plot_seconds(view(STOPPED)), plots.plot_effort(view(STOPPED))):
        for axes in figure.axes:
            marked = [line for line in axes.lines if line.get_gid() == "time limit: a lower bound"]
            assert sum(len(line.get_xdata()) for line in marked) == len(STOPPED)
    assert [axes.get_xlabel() for axes in plots.plot_seconds(view(STOPPED)).axes] == [
        "seconds spent",
        "seconds to build",
    ]


def test_giving_up_is_no_cheap_success(tmp_path, no_figures):
    runs = [
        run("ga", T, status, 0.1, seed=seed, result=ended(reason, count))
        for T in (7, 8)
        for seed, (status, reason, count) in enumerate(
            [
                ("feasible", "finished", 200),
                ("unknown", "gave-up", 900),
                ("unknown", "gave-up", 1000),
            ]
        )
    ]
    assert re.search(r"33% +>=900 +2,100\*", str(Comparison(runs)))
    (axes,) = plots.plot_effort(view(runs)).axes
    (stars,) = (line for line in axes.lines if line.get_gid() == "effort per success")
    assert stars.get_xydata().tolist() == [[7, 2100], [8, 2100]]
    Comparison(runs).write_report(tmp_path)
    assert rows_of(tmp_path / "summary.csv")[0]["per_success_simplex_iterations"] == "2100.0"


def test_every_proved_bound_gives_a_gap_and_each_mean_says_what_it_covers(tmp_path, no_figures):
    def delay(solver, instance, status, value, bound):
        fields = {"objective": "delay", "objective_value": value, "objective_bound": bound}
        return run(solver, 14, status, 1.0, instance, result=fields)

    runs = [delay("a", i, "feasible", 100, bound) for i, bound in zip("xyz", (80, None, None))]
    runs += [delay("b", i, "unknown", None, bound) for i, bound in zip("xyz", (70, 60, None))]
    assert [r.score.bound_gap for r in view(runs).series["a"]] == [0.2, 0.4, None]
    assert "30.0% on 2 of 3" in str(Comparison(runs))
    Comparison(runs).write_report(tmp_path)
    first = rows_of(tmp_path / "summary.csv")[0]
    assert (first["bound_gap_covers"], first["gap_covers"]) == ("2", "3")
    wrong = delay("b", "z", "unknown", None, 101)
    assert "bounds the objective by 101" in Comparison([*runs[:3], wrong]).disagreements[0]


def test_a_run_is_held_against_the_proved_shortest_frame():
    denial = replace(run("a", 7, "infeasible", 1.0), network=StoredNetwork(5, shortest=7))
    assert "proved to have 7 slots" in Comparison([denial]).disagreements[0]


def test_effort_is_tested_where_both_solve_and_only_in_a_shared_counter():
    counts = np.random.default_rng(0).integers(1000, 90_000, len(INSTANCES))
    runs = []
    for i, count in zip(INSTANCES, counts.tolist()):
        runs.append(run("paper", 7, "feasible", 1.0, i, result=ended("finished", 5 * count)))
        runs.append(run("tight", 7, "feasible", 1.0, i, result=ended("finished", count)))
        runs.append(run("ga", 7, "feasible", 1.0, i, result={"counters": {"evaluations": 9}}))
    runs[0] = run("paper", 7, "unknown", LIMIT, INSTANCES[0], result=ended("time-limit", 3))
    shown = view(runs)
    (pair,) = (pair for pair in pairwise_tests_of(shown) if pair.quantity.kind == "count")
    assert (pair.better, pair.compared, pair.left_out, pair.mark) == ("tight", 11, 1, "")
    means = [stats.gmean(factor * counts[1:] + 10) - 10 for factor in (5, 1)]
    assert pair.ratio.mean == pytest.approx(means[0] / means[1])
    assert pair.ratio.low < pair.ratio.mean < pair.ratio.high < 5.01
    (axes,) = profile_plots.plot_effort_profiles(shown).axes
    ends = {line.get_label(): line.get_ydata()[-1] for line in axes.lines}
    assert ends == {"paper: iterations": 11 / 12, "tight: iterations": 1}


def test_the_intervals_of_ratios_hold_the_true_ratio_about_95_times_in_100():
    rng = np.random.default_rng(1)
    hits = np.zeros(2)
    for _ in range(400):
        hardness = rng.normal(3, 1, 10)
        first, second = hardness + rng.normal([[1], [0]], 0.4, (2, 10))
        of_means = ratio_of_geometric_means(first, second)
        hits[0] += of_means.low < np.expm1(4) / np.expm1(3) < of_means.high
        successes = rng.binomial(8, 0.4, 10)
        of_totals = ratio_of_totals(900 * (8 - successes) + 200 * successes, successes)
        hits[1] += of_totals.low < (0.6 * 900 + 0.4 * 200) / 0.4 < of_totals.high
    assert hits / 400 == pytest.approx([0.95, 0.95], abs=0.03)


def test_the_usual_subsets():
    schedule = {"schedule": ((("a", "b"),),) * 7}
    runs = [
        *(
            run("mip", 7, "feasible", 1.0, "x", result=schedule),
            run("ga", 7, "feasible", 2.0, "x", result=schedule),
        ),
        *(run("mip", 7, "infeasible", 1.0, "y"), run("ga", 7, "unknown", 2.0, "y")),
        *(run("mip", 7, "unknown", LIMIT, "z"), run("ga", 7, "unknown", 2.0, "z")),
    ]
    subsets = {name: {r.name for r in own} for name, own in subsets_of(view(runs)).items()}
    assert subsets == {
        "all": set("xyz"),
        "solved by all": {"x"},
        "feasible": {"x"},
        "infeasible": {"y"},
        "open": {"z"},
    }
    assert q.CHARGED_SECONDS.mark_for(subsets_of(view(runs))["solved by all"]) == ""


def test_one_run_with_no_iteration_leaves_the_axis_to_the_others():
    counts = {7: 0, 8: 5000, 9: 80_000}
    runs = [run("a", T, "feasible", 1.0, result=ended("finished", n)) for T, n in counts.items()]
    (axes,) = plots.plot_effort(view(runs)).axes
    to_share = axes.transData + axes.transAxes.inverted()
    zero, least, most = to_share.transform(list(counts.items()))[:, 1]
    assert 0 < zero < least
    assert most - least > 0.6


def test_frames_counted_from_the_shortest_keep_the_peak_of_networks_that_differ():
    runs = [
        replace(
            run(
                "a",
                shortest + k,
                "infeasible" if k < 0 else "feasible",
                1.0,
                f"i{shortest}",
                result=ended("finished", 9000 if k == -1 else 50),
                frame_offset=k,
            ),
            network=StoredNetwork(5, shortest=shortest),
        )
        for shortest in (4, 8, 15)
        for k in (-2, -1, 0, 1)
    ]
    (axes,) = plots.plot_effort(view(runs)).axes
    assert axes.lines[1].get_xydata().tolist() == [[-2, 50], [-1, 9000], [0, 50], [1, 50]]
    assert [line.get_xdata()[0] for line in axes.lines if line.get_gid() == "shortest"] == [0]
    assert "effort peaks at T = shortest-1" in " ".join(str(Comparison(runs)).split())
