"""A hash of all that decides what a solver does, so that no stored run outlives an edit."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ...solvers.host.registry import Configured
from ...solvers.host.source import files_digest, source_digest

PACKAGE = Path(__file__).resolve().parents[2]


def fingerprint(configured: Configured) -> str:
    kind = type(configured.solver)
    parts = [kind.__qualname__, str(configured.solver.version()), _own_code()]
    parts += [configured.argument, configured.settings.model_dump_json()]
    modules = {c.__module__ for c in kind.__mro__ if c.__module__.partition(".")[0] != "meshslot"}
    for module in sorted(modules - set(sys.stdlib_module_names)):
        parts.append(files_digest(_sources(module)))
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


@cache
def _own_code() -> str:
    folders = (PACKAGE / name for name in ("instances", "models", "solvers"))
    code = source_digest(folders), files_digest(PACKAGE.glob("_*.py"))
    return " ".join([*code, version("pyomo"), version("numpy")])


def _sources(module: str) -> set[Path]:
    """The module's whole package and, outside site-packages, what it imports from beside it."""
    top = sys.modules[module.partition(".")[0]]
    if hasattr(top, "__path__"):
        pending = [file for folder in top.__path__ for file in _code_in(Path(folder))]
        home = Path(next(iter(top.__path__))).parent
    else:
        pending = [Path(str(top.__file__))]
        home = pending[0].parent
    found: set[Path] = set()
    while pending:
        file = pending.pop()
        if file not in found and home.name not in ("site-packages", "dist-packages"):
            for name in _imports(file) - {"meshslot"}:
                pending += [*home.glob(f"{name}.py"), *home.glob(f"{name}.*so")]
                pending += _code_in(home / name)
        found.add(file)
    return found


def _code_in(folder: Path) -> Iterator[Path]:
    return (file for file in folder.rglob("*") if file.suffix in (".py", ".so", ".pyd"))


def _imports(file: Path) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    return {name.partition(".")[0] for name in names}
