import csv
import subprocess
import sys
import time
from collections import Counter
from functools import partial
from statistics import median

from browser import chromium, needs_browser, visit
from made_up_runs import large_study
from networks import PLUGINS, ROOT

from meshslot import load, solve
from meshslot.harness import Comparison
from meshslot.harness.study.execution import open_runner, write_run_files
from meshslot.harness.study.plan import Study

SOLVER = f"{PLUGINS}:Honest"


def seconds_of(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def command(folder, *words):
    words = [sys.executable, ROOT / "compare.py", *map(str, words)]
    return seconds_of(lambda: subprocess.run(words, cwd=folder, check=True, capture_output=True))


def test_the_main_job(once, figure, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    words = "--T", "7..20", "--fresh"
    cold, warm = once(lambda: [command(tmp_path, *words) for _ in "ab"])
    figure("seconds, with and without compiling", (round(cold, 1), round(warm, 1)))
    figure("seconds for --help", round(command(tmp_path, "--help"), 2))


def test_the_main_job_beside_a_busy_process(once, figure, tmp_path):
    def counts(folder):
        seconds = command(tmp_path, "--T", "7..20", "--out", folder)
        rows = csv.DictReader((tmp_path / folder / "runs.csv").read_text().splitlines())
        return seconds, [{k: v for k, v in row.items() if "seconds" not in k} for row in rows]

    def beside_a_busy_process():
        with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
            try:
                return counts("busy")
            finally:
                busy.kill()

    (idle_seconds, idle), (busy_seconds, busy) = once(
        lambda: (counts("idle"), beside_a_busy_process())
    )
    figure("seconds, alone and beside it", (round(idle_seconds, 1), round(busy_seconds, 1)))
    figure("stop reasons", dict(Counter(row["stop_reason"] for row in busy)))
    assert busy == idle


def test_overhead_beside_plain_calls(once, figure, tmp_path):
    instance, frames, seeds = load("five"), range(1, 21), 50

    def plain():
        for T in frames:
            for seed in range(seeds):
                solve(instance, SOLVER, T=T, seed=seed)

    def harness():
        plan = Study([instance], frames, [SOLVER], 60, seeds).plan()
        with open_runner(tmp_path, jobs=1, quiet=True) as runner:
            runner.run_study(plan)
            write_run_files(tmp_path, runner.store)

    direct, stored = once(lambda: (seconds_of(plain), seconds_of(harness)))
    runs = len(frames) * seeds
    figure(
        "ms a run, plain and in the harness", [round(1e3 * s / runs, 2) for s in (direct, stored)]
    )


def test_resuming_10000_runs(once, figure, tmp_path):
    words = "--T", "1..20", "--instance", "five-0", "five-1", "--seeds", 250, "--solvers", SOLVER
    first, again = once(lambda: [command(tmp_path, *words) for _ in "ab"])
    figure("seconds to run, and to resume and report", (round(first, 1), round(again, 1)))


@needs_browser
def test_opening_a_report_of_10000_runs(once, figure, tmp_path):
    """Beside one of 80 runs, to the moment when its scripts have run."""
    solvers = [f"solver {k}" for k in range(8)]
    studies = {"small": large_study(solvers, 10), "large": large_study(solvers, 250, 5)}

    def write():
        return [
            seconds_of(partial(Comparison(runs).write_report, tmp_path / name))
            for name, runs in studies.items()
        ]

    figure("seconds to write, small and large", [round(seconds, 1) for seconds in once(write)])
    pages = [tmp_path / name / "report.html" for name in studies]
    figure("MB", [round(page.stat().st_size / 1e6, 1) for page in pages])
    with chromium() as browser:
        opening = [
            [seconds_of(partial(visit, browser, page, 1300)) for page in pages] for _ in "abc"
        ]
    figure("seconds to open, median of 3", [round(median(own), 2) for own in zip(*opening)])
