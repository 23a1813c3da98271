"""The latest commit beside a release. Both are installed from the repository's history."""

import os
import runpy
import subprocess
import sys

import pytest
from networks import ROOT

RELEASE, ROUNDS = "a1cc2ca", 3
PROGRAM = ROOT / "tests/benchmarks/workloads.py"


@pytest.fixture(scope="module")
def installs(tmp_path_factory):
    """For the release and for HEAD, the environment in which `meshslot` is that commit."""

    def installed(commit):
        folder = tmp_path_factory.mktemp(commit)
        subprocess.run(["git", "archive", "-o", folder / "m.tar.gz", commit], cwd=ROOT, check=True)
        install = ["install", "-q", "--no-deps", "--no-build-isolation", "-t", "site", "m.tar.gz"]
        subprocess.run([sys.executable, "-m", "pip", *install], cwd=folder, check=True)
        environment = os.environ | {"PYTHONPATH": str(folder / "site")}
        where = [sys.executable, "-c", "import meshslot; print(meshslot.__file__)"]
        assert str(folder) in subprocess.check_output(where, cwd=folder, env=environment, text=True)
        return environment

    return [installed(RELEASE), installed("HEAD")]


@pytest.mark.parametrize("workload", runpy.run_path(PROGRAM)["WORKLOADS"])
def test_against_the_release(once, figure, installs, tmp_path, workload):
    def seconds(environment):
        command = [sys.executable, PROGRAM, workload]
        return float(subprocess.check_output(command, cwd=tmp_path, env=environment))

    rounds = once(lambda: [list(map(seconds, installs)) for _ in range(ROUNDS)])
    then, now = map(min, zip(*rounds))
    figure("least seconds, now / then", f"{now:.2f} / {then:.2f} = {now / then:.2f}")
