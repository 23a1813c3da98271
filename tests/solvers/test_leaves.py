"""A leaf never relays: the checker, the model, the bounds and every solver against brute force."""

import brute_force
import brute_force_flows
import pytest
from networks import PLUGINS, lossy, random_instance

from meshslot import Flow, Instance, Link, Problem, check, load, save, solve
from meshslot.instances.evaluation.replay import replay
from meshslot.instances.graph import graph_of
from meshslot.instances.instance_file import instance_to_json
from meshslot.instances.reachability import (
    drop_unreachable_nodes,
    explain_undeliverable,
    mirror_one_way_pairs,
    needed_floors_db,
)
from meshslot.models.bounds.counting import best_counting_bound
from meshslot.models.formulations import FAMILY_NAMES
from meshslot.solvers.exact.bounds.cliques import clique_bound
from meshslot.solvers.exact.bounds.rank_inequalities import rank_bound

DOWNLINK = [
    Flow(source="G", destination="A", packets=1),
    Flow(source="G", destination="B", packets=1),
]


def network(pairs, leaves="A", **fields):
    """Each pair of letters is a link both ways. G is the gateway, and B has a packet."""
    ids = sorted(set("".join(pairs)))
    nodes = [
        {"id": i, "gateway": i == "G", "backlog": int(i == "B"), "leaf": i in leaves} for i in ids
    ]
    gains = [[-60 if i + j in pairs or j + i in pairs else None for j in ids] for i in ids]
    return Instance(sir_db=3, rate_table=[(-70, 1)], nodes=nodes, gain_db=gains, **fields)


def detour(**fields):
    """B is two hops from the gateway through the leaf A, and three hops through R and S."""
    return network(["BA", "AG", "BR", "RS", "SG"], **fields)


def without_leaves(instance):
    return instance.replace(nodes=[node.replace(leaf=False) for node in instance.nodes])


def rules_broken(instance, link):
    return [fault.rule for fault in check(instance, [[link]]).violations if fault.link]


def shortest(instance):
    return (brute_force_flows if instance.flows else brute_force).shortest(instance)


def draws(*variants, count):
    """Small networks with a schedule, in which the leaves take some links away."""
    found = []
    for seed in range(1000):
        instance = random_instance(seed, "leaves", *variants, most_nodes=5 - ("flows" in variants))
        has_a_leaf_in_reach = any(link.receiver in instance.leaves for link in instance.links)
        if has_a_leaf_in_reach and shortest(instance):
            found.append(instance)
        if len(found) == count:
            break
    return found


def test_the_checker_lets_a_leaf_receive_only_what_ends_there():
    instance = detour(flows=DOWNLINK)
    assert rules_broken(instance, Link("B", "A")) == ["leaf"]
    assert rules_broken(instance, Link("G", "A").serving(1)) == ["leaf"]
    assert rules_broken(instance, Link("G", "A").serving(0)) == []
    assert rules_broken(instance, Link("A", "G")) == []
    verdict = check(detour(), [[Link("B", "A")], [Link("A", "G")]])
    assert verdict.delivered == 0
    assert "node A is a leaf" in str(verdict)


def test_a_gateway_that_is_a_leaf_takes_the_backlog_and_passes_no_flow_on():
    instance = network(["BG", "GA"], leaves="G")
    assert solve(instance).T == 1
    across = instance.replace(flows=[Flow(source="B", destination="A", packets=1)])
    assert rules_broken(across, Link("B", "G").serving(0)) == ["leaf"]
    assert "through a leaf, such as G," in explain_undeliverable(across)


@pytest.mark.parametrize("acknowledged", [False, True])
@pytest.mark.parametrize("solver", [None, "exact", "search[moves=20000]", "greedy", "ga"])
def test_packets_go_round_a_leaf_that_sends_and_receives_its_own(solver, acknowledged):
    uplink = detour(acknowledged=acknowledged)
    assert solve(uplink, solver, T=3).found
    assert not solve(uplink, solver, T=2).found
    assert solve(without_leaves(uplink), solver, T=2).found
    both = uplink.replace(flows=[*DOWNLINK, Flow(source="A", packets=1)])
    schedule = solve(both, solver, T=9).schedule
    at_the_leaf = [e for slot in schedule for e in slot if "A" in (e.sender, e.receiver)]
    assert set(at_the_leaf) == {Link("G", "A").serving(0), Link("A", "G").serving(2)}


