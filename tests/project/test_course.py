import re
import runpy

import homework
import nbformat
import pytest
from nbclient import NotebookClient
from networks import ROOT

from meshslot import load

COURSE = ROOT / "docs" / "course"


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(COURSE.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_is_stored_with_its_pictures(path):
    notebook = nbformat.read(path, 4)

    def pictures():
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        return sum("image/png" in output.get("data", {}) for output in outputs)

    stored, number = pictures(), path.name[0]
    notebook.cells.append(nbformat.v4.new_code_cell(f"%run -i solutions/{number}.py"))
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": COURSE}}).execute()
    assert pictures() == stored > 0
    printed = "".join(o.get("text", "") for c in notebook.cells for o in c.get("outputs", []))
    for k in (1, 2, 3):
        assert re.findall(rf"(?m)^{number}\.{k}: (.*)", printed) == ["not answered yet.", "right."]


def test_the_checks_reject_wrong_answers(capsys):
    check = runpy.run_path(COURSE / "exercises.py")["check"]
    wrong = {
        "1.1": 4,
        "2.2": lambda q, x: range(min(q, 5 * x) + 1),
        "3.3": load("five"),
        "4.1": lambda counts: sum(counts) / len(counts),
        "4.2": homework.everyone_sends,
        "6.1": homework.at_most_two_links,
        "7.2": homework.first_slot_is_used,
        "8.2": homework.at_most_two_links,
    }
    for exercise, answer in wrong.items():
        check(exercise, answer)
        assert capsys.readouterr().out.startswith(f"{exercise}: not yet.")
