"""Fingerprints: hashes of all the code that decides what a run does.

They have two uses. A run's key in the store includes them, so that a study runs again after an edit
that could change its results, and only then. And a worker process compares its fingerprint with the
command's, so that a machine of a cluster with other code cannot contribute results.

A fingerprint covers the relevant files of meshslot, which `run_source.py` lists, and any user's
code together with the files beside it that it imports.
"""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ..._runtime.source_digests import files_digest
from ..._runtime.user_code import PickledCode, file_of_module, load_file
from ...models.custom.users_functions import installed_formulations
from ...models.formulations import Formulation
from ...solvers.host.registry import ConfiguredSolver
from .run_source import separate_files, shared_files, solver_files


def solver_fingerprint(configured: ConfiguredSolver) -> str:
    """Return a hash of a solver's code, version and settings, and of our code that its runs use.

    Args:
        configured: The solver with its settings.
    """
    solver_class = type(configured.solver)
    modules = {base.__module__ for base in solver_class.__mro__}
    return _hash_of(
        [
            solver_class.__qualname__,
            str(configured.solver.version()),
            _shared_code_digest(),
            _solver_code_digest(solver_class),
            configured.argument,
            configured.settings.model_dump_json(),
            *_user_code_digests(modules),
        ]
    )


def formulation_fingerprint(formulation: Formulation) -> str:
    """Return a hash of a formulation's constraint families, and of the user's functions in it.

    Args:
        formulation: The formulation. Two specs that spell out the same one give the same hash.

    Raises:
        InputError: If a function of the user's cannot be pickled.
    """
    parts = [*formulation.families, str(formulation.whole is None)]
    for function in formulation.functions:
        source = function.source
        if isinstance(source, tuple):  # a file, and the name of a function in it
            path, name = source
            parts.append(name)
            parts += _user_code_digests({load_file(path).__name__})
        elif isinstance(source, str):  # the name of an entry point
            parts.append(installed_formulations()[source].value)
            parts += _user_code_digests({function.load().__module__})
        elif isinstance(source, PickledCode):
            parts.append(pickled_code_fingerprint(source))
        else:  # the function itself
            parts.append(pickled_code_fingerprint(PickledCode.of(source)))
    return _hash_of(parts)


def pickled_code_fingerprint(shipped: PickledCode) -> str:
    """Return a hash of a user's pickled code, and of the files on which that code depends.

    Args:
        shipped: The code. Its pickle holds the values that it uses, but not the modules that it
            imports, so the files of those are hashed too.
    """
    return _hash_of(
        [
            hashlib.sha256(shipped.payload).hexdigest(),
            _shared_code_digest(),
            _separate_code_digest(),
            *_user_code_digests({shipped.module}),
        ]
    )


def worker_fingerprint(solver: str | None, formulation: Formulation) -> str:
    """Return a hash of the code that a worker process loads from its own disk for a run.

    Pickled code is left out, since the worker process gets that code from the command.

    Args:
        solver: The `solver_fingerprint`, or None for a solver that is sent as `PickledCode`.
        formulation: The formulation. It is left out whole if any of its functions is pickled.
    """
    parts = [solver or _shared_code_digest()]
    sources = [function.source for function in formulation.functions]
    if not any(isinstance(source, PickledCode) or callable(source) for source in sources):
        parts.append(formulation_fingerprint(formulation))
    return _hash_of(parts)


def _hash_of(parts: list[str]) -> str:
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


@cache
def _shared_code_digest() -> str:
    return " ".join([files_digest(shared_files()), version("pyomo"), version("numpy")])


@cache
def _solver_code_digest(solver_class: type) -> str:
    return files_digest(solver_files(solver_class))


@cache
def _separate_code_digest() -> str:
    return files_digest(separate_files())


def _user_code_digests(modules: set[str]) -> list[str]:
    """Hash the packages of some loaded modules, other than meshslot and the standard library."""
    packages = {_top_level_name(module) for module in modules}
    packages -= {"meshslot", *sys.stdlib_module_names}
    if not packages:
        return []
    digests = [files_digest(_source_files(name)) for name in packages if _has_source(name)]
    # A user's code may call any part of meshslot, so the separate parts count too.
    return [*sorted(digests), _separate_code_digest()]


def _top_level_name(module: str) -> str:
    return module.partition(".")[0]


def _has_source(name: str) -> bool:
    """Tell whether a loaded module has files. The main module of a notebook has none."""
    module = sys.modules.get(name)
    return hasattr(module, "__path__") or Path(file_of_module(module)).is_file()


def _source_files(name: str) -> set[Path]:
    """Return the files of a top-level module or package, and what they import from beside it."""
    module = sys.modules[name]
    if hasattr(module, "__path__"):
        folders = [Path(folder) for folder in module.__path__]
        pending = [file for folder in folders for file in _code_files_in(folder)]
        home = folders[0].parent
    else:
        pending = [Path(file_of_module(module))]
        home = pending[0].parent
    if home.name in ("site-packages", "dist-packages"):
        return set(pending)  # beside an installed package lie only other libraries

    found: set[Path] = set()
    while pending:
        file = pending.pop()
        if file in found:
            continue
        found.add(file)
        for imported in _imported_names(file) - {"meshslot"}:
            pending += home.glob(f"{imported}.py")
            pending += home.glob(f"{imported}.*so")  # a compiled extension
            pending += _code_files_in(home / imported)
    return found


def _code_files_in(folder: Path) -> Iterator[Path]:
    return (file for file in folder.rglob("*") if file.suffix in (".py", ".so", ".pyd"))


def _imported_names(file: Path) -> set[str]:
    """Return the top-level names that a file imports, or none if it is not Python source."""
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return set()
    modules = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules.append(node.module)
    return {_top_level_name(module) for module in modules}
