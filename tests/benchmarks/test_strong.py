"""The MIP solvers on twelve nodes: one thread for each run, and as many runs at once as cores."""

import time
from functools import cache
from statistics import median

import pytest
from networks import installed, known, reference

from meshslot import Problem, load, solve
from meshslot.harness.workers.environment import available_cores
from meshslot.harness.workers.pool import run_in_new_pool
from meshslot.harness.workers.task import Task
from meshslot.harness.workers.worker import Worker

GRIDS = [reference("grid12", name) for name in known("grid12")]
every_solver = pytest.mark.parametrize(
    "solver", installed("scip", "highs", "cpsat", "gurobi", "cplex", "xpress")
)


@cache
def optimum(instance):
    bounds = known("grid12")[instance.name]
    return bounds["lower"] if bounds["lower"] == bounds["upper"] else solve(instance, threads=2).T


def statuses(solver, formulation, frames, seconds):
    found = {}
    tasks = {i.name: Task(i, T, solver, seconds, formulation) for i, T in frames.items()}
    run_in_new_pool(
        tasks, Worker.run, lambda name, ended: found.update({name: ended.result}), available_cores()
    )
    assert not [r for r in found.values() if r.status in ("error", "invalid")]
    return found


@pytest.mark.parametrize("draws", ["reference", "generated"])
@pytest.mark.parametrize("formulation", ["strong", "tight"])
@every_solver
def test_twenty_slots(once, figure, solver, formulation, draws):
    grids = GRIDS if draws == "reference" else map(load, known("grid12"))
    found = once(lambda: statuses(solver, formulation, dict.fromkeys(grids, 20), 15))
    for status in ("feasible", "infeasible", "unknown", "unsupported"):
        names = [name.removeprefix("grid12-") for name, r in found.items() if r.status == status]
        figure(status, (len(names), sorted(names)))


@every_solver
def test_the_optimum_and_one_slot_under(once, figure, solver):
    """The optimum is tried only where the frame under it is refuted."""

    def both():
        under = statuses(solver, "strong", {i: optimum(i) - 1 for i in GRIDS}, 60)
        refuted = [i for i in GRIDS if under[i.name].status == "infeasible"]
        return under, statuses(solver, "strong", {i: optimum(i) for i in refuted}, 60)

    under, at = once(both)
    figure("unsupported", sum(r.status == "unsupported" for r in under.values()))
    figure("refuted one slot under", (len(at), sorted(at)))
    figure("both decided", sorted(name for name, r in at.items() if r.found))


def test_building_at_twenty_slots(once, figure):
    def seconds(instance, formulation):
        problem, started = Problem(instance, 20, formulation), time.perf_counter()
        assert problem.model
        return time.perf_counter() - started

    pairs = once(lambda: [[seconds(i, f) for f in ("strong", "paper")] for i in GRIDS])
    strong, paper = map(sum, zip(*pairs))
    figure("seconds in all, strong / paper", f"{strong:.1f} / {paper:.1f} = {strong / paper:.2f}")
    figure("ratio, median and most", [round(f(a / b for a, b in pairs), 2) for f in (median, max)])
