import random

import pytest
from networks import DATA, REAL, needs_real

from meshslot import InputError, load

HEAD = "time,src,dst,channel,rssi,pdr\n"


def ratios(instance):
    return dict(zip(instance.loss.pairs, instance.loss.ratios.tolist()))


@pytest.mark.parametrize("step", [1, -1], ids=["in order", "reversed"])
def test_a_pair_not_heard_in_a_sweep_is_lost_there(write, step):
    rows = [
        f"{sweep * 100 + channel}.{k},{a},{b},{channel},-60,0.{sweep + 5}"
        for sweep in range(3)
        for channel in (11, 12)
        for k, (a, b) in enumerate(["AG", "AB", "BA", "BG", "GA", "GB"])
        if (sweep, channel, a, b) != (1, 12, "B", "G")
    ]
    instance = load(write(HEAD + "\n".join(rows[::step])), gateways=["G"])
    assert instance.loss.channels == (11, 12)
    assert ratios(instance)["A", "G"] == [0.5, 0.5, 0.6, 0.6, 0.7, 0.7]
    assert ratios(instance)["B", "G"] == [0.5, 0.5, 0.6, 0, 0.7, 0.7]


@pytest.mark.parametrize("cells", [("0.9", "0.5"), ("90", "50"), ("90%", "50 %")])
def test_a_link_table_brings_its_ratios(write, cells):
    text = "src,dst,rssi,prr\nA,G,-60,{}\nG,A,-61,{}\n".format(*cells)
    assert ratios(load(write(text), gateways=["G"])) == {("A", "G"): [0.9], ("G", "A"): [0.5]}


def test_a_row_with_no_level_still_says_that_all_was_lost(write):
    instance = load(write(HEAD + "1,A,G,11,-60,1\n2,A,G,11,,0\n3,A,G,11,-62,1\n"), gateways=["G"])
    assert ratios(instance) == {("A", "G"): [1, 0, 1]}
    assert instance.loss.fades_db.tolist() == [[1, 0, -1]]


def test_tsch_sim_qualities_are_ratios_by_channel(write):
    up = {"FROM_ID": 2, "TO_ID": 1, "RSSI": -70, "LINK_QUALITY": {"11": 0.5, "12": 0.25}}
    links = [up, {"FROM_ID": 1, "TO_ID": 2, "RSSI": -70}]
    instance = load(write({"NODE_TYPES": [{"NAME": "n", "COUNT": 2}], "CONNECTIONS": links}))
    assert ratios(instance) == {("2", "1"): [0.5, 0.25], ("1", "2"): [1, 1]}


PAIRS = [(a, b) for a in "ABG" for b in "ABG" if a != b]
SWEEPS = [f"{t},{a},{b},11,-60,1" for t in range(4) for a, b in PAIRS]
rng = random.Random(0)
NOTHING_LOST = {
    "a row twice": [*SWEEPS[:9], *SWEEPS[8:]],
    "one pair more often": [*SWEEPS, *(f"{t}.5,A,G,11,-60,1" for t in range(4))],
    "at their own times": [f"{rng.random()},{a},{b},11,-60,1" for a, b in PAIRS * 9],
    "on their own channels": [
        f"{k},{a},{b},{rng.randint(11, 26)},-60,1" for k, (a, b) in enumerate(PAIRS * 6)
    ],
    "grouped by pair": [f",{a},{b},11,-60,1" for a, b in sorted(PAIRS * 5)],
}


@pytest.mark.parametrize("shape", NOTHING_LOST)
def test_reports_that_are_no_sweeps_invent_no_loss(write, shape):
    instance = load(write(HEAD + "\n".join(NOTHING_LOST[shape])), gateways=["G"])
    assert instance.loss.ratios.min() == 1


@pytest.mark.parametrize("channels", [range(11, 27), range(16), range(2405, 2485, 5)], ids=str)
def test_hopping_visits_every_channel_however_it_is_numbered(write, channels):
    rows = [f"1,A,G,{c},-60,{k / 16}" for k, c in enumerate(channels)]
    loss = load(write(HEAD + "\n".join([*rows, "2,A,G,,-60,1"])), gateways=["G"]).loss
    assert sorted(loss.by_hop(loss.ratios).ravel()) == [k / 16 for k in range(16)]


FILES = DATA / "files" / "networks"
K7 = "datetime,src,dst,channel,mean_rssi,pdr\n"


def trace(write, rows, **options):
    return load(write(K7 + "\n".join(rows)), gateways=["G"], **options)


def test_in_a_log_of_changes_a_row_holds_until_it_is_replaced():
    found = ratios(load(FILES / "changes-only.k7", gateways=["0"]))
    assert found["0", "1"] == [1] * 8
    assert found["1", "2"] == [1, 0.91, 0.92, 0.93, 0.94, 0.95, 0.96, 0.97]


