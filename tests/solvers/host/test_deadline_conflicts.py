import random
import re

import pytest
from networks import ROOT

from meshslot import load, solve
from meshslot.instances import Channel
from meshslot.instances.traffic import isolate_flows
from meshslot.solvers.host.deadline_conflicts import DeadlineConflict, narrow_with_builtin_solvers
from meshslot.solvers.host.refusals import unsupported_combination

DATA = ROOT / "tests/data/flows"


def line(flows):
    propagation = Channel(shadowing_db=0)
    return load(DATA / "line.csv", radio="ieee802154", propagation=propagation, flows=flows)


def named_flows(message):
    return [int(number) for number in re.findall(r"(\d+) \(", message)]


def tagged(count):
    """Flow k has k + 1 packets, by which a test knows the flow after it is numbered anew."""
    flows = [{"from": "1", "packets": k + 1, "deadline": 99} for k in range(count)]
    return DeadlineConflict(load("five").replace(flows=flows), frozenset(range(count)))


@pytest.mark.parametrize("solver", ["highs", "exact"])
def test_only_the_flows_that_clash_are_blamed(solver):
    result = solve(line(DATA / "flows-clash.csv"), solver)
    assert (result.status, named_flows(result.message)) == ("infeasible", [3, 4])
    assert "This set is minimal" in result.message


def test_an_overload_of_periodic_flows_blames_every_release(monkeypatch):
    monkeypatch.setattr(
        "meshslot.solvers.host.default_solver.SECONDS_FOR_CONFLICTING_DEADLINES", 60
    )
    # One link is active at a time here, and the seven packets need 18 hops in 16 slots.
    result = solve(line(DATA / "flows-period.csv"))
    assert (result.status, named_flows(result.message)) == ("infeasible", list(range(7)))
    assert "5 (D to G, line 3, release 2 of 2)" in result.message
    assert "This set is minimal" in result.message


def test_a_clash_late_in_the_frame_is_found_beside_a_distant_deadline(write):
    table = "from,to,packets,offset,deadline\nC,G,1,0,9000\nB,A,2,5,2\nG,A,1,0,3\nD,A,2,5,2\n"
    result = solve(line(write(table)), "highs")
    assert (result.status, named_flows(result.message)) == ("infeasible", [1, 3])


def test_what_no_bound_can_decide_is_decided_by_solving():
    instance = line(DATA / "flows-clash.csv")
    # These two share no end, so counting proves nothing. Each has to pass A in slot 1.
    crossing = [
        {"from": "C", "to": "A", "packets": 1, "deadline": 2},
        {"from": "G", "to": "D", "packets": 1, "deadline": 2},
    ]
    instance = instance.replace(flows=[*instance.flows[:2], *crossing])
    everything = DeadlineConflict(instance, frozenset(range(4)))
    clash = narrow_with_builtin_solvers(everything, lambda alone: None, lambda: 600.0)
    assert clash.flows == clash.needed == {2, 3}
    assert solve(isolate_flows(instance, [2, 3]), "scip", T=2).status == "infeasible"


@pytest.mark.parametrize("seed", range(10))
def test_the_filter_ends_with_a_minimal_set(seed):
    rng = random.Random(seed)
    cores = [set(rng.sample(range(30), rng.randint(1, 5))) for _ in range(3)]

    def clashes(alone):
        present = {flow.packets - 1 for flow in alone.flows}
        return any(core <= present for core in cores)

    clash = tagged(30).apply_deletion_filter(clashes, lambda: True)
    assert clash.flows in cores and not any(core < clash.flows for core in cores)
    assert clash.needed == clash.flows


@pytest.mark.parametrize(("outcome", "goes_on"), [(None, True), (True, False)])
def test_a_set_that_is_not_proved_minimal_says_so(outcome, goes_on):
    clash = tagged(4).apply_deletion_filter(lambda alone: outcome, lambda: goes_on)
    assert len(clash.flows) == 4
    assert "could not be made minimal" in str(clash)


def test_the_features_that_no_solver_combines_are_named():
    instance = line(DATA / "flows-downlink.csv").replace(channels=16, one_parent=True)
    message = solve(instance, reliability=0.99).message
    assert "No installed solver supports flows together with reliability." in message
    assert unsupported_combination({"flows", "protocol"}) is None


@pytest.mark.parametrize("needs", [{"reliability"}, {"objective", "flows", "edits"}])
def test_an_ordinary_refusal_loads_no_other_solver(needs, monkeypatch):
    monkeypatch.delattr("meshslot.solvers.host.refusals.configure")
    assert unsupported_combination(needs) is None
