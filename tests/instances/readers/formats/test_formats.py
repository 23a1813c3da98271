import math

import numpy as np
import pytest
from networks import REAL, needs_real
from samples import SAMPLES

from meshslot import InputError, load, solve
from meshslot.instances import Channel
from meshslot.instances.readers.load import read
from meshslot.instances.readers.options import ReadOptions

PLAIN = Channel(shadowing_db=0)


def gain(instance, sender, receiver):
    return instance.gain_db[instance.index[sender], instance.index[receiver]]


@pytest.mark.parametrize(
    "text",
    [
        "MAC,X (m),Y (m)\na,0,0\nb,100,0\n",
        "node x_pos y_pos\na 0 0\nb   100\t0\n",
        "# Name  X (m)  Y (m)\n# a note\na 0 0\nb 100 0\n",
        "name|x [km]|y [km]\na|0|0\nb|0.1|0\n",
        "id,x,y,z\na,5,5,0\nb,5,5,100\n",
        "id;x;y\na;1.000,5;0\nb;1.100,5;0\n",
        "id,lat,lng\na,0,179.9995508\nb,0,-179.9995508\n",
        "id,Latitude,Longitude\na,60,10\nb,60,10.0017921\n",
        "id,lat,lon\na,45,10\nb,45.0008998,10\n",
    ],
)
def test_two_nodes_100_m_apart(write, text):
    instance = load(write(text), gateways=["a"], propagation=PLAIN)
    assert gain(instance, "b", "a") == pytest.approx(-70, abs=0.01)


def test_columns_by_name_or_position(write):
    for text, columns in [
        ("Site,E,N,x\na,0,0,9\nb,10,0,7\n", {"id": "site", "x": "E", "y": "N"}),
        ("0 0 a\n10 0 b\n", {"id": "3", "x": "1", "y": "2"}),
    ]:
        instance = load(write(text), gateways=["a"], columns=columns, propagation=PLAIN)
        assert gain(instance, "b", "a") == -35


def test_a_height_keeps_its_unit_in_geojson(write):
    text = SAMPLES["GeoJSON"].replace('"backlog": 3', '"Height (ft)": 30')
    assert load(write(text)).node("Café").z == pytest.approx(9.144)


def test_nodes_at_one_spot_get_a_finite_gain(write):
    instance = load(write("id,x,y\na,3,3\nb,3,3\nc,9,9\n"), gateways=["a"])
    assert -30 < gain(instance, "a", "b") < 0


def test_an_id_that_starts_with_a_hash_is_no_comment(write):
    assert load(write("id,x,y\n#1,0,0\n#2,10,0\n"), gateways=["#1"]).routers == ("#2",)


def test_matrix_rows_send_in_any_order_and_without_a_corner(write):
    instance = load(write("a b\na 0 -50\nb -61 0\n"), gateways=["a"])
    shuffled = load(write(",A,B\nb,-61,-\na,NA,-50\n"), gateways=["a"])
    assert instance == shuffled
    assert (gain(instance, "a", "b"), gain(instance, "b", "a")) == (-50, -61)


def test_a_messy_trace_is_averaged_and_its_skipped_rows_are_counted(write):
    mess = "t,b,b,11,-3,1,1\nt,b,007,11,,0,1\nt,Café,007,,-70.5,1,1\n"
    mess += "t,b,ear,12,-90,1,1\nt,,,11,-9,0,1\n"
    path = write(SAMPLES["k7 trace"] + mess)
    reading = read(path, ReadOptions(gateways=["007"], tx_power_dbm=3))
    assert gain(reading.instance, "Café", "007") == -67.5
    assert gain(reading.instance, "007", "Café") == gain(reading.instance, "b", "007") == -math.inf
    for words in ("1 row skipped: a link from a node to itself", "no gain or RSSI", "gateway: ear"):
        assert words in str(reading)
    assert gain(load(path, gateways=["007"], channel=12), "Café", "007") == -62.5
    assert "ear" not in load(path, gateways=["007"], drop_unreachable=True).index


@pytest.mark.parametrize(("value", "how"), [("60", "path-loss"), ("1e-6", "linear")])
def test_other_scales_on_request(write, value, how):
    instance = load(write(f"from,to,gain\nb,a,{value}\n"), gateways=["a"], gains_as=how)
    assert gain(instance, "b", "a") == -60


def test_noise_floors_only_on_request(write):
    path = write(SAMPLES["TOSSIM gain file"])
    assert not load(path, gateways=["007"]).variants
    assert load(path, gateways=["007"], use_noise=True).node("b").noise_db == -105


def test_radios(write):
    own = write({"sir_db": 6, "rate_table": [[-80, 1], [-60, 3]]}, "radio.json")
    assert load("five", radio=own).rate_table == ((-60, 3), (-80, 1))
    assert load("five", radio="ieee802154").rate_table == ((-85, 1),)
    floored = load("five", radio=own, link_floor_db=-91)
    assert (floored.sir_db, floored.rate_table) == (6, ((-91, 1),))


@pytest.mark.parametrize("connection", [{"NODE_TYPE": "misspelt"}, {"TO_ID": 1, "RSSI": -60}])
def test_a_simulators_links_without_ends_are_refused(write, connection):
    path = write({"NODE_TYPES": [{"NAME": "node", "COUNT": 3}], "CONNECTIONS": [connection]})
    with pytest.raises(InputError, match="no link that names both a source and a destination"):
        load(path)


def test_a_flag_that_does_not_apply_is_reported():
    assert "--tx-power does not apply" in str(read("five", ReadOptions(tx_power_dbm=3)))


@needs_real
def test_the_grenoble_trace_has_the_reference_gains():
    ours = load(REAL / "grenoble.k7.gz", gateways=["0"], backlog=1, link_floor_db=-91)
    theirs = load(REAL / "grenoble-50.json")
    assert ours.nodes == theirs.nodes
    assert np.allclose(ours.gain_db, theirs.gain_db, atol=0.01, rtol=0)


@needs_real
@pytest.mark.parametrize(
    "name", ["grenoble.k7.gz", "15-15-tight-mica2-grid.txt", "special-topo.txt"]
)
def test_real_files_solve(name):
    instance = load(REAL / name, gateways=["0"], backlog=1, link_floor_db=-91)
    assert solve(instance, "search[moves=100000]").delivered == len(instance.nodes) - 1
