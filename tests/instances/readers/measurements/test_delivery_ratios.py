"""Tables and matrices that give delivery ratios, in any of their forms, and no signal strength."""

import io

import numpy as np
import openpyxl
import pytest
from networks import DATA

from meshslot import InputError, check, load, solve
from meshslot.instances.loss import modelled_ratio
from meshslot.instances.readers.load import read
from meshslot.instances.readers.options import ReadOptions

FILES = DATA / "files" / "networks"
LINE = {("A", "G"): 0.8, ("B", "A"): 0.5}


@pytest.fixture
def reading(write):
    def of(content, gateway="G", **options):
        text = content.replace("|", "\n") if isinstance(content, str) else content
        return read(write(text), ReadOptions(gateways=[gateway], **options))

    return of


def links(instance):
    return {link.sender + link.receiver for link in instance.links}


@pytest.mark.parametrize(("radio", "floor_db"), [("paper", -70), ("tsch", -95), ("wifi", -103)])
@pytest.mark.parametrize("name", ["pdr-only.csv", "pdr-matrix.csv"])
def test_ratios_are_the_loss_and_the_inverted_curve_gives_the_gains(name, radio, floor_db):
    found = read(FILES / name, ReadOptions(gateways=["G"], radio=radio))
    instance = found.instance
    assert instance.loss.mean_ratios["A", "G"] == 0.95
    for (sender, receiver), ratio in instance.loss.mean_ratios.items():
        gain_db = instance.gain_db[instance.index[sender], instance.index[receiver]]
        assert modelled_ratio(gain_db - floor_db) == pytest.approx(ratio, abs=1e-5)
    assert links(instance) == {"AG", "GA", "AB", "BA"}
    assert set(instance.links.values()) == {1}
    assert "the radio's error curve was inverted" in str(found)


def test_a_network_of_ratios_can_be_scheduled():
    instance = load(FILES / "pdr-matrix.csv", gateways=["G"])
    assert check(instance, solve(instance, "greedy").schedule)


@pytest.mark.parametrize(("least", "count"), [(0.2, 5), (0.8, 4), (0.9, 2)])
def test_least_delivery_says_which_pairs_are_links(least, count):
    assert len(load(FILES / "pdr-matrix.csv", gateways=["G"], least_delivery=least).links) == count


