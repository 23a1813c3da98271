import gzip
import json
import subprocess
import sys

import numpy as np
import pytest
from networks import REAL, needs_real
from plain_replay import plain_replay
from simulator import MAIN, simulated_share

from meshslot import load, replay, save, solve
from meshslot.instances.evaluation.traces import apply_trace


@needs_real
@pytest.mark.parametrize(("solver", "seed"), [("reliable", 0), ("reliable", 1), ("etx", 0)])
def test_grenoble(once, figure, cli, tmp_path, solver, seed):
    title, header, *rows = gzip.decompress((REAL / "grenoble.k7.gz").read_bytes()).splitlines()
    for name, half in (("early.k7", rows[: len(rows) // 2]), ("late.k7", rows[len(rows) // 2 :])):
        (tmp_path / name).write_bytes(b"\n".join([title, header, *half]))
    early, late = (
        load(name, gateways=["0"], backlog=1, radio="tsch") for name in ("early.k7", "late.k7")
    )
    result = once(
        lambda: solve(early, solver, reliability=0.99, time_limit=30, threads=2, seed=seed)
    )
    figure("slots and cells", (result.T, result.counters["cells"]))
    later = replay(apply_trace(early, late), result.schedule).share
    plain = plain_replay(late, result.schedule, 1000)
    figure(
        "predicted, later half, and that by the plain replay",
        [f"{s:.2%}" for s in (result.arrival.share, later, plain)],
    )
    if MAIN.is_file():
        save(early, "early.json")
        (tmp_path / "plan.json").write_text(json.dumps(result.to_json()))
        cli("cells", "early.json", "plan.json", "--trace", "late.k7", "-o", "out")
        figure("TSCH-Sim, later half", f"{simulated_share(tmp_path / 'out'):.2%}")


IN_A_FRESH_PROCESS = """
import json, sys, meshslot
network = meshslot.load(sys.argv[1])
result = meshslot.solve(network, sys.argv[2], reliability=0.99, time_limit=60, threads=2)
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(json.dumps([result.status, result.T, round(result.arrival.share, 4), int(peak) // 1024]))
"""


@pytest.mark.parametrize("placement", ["grid", "uniform"])
def test_500_nodes(once, figure, write, tmp_path, placement):
    places = np.indices((20, 25)).reshape(2, -1).T * 12.0
    gateways = [25 * row + column for row in (5, 15) for column in range(2, 25, 5)]
    if placement == "uniform":
        places, gateways = np.random.default_rng(0).uniform(0, (240, 300), (500, 2)), range(10)
    table = write("id,x,y\n" + "".join(f"{k},{x:.1f},{y:.1f}\n" for k, (x, y) in enumerate(places)))
    instance = load(
        table, gateways=list(map(str, gateways)), backlog=1, radio="tsch", drop_unreachable=True
    )
    save(instance, tmp_path / "net.json")

    def run(solver):
        command = [sys.executable, "-c", IN_A_FRESH_PROCESS, tmp_path / "net.json", solver]
        return json.loads(subprocess.check_output(command))

    recipe, ours = once(lambda: [run("etx"), run("reliable")])
    figure("nodes", len(instance.nodes))
    figure("status, slots, share and peak MB of etx, and of reliable", (recipe, ours))
