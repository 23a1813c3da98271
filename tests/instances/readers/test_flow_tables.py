import openpyxl
import pytest

from meshslot import Flow, InputError, load

FLOWS = (
    Flow(source="0", destination="4", packets=3, deadline=9),
    Flow(source="2", packets=1, release=2),
)
ROWS = [["From", "To", "Packets", "Release", "Deadline"], [0, 4, 3, None, 9], [2, None, 1, 2, None]]


@pytest.mark.parametrize(
    "content",
    [
        "from,to,packets,release,deadline\n0,4,3,,9\n2,,1,2,\n",
        "Control loops\n\nDue (slots);Start slot;Number of packets;Dst;Src;Note\n"
        "9;0;3;4;0;x\n-;2;1;any;2;\n",
        "# plan\nsource destination count release deadline\n0 4 3 0 9\n2 * 1 2 -\n",
        [
            {"from": 0, "to": 4, "packets": 3, "deadline": 9},
            {"from": "2", "packets": 1, "release": 2},
        ],
    ],
)
def test_a_table_of_flows_as_people_write_it(write, content):
    assert load("five", flows=write(content)).flows == FLOWS


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.save(tmp_path / "flows.xlsx")
    assert load("five", flows=tmp_path / "flows.xlsx").flows == FLOWS


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("from,to,packets\n1,2,3\n1,7,3\n", 'input, line 3: "7" is not a node'),
        ("from,to,packets\n1,2,six\n", 'line 2: packets "six" is not a whole number'),
        ("from,to,packets\n1,2,\n", "line 2: packets"),
        ("from,to,packets\n0,,1\n", 'line 2: it starts at the gateway "0"'),
        ('from,to,packets\n1,2,"1,000"\n', "decimals or thousands"),
        ("from,to,packets\n1,2,3,4\n1,2,3\n", "line 2: the row has 4 cells"),
        ("from,to,deadline (ms)\n1,2,30\n", "is not in slots"),
        ("from,to,count,packets\n1,2,3,4\n", "two columns could be packets"),
        ("from,sink,packets\n1,2,3\n", 'no column "to", but "sink"'),
        ("from,to,packets,Deadlne\n1,2,3,4\n", 'is "Deadlne" the deadline'),
        ("from,to,packets,relase slot\n1,2,3,4\n", 'is "relase slot" the release'),
        ("from,to,packets\n", "it lists no flow"),
        ("1,2,3\n", "needs a header"),
        ({"nodes": []}, "flows in JSON are a list"),
    ],
)
def test_a_fault_is_named_with_its_line(write, content, words):
    with pytest.raises(InputError, match=words):
        load("five", flows=write(content))


def test_import_solve_check_replay_and_draw(cli, write, tmp_path):
    table = write("from,to,packets,deadline,owner\n0,4,3,4,x\n2,,1,,y\n", "flows.csv")
    code, out, _ = cli("import", "five", "--flows", table, "-o", "net.json")
    assert code == 0
    assert "28 packets with 2 flows" in out
    assert 'not used: "owner"' in out
    how = "--solver", "search[moves=9000]", "--csv", "plan.csv", "--plot", "plan.png"
    code, out, _ = cli("solve", "net.json", "-o", "plan.json", *how)
    assert (code, "for flow 0 (3)" in out) == (0, True)
    rows = [row.split(",") for row in (tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()]
    assert {row[-1] for row in rows} == {"flow", "", "0", "1"}
    assert cli("check", "net.json", "plan.json")[0] == 0
    assert "0: 0 to 4" in cli("replay", "net.json", "plan.json")[1]
    assert "cannot carry flows" in cli("cells", "net.json", "plan.json", "-o", "cells")[2]
    assert cli("import", "five", "--flows", table, "-o", table)[0] == 2


def test_a_hopeless_flow_is_bad_input(cli, write):
    table = write("from,to,packets,deadline\n0,11,1,1\n")
    code, _, errors = cli("solve", "grid12-A", "--flows", table)
    assert (code, "Flow 0 (0 to 11) has a deadline of 1" in errors) == (2, True)