@pytest.mark.parametrize("steady", [1, 0.6])
@pytest.mark.parametrize("channels", [[20], range(11, 27)], ids=["one", "all"])
@pytest.mark.parametrize("changing", [1, 3, 4])
def test_however_many_links_change_the_others_hold(write, changing, channels, steady):
    rows = [f"0,{a},{b},{c},-60,{steady}" for c in channels for a, b in PAIRS]
    rows += [f"{t},{a},{b},20,-60,0.9{t}" for t in range(1, 6) for a, b in PAIRS[:changing]]
    assert set(ratios(trace(write, rows))[PAIRS[-1]]) == {steady}


def test_a_row_counts_for_as_long_as_it_held(write):
    hours = {"00": 1, "09": 0, "10": 1, "11": 1, "12": 1}
    rows = [f"2020-01-01 {hour}:00:00,A,G,,-60,{ratio}" for hour, ratio in hours.items()]
    assert trace(write, rows).loss.mean_ratios["A", "G"] == pytest.approx(12 / 13, abs=0.02)


@pytest.mark.parametrize(
    "times",
    [
        "2020-01-31T23:00:00Z|2020-02-01T01:00:00+01:00|2020-02-01T01:00:00Z",
        "2020.01.31_23.00.00|2020.02.01_00.00.00|2020.02.01_01.00.00",
        "31/01/2020 23:00|01/02/2020 00:00|01/02/2020 01:00",
        "1/2/20 11:00 PM|1/3/20 12:00 AM|1/3/20 1:00 AM",
        "30 Jan 2020|31 Jan 2020|1 Feb 2020",
        "9:00|10:00|11:00",
    ],
)
def test_times_however_they_are_written(write, times):
    rows = [f"{time},A,G,,-60,0.{k}" for k, time in enumerate(times.split("|"), 1)]
    assert ratios(trace(write, rows[::-1])) == {("A", "G"): [0.1, 0.2, 0.3]}


def test_reports_with_no_channel_are_no_sweeps_unless_the_user_says_so(write):
    rows = [f"{t},{a},{b},,-60,0.8" for t in range(4) for a, b in PAIRS]
    del rows[8]
    assert trace(write, rows).loss.ratios.min() == 0.8
    assert trace(write, rows, gaps="lost").loss.ratios.min() == 0
    on_a_channel = [row.replace(",,", ",11,") for row in rows]
    assert trace(write, on_a_channel).loss.ratios.min() == 0
    assert trace(write, on_a_channel, gaps="held").loss.ratios.min() == 0.8
    with pytest.raises(InputError, match="--gaps lost needs a trace of sweeps"):
        load(FILES / "all-channels.k7", gateways=["0"], gaps="lost")


def test_pairs_that_were_measured_one_after_another_keep_all_their_rows(write):
    rows = ["1,A,G,,-60,1", "2,A,G,,-60,0.5", "3,B,G,,-60,1", "4,B,G,,-60,0.5"]
    assert ratios(trace(write, rows)) == {("A", "G"): [1, 0.5], ("B", "G"): [1, 0.5]}


@pytest.mark.parametrize("every", ["-1", "-1.0", "*", "all"])
def test_a_wildcard_means_every_channel(write, every):
    path = write((FILES / "all-channels.k7").read_text().replace(",-1,", f",{every},"))
    loss = load(path, gateways=["0"]).loss
    before, after = loss.ratios[0].reshape(2, 16)
    assert (loss.channels, before.min()) == (tuple(range(11, 27)), 1)
    assert [c for c, ratio in zip(loss.channels, after) if ratio < 1] == [20]
    for channel, expected in ((11, [1]), (20, [1, 0])):
        assert ratios(load(path, gateways=["0"], channel=channel))["0", "1"] == expected


def test_a_later_wildcard_replaces_a_channels_own_row(write):
    loss = trace(write, ["0,A,G,20,-60,0", "0,A,G,-1,-60,1", "1,A,G,-1,-60,0.5"]).loss
    assert loss.ratios.reshape(2, 16)[:, 20 - 11].tolist() == [0, 0.5]


def test_a_row_with_no_channel_stands_in_where_the_pair_has_no_other(write):
    rows = ["0,A,G,11,-60,0.2", "0,A,G,12,-60,0.2", "0,A,G,13,-60,0.2", "0,B,G,,-60,0.7"]
    assert trace(write, rows).loss.mean_ratios == pytest.approx({("A", "G"): 0.2, ("B", "G"): 0.7})


@needs_real
def test_the_grenoble_trace_is_made_of_sweeps():
    loss = load(REAL / "grenoble.k7.gz", gateways=["0"]).loss
    assert (loss.sweeps, loss.ratios.mean()) == (19, pytest.approx(0.656, abs=5e-4))
