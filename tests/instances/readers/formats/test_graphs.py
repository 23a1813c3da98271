"""Graphs of NetworkX, as objects and in the files that NetworkX writes."""

import sys

import networkx as nx
import numpy as np
import pytest
from networks import DATA, ROOT

from meshslot import InputError, MeshslotError, load
from meshslot.instances import limits
from meshslot.instances.network import Flow
from meshslot.instances.readers.load import read
from meshslot.instances.readers.options import ReadOptions

FILES = DATA / "files" / "networks"
GRAPHML = (FILES / "graph.graphml").read_text()
WRITERS = {
    "GraphML": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "GML": lambda graph: "\n".join(nx.generate_gml(graph)),
    "GEXF": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "node-link": nx.node_link_data,
    "adjacency": nx.adjacency_data,
    "Cytoscape": nx.cytoscape_data,
}
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")  # of node_link_data's keys


def gains(instance):
    ids = list(instance.index)
    pairs = np.argwhere(np.isfinite(instance.gain_db))
    return {ids[i] + ids[j]: instance.gain_db[i, j] for i, j in pairs}


@pytest.mark.parametrize("form", ["object", *WRITERS])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_every_class_of_graph_in_every_form(write, kind, form):
    graph = kind()
    graph.add_node("G", gateway=True)
    graph.add_node("B", role="leaf", backlog=4)
    graph.add_edge("A", "G", rssi=-60.0, pdr=0.9)
    graph.add_edge("B", "A", rssi=-62.0, pdr=0.8)
    graph.add_edge("B", "A", rssi=-64.0, pdr=0.8)
    instance = load(graph if form == "object" else write(WRITERS[form](graph)))
    expected = {"AG": -60, "BA": -63 if graph.is_multigraph() else -64}
    if not graph.is_directed():
        expected |= {pair[::-1]: gain for pair, gain in expected.items()}
    assert gains(instance) == expected
    assert instance.loss.mean_ratios["B", "A"] == pytest.approx(0.8)
    assert (instance.gateways, instance.node("B").leaf, instance.total) == (("G",), True, 4)


LINK = {"source": "G", "target": "A", "rssi": -60}


@pytest.mark.parametrize(
    "content",
    [
        GRAPHML,
        GRAPHML.replace(' xmlns="http://graphml.graphdrawing.org/xmlns"', ""),
        GRAPHML.replace('<data key="d2">-60</data>', "").replace(
            'attr.name="rssi" attr.type="double"/>',
            'attr.name="rssi" attr.type="double"><default>-60</default></key>',
        ),
        'graph [ node [ id 0 label "G" ] node [ id 1 label "A" ]\n'
        "edge [ source 0 target 1 rssi -59 ] edge [ source 0 target 1 rssi -61 ] ]",
        "G A {'rssi': -60}\nA G {'rssi': np.float64(-60.0)}\n",
        {"directed": False, "links": [LINK]},
        {"graph": {"directed": False, "nodes": {"G": {}, "A": {}}, "edges": [LINK]}},
        {"links": [LINK | {"bidirectional": True}]},
        {
            "directed": False,
            "nodes": [{"id": "G"}, {"id": "A"}],
            "links": [{"source": 0, "target": 1, "rssi": -60}],
        },
        "Source,Target,Type,rssi\nG,A,Undirected,-60\n",
    ],
)
def test_an_undirected_link_counts_both_ways(write, content):
    assert gains(load(write(content), gateways=["G"])) == {"AG": -60, "GA": -60}


def test_the_undirected_node_link_sample():
    instance = load(FILES / "undirected-node-link.json", gateways=["G"])
    assert gains(instance) == {"AG": -60, "GA": -60, "AB": -62, "BA": -62}


