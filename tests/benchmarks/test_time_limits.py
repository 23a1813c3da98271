import time

import pytest
from networks import DATA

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
