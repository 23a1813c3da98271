"""The pages in a real browser, on a desk and on a phone."""

from dataclasses import replace
from pathlib import Path

import pytest
from browser import chromium, needs_browser, visit
from made_up_runs import large_study

from meshslot import Link, check, load, save, solve
from meshslot.harness import Comparison
from meshslot.harness.report.viewer import schedule_page

pytestmark = [needs_browser, pytest.mark.slow]
both_widths = pytest.mark.parametrize("width", [1300, 400])
SOLVERS = ["greedy", "search", "exact", "ga[population=100]", "highs", "scip", "cpsat", "<b>mine"]


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(autouse=True)
def no_errors(browser):
    yield
    assert browser.get_log("browser") == []


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    runs, folder = large_study(SOLVERS, 200), tmp_path_factory.mktemp("report")
    tight = [replace(r, cell=r.cell._replace(formulation="tight")) for r in runs[4::8]]
    Comparison([r for r in runs if r.cell.solver != "highs"] + tight).write_report(folder)
    return folder / "report.html"


def find(within, selector):
    return within.find_element("css selector", selector)


def table(browser, title):
    return browser.find_element("xpath", f"//h3[.='{title}']/following-sibling::div[1]")


def rows(browser, box):
    script = """return [...arguments[0].querySelectorAll("tbody tr")].map(row =>
        [...row.cells].filter(cell => !cell.hidden).map(cell => cell.firstChild.textContent))"""
    return browser.execute_script(script, box)


def press(browser, within, words):
    button = within.find_element("xpath", f".//button[.='{words}']")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center', inline: 'end'})", button)
    button.click()


def too_wide(browser, selector):
    script = """return [...document.querySelectorAll(arguments[0])]
        .filter(e => e.scrollWidth > e.clientWidth).length"""
    return browser.execute_script(script, selector)


def queues(browser):
    return [
        int(e.get_attribute("textContent")) for e in browser.find_elements("css selector", ".queue")
    ]


@both_widths
def test_a_report_fits_sorts_filters_and_opens_a_schedule(browser, report, width):
    visit(browser, report, width)
    assert too_wide(browser, "html") == 0
    assert width == 400 or too_wide(browser, ".wide") == 0
    runs, instances = table(browser, "Runs"), table(browser, "By instance")
    assert len(rows(browser, instances)[0]) == 1 + 8

    press(browser, runs, "seconds")
    seconds = [float(row[-1]) for row in rows(browser, runs)]
    assert seconds == sorted(seconds) and seconds[-1] < 0.001
    press(browser, runs, "seconds")
    press(browser, runs, "Next")
    assert {row[1] for row in rows(browser, runs)} == {"<b>mine (paper)"}
    assert "rows 26 to 50 of 1600" in runs.text

    find(browser, "[name=formulation] [value=tight]").click()
    assert {row[1] for row in rows(browser, runs)} == {"highs (tight)"}
    find(browser, "[name=formulation] [value='']").click()
    find(browser, "[name=solver] [value=greedy]").click()
    find(browser, "[name=instance]").send_keys("grid12-B-17")
    greedy = solve(load("grid12-B-17"), "greedy")
    assert rows(browser, instances) == [["grid12-B-17", str(greedy.T)]]
    assert [row[0] for row in rows(browser, table(browser, "Quality"))] == ["greedy (paper)"]

    press(browser, runs, "feasible")
    dialog = find(browser, "dialog")
    assert find(dialog, "h2").text == "grid12-B-17, greedy (paper), seed 0"
    verdict = check(load("grid12-B-17"), greedy.schedule)
    for slot in range(3):
        assert queues(browser) == list(verdict.queues[slot])
        find(dialog, ".forward").click()
    assert too_wide(browser, "dialog") == 0
    press(browser, dialog, "Close")
    assert not dialog.is_displayed()


@both_widths
def test_solve_writes_the_view_alone(browser, cli, width):
    network = load("grid12-C")
    nodes = [node.replace(x=None, y=None) for node in network.nodes]
    nodes[5] = nodes[5].replace(id="</script><img src=x>")
    nodes[0] = nodes[0].replace(arrivals=[(1, 3)])
    save(network := network.replace(nodes=nodes), "n.json")
    assert cli("solve", "n.json", "--solver", "greedy", "--plot", "view.html")[0] == 0
    visit(browser, Path("view.html"), width)
    verdict, shown = check(network, solve(network, "greedy").schedule), []
    for held in verdict.queues:
        assert queues(browser) == list(held)
        shown += rows(browser, find(browser, ".links"))
        find(browser, ".forward").click()
    assert [row[:2] for row in shown] == [
        [f"{t.link.sender} → {t.link.receiver}", str(t.packets)] for t in verdict.transmissions
    ]
    for row, sent in zip(shown, verdict.transmissions):
        margin = float(row[2].removesuffix(" dB").replace("no interference", "inf"))
        assert margin == pytest.approx(sent.margin_db, abs=0.06)
    assert find(browser, "output").text == "the end: 69 delivered"
    assert too_wide(browser, "html") == 0


def test_a_link_that_breaks_a_rule_says_which(browser, tmp_path):
    path = tmp_path / "p.html"
    path.write_text(schedule_page(load("five"), ((Link("1", "0"), Link("3", "0")),)), "utf-8")
    visit(browser, path, 1300)
    assert "Rule (6)" in find(browser, ".fails").text
