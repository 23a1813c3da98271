"""Small made-up files, each after a kind that people in this field have."""

import json
import math

import numpy as np
import pytest
from networks import DATA

from meshslot import InputError, load
from meshslot.instances import Channel
from meshslot.instances.readers.load import read
from meshslot.instances.readers.options import ReadOptions

FILES, PLAIN = DATA / "files", Channel(shadowing_db=0)


def reading(name, gateway=None, **options):
    return read(FILES / name, ReadOptions(gateways=[gateway] * bool(gateway), **options))


def gain(instance, sender, receiver):
    return instance.gain_db[instance.index[sender], instance.index[receiver]]


def apart(instance, first, second):
    return math.dist(*((n.x, n.y, n.z or 0) for n in map(instance.node, (first, second))))


@pytest.mark.parametrize(
    ("name", "gateway", "options", "gains", "said"),
    [
        ("bare-loss.csv", "1", {"gains_as": "path-loss"}, {"1 2": -58, "4 3": -57}, "4 nodes"),
        ("sentinel.csv", "G", {}, {"A G": -55}, "1 row skipped: a value that stands for no"),
        ("crc.csv", "G", {}, {"A G": -55.5}, "1 row skipped: a failed CRC"),
        ("invalid-rssi.csv", "G", {}, {"A G": -56, "B A": -58}, "2 rows skipped"),
        ("txpower.k7", "0", {}, {"1 0": -72}, "a transmit power of -17 dBm"),
        ("id-case.csv", "Pump", {}, {"Weir Pump": -58, "WEIR Pump": -60}, '"WEIR" and "Weir"'),
        ("three-columns.txt", "1", {}, {"2 3": -61.5}, "short form"),
        ("path-loss.csv", "G", {}, {"A G": -55, "B A": -58}, "gain = -loss"),
        ("notes.csv", "G", {}, {"A G": -56}, 'columns not used: "note"'),
        ("one-way.csv", "G", {"both_ways": True}, {"B A": -58}, "hop depth 2"),
        ("formats/bare-matrix.txt", "1", {}, {"1 2": -55, "3 2": -57}, "numbered from 1"),
        ("formats/gains.npy", "1", {}, {"1 2": -55, "3 2": -57}, "numbered from 1"),
        ("formats/gains.mat", "1", {}, {"1 2": -55, "3 2": -57}, 'variable "G"'),
        ("formats/tsch-sim-connections.json", None, {}, {"3 2": -78}, "hop depth 2"),
        ("formats/cooja-new-dgrm.csc", "1", {}, {"2 1": -62, "3 2": -74}, "hop depth 2"),
    ],
)
def test_measured_gains(name, gateway, options, gains, said):
    found = reading(name, gateway, **options)
    assert {pair: gain(found.instance, *pair.split()) for pair in gains} == gains
    assert said in str(found)


@pytest.mark.parametrize(
    ("name", "gateway", "options", "ids", "metres", "said"),
    [
        ("no-header.txt", "4", {"columns": {"id": "1", "x": "2", "y": "3"}}, "1 2 3 4", 18.03, ""),
        ("no-id.txt", "1", {"columns": {"x": "1", "y": "2"}}, "1 2 3", 25.5, "numbered from 1"),
        ("headings.txt", "1", {}, "1 2 3", 15.13, 'x = "x_position"'),
        ("roles.csv", "G", {}, "G A B", 20, "leaves, which never relay: B"),
        ("roles.csv", None, {}, "G A B", 20, "gateways: G"),
        ("no-fix.csv", None, {"drop_unreachable": True}, "G A B", 27.06, "NoFix (line 4)"),
        ("no-position.csv", None, {"drop_unreachable": True}, "G A", 27.06, "Indoors (line 4)"),
        ("height.geojson", None, {}, "G A B", 23.15, 'not used: "height"'),
        ("load.geojson", None, {}, "G A B", 23.15, 'backlog = "load"'),
        ("multipoint.geojson", None, {}, "G A", 23.15, ""),
        ("formats/survey.xlsx", None, {}, "Pump Weir Mill", 31.75, "gateways: Pump"),
        ("formats/tsch-sim-positions.json", None, {}, "1 2 3", 31.75, "gateways: 1"),
        ("formats/cooja-old.csc", "1", {}, "1 2 3", 31.75, "range of 40.0 m, is not used"),
        ("formats/points.kml", "Pump", {}, "Pump Weir 3", 32.81, "1 row skipped"),
        (
            "formats/netjson.json",
            "Pump",
            {},
            "192.0.2.1 192.0.2.2 192.0.2.3",
            32.81,
            "no gains in dB",
        ),
        (
            "formats/iot-lab.json",
            "m3-1",
            {},
            "m3-1.site.example m3-2.site.example a8-1.site.example",
            3.2,
            '"state"',
        ),
        (
            "formats/meshviewer.json",
            None,
            {},
            "town-hall 020000000002 020000000003",
            32.81,
            "gateways: town-hall",
        ),
    ],
)
def test_positions(name, gateway, options, ids, metres, said):
    found = reading(name, gateway, propagation=PLAIN, **options)
    assert list(found.instance.index) == ids.split()
    assert apart(found.instance, *ids.split()[:2]) == pytest.approx(metres, abs=0.02)
    assert gain(found.instance, *ids.split()[:2]) == pytest.approx(
        -35 * math.log10(metres), abs=0.02
    )
    assert said in str(found)


