import json
from itertools import pairwise

import numpy as np
import pytest

from meshslot import Flow, InputError, Link, check, load, replay, save, solve
from meshslot.harness.verification.solvers.cases import network
from meshslot.instances.schedule import schedule_from_json, schedule_to_json

LINE = {pair: -62 for i in range(3) for pair in ((i, i + 1), (i + 1, i))}  # 2 packets a slot


def line(*flows, backlog=0, **fields):
    """The gateway 0, then 1, 2 and 3. Node 1 holds the backlog."""
    return network("line", [None, backlog, 0, 0], LINE).replace(flows=flows, **fields)


def way(path, flow):
    return [[Link(a, b, flow=flow)] for a, b in pairwise(path)]


def test_a_link_serves_one_queue_and_packets_leave_at_their_destination():
    instance = line({"from": "0", "to": "2", "packets": 2}, backlog=1)
    verdict = check(instance, [*way("012", 0), *way("10", None)])
    assert verdict.valid
    assert [sent.packets for sent in verdict.transmissions] == [2, 2, 1]
    assert verdict.queues == ((2, 1, 0, 0), (0, 3, 0, 0), (0, 1, 0, 0), (1, 0, 0, 0))
    assert (verdict.delivered, verdict.total, verdict.delay) == (3, 3, 7)
    onward = check(instance, [*way("0123", 0), *way("10", None)])
    assert onward.valid
    assert onward.transmissions[2].packets == 0


def test_4_and_the_parent_bind_only_what_is_bound_for_any_gateway():
    instance = line(
        {"from": "1", "to": "3", "packets": 1}, {"from": "1", "packets": 1}, one_parent=True
    )
    assert check(instance, way("10123", 0) + way("10", 1))
    for flow in (None, 1):
        rules = [v.rule for v in check(instance, way("1210", flow) + way("01", flow)).violations]
        assert {"(4)", "parent"} <= set(rules)


def test_nothing_moves_before_its_release_and_a_missed_deadline_names_the_flow():
    instance = line({"from": "3", "to": "1", "packets": 3, "release": 1, "deadline": 5})
    both = way("321", 0) * 2
    assert check(instance, [[], *both])
    assert check(instance, both).delivered == 2
    late = check(instance, [[], [], *both])
    assert late.delivered == 2
    assert [str(v) for v in late.violations] == [
        "Rule deadline: 1 of 3 packets of flow 0 (3 to 1) miss its deadline of 5 (1 came late)."
    ]
    assert check(instance.replace(objective="delivered"), [[], [], *both])


@pytest.mark.parametrize("flow", [-1, 1])
def test_a_link_for_a_flow_that_does_not_exist(flow):
    instance = line({"from": "1", "packets": 1})
    assert f"there is no flow {flow}" in str(check(instance, way("10", flow)))
    with pytest.raises(InputError, match=f"has a flow {flow}"):
        replay(instance, way("10", flow))


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        ({"from": "9", "packets": 1}, 'flows.0.: "9" is not a node'),
        ({"from": "1", "to": "1", "packets": 1}, "to the same node"),
        ({"from": "0", "packets": 1}, 'needs a "to"'),
        ({"from": "1"}, "packets is missing"),
        ({"from": "1", "packets": None}, "packets is empty, but should be"),
        ({"from": "1", "packets": 1, "deadline": 0}, "deadline is"),
        ({"from": "1", "packets": 1, "due": 3}, "Known: from, to, packets, release, deadline"),
    ],
)
def test_a_bad_flow_is_named(flow, words):
    with pytest.raises(InputError, match=words):
        line(flow)


@pytest.mark.parametrize("solver", ["highs", "ga", "greedy", "exact"])
def test_no_path_and_too_near_a_deadline_are_named_at_once(solver):
    near = solve(line({"from": "0", "to": "3", "packets": 3, "deadline": 3}), solver)
    assert (near.status, near.build_seconds) == ("infeasible", None)
    assert "Flow 0 (0 to 3) has a deadline of 3, but needs at least 4" in near.message
    cut = line({"from": "0", "to": "3", "packets": 1}, barred_links=[("2", "3")])
    assert "Flow 0 (0 to 3) has no path" in solve(cut, solver, T=9).message
    assert solve(cut.replace(objective="delivered"), solver, T=9).delivered == 0


@pytest.mark.parametrize("solver", ["highs", "exact"])
def test_deadlines_that_clash_rule_out_every_frame(solver):
    urgent = [{"from": i, "to": "2", "packets": 2, "deadline": 1} for i in "13"]
    result = solve(line({"from": "0", "to": "3", "packets": 1}, *urgent, backlog=5), solver)
    assert result.status == "infeasible"
    assert "Flows 1 (1 to 2), 2 (3 to 2) cannot all meet their deadlines" in result.message


def test_a_heuristic_names_the_deadline_that_it_missed():
    urgent = [{"from": i, "to": "2", "packets": 2, "deadline": 1} for i in "13"]
    result = solve(line(*urgent), "search[moves=200000]")
    assert result.status == "unknown"
    assert "miss its deadline of 1" in result.message


def test_flows_and_their_schedules_go_through_files(tmp_path):
    instance = line(
        Flow(source="0", destination="3", packets=4, deadline=9), {"from": "2", "packets": 1}
    )
    save(instance, tmp_path / "line.json")
    record = json.loads((tmp_path / "line.json").read_text())
    assert record["flows"] == [
        {"from": "0", "to": "3", "packets": 4, "deadline": 9},
        {"from": "2", "packets": 1},
    ]
    assert load(tmp_path / "line.json") == instance
    slots = [[{"from": "0", "to": "1", "flow": 0}, {"from": "3", "to": "2"}]]
    assert schedule_to_json(schedule_from_json(slots)) == slots
    assert sorted([Link("a", "b", flow=0), Link("a", "b")]) == [
        Link("a", "b"),
        Link("a", "b", flow=0),
    ]


def test_a_scenario_with_flows_keeps_its_network():
    plain, instance = load("grid12-B-3-centred"), load("grid12-B-f6-3-centred")
    assert (instance.name, len(instance.flows)) == ("grid12-B-f6-3-centred", 6)
    assert instance.replace(name=plain.name, flows=()) == plain


def test_a_replay_keeps_the_flows_apart_and_counts_late_packets_as_lost():
    flows = [{"from": "0", "to": "2", "packets": 2, "deadline": d} for d in (2, 3)]
    pairs = [(str(i), str(j)) for i, j in LINE]
    ratios = [[0.5 if pair == ("1", "2") else 1] for pair in pairs]
    instance = line(*flows, backlog=1, loss={"channels": [11], "pairs": pairs, "ratios": ratios})
    outcome = replay(instance, [*way("012", 0), *way("012", 1), *way("10", None)])
    assert outcome.flow_shares == pytest.approx([0.5, 0], abs=0.03)
    assert outcome.shares[:2] == pytest.approx([0.25, 1], abs=0.02)
    assert np.array_equal(outcome.queue_peaks, [4, 5, 0, 0])
