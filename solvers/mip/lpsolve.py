"""The adapter for lp_solve, the exact solver of the paper, which is an external program.

The model goes to lp_solve as an MPS file. The solutions and the counts are read from what lp_solve
prints while it runs.
"""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT
from typing import Any, NamedTuple

from ..._runtime.background import Post, run_in_background
from ...instances import SolverError
from ...models.translation.active_objective import ensure_objective, objective_of
from ..interface import Options
from .base import MipSolver
from .call import TIGHT_TOLERANCE, Call, Outcome, limit_of, whole_seconds
from .precision import restore_digits
from .work_meter import WorkMeter

Solution = list[tuple[Any, float]]  # each Pyomo variable with its value

PROGRAM = "lp_solve"
# The program's exit codes.
OPTIMAL = 0
SUBOPTIMAL = 1
INFEASIBLE = 2
TIMEOUT = 7
INACCURATE = (5, 25)

_COUNTER_PATTERNS = {
    "simplex_iterations": r"In the total iteration count\s+(\d+)",
    "bb_nodes": r"(\d+) nodes (?:\(gap|explored)",
}
# The lines that lp_solve prints for the first LP solution and for each better schedule.
_ITERATIONS_SO_FAR = re.compile(r"solution .* after\s+(\d+) iter")


class LpSolve(MipSolver):
    """lp_solve, the paper's exact solver, on the Pyomo model."""

    def missing(self) -> str | None:
        """Name Debian's package if the program is not on the path. See `Solver.missing`."""
        return None if shutil.which(PROGRAM) else "On Debian: apt-get install lp-solve"

    def version(self) -> str | None:
        """Return the version in the program's help text, or None if the text has none."""
        usage = subprocess.run([PROGRAM, "-h"], capture_output=True, text=True).stdout
        match = re.search(r"version (\d[\d.]*\d)", usage)
        return match[1] if match else None

    def reason_for_doubt(self, options: Options) -> str:
        """Doubt every proof of lp_solve. See `MipSolver.reason_for_doubt`."""
        return "lp_solve is known to prune wrongly"

    def optimize(self, call: Call) -> Outcome:
        """Run lp_solve once. See `MipSolver.optimize`."""
        m = call.problem.model
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = Path(folder, "model.mps")
            with call.problem.building(), ensure_objective(m):
                variables = _write_model(m, path)
            code, log, solution = _run_program(_command_for(path, call), variables, call)

        counters = _counters_in(log)
        if code in INACCURATE:
            return Outcome(counters=counters, message="lp_solve gave up for lack of accuracy.")
        if code not in (OPTIMAL, SUBOPTIMAL, INFEASIBLE, TIMEOUT):
            raise SolverError(f"lp_solve ended with code {code}: {log.strip()[-200:]}")
        has_solution = code in (OPTIMAL, SUBOPTIMAL)
        if has_solution:
            call.load_solution(solution)
            restore_digits(call)
        # Without an objective, lp_solve stops at its first solution, and calls that suboptimal.
        is_out_of_time = code == TIMEOUT or (code == SUBOPTIMAL and objective_of(m) is not None)
        return Outcome(
            has_solution=has_solution,
            optimal=code == OPTIMAL,
            infeasible=code == INFEASIBLE,
            counters=counters,
            limit=limit_of(is_out_of_time, is_out_of_work=False),
        )


class _Output(NamedTuple):
    """What lp_solve left: its exit code, all it printed but solutions, and its last solution."""

    exit_code: int
    log: str
    solution: Solution


def _write_model(m: Any, path: Path) -> dict[str, Any]:
    """Write the model's file, and return each Pyomo variable by its name in that file."""
    # Pyomo's default names are short and numbered. lp_solve would cut long ones when it prints.
    _, symbol_map_id = m.write(str(path))
    components = m.solutions.symbol_map.pop(symbol_map_id).bySymbol
    return {name: part for name, part in components.items() if part.is_variable_type()}


def _command_for(path: Path, call: Call) -> list[str]:
    seconds = whole_seconds(call.options.seconds_left())
    # -S2 prints the variables' values, and -v4 prints the lines that hold the counts.
    command = [PROGRAM, "-fmps", str(path), "-S2", "-v4", "-timeout", str(seconds)]
    if objective_of(call.problem.model) is None:
        command += ["-f"]  # stop at the first solution
    else:
        command += ["-ga", "1e-6", "-gr", "0", "-i"]  # allow no gap, and print each incumbent
    if call.use_tight_tolerances:
        # -s0 turns scaling off, which is what goes wrong when a few coefficients are tiny.
        command += ["-s0", "-e", str(TIGHT_TOLERANCE)]
    return command


def _run_program(command: list[str], variables: Mapping[str, Any], call: Call) -> _Output:
    """Run lp_solve, and report each solution and count as soon as it is printed."""
    process = subprocess.Popen(command, stdin=DEVNULL, stdout=PIPE, stderr=STDOUT, text=True)
    meter = WorkMeter(call.options)
    log_lines = []

    def take_log_line(line: str) -> None:
        log_lines.append(line)
        if call.options.log:
            call.options.log(line)
        iterations = _ITERATIONS_SO_FAR.search(line)
        if iterations:
            meter.update(simplex_iterations=int(iterations[1]))

    def read_output(post_incumbent: Post) -> _Output:
        last_solution: Solution = []
        next_solution: Solution = []
        with process:
            for line in process.stdout or ():
                name, _, value = line.partition(" ")
                if name not in variables:
                    take_log_line(line)
                    continue
                next_solution.append((variables[name], float(value)))
                if len(next_solution) == len(variables):  # no line marks the end of a solution
                    last_solution = next_solution
                    next_solution = []
                    post_incumbent(last_solution)
        return _Output(process.returncode, "".join(log_lines), last_solution)

    def report_incumbent(solution: Solution) -> None:
        if not any(_has_wrong_sign(variable, value) for variable, value in solution):
            call.report_incumbent(solution)

    return run_in_background(read_output, process.kill, report_incumbent, meter.report)


def _has_wrong_sign(variable: Any, value: float) -> bool:
    """Until its end, lp_solve prints the wrong sign for a variable with only an upper bound."""
    has_only_upper_bound = variable.ub is not None and variable.lb is None
    return has_only_upper_bound and not value <= variable.ub


def _counters_in(log: str) -> dict[str, float]:
    counters: dict[str, float] = {}
    for name, pattern in _COUNTER_PATTERNS.items():
        counts = re.findall(pattern, log)
        if counts:
            counters[name] = int(counts[-1])
    return counters
