"""Which of meshslot's own source files can change the result of a run.

A file counts unless it is listed here, so a new file is safe by default. A test holds these lists
against the imports of the files that count.
"""

from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2]

# These make, read or write an instance before a run, whose key holds the instance's digest. Or
# they only describe a model to its user.
OUTSIDE_EVERY_RUN = (
    "__main__.py",
    "instances/readers",
    "instances/channel.py",
    "instances/generators.py",
    "instances/instance_file.py",
    "instances/evaluation/traces.py",
    "instances/networkx_graph.py",
    "_runtime/atomic_files.py",
    "instances/radio.py",
    "models/inspection/explanation.py",
    "models/inspection/notation.py",
    "models/inspection/symbols.py",
)

# None of our solvers calls these, except the solver that each one belongs to. A user's code may
# call any of them.
SEPARATE_PARTS = (
    ("models/inspection/export.py",),
    ("models/inspection/relaxation.py",),
    ("solvers/ga",),
    ("solvers/mip/any_pyomo.py", "solvers/mip/pyomo_drivers.py"),
    ("solvers/mip/cplex.py",),
    ("solvers/mip/cpsat.py", "solvers/mip/integer_scaling.py"),
    ("solvers/mip/gurobi.py",),
    ("solvers/mip/lpsolve.py",),
    ("solvers/mip/xpress.py",),
)


def shared_files() -> set[Path]:
    """Return the files that can change the result of any run."""
    files = {*PACKAGE.glob("_*.py"), *_files_in(("_runtime", "instances", "models", "solvers"))}
    return files - _files_in(OUTSIDE_EVERY_RUN) - separate_files()


def separate_files() -> set[Path]:
    """Return the further files that can change the result of a run with a user's code."""
    return {file for part in SEPARATE_PARTS for file in _files_in(part)}


def solver_files(kind: type) -> set[Path]:
    """Return the further files that can change the result of a run with this class of solver."""
    path = kind.__module__.removeprefix("meshslot.").replace(".", "/")
    home = PACKAGE / f"{path}.py"
    return {file for part in SEPARATE_PARTS if home in _files_in(part) for file in _files_in(part)}


@cache
def _files_in(paths: tuple[str, ...]) -> frozenset[Path]:
    files: set[Path] = set()
    for path in (PACKAGE / name for name in paths):
        files.update(path.rglob("*.py") if path.is_dir() else [path])
    return frozenset(files)
