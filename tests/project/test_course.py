import nbformat
import pytest
from nbclient import NotebookClient
from networks import ROOT

COURSE = ROOT / "docs" / "course"


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(COURSE.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_is_stored_with_its_pictures(path):
    notebook = nbformat.read(path, 4)

    def pictures():
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        return sum("image/png" in output.get("data", {}) for output in outputs)

    stored = pictures()
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": COURSE}}).execute()
    assert pictures() == stored > 0
