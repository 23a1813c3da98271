import time

import pytest
from networks import DATA, dense

from meshslot import load, solve

LONG_FRAME = DATA / "faults/long-frame.json"


@pytest.mark.parametrize(
    ("network", "solver", "T", "limit"),
    [
        ("grid6x6", "highs", 30, 3),
        ("grid6x6", "scip", 30, 30),
        ("grid12-A", "highs", 20, 6),
        ("grid12-A", "scip", 20, 6),
        ("grid12-A", "lpsolve", 20, 4),
        ("grid12-A", "pyomo:cbc", 20, 4),
        ("grid12-A", "pyomo:glpk", 20, 4),
        ("grid12-A", "pyomo:appsi_highs", 20, 6),
        ("grid12-A", "pyomo:scip_direct", 20, 6),
        (LONG_FRAME, "exact", None, 1),
        (LONG_FRAME, "search", None, 1),
        ("five", "ga", 100_000, 1),
        ("grid4x5-g1-1", "exact", None, 30),
        ("grid60x60-g40", "exact", None, 1),
    ],
    ids=lambda value: getattr(value, "stem", None),
)
def test_overrun_in_python(once, figure, network, solver, T, limit):
    solve(load("five"), solver, T=1)  # imports are outside the limit
    instance, started = load(network), time.perf_counter()
    result = once(lambda: solve(instance, solver, T=T, time_limit=limit))
    figure(
        f"{result.status}, seconds past {limit}", round(time.perf_counter() - started - limit, 2)
    )


@pytest.mark.parametrize(
    ("solver", "shape"),
    [
        ("exact", {"size": 300}),
        ("exact", {"size": 1000}),
        ("exact", {"size": 1000, "rate": 5}),
        ("exact", {"size": 1000, "groups": 5}),
        ("exact", {"size": 1000, "unheard": 0.01}),
        ("exact", {"size": 1000, "channels": 2}),
        ("exact", {"size": 1000, "flows": 20}),
        ("exact", {"size": 1000, "acknowledged": True}),
        ("exact", {"size": 300, "spread_db": 20}),
        ("exact", {"size": 1000, "spread_db": 20}),
        ("search", {"size": 1000}),
        ("greedy", {"size": 1000, "packets": 6}),
        ("ga", {"size": 300}),
        ("reliable", {"size": 300, "reliability": 0.9}),
        ("etx", {"size": 300, "reliability": 0.9}),
    ],
    ids=str,
)
def test_overrun_on_a_dense_network(once, figure, solver, shape):
    solve(load("five").replace(reliability=shape.get("reliability")), solver, T=1, time_limit=1)
    instance = dense(**shape)
    started = time.perf_counter()
    result = once(lambda: solve(instance, solver, time_limit=2))
    outcome = f"{result.status}, T = {result.T}, bound {result.lower_bound}"
    figure(f"{outcome}, seconds with a limit of 2", round(time.perf_counter() - started, 2))


def test_three_channels_need_no_list_of_link_sets(once, figure):
    result = once(lambda: solve(load(DATA / "faults/three-channels.json"), "exact", time_limit=2))
    figure(f"{result.status}, seconds with a limit of 2", round(result.solve_seconds, 2))
