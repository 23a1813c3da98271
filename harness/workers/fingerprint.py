"""A hash of all that decides what a solver does, so that no stored run outlives an edit."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ..._runtime.source_digests import files_digest
from ..._runtime.user_code import Shipped, load_file
from ...models.custom.users_functions import installed
from ...models.formulations import Formulation
from ...solvers.host.registry import Configured
from .run_source import separate_files, shared_files, solver_files


def fingerprint(configured: Configured) -> str:
    """Hash a solver's code, version and settings, and the code of ours that its runs use."""
    kind = type(configured.solver)
    parts = [kind.__qualname__, str(configured.solver.version()), _own_code()]
    parts += [_solver_code(kind), configured.argument, configured.settings.model_dump_json()]
    parts += _modules_code({c.__module__ for c in kind.__mro__})
    return _hash_of(parts)


def formulation_fingerprint(formulation: Formulation) -> str:
    """The same for two specs of one model."""
    parts = [*formulation.families, str(formulation.whole is None)]
    for function in formulation.functions:
        if isinstance(source := function.source, tuple):
            parts += [source[1], *_modules_code({load_file(source[0]).__name__})]
        elif isinstance(source, str):
            parts += [installed()[source].value, *_modules_code({function.load().__module__})]
        else:
            parts.append(shipped_fingerprint(Shipped.of(source) if callable(source) else source))
    return _hash_of(parts)


def shipped_fingerprint(shipped: Shipped) -> str:
    """Its code and the values that it uses travel with it. Modules that it imports do not."""
    payload = hashlib.sha256(shipped.payload).hexdigest()
    return _hash_of([payload, _own_code(), _code_for_users(), *_modules_code({shipped.module})])


def worker_fingerprint(solver: str | None, formulation: Formulation) -> str:
    """Of the code that a worker loads for itself: `solver` is None for one that is shipped."""
    parts = [solver or _own_code()]
    if not any(isinstance(f.source, Shipped) or callable(f.source) for f in formulation.functions):
        parts.append(formulation_fingerprint(formulation))
    return _hash_of(parts)


def _hash_of(parts: list[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _modules_code(modules: set[str]) -> list[str]:
    tops = {name.partition(".")[0] for name in modules} - {"meshslot", *sys.stdlib_module_names}
    with_source = (name for name in tops if _has_source(sys.modules.get(name)))
    digests = sorted(files_digest(_sources(name)) for name in with_source)
    return [*digests, _code_for_users()] if tops else digests


def _has_source(module: object) -> bool:
    return hasattr(module, "__path__") or Path(getattr(module, "__file__", None) or "").is_file()


@cache
def _own_code() -> str:
    return " ".join([files_digest(shared_files()), version("pyomo"), version("numpy")])


@cache
def _solver_code(kind: type) -> str:
    return files_digest(solver_files(kind))


@cache
def _code_for_users() -> str:
    return files_digest(separate_files())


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