@pytest.mark.parametrize(
    "text",
    [
        "src,dst,PRR|A,G,0.8|B,A,0.5|G,B,0",
        "from;to;Delivery ratio|A;G;0,8|B;A;0,5|G;B;",
        "tx,rx,link_pdr|A,G,80|B,A,50",
        "src,dst,PDR (%)|A,G,80|B,A,50",
        "src,dst,PDR (%)|A,G,0.8|B,A,0.5",
        "src,dst,packet reception rate|A,G,80%|B,A,50 %",
        "src,dst,PER|A,G,0.2|B,A,0.5|G,B,1",
        "src,dst,Loss (%)|A,G,20|B,A,50",
        "src,dst,packet_loss|A,G,20%|B,A,50%",
        "src,dst,ETX|A,G,1.25|B,A,2|G,B,inf",
        "src,dst,sent,received|A,G,100,80|B,A,10,5|G,B,0,0",
        "src,dst,sent,received,loss|A,G,100,80,20%|B,A,10,5,50%",
        'src,dst,sent,received|A,G,"1,000",800|B,A,10,5',
        "tx,rx,tx_packets,rx_packets|A,G,100,80|B,A,10,5",
        "src,dst,tx,rx|A,G,100,80|B,A,10,5",
        "src,dst,numTxPackets,numRxPackets|A,G,100,80|B,A,10,5",
        "src,dst,success|A,G,0.8|B,A,0.5",
        "src,dst,tx_count,lost|A,G,100,20|B,A,10,5",
        "src,dst,success|A,G,1|A,G,1|B,A,no|A,G,0|A,G,1|B,A,yes|A,G,1",
        "src,dst,rssi,pdr|A,G,,0.8|B,A,,0.5",
        "src,dst,rssi,pdr|A,G,0,0.8|B,A,0,0.5",
        "src,dst,lqi,Signal (%),pdr|A,G,200,70,0.8|B,A,100,40,0.5",
        "A G 0.8|B A 0.5",
        ",G,A,B|G,1,0,0|A,0.8,1,0|B,0,0.5,1",
        ",G,A,B|G,,,-1|A,0.8,,-1|B,-1,0.5,",
        ",G,A,B|G,,0%,0%|A,80%,,0%|B,0%,50%,",
        "PDR,G,A,B|G,,,|A,80,,|B,,50,",
        "Packet loss (%)||,G,A,B|G,,100,100|A,20,,100|B,100,50,",
        "ETX,G,A,B|G,0,0,0|A,1.25,0,0|B,0,2,0",
        "G,A,B|0,0,0|0.8,0,0|0,0.5,0",
        "G,0,0,0|A,0.8,0,0|B,0,0.5,0",
    ],
)
def test_every_form_gives_the_same_ratios(reading, text):
    instance = reading(text).instance
    assert instance.loss.mean_ratios == LINE
    assert links(instance) == {"AG", "BA"}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (",G,A,B|G,,,|A,80,,|B,,50,", {"gains_as": "ratio"}),
        (",G,A,B|G,,,|A,1.25,,|B,,2,", {"gains_as": "etx"}),
        ("src,dst,gain|A,G,80|B,A,50", {"gains_as": "ratio"}),
        ("A,G,x,80|B,A,x,50", {"columns": {"source": "1", "destination": "2", "ratio": "4"}}),
        ("src,dst,pdr,n,m|A,G,1,5,4|B,A,1,2,1", {"columns": {"sent": "n", "received": "m"}}),
        ([{"src": "A", "dst": "G", "pdr": 0.8}, {"src": "B", "dst": "A", "pdr": 0.5}], {}),
        ({"nodes": ["G", "A", "B"], "prr": [[0, 0, 0], [80, 0, 0], [0, 50, 0]]}, {}),
        (
            {
                "type": "NetworkGraph",
                "metric": "ETX",
                "nodes": [{"id": name} for name in "GAB"],
                "links": [
                    {"source": "A", "target": "G", "cost": 1.25},
                    {"source": "B", "target": "A", "cost": 2},
                ],
            },
            {},
        ),
    ],
)
def test_ratios_by_a_flag_and_in_json(reading, content, options):
    assert reading(content, **options).instance.loss.mean_ratios == LINE


def test_ratios_in_arrays(write):
    ratios = np.array([[0, 0.9], [0.8, 0]])
    np.savez(file := io.BytesIO(), pdr=100 * ratios)
    for given in (ratios, write(file.getvalue()), write("0 0.9\n0.8 0\n", "bare")):
        assert load(given, gateways=["1"]).loss.mean_ratios == {("1", "2"): 0.9, ("2", "1"): 0.8}


def test_counts_beside_an_rssi_are_the_loss_and_times_are_not(reading):
    counted = reading("src,dst,rssi,sent,received|A,G,-60,10,7").instance
    assert (counted.loss.mean_ratios, counted.gain_db[0, 1]) == ({("A", "G"): 0.7}, -60)
    assert reading("src,dst,rssi,sent,received|A,G,-60,1000,1002").instance.loss is None


def test_a_pair_with_no_rssi_keeps_its_place_among_measured_ones(reading):
    found = reading("src,dst,rssi,pdr|A,G,-60,1|B,A,,0.6|B,G,,0.3", radio="ieee802154")
    assert (links(found.instance), found.instance.floor_db) == ({"AG", "BA"}, -85)
    assert "2 pairs have no signal strength" in str(found)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("src,dst,pdr|A,G,0.9|B,A,0.8|A,B,85", 'line 4: "pdr" is "85", which is not a delivery'),
        ("src,dst,pdr|A,G,250|B,A,180", 'line 2: "pdr" is "250"'),
        ("src,dst,etx|A,G,128|B,A,300", "scaled, as by 128"),
        ("src,dst,etx|A,G,0.5", "at least 1"),
        ("src,dst,sent,received|A,G,5,9", '"received" is "9" and "sent" is "5"'),
        ("src,dst,received|A,G,95|B,A,80", "needs a column `sent`"),
        ("src,dst,lqi|A,G,200", '"lqi" is an index'),
        ("src,dst,pdr|A,G,0", "no delivery ratio over 0"),
        (",G,A,B|G,,95,70|A,90,,60|B,65,80,", "--gains-as path-loss.*--gains-as ratio"),
        (",G,A,B|G,,1.1,2|A,1.2,,3|B,2,4,", "--gains-as etx"),
        (",G,A,B|G,,0.01,0.02|A,0.01,,0.1|B,0.02,0.1,", "--gains-as ratio.*--gains-as linear"),
        ("1 2 0.5|2 3 0.7|3 1 0.2", "if it lists positions"),
    ],
)
def test_what_may_be_no_ratio_is_refused(reading, text, cause):
    with pytest.raises(InputError, match=cause):
        reading(text)


