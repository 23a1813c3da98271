"""Runs that no solver made, for tests of what reports make of them."""

import random
from dataclasses import replace
from functools import cache

from meshslot import Result, Status, load, solve
from meshslot.harness.analysis.views import views_of
from meshslot.harness.study.records import Run, RunCoordinates, StoredNetwork
from meshslot.solvers import Progress

LIMIT = 10.0


def run(solver, T, status, seconds, instance="i", *, curve=(), nodes=5, result=None, **cell):
    """`curve` has the seconds and the slots of each better frame."""
    found = status in ("feasible", "optimal")
    fields = {
        "T": T or (curve[-1][1] if curve else None),
        "schedule": () if found else None,
        "progress": tuple(Progress(at, slots, None, 4) for at, slots in curve),
        "delivered": 4 if found else None,
    }
    outcome = Result(
        instance=instance,
        solver=solver,
        status=Status(status),
        total=4,
        solve_seconds=seconds,
        **fields | (result or {}),
    )
    place = RunCoordinates(
        "", instance, f"{instance} {cell.get('load')}", None, T, solver, "paper", 0, LIMIT
    )
    return Run(place._replace(**cell), outcome, {}, StoredNetwork(nodes))


def counted(name, count):
    return {"counters": {name: count}}


def view(runs, labels=None, target=0.0):
    (only,) = views_of(runs, labels or {}, target)
    return only


@cache
def _greedy(name):
    instance = load(name)
    return instance, StoredNetwork.of(instance), solve(instance, "greedy")


def large_study(solvers, instances, seeds=1):
    """Shortest frames on grids: greedy's schedules, after a few idle slots, at made-up times."""
    rng, runs = random.Random(0), []
    for name in (f"grid12-B-{k}" for k in range(instances)):
        instance, network, greedy = _greedy(name)
        for k, solver in enumerate(solvers):
            for seed in range(seeds):
                schedule = ((),) * rng.randint(0, k + seed) + greedy.schedule
                seconds = 10 ** (k / 2 - 3) * rng.uniform(0.3, 3)
                result = replace(
                    greedy,
                    solver=solver,
                    status=Status.FEASIBLE,
                    T=len(schedule),
                    schedule=schedule,
                    solve_seconds=seconds,
                    progress=(Progress(seconds / 2, len(schedule), greedy.lower_bound, 66),),
                )
                cell = RunCoordinates(
                    "", name, instance.digest, None, None, solver, "paper", seed, LIMIT
                )
                runs.append(Run(cell, result, {}, network))
    return runs
