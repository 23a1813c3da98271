"""One record is all that the model, the host and the MIP solvers need to know of an objective."""

import pyomo.environ as pyo
import pytest

from meshslot import Instance, Status, solve
from meshslot.models.objectives import OBJECTIVES, Objective, Sense


def add_peak(m):
    m.peak = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, m.total))
    m.under_peak = pyo.Constraint(m.routers, m.instants, rule=lambda m, i, t: m.q[i, t] <= m.peak)


def longest_queue(instance, verdict):
    routers = [instance.index[router] for router in instance.routers]
    return max(queues[i] for queues in verdict.queues for i in routers)


@pytest.mark.parametrize(("T", "peak"), [(3, 4), (4, 2)])
def test_a_record_with_a_variable_of_its_own_is_optimised(monkeypatch, T, peak):
    # The record borrows a name that an instance may ask for.
    peak_queue = Objective(
        name="delay",
        sense=Sense.MINIMISE,
        description="The longest queue is as short as possible.",
        add_auxiliaries=add_peak,
        expression=lambda m: m.peak,
        value=longest_queue,
        ideal=lambda instance: 0,
    )
    monkeypatch.setitem(OBJECTIVES, "delay", peak_queue)
    # A and B each hold 2 packets for the relay R. In 3 slots, R must gather both loads before it
    # sends. In 4 slots, R can pass on each load before it takes the next.
    instance = Instance(
        sir_db=3,
        rate_table=[(-70, 4)],
        objective="delay",
        nodes=[
            {"id": "G", "gateway": True},
            {"id": "R"},
            {"id": "A", "backlog": 2},
            {"id": "B", "backlog": 2},
        ],
        gain_db=[
            [None, -60, None, None],
            [-60, None, -60, -60],
            [None, -60, None, None],
            [None, -60, None, None],
        ],
    )
    result = solve(instance, "highs", T=T)
    assert (result.status, result.objective_value) == (Status.OPTIMAL, peak)


def test_explain_says_that_the_frames_bound_leaves_out_the_objective(cli, monkeypatch):
    monkeypatch.setattr("meshslot.harness.cli.commands.explain._describe_gap", lambda *_: "gap")
    assert (
        "without the objective.\ngap" in cli("explain", "five", "--T", 4, "--objective", "delay")[1]
    )
    assert "without the objective" not in cli("explain", "five", "--T", 4)[1]