MIXES = [
    (),
    ("acknowledgements",),
    ("one-parent", "arrivals"),
    ("radios",),
    ("flows",),
    ("flows", "acknowledgements", "channels"),
    ("flows", "one-parent"),
]


@pytest.mark.parametrize("variants", MIXES, ids=str)
def test_solvers_and_bounds_against_brute_force(variants):
    for instance in draws(*variants, count=2):
        optimum = shortest(instance)
        graph = graph_of(instance)
        assert best_counting_bound(instance).slots <= optimum
        assert clique_bound(graph, lambda: 60.0) <= optimum
        assert rank_bound(graph, lambda: 60.0).slots <= optimum
        assert solve(instance, "greedy").status in ("feasible", "optimal", "unknown")
        assert solve(instance, "search", T=optimum, work_limit=500_000).found
        bounded = solve(instance, "exact", work_limit=30_000)
        assert bounded.lower_bound <= optimum <= bounded.T
        assert solve(instance, "highs", T=optimum).found
        assert optimum == 1 or solve(instance, "highs", T=optimum - 1).status == "infeasible"


@pytest.mark.parametrize("formulation", ["tight", "strong", "+".join(["paper", *FAMILY_NAMES])])
def test_no_family_cuts_off_an_optimum(formulation):
    for instance in [detour(), *draws(count=1)]:
        assert solve(Problem(instance, shortest(instance), formulation), "highs").found


def test_the_ga_takes_a_fixed_link_into_a_leaf_for_a_fault():
    problem = Problem(detour(), 4)
    problem.model.x[Link("B", "A"), 0].fix(1)
    assert solve(problem, "ga[population=20]").status == "unknown"


@pytest.mark.parametrize("solver", ["search[moves=20000]", "exact"])
def test_a_start_from_before_a_node_became_a_leaf_is_mended(solver):
    instance = detour(flows=DOWNLINK)
    start = solve(without_leaves(instance), "greedy").schedule
    assert not check(instance, start)
    assert solve(instance, solver, start=start, work_limit=20_000).found


def test_a_heavy_load_is_rounded_without_a_leaf():
    grid = load("grid12-B-b120-1")
    instance = grid.replace(nodes=[node.replace(leaf=node.id in ("2", "5")) for node in grid.nodes])
    result = solve(instance, "exact", work_limit=2000)
    assert result.lower_bound <= result.T < solve(instance, "greedy").T


@pytest.mark.parametrize("solver", ["reliable[rounds=1]", "etx"])
def test_a_frame_for_lossy_links_goes_round_a_leaf(solver):
    instance = lossy(detour(reliability=0.8).with_backlog(1), seed=0)
    schedule = solve(instance, solver).schedule
    assert {e.receiver for slot in schedule for e in slot} == {"R", "S", "G"}


def test_a_replay_lets_no_packet_through_a_leaf():
    through = [[Link("B", "A")], [Link("A", "G")]]
    assert replay(detour(), through).share == 0 < replay(without_leaves(detour()), through).share


def test_a_node_behind_a_leaf_is_stranded_and_the_leaf_is_named():
    line = network(["BA", "AG"])
    assert explain_undeliverable(line) == (
        "Node B has 1 packet but no path to a gateway: "
        "every path leads through a leaf, such as A, and a leaf never relays."
    )
    assert explain_undeliverable(mirror_one_way_pairs(line)) == explain_undeliverable(line)
    assert solve(line).status == "infeasible"
    assert list(drop_unreachable_nodes(line).index) == ["A", "G"]
    downlink = line.with_backlog(0).replace(flows=DOWNLINK)
    assert explain_undeliverable(downlink).startswith(
        "Flow 1 (G to B) has no path: every chain of links leads"
    )


def test_the_floor_that_a_node_needs_is_that_of_a_path_round_the_leaves():
    line = network(["BA", "AG"])
    gain_db = line.gain_db.copy()
    gain_db[line.index["B"], line.index["G"]] = -75
    assert needed_floors_db(line.replace(gain_db=gain_db))["B"] == -75


def test_a_plugin_that_does_not_declare_leaves_declines_them():
    result = solve(detour(), f"{PLUGINS}:Honest", T=5)
    assert (result.status, result.message) == ("unsupported", "It does not support leaves.")


def test_only_an_instance_with_a_leaf_is_saved_with_the_key(tmp_path):
    save(detour(), tmp_path / "detour.json")
    assert load(tmp_path / "detour.json").leaves == ("A",)
    assert detour().digest != without_leaves(detour()).digest
    assert "leaf" not in instance_to_json(without_leaves(detour()))
