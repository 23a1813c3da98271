import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from networks import PLUGINS

from meshslot import Result, Status, load, save, solve
from meshslot.harness import plot_schedule
from meshslot.harness.report import plots, tables
from meshslot.harness.study import measures
from meshslot.harness.study.records import Cell, Run

HOSTILE = r"=<script>$\frac{a$</script>"


def run(solver, T, status, seconds, **counters):
    schedule = () if status == "feasible" else None
    result = Result(
        instance="i",
        solver=solver,
        status=Status(status),
        T=T,
        total=4,
        solve_seconds=seconds,
        counters=counters,
        schedule=schedule,
    )
    return Run(Cell("", "i", "digest", None, T, solver, "paper", 0, 15.0), result, {})


RUNS = [
    run("a", 7, "feasible", 1.0, simplex_iterations=0),
    run("a", 8, "infeasible", 7.0, simplex_iterations=1200),
    run("b", 7, "feasible", 3.0, fitness_evaluations=500),
    run("b", 8, "unknown", 0.1, fitness_evaluations=900),
]


def test_how_unfinished_runs_count():
    charged = [measures.charged_seconds(r) for r in RUNS[2:]]
    assert measures.shifted_geometric_mean(charged, 1) == pytest.approx(7)  # sqrt(4 * 16) - 1
    ratios = measures.performance_ratios(RUNS)
    assert (list(ratios["a"]), list(ratios["b"])) == ([1, 1], [3, np.inf])
    assert re.search(r"8 \| +0% +1,200 +7.00 \| +0% +900\* +0.10\*", tables.text_table(RUNS))


def test_the_effort_plot_shows_zero_and_marks_unfinished_runs():
    (axes,) = plots.effort(RUNS).axes
    assert axes.get_ylim()[0] < 0
    (marks,) = [line for line in axes.lines if line.get_gid() == "unfinished"]
    assert marks.get_xydata().tolist() == [[8, 900]]


def test_the_report_is_whole_offline_and_keeps_names_as_text(cli):
    save(load("five").replace(name=HOSTILE), "i.json")
    solvers = ",".join(f"{PLUGINS}:{name}" for name in ("Honest", "Raiser", "Denier"))
    cli("compare", "--instance", "i.json", "--T", "6..8", "--solvers", solvers)
    page = Path("results/report.html").read_text()
    tags, texts = [], []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append((tag, dict(attributes)))

        def handle_data(self, data):
            texts.append(data)

    Reader().feed(page)
    assert not {"script", "b", "link"} & {tag for tag, _ in tags}
    assert [a["src"][:14] for _, a in tags if "src" in a] == ["data:image/png"] * 5
    assert all(words in "".join(texts) for words in (HOSTILE, "<b>boom</b>", "guesses", "is wrong"))
    assert "\n'=<script>" in Path("results/runs.csv").read_text()

    for path in Path("results").glob("*.[hpc]*"):
        path.unlink()
    assert cli("report", "results")[0] == 3
    assert Path("results/report.html").read_text() == page
    assert Path("results/profiles.pdf").exists()


@pytest.mark.parametrize("status", ["error", "unsupported"])
def test_plots_of_runs_that_measured_nothing(status, tmp_path):
    for plot in (plots.effort, plots.times, plots.shares, plots.profiles, plots.progress):
        plot([run("_a$", 7, status, None)]).savefig(tmp_path / "p.png")
        assert (tmp_path / "p.png").stat().st_size > 1000


@pytest.mark.parametrize(
    ("name", "placed"), [("five", True), ("five", False), ("grid8x8-g2", True)]
)
def test_a_schedule_is_drawn_with_names_as_text(tmp_path, name, placed):
    instance = load(name)
    nodes = [node if placed else node.replace(x=None, y=None) for node in instance.nodes]
    nodes[0] = nodes[0].replace(id=r"$\frac{$")
    instance = instance.replace(name=HOSTILE, nodes=nodes)
    schedule = solve(instance, "greedy").schedule
    figure = plot_schedule(instance, schedule)
    figure.savefig(tmp_path / "p.png")
    slots = next(axes for axes in figure.axes if axes.get_label() == "slots")
    assert (slots.images[0].get_array() == 2).sum() == sum(map(len, schedule))


def test_the_progress_plot_follows_an_objective():
    plain = run("a", 7, "feasible", 3.0)
    result = replace(plain.result, objective="delay", incumbents=((1.0, 75), (2.0, 50)))
    (axes,) = plots.progress([replace(plain, result=result)]).axes
    assert (axes.get_ylabel(), list(axes.lines[0].get_ydata())) == ("delay", [75, 50, 50])
