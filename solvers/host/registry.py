"""From a spec such as `ga[population=100]` or `my_solver.py:MySolver` to a solver."""

import inspect
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from ..._runtime.errors import shown
from ..._runtime.user_code import Shipped, fault_of, load_file
from ...instances import InputError
from ..interface import Settings, Solver

GROUP = "meshslot.solvers"

SolverLike = str | Solver | type[Solver] | Shipped


@dataclass(frozen=True)
class Configured:
    label: str
    solver: Solver
    settings: Settings
    argument: str = ""  # the glpk of pyomo:glpk


@cache
def installed() -> dict[str, EntryPoint]:
    """Nothing is imported here, so one broken plug-in cannot break the others."""
    points = entry_points(group=GROUP)
    # Ours come last, and so win: a package cannot take over a built-in name.
    return {p.name: p for p in sorted(points, key=lambda p: p.value.startswith("meshslot."))}


def split_specs(text: str) -> list[str]:
    """Splits at the commas outside brackets."""
    return [spec.strip() for spec in re.split(r",(?![^\[]*\])", text) if spec.strip()]


def configure(spec: SolverLike, settings: Mapping[str, Any] | None = None) -> Configured:
    given: dict[str, Any] = {}
    argument = ""
    if isinstance(spec, Shipped | type):
        label = spec.name if isinstance(spec, Shipped) else spec.__name__
        solver = _made(label, spec.load if isinstance(spec, Shipped) else lambda: spec)
    elif isinstance(spec, Solver):
        label, solver = type(spec).__name__, spec
    elif callable(spec):
        raise InputError(f"{shown(spec)} is not a solver: give a subclass of meshslot.Solver.")
    else:
        label = str(spec).strip()
        name, given = _parsed(label)
        solver = _solver(name)
        argument = "" if ".py:" in name else name.partition(":")[2]
    try:
        return Configured(label, solver, solver.Settings(**given | dict(settings or {})), argument)
    except ImportError:  # settings that only the solver's own library can check
        raise InputError(f"The solver {label} is not installed. {solver.missing()}") from None
    except InputError as error:
        raise InputError(f"Settings of {label}: {error}") from None


def portable(spec: SolverLike) -> str | Shipped:
    """The same solver in another process, and from any working directory."""
    if not isinstance(spec, str):
        return spec if isinstance(spec, Shipped) else Shipped.of(spec)
    name = _parsed(spec)[0]
    file, _, class_name = name.rpartition(":")
    if not file.endswith(".py"):
        return spec
    return f"{Path(file).resolve()}:{class_name}{spec.strip()[len(name) :]}"


def ready(spec: SolverLike, settings: Mapping[str, Any] | None = None) -> Configured:
    """`configure`, for a solver that is about to run: all that it needs must be installed."""
    configured = configure(spec, settings)
    if how := configured.solver.missing():
        raise InputError(f"The solver {configured.label} is not installed. {how}")
    return configured


def _parsed(spec: str) -> tuple[str, dict[str, Any]]:
    match = re.fullmatch(r"(.+?)(?:\[([^\[\]]*)\])?", spec, re.DOTALL)
    if not match:
        raise InputError(f"No solver is named. Known: {', '.join(sorted(installed()))}.")
    settings: dict[str, Any] = {}
    for pair in filter(str.strip, (match[2] or "").split(",")):
        key, equals, value = (part.strip() for part in pair.partition("="))
        group, dot, member = key.partition(".")  # native.presolve=off fills the dict `native`
        home, key = (settings.setdefault(group, {}), member) if dot else (settings, key)
        if not equals or not isinstance(home, dict) or key in home:
            raise InputError(f"{shown(spec)}: give each setting once, as name=value.")
        home[key] = value
    return match[1].strip(), settings


def _solver(name: str) -> Solver:
    head, _, argument = name.partition(":")
    file, _, class_name = name.rpartition(":")
    is_file = file.endswith(".py")
    if is_file and not Path(file).is_file():
        raise InputError(f"The solver file {file} does not exist.")
    if not is_file and head not in installed():
        raise InputError(
            f"The solver {shown(name)} is unknown. Known: {', '.join(sorted(installed()))}; "
            "or a class in a file, as my_solver.py:MySolver."
        )
    if is_file:
        return _made(name, lambda: getattr(load_file(Path(file)), class_name))
    return _made(name, installed()[head].load, *filter(None, [argument]))


def _made(name: str, find: Callable[[], Any], *arguments: str) -> Solver:
    try:
        with redirect_stdout(sys.stderr):  # standard output is for results
            found = find()
        if isinstance(found, Solver):
            return found
        if not (isinstance(found, type) and issubclass(found, Solver)):
            raise TypeError("it is not a subclass of meshslot.Solver")
        _require_signature(found)
        solver: Solver = found(*arguments)
    except (Exception, SystemExit) as error:
        raise InputError(f"The solver {name} failed to load. {fault_of(error)}") from None
    return solver


@cache
def _require_signature(kind: type[Solver]) -> None:
    method = inspect.getattr_static(kind, "solve")
    try:
        if inspect.isfunction(method):
            inspect.signature(method).bind("self", "problem", "options")
    except TypeError:
        place = f"{method.__code__.co_filename}, line {method.__code__.co_firstlineno}"
        raise TypeError(f"solve must take (self, problem, options) ({place})") from None
