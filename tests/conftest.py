import gc
import json

import pytest
from hypothesis import HealthCheck, settings

from meshslot.harness.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    # The libraries are loaded by now, and stay. Each full collection would go through them again.
    gc.freeze()


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, and returns its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def no_figures(monkeypatch):
    """For a test that looks at no figure of a report. Drawing them takes seconds."""
    monkeypatch.setattr("meshslot.harness.report.files.FIGURES", {})


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="input"):
        text = content if isinstance(content, str | bytes) else json.dumps(content, indent=1)
        path = tmp_path / name
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return path

    return write_file