@pytest.mark.parametrize(
    ("name", "options", "cause", "never"),
    [
        (
            "bare-loss.csv",
            {"gains_as": "path-loss", "gateways": ["58"]},
            "Nodes: 1, 2, 3, 4",
            "Try",
        ),
        ("town.csv", {"drop_unreachable": True}, "range is about 100 m.*spacing is 847 m", "floor"),
        ("raw-rssi.csv", {}, "--rssi-offset", "--gains-as"),
        ("ratios.csv", {"columns": {"gain": "pdr"}}, "delivery ratios", "--"),
        ("ratios.csv", {"columns": {"gain": "pdr"}, "gains_as": "linear"}, "delivery ratios", "--"),
        ("degrees.csv", {}, "degrees given as metres", "Try"),
        ("no-fix.csv", {}, "line 4: NoFix", "Try"),
        ("role-missing.csv", {}, "lacks a column for destination", "Try"),
        ("code-page.csv", {}, "--encoding", "perhaps"),
        ("formats/zigbee2mqtt.json", {}, "Zigbee2MQTT.*lacks positions.*RSSI in dB", "--"),
    ],
)
def test_refusals(name, options, cause, never):
    with pytest.raises(InputError, match=cause) as refusal:
        load(FILES / name, **options)
    assert never not in str(refusal.value).partition(name)[2]


def test_a_real_radio_and_its_channel_are_on_one_scale():
    def linked(**options):
        return bool(
            reading("range.csv", radio="ieee802154", propagation=PLAIN, **options).instance.links
        )

    found = reading("range.csv", radio="ieee802154", propagation=PLAIN)
    assert gain(found.instance, "A", "G") == pytest.approx(-40 - 35 * math.log10(250), abs=0.01)
    assert "range is about 19 m; the nodes' spacing is 250 m" in str(found)
    assert [linked(), linked(tx_power_dbm=38), linked(tx_power_dbm=39)] == [False, False, True]
    assert "no path" not in str(reading("town.csv", radio="wifi"))


@pytest.mark.parametrize("radio", ["ieee802154", "wifi"])
@pytest.mark.parametrize("power", [None, -17, 20])
def test_what_was_heard_is_a_link_whatever_the_power(write, radio, power):
    path = write("src,dst,rssi\na,g,-81\nb,g,-86\n")
    instance = load(path, gateways=["g"], radio=radio, tx_power_dbm=power)
    assert [link.sender for link in instance.links] == ["a"]


@pytest.mark.parametrize(
    "header",
    [
        "moteid,x_location,y_location",
        "Sensor ID,posX,posY",
        "device_name,X coordinate (m),Y coordinate (m)",
        "Tower,loc.x,loc.y",
        "Standort,x,y",
    ],
)
def test_headings_of_nodes_by_their_words(write, header):
    assert load(write(f"{header}\na,0,0\nb,10,0\n"), gateways=["a"]).node("b").x == 10


@pytest.mark.parametrize(
    "header",
    [
        "srcmac,dstmac,avg_rssi_dbm,rssi_std,tx_power",
        "txNodeId,rxNodeId,Signal Strength (dBm),tx_count,noise rssi",
        "from_node,to_node,RSSI value,packet_loss,antenna_gain",
    ],
)
def test_headings_of_links_by_their_words_and_not_by_a_part(write, header):
    assert gain(load(write(f"{header}\nb,a,-60,-1,-2\n"), gateways=["a"]), "b", "a") == -60


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("0,1,2,3\n1,0,58,66\n2,58,0,61\n3,66,61,0\n", "1 2 3"),
        (",7,8,19\n7,,58,66\n8,58,,61\n19,66,61,\n", "7 8 19"),
        (",101,102,105\n101,0,58,66\n102,58,0,61\n105,66,61,0\n", "101 102 105"),
        ("nan 58.5 66\n58.5 nan 61\n66 61 nan\n", "1 2 3"),
        ("% losses\ninf;58;66;\n58;inf;61;\n66;61;inf;\n", "1 2 3"),
    ],
)
def test_labels_are_told_from_values(write, text, ids):
    instance = load(write(text), gains_as="path-loss", gateways=ids.split()[:1])
    assert (list(instance.index), instance.gain_db[2, 1]) == (ids.split(), -61)