def test_a_blank_ratio_is_counted(reading):
    assert "1 row skipped: no delivery ratio" in str(reading("src,dst,pdr|A,G,0.9|G,A,n/a"))


def test_a_list_of_nodes_with_their_statistics_stays_a_list_of_nodes(reading):
    assert reading("id,x,y,tx,rx,pdr|G,0,0,5,9,1|A,9,0,9,5,0.9").kind == "node table"


@pytest.mark.parametrize(
    ("content", "ratio"),
    [
        ("Packet loss (%),G,A,B|G,,5%,100%|A,30%,,90%|B,100%,10%,", 0.7),
        ("loss,G,A,B|G,0,0.05,1|A,0.1,0,0.15|B,1,0.2,0", 0.9),
        ("src,dst,loss|A,G,5%|G,A,10%", 0.95),
        ("src,dst,rssi,pdr|A,G,-60,98|G,A,-60,100|B,G,-90,1|G,B,-90,1|B,A,-65,0.5", 0.98),
        ("src,dst,sent,received|A,G,998,990|G,A,1000,990|A,G,2,0", 0.99),
        ("src,dst,rssi,sent,received|A,G,-60,100,101|G,A,-60,100,90", 1),
        ("src,dst,rssi,received,lost|A,G,-60,100,|G,A,-60,90,10", 1),
        (
            "src,dst,success,rssi|A,G,True,-60|G,A,True,-60|A,G,False,|A,G,True,-61|A,G,True,-62",
            0.75,
        ),
    ],
)
def test_losses_percentages_and_counts_give_the_right_ratio(reading, content, ratio):
    assert reading(content).instance.loss.mean_ratios["A", "G"] == pytest.approx(ratio)


def test_a_loss_that_a_workbook_shows_in_percent_is_not_divided_again(reading):
    book = openpyxl.Workbook()
    for row in (["src", "dst", "Packet loss (%)"], ["A", "G", 0.3], ["G", "A", 0.1]):
        book.active.append(row)
    for cell in book.active["C"][1:]:
        cell.number_format = "0%"
    book.save(saved := io.BytesIO())
    assert reading(saved.getvalue()).instance.loss.mean_ratios["A", "G"] == pytest.approx(0.7)


def test_a_negative_loss_beside_a_ratio_is_a_level(reading):
    instance = reading("src,dst,loss,pdr|A,G,-60,.9|G,A,-60,.9").instance
    assert instance.gain_db.max() == -60


def test_the_counters_of_an_interface_give_no_ratios(reading):
    text = "src,dst,rssi,tx_packets,rx_packets|A,G,-60,5000,300|G,A,-60,300,5000"
    assert reading(text).instance.loss is None


def test_a_measured_way_back_beats_the_word_symmetric(reading):
    instance = reading("src,dst,rssi,symmetric|A,G,-60,yes|G,A,-66,yes|B,A,-64,yes").instance
    assert sorted(instance.gain_db[np.isfinite(instance.gain_db)]) == [-66, -64, -64, -60]


def test_the_advice_fits_a_file_of_losses_or_ratios(reading):
    with pytest.raises(InputError, match="--columns lost=loss") as refusal:
        reading("src,dst,sent,loss|A,G,100,1|G,A,100,5|B,A,100,30|A,B,100,40")
    assert "--gains-as ratio" not in str(refusal.value)
    with pytest.raises(InputError, match=r"Try --least-delivery 0\.3\b"):
        reading("src,dst,pdr|A,G,0.9|B,A,0.35").require_paths()