@pytest.mark.parametrize("form", ["object", "node-link"])
def test_nodes_that_are_tuples_with_positions_and_bare_edges(write, form):
    graph = nx.grid_2d_graph(2, 2)
    nx.set_node_attributes(graph, {node: (20 * node[0], 9.5 * node[1]) for node in graph}, "pos")
    given = graph if form == "object" else write(WRITERS[form](graph))
    found = read(given, ReadOptions(gateways=["(0, 0)"]))
    assert (found.instance.node("(1, 1)").x, found.instance.node("(1, 1)").y) == (20, 9.5)
    assert "are not used" in str(found)


def test_a_weight_needs_its_meaning_named():
    graph = nx.Graph([(0, 1, {"weight": np.float64(0.75), "source": "survey"})])
    with pytest.raises(InputError, match="give --columns ratio=weight"):
        load(graph, gateways=["0"])
    instance = load(graph, gateways=["0"], columns={"ratio": "weight"})
    assert instance.loss.mean_ratios == {("0", "1"): 0.75, ("1", "0"): 0.75}


def test_two_nodes_with_one_spelling_are_refused():
    with pytest.raises(InputError, match='both written "1"'):
        load(nx.Graph([(1, "1", {"rssi": -50})]))


def with_everything():
    instance = load(ROOT / "examples/greenhouse-monday.csv", gateways=["0"], radio="tsch")
    gateway, first, *others = instance.nodes
    first = first.replace(leaf=True, arrivals=((2, 1),), x=1.5, y=2, sir_db=4)
    return instance.replace(
        nodes=[gateway, first, *others],
        flows=[Flow(source="2", packets=2, deadline=9)],
        barred_links=[("2", "3")],
        power_levels_db=(0, -3),
    )


@pytest.mark.parametrize("form", ["object", "GraphML", "GML", "node-link"])
def test_an_instance_comes_back_from_its_graph(write, form):
    for instance in (load("five"), with_everything()):
        graph = instance.to_networkx()
        assert load(graph if form == "object" else write(WRITERS[form](graph))) == instance


def test_the_graph_shows_rates_and_its_edits_count():
    instance = load(FILES / "pdr-matrix.csv", gateways=["G"])
    graph = instance.to_networkx()
    assert (graph.edges["A", "G"]["rate"], graph.edges["B", "G"]["rate"]) == (1, 0)
    graph.remove_node("B")
    graph.nodes["A"]["backlog"] = 7
    graph.edges["A", "G"].update(gain_db=-50, pdr=0.6)
    edited = load(graph)
    assert (edited.total, gains(edited)["AG"]) == (7, -50)
    assert edited.loss.mean_ratios == {("G", "A"): 0.9, ("A", "G"): 0.6}
    graph.add_edge("C", "A", rssi=-60)
    with pytest.raises(InputError, match='from "C" to "A" lacks gain_db'):
        load(graph)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (GRAPHML.replace("<graphml", '<!DOCTYPE x [<!ENTITY e "a">]><graphml'), "entities"),
        ('<!DOCTYPE x [<!ENTITY e SYSTEM "beside.txt">]><gexf><graph/>&e;</gexf>', "entities"),
        (GRAPHML.replace("</graph>", '</graph><graph><node id="C"/></graph>'), "several graphs"),
        (GRAPHML.replace("-60", "strong"), "NetworkX cannot read.*strong"),
        ("<graphml><graph>" + "<node/>" * (limits.NODES + 1) + "</graph></graphml>", "limit"),
        ("graph [ " + "a [ " * 5000, "NetworkX cannot read"),
    ],
    ids=["entity", "external entity", "two graphs", "word", "many nodes", "deep"],
)
def test_refusals(write, content, cause):
    with pytest.raises(InputError, match=cause):
        load(write(content), gateways=["G"])


def test_without_networkx_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    for use in (load("five").to_networkx, lambda: load(FILES / "graph.graphml")):
        with pytest.raises(MeshslotError, match=r"\.\[networkx\]"):
            use()
    assert load(FILES / "undirected-node-link.json", gateways=["G"]).routers == ("A", "B")
