"""Whatever flags an error offers, following them must give a sound network."""

import re
import shlex

import numpy as np
import pytest
from networks import DATA

from meshslot import check, load, solve

FILES = DATA / "files"
VALUE = r"(?:'[^']*'|\S+?)(?=\.?(?:\s|$))"
SWITCH = "both-ways|drop-unreachable|skip-invalid|number-repeats"
FLAG = rf"--(?:{SWITCH}|(?:columns|link-floor|radio|gains-as|rssi-offset|part) {VALUE})"
ISLAND = "src,dst,rssi\nA,G,-60\nB,A,-80\nC,D,-50\n"
SITES = [
    {"archi": "m3", "network_address": f"m3-{k}.{site}.example", "x": str(k), "y": "0"}
    for site in ("north", "south")
    for k in (1, 2)
]


def offers(errors):
    return [shlex.split(found) for found in re.findall(rf"{FLAG}(?: {FLAG})*", errors)]


@pytest.mark.parametrize(
    ("content", "flags", "ways"),
    [
        (FILES / "town.csv", "", ["--radio wifi"]),
        (FILES / "town.csv", "--drop-unreachable", ["--radio wifi"]),
        (FILES / "range.csv", "--radio ieee802154 --shadowing 0", ["--radio wifi"]),
        (FILES / "raw-rssi.csv", "--gateway G", ["--rssi-offset -91"]),
        (FILES / "no-fix.csv", "", ["--drop-unreachable"]),
        (FILES / "no-position.csv", "", ["--drop-unreachable"]),
        (FILES / "same-name.csv", "", ["--number-repeats"]),
        (FILES / "role-missing.csv", "--gateway G", ["--columns destination=mac"]),
        (FILES / "one-way.csv", "--gateway G", ["--both-ways"]),
        (FILES / "bare-loss.csv", "--gateway 1", ["--gains-as path-loss"]),
        (FILES / "no-header.txt", "--gateway 1", ["--columns id=1,x=2,y=3"]),
        (FILES / "no-id.txt", "--gateway 1", ["--columns x=1,y=2"]),
        (FILES / "txpower.k7", "--gateway 0", ["--link-floor -75"]),
        (ISLAND, "--gateway G", ["--link-floor -80 --drop-unreachable"]),
        (ISLAND.replace("-80", "-60"), "--gateway G", ["--drop-unreachable"]),
        ("src,dst,rssi\nG,A,-80\n", "--gateway G", ["--both-ways --link-floor -80"]),
        ("src,dst,rssi\nA,G,200\nB,A,193\n", "--gateway G", ["--rssi-offset -256"]),
        ("src,dst,gain\nA,G,1e-6\nB,A,3e-7\n", "--gateway G", ["--gains-as linear"]),
        ("src,dst,gain\nA,G,-60\nA,G,72\nB,A,-61\n", "--gateway G", ["--skip-invalid"]),
        ("id,x,y\nG,0,0\nA,9,0\nB,?,1\n", "--gateway G", ["--skip-invalid"]),
        (
            "name,mac,x,y\nG,01,0,0\nA,02,9,0\nA,03,9,5\n",
            "--gateway G",
            ["--number-repeats", "--columns id=mac"],
        ),
        ("id,x,X,y\nG,0,5,0\nA,9,5,0\n", "--gateway G", ["--columns x=2"]),
        (
            "id,x,y\nG,7.5,46.2\nA,7.5002,46.2001\n",
            "--gateway G",
            ["--columns lon=x,lat=y", "--columns lat=x,lon=y", "--columns x=x,y=y"],
        ),
        (
            "1 113.4 22.5\n2 113.4002 22.5\n",
            "--gateway 1",
            ["--columns id=1,lon=2,lat=3", "--columns id=1,x=2,y=3"],
        ),
        (
            "id,lat,lon\nG,5800000,500000\nA,5800009,500000\n",
            "--gateway G",
            ["--columns x=lon,y=lat"],
        ),
        (
            "id,e,n,load\nG,0,0,0\nA,9,0,0.4\n",
            "--gateway G --columns x=e,y=n",
            ["--columns x=e,y=n,backlog=none"],
        ),
        (
            [{"a": "A", "b": "G", "rssi_val": -50, "rssi_level": -52}],
            "--gateway G --columns source=a,destination=b,crc=none",
            ["--columns source=a,destination=b,crc=none,rssi=rssi_val"],
        ),
        (
            "Ort,x,y\n1,0,0\n2,9,0\n2,9,5\n",
            "--gateway 1",
            ["--number-repeats", "--columns id=none"],
        ),
        ("src,dst,rx_power (mW)\nA,G,1e-5\n", "--gateway G", ["--gains-as linear"]),
        ("src,dst,rx_power (W)\nA,G,1e-8\n", "--gateway G", []),
        ("src,dst,Signal (%)\nA,G,80\n", "--gateway G", []),
        (SITES, "--gateway m3-1", ["--part north"]),
        ("src,dst,gain\nA,G,0.98\nB,A,0.7\n", "--gateway G", ["--columns ratio=gain"]),
        ("src,dst,gain\nA,G,1\nB,A,1\n", "--gateway G", ["--columns ratio=gain"]),
        ("src,dst,loss\nA,G,0.02\nB,A,0.1\n", "--gateway G", ["--columns per=loss"]),
        ("src,dst,hops,quality\nA,G,1,0.9\n", "--gateway G", ["--columns ratio=quality"]),
        (
            "time,mac,id,x,y\n1,G,1,0,0\n1,b,2,9,0\n2,G,2,0,0\n2,b,1,9,0\n",
            "--gateway G",
            ["--columns id=mac"],
        ),
        ("src,dst,rssi\nA,B,-60\nG,G,-1\n", "--gateway G", []),
        ("id,lat,lon,gateway\nG,,,yes\nA,46,7,\nB,46,7.0001,\n", "", []),
        ("id,x,y\nG,0,5,0,0\nA,9,5,0,0\n", "--gateway G", []),
    ],
)
def test_following_advice(cli, write, content, flags, ways):
    command = (
        "import",
        content if hasattr(content, "name") else write(content),
        *flags.split(),
        "-o",
        "i.json",
    )
    code, _, errors = cli(*command)
    assert (code, offers(errors)) == (2, [way.split() for way in ways])
    for way in offers(errors):
        assert cli(*command, *way)[0] == 0
        instance = load("i.json")
        assert instance.routers and check(instance, solve(instance, "greedy").schedule)


def test_an_offset_keeps_the_strongest_link_the_strongest():
    instance = load(FILES / "raw-rssi.csv", gateways=["G"], rssi_offset_db=-91)
    assert sorted(instance.gain_db[np.isfinite(instance.gain_db)]) == [-85, -63, -60]


def test_a_network_with_no_router_is_an_error(cli, write):
    code, _, errors = cli("solve", write("id,x,y,gateway\nG,0,0,yes\n"))
    assert (code, "no router" in errors) == (2, True)