def test_an_array_from_python():
    gains = np.array([[0, -55, np.nan], [-56, 0, -58], [-np.inf, -57, 0]])
    instance = load(gains, gateways=["1"])
    assert (gain(instance, "2", "1"), gain(instance, "1", "3"), gains[0, 0]) == (-56, -np.inf, 0)
    assert (
        load([[None, -55, None], [-56, None, -58], [None, -57, None]], gateways=["1"]) == instance
    )
    assert (
        load(np.array([[0, 0], [30, 4]]), gateways=["1"], columns={"x": "1", "y": "2"}).node("2").y
        == 4
    )
    for wrong in (gains[:2], gains[0], gains.astype(complex), [[1, 2], [3]], None):
        with pytest.raises(InputError, match="array"):
            load(wrong, gateways=["1"])


def test_a_few_bad_rows_of_a_log_are_counted_and_many_need_a_flag(write):
    good, bad = "src,dst,rssi\n" + "a,g,-60\n" * 60, "a,g,err\na,g,-61,5\na,g,88\n"
    found = read(write(good + bad), ReadOptions(gateways=["g"]))
    assert (gain(found.instance, "a", "g"), "3 invalid entries skipped" in str(found)) == (
        -60,
        True,
    )
    with pytest.raises(
        InputError, match=r"line 62: .*--skip-invalid skips 9 invalid entries of 69"
    ):
        load(write(good + bad * 3), gateways=["g"])


def test_a_long_range_radio_does_hear_minus_128(write):
    instance = load(write("src,dst,rssi\na,g,-128\na,g,-126\n"), gateways=["g"])
    assert gain(instance, "a", "g") == -127


def features(*properties):
    points = ({"type": "Point", "coordinates": [7.5, 46.2 + k / 1e4]} for k in range(9))
    return {"features": [{"geometry": g, "properties": p} for g, p in zip(points, properties)]}


def test_in_geojson_a_unique_id_beats_a_repeated_name_and_no_position_is_counted(write):
    document = features(*({"name": "Roof"} for _ in range(3)))
    for k, feature in enumerate(document["features"]):
        feature["id"] = f"n{k}"
    document["features"][2]["geometry"]["coordinates"] = []
    found = read(write(document), ReadOptions(gateways=["n0"]))
    assert (list(found.instance.index), "1 row skipped: no position" in str(found)) == (
        ["n0", "n1"],
        True,
    )


def test_dummy_signals_give_way_to_positions(write):
    text = (
        (FILES / "formats/cooja-new-dgrm.csc")
        .read_text()
        .replace("-62.0", "-10.0")
        .replace("-74.0", "-10.0")
    )
    found = read(write(text), ReadOptions(gateways=["1"]))
    assert gain(found.instance, "1", "3") < -40 and "dummy" in str(found)


@pytest.mark.parametrize("kind", ["meshviewer", "GeoJSON", "list", "KML"])
def test_owners_and_contacts_reach_no_output(cli, write, kind):
    private = {
        "owner": "Erika Musterfrau",
        "contact": {"mail": "erika@example.org", "phone": "0123 4567"},
    }
    if kind == "meshviewer":
        document = json.loads((FILES / "formats/meshviewer.json").read_text())
        document["nodes"][1] |= {"hostname": "ff-musterfrau", **private}
    elif kind == "GeoJSON":
        document = features(
            {"name": "town-hall"}, {"name": "Erika's roof", "owner_name": private["owner"]}
        )
    elif kind == "list":
        document = [
            {"name": n, "lat": 46.2, "lon": 7.5 + k / 1e4, **private}
            for k, n in enumerate(["town-hall", "ErikaHome"])
        ]
    else:
        owner = '<ExtendedData><Data name="owner"><value>Erika</value></Data></ExtendedData>'
        document = (FILES / "formats/points.kml").read_text().replace("Pump", "town-hall")
        document = document.replace(
            "<name>Weir</name>", f"<name>Erika</name><description>0123 4567</description>{owner}"
        )
    code, *printed = cli(
        "import", path := write(document), "--gateway", "town-hall", "-o", "out.json"
    )
    printed += [
        *cli("import", path, "--gateway", "nobody", "-o", "out.json")[1:],
        (path.parent / "out.json").read_text(),
    ]
    assert (
        code,
        [word for word in ("erika", "musterfrau", "4567") if word in "".join(printed).lower()],
    ) == (0, [])


def test_one_odd_record_does_not_refuse_a_map(write):
    document = json.loads((FILES / "formats/meshviewer.json").read_text())
    document["nodes"][0]["hostname"] = "town\nhall"
    document["nodes"][1] |= {"loadavg": math.nan, "hostname": "bakery "}
    document["nodes"][3]["location"] = {"longitude": 7.5, "latitude": None}
    document["nodes"][4]["location"] = {"longitude": -70.0, "latitude": 40.0}
    assert list(load(write(document)).index) == [f"02000000000{k}" for k in (1, 2, 3)]
