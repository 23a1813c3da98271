"""Fixed amounts of work, through the public API alone, so that any release can run them.

`python workloads.py NAME` prints the seconds of one. Compilation and imports are left out.
"""

import gzip
import random
import subprocess
import sys
import time
from pathlib import Path

from meshslot import Problem, compare, load, solve

TESTS = Path(__file__).parents[1]
TRIVIAL = f"{TESTS / 'support/misbehaving.py'}:Honest"


def grids(step):
    return [load(path) for path in sorted((TESTS / "data/grid12").glob("grid*.json"))[2::step]]


def runs(solver, instances, formulation="paper", **how):
    solve(load("five"), solver, T=9)
    T = how.pop("T", None)
    return lambda: [solve(Problem(i, T, formulation), solver, **how) for i in instances]


def command(*words):
    subprocess.run([sys.executable, "-m", "meshslot", *words], check=True, capture_output=True)


def sweep():
    command("solve", "five", "--T", "9", "--solver", "ga")
    return lambda: command("compare", "--T", "7..20", "--instance", *SMALL[:3], "--fresh")


def trace():
    rng, path = random.Random(0), Path("trace.k7.gz")
    with gzip.open(path, "wt") as file:
        file.write('{"node_count": 50}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n')
        for _ in range(500_000):
            file.write(f"t,{rng.randrange(50)},{rng.randrange(50)},11,-{rng.randint(40, 90)},1,9\n")
    return lambda: load(path, gateways=["0"])


SMALL = [f"five-{k}" for k in range(6)]
WORKLOADS = {
    "a sweep on five nodes": sweep,
    "help": lambda: lambda: [command("--help") for _ in range(20)],
    "ga": lambda: runs("ga", grids(3), T=20),
    "first schedule": lambda: runs("search", grids(3) * 100, T=40),
    "search, 12 nodes": lambda: runs("search[moves=1000000]", grids(5)),
    "search, 1,000 nodes": lambda: runs("search[moves=1000000]", [load("grid25x40-g40")]),
    "exact": lambda: runs("exact", grids(6)),
    "highs, tight": lambda: runs("highs", [load(name) for name in SMALL] * 2, "tight", T=6),
    "scip, tight": lambda: runs("scip", [load(name) for name in SMALL] * 2, "tight", T=6),
    "trivial calls": lambda: runs(TRIVIAL, [load("five")] * 3000, T=12),
    "trivial study": lambda: lambda: compare("five", "1..20", TRIVIAL, seeds=50, jobs=1),
    "reading": trace,
}

if __name__ == "__main__":
    work, started = WORKLOADS[sys.argv[1]](), time.perf_counter()
    work()
    print(time.perf_counter() - started)
