"""lp_solve, the paper's own exact solver, as an external program."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT
from typing import Any

from ..._runtime.background import Post, in_background
from ...instances import SolverError
from ...models.solution import objective_of, with_an_objective
from ..interface import Options
from .base import MipSolver
from .call import TIGHT_TOLERANCE, Call, Outcome, whole_seconds
from .precision import restore_digits
from .work_meter import WorkMeter, limit_of

Values = list[tuple[Any, float]]

PROGRAM = "lp_solve"
OPTIMAL, SUBOPTIMAL, INFEASIBLE, TIMEOUT = 0, 1, 2, 7  # its exit codes
INACCURATE = (5, 25)
_COUNTS = {
    "simplex_iterations": r"In the total iteration count\s+(\d+)",
    "bb_nodes": r"(\d+) nodes (?:\(gap|explored)",
}
# The lines that lp_solve prints for the first LP solution and for each better schedule.
_ITERATIONS_SO_FAR = re.compile(r"solution .* after\s+(\d+) iter")


class LpSolve(MipSolver):
    """lp_solve, the paper's exact solver, on the Pyomo model."""

    def missing(self) -> str | None:
        return None if shutil.which(PROGRAM) else "On Debian: apt-get install lp-solve"

    def version(self) -> str | None:
        usage = subprocess.run([PROGRAM, "-h"], capture_output=True, text=True).stdout
        match = re.search(r"version (\d[\d.]*\d)", usage)
        return match[1] if match else None

    def doubt(self, options: Options) -> str:
        return "lp_solve is known to prune wrongly"

    def optimize(self, call: Call) -> Outcome:
        m = call.problem.model
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = Path(folder, "model.mps")
            with call.problem.building(), with_an_objective(m):
                # Short numbered names: lp_solve cuts long ones when it prints.
                symbols = m.solutions.symbol_map.pop(m.write(str(path))[1]).bySymbol
            code, log, last = _run(_command(path, call), symbols, call)
        counts = {name: re.findall(pattern, log) for name, pattern in _COUNTS.items()}
        counters = {name: int(found[-1]) for name, found in counts.items() if found}
        if code in INACCURATE:
            return Outcome(counters=counters, message="lp_solve gave up for lack of accuracy.")
        if code not in (OPTIMAL, SUBOPTIMAL, INFEASIBLE, TIMEOUT):
            raise SolverError(f"lp_solve ended with code {code}: {log.strip()[-200:]}")
        if solved := code in (OPTIMAL, SUBOPTIMAL):
            call.load(last)
            restore_digits(call)
        # Without an objective, lp_solve stops at its first solution, and calls that suboptimal.
        is_out_of_time = code == TIMEOUT or (code == SUBOPTIMAL and objective_of(m) is not None)
        limit = limit_of(is_out_of_time, is_out_of_work=False)
        return Outcome(solved, code == OPTIMAL, code == INFEASIBLE, counters, limit=limit)


def _command(path: Path, call: Call) -> list[str]:
    seconds = whole_seconds(call.options.seconds_left())
    command = [PROGRAM, "-fmps", str(path), "-S2", "-v4", "-timeout", str(seconds)]
    has_objective = objective_of(call.problem.model) is not None
    command += ["-ga", "1e-6", "-gr", "0", "-i"] if has_objective else ["-f"]
    # Its scaling is what goes wrong when a few coefficients are tiny.
    return command + (["-s0", "-e", str(TIGHT_TOLERANCE)] if call.tight else [])


def _run(command: list[str], symbols: Mapping[str, Any], call: Call) -> tuple[int, str, Values]:
    """The exit code, the log and the last solution. Each is reported as it is printed."""
    variables = {name: v for name, v in symbols.items() if v.is_variable_type()}
    process = subprocess.Popen(command, stdin=DEVNULL, stdout=PIPE, stderr=STDOUT, text=True)
    meter = WorkMeter(call.options)

    def work(post: Post) -> tuple[int, str, Values]:
        log, table, last = [], [], []
        with process:
            for line in process.stdout or ():
                name, _, value = line.partition(" ")
                if name not in variables:
                    log.append(line)
                    if call.options.log:
                        call.options.log(line)
                    if so_far := _ITERATIONS_SO_FAR.search(line):
                        meter.update(simplex_iterations=int(so_far[1]))
                    continue
                table.append((variables[name], float(value)))
                if len(table) == len(variables):  # no line marks a table's end until the next
                    post(last := table)
                    table = []
        return process.returncode, "".join(log), last

    def found(values: Values) -> None:
        # Until its end, lp_solve prints the wrong sign for a variable with only an upper bound.
        if all(v.ub is None or v.lb is not None or value <= v.ub for v, value in values):
            call.found(values)

    return in_background(work, process.kill, found, meter.report)
