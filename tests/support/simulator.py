"""TSCH-Sim, where the variable TSCH_SIM names its folder."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

MAIN = Path(os.environ.get("TSCH_SIM", "")) / "source" / "main.mjs"
needs_simulator = pytest.mark.skipif(
    not (MAIN.is_file() and shutil.which("node")), reason="TSCH-Sim is absent"
)


def simulated_share(folder):
    printed = subprocess.check_output(["node", MAIN, folder / "tsch-sim/config.json"], text=True)
    arrived, sent = re.search(r"meshslot: (\d+) of (\d+)", printed).groups()
    return int(arrived) / int(sent)
