import subprocess
import sys
import time

from networks import PLUGINS, ROOT

from meshslot import load, solve
from meshslot.harness.study.execution import executed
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


def test_overhead_beside_plain_calls(once, figure, tmp_path):
    instance, frames, seeds = load("five"), range(1, 21), 50

    def plain():
        for T in frames:
            for seed in range(seeds):
                solve(instance, SOLVER, T=T, seed=seed)

    def harness():
        with executed(Study([instance], frames, [SOLVER], 60, seeds), tmp_path, jobs=1, quiet=True):
            pass

    direct, stored = once(lambda: (seconds_of(plain), seconds_of(harness)))
    runs = len(frames) * seeds
    figure(
        "ms a run, plain and in the harness", [round(1e3 * s / runs, 2) for s in (direct, stored)]
    )


def test_resuming_10000_runs(once, figure, tmp_path):
    words = "--T", "1..20", "--instance", "five-0", "five-1", "--seeds", 250, "--solvers", SOLVER
    first, again = once(lambda: [command(tmp_path, *words) for _ in "ab"])
    figure("seconds to run, and to resume and report", (round(first, 1), round(again, 1)))
