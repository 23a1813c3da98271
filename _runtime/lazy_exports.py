"""Exports that load on first use, so that `--help` does not wait for NumPy, Pyomo or Numba."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from typing import Any


def lazy_exports(package: str, modules: dict[str, str]) -> Callable[[str], Any]:
    """Return a `__getattr__` for a package, which imports a name's module when the name is used.

    Args:
        package: The package's `__name__`.
        modules: For each module, as a relative import, the names that the package exports from
            that module, separated by spaces.
    """
    module_of_name = {}
    for module, names in modules.items():
        for name in names.split():
            module_of_name[name] = module

    def import_name(name: str) -> Any:
        if name not in module_of_name:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(module_of_name[name], package), name)

    return import_name


def keep_importable(package: str, old: str, new: str) -> None:
    """Keep a module's former path working, for programs and pickles that name that path.

    A module needs this if a release defined a public name in it, or named it in an entry point.

    Args:
        package: The package that both paths start from. Call this from its `__init__.py`.
        old: The former path, without a leading dot.
        new: The present path, as a relative import. The module loads only when it is used.
    """

    def import_name(name: str) -> Any:
        if name.startswith("__"):  # tools that inspect `sys.modules` must not cause an import
            raise AttributeError(name)
        return getattr(import_module(new, package), name)

    former_path = f"{package}.{old}"
    stand_in = module_from_spec(ModuleSpec(former_path, loader=None))
    vars(stand_in)["__getattr__"] = import_name
    sys.modules[former_path] = stand_in
    parent, _, last_name = former_path.rpartition(".")
    setattr(sys.modules[parent], last_name, stand_in)
