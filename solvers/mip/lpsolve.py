"""lp_solve, the paper's own exact solver, as an external program."""

import math
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from ...instances import SolverError
from ...models.values import objective_of, with_an_objective
from ..interface import Options
from ..problem import Problem
from .base import MipSolver, Outcome

PROGRAM = "lp_solve"
OPTIMAL, SUBOPTIMAL, INFEASIBLE, TIMEOUT = 0, 1, 2, 7  # its exit codes


class LpSolve(MipSolver):
    """lp_solve, the paper's exact solver, on the Pyomo model."""

    def missing(self) -> str | None:
        return None if shutil.which(PROGRAM) else "On Debian: apt-get install lp-solve"

    def version(self) -> str | None:
        usage = subprocess.run([PROGRAM, "-h"], capture_output=True, text=True).stdout
        match = re.search(r"version (\d[\d.]*\d)", usage)
        return match[1] if match else None

    def optimize(self, problem: Problem, options: Options) -> Outcome:
        m = problem.model
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.mps")
            with problem.building(), with_an_objective(m):
                # Short numbered names: lp_solve cuts long ones when it prints.
                symbols = m.solutions.symbol_map.pop(m.write(str(path))[1]).bySymbol
            # Its limit is in whole seconds, and 0 is none.
            seconds = max(1, math.floor(options.seconds_left()))
            command = [PROGRAM, "-fmps", str(path), "-S3", "-v4", "-timeout", str(seconds)]
            command += ["-ga", "1e-6", "-gr", "0"] if objective_of(m) is not None else ["-f"]
            ran = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
        log = ran.stdout + ran.stderr
        if ran.returncode not in (OPTIMAL, SUBOPTIMAL, INFEASIBLE, TIMEOUT):
            raise SolverError(f"lp_solve ended with code {ran.returncode}: {log.strip()[-200:]}")
        solved = ran.returncode in (OPTIMAL, SUBOPTIMAL)
        if solved:
            table = ran.stdout.partition("Actual values of the variables")[2].split("\n\n")[0]
            for name, value in re.findall(r"(?m)^(\S+)\s+(\S+)$", table):
                if name in symbols:
                    symbols[name].set_value(float(value), skip_validation=True)
        counts = {
            "simplex_iterations": re.search(r"In the total iteration count\s+(\d+)", log),
            "bb_nodes": re.search(r"(\d+) nodes", log.rpartition("solution")[2]),
        }
        counters = {name: int(match[1]) for name, match in counts.items() if match}
        return Outcome(solved, ran.returncode == OPTIMAL, ran.returncode == INFEASIBLE, counters)
