"""Exports that load on first use, so that `--help` does not wait for NumPy, Pyomo or Numba."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from typing import Any


def lazy_exports(package: str, modules: dict[str, str]) -> Callable[[str], Any]:
    """A module's `__getattr__`. `modules` maps a module to its exported names, space-separated."""
    homes = {name: module for module, names in modules.items() for name in names.split()}

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name], package), name)

    return find


def keep_importable(package: str, old: str, new: str, names: str) -> None:
    """`from package.old import name` goes on working for names that now live in `new`."""
    module = module_from_spec(ModuleSpec(f"{package}.{old}", None))
    vars(module)["__getattr__"] = lazy_exports(package, {new: names})
    sys.modules[module.__name__] = module
    setattr(sys.modules[package], old, module)
