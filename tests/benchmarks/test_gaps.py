"""How near `exact` brings its schedule and its bound, on generated draws."""

import json
import subprocess
import sys
from statistics import mean

import pytest

from meshslot import load, solve


def runs(names, seconds, **options):
    return [solve(load(n, **options), "exact", time_limit=seconds, threads=2) for n in names]


def draws(name, count):
    return [f"{name}-{k}" for k in range(count)]


def both_sides(results):
    return [(r.lower_bound, r.T) for r in results]


@pytest.mark.parametrize(
    ("name", "count", "seconds"), [("grid12-B", 10, 10), ("grid6x6-g2", 3, 30), ("random30", 1, 30)]
)
def test_600_packets_a_node(once, figure, name, count, seconds):
    results = once(lambda: runs(draws(name, count), seconds, backlog=600))
    figure("bound and frame", both_sides(results))
    figure("most over the bound", f"{max(r.T / r.lower_bound - 1 for r in results):.2%}")


@pytest.mark.parametrize(
    ("name", "count"),
    [("grid4x4", 10), ("grid4x5", 10), ("grid6x6-g2", 10)],
)
def test_30_seconds_of_proof(once, figure, name, count):
    results = once(lambda: runs(draws(name, count), 30))
    figure("bound and frame", both_sides(results))
    figure(
        "seconds to prove", [round(r.solve_seconds, 1) for r in results if r.status == "optimal"]
    )
    figure("mean gap", mean(r.T - r.lower_bound for r in results))


IN_A_FRESH_PROCESS = """
import json, sys, meshslot
result = meshslot.solve(meshslot.load(sys.argv[1]), time_limit=float(sys.argv[2]), threads=2)
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(json.dumps([result.lower_bound, result.T, int(peak) // 1024]))
"""


@pytest.mark.parametrize(
    ("name", "seconds"), [*((name, 60) for name in draws("grid25x40-g40", 3)), ("grid4x5-1", 30)]
)
def test_gap_and_memory(once, figure, name, seconds):
    command = [sys.executable, "-c", IN_A_FRESH_PROCESS, name, str(seconds)]
    figure("bound, frame and peak MB", once(lambda: json.loads(subprocess.check_output(command))))
