"""Users' code: loading it from a file, finding its faults, and sending it to a worker."""

import hashlib
import pickle
import sys
import sysconfig
import traceback
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

_PACKAGE = Path(__file__).resolve().parents[1]
_OURS = [
    *_PACKAGE.glob("_*.py"),
    *(_PACKAGE / name for name in ("_runtime", "instances", "models", "solvers")),
]
_LIBRARIES = {"pyomo", "numpy", "scipy", "numba", "pydantic", "pygad", "highspy", "cloudpickle"}
_folders: list[Path] = []  # of the files loaded so far


def load_file(path: Path) -> ModuleType:
    """Runs the source as it is now: cached bytecode can miss an edit made within a second."""
    path = path.resolve()
    source = path.read_bytes()
    name = f"meshslot_plugin_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        _prefer_modules_in(path.parent)
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _prefer_modules_in(folder: Path) -> None:
    """A file may import those beside it, and another file's neighbours may have the same names."""
    others = [other for other in _folders if other != folder]
    for name in (file.stem for file in folder.glob("*.py")):
        if Path(getattr(sys.modules.get(name), "__file__", None) or "").parent in others:
            del sys.modules[name]
    if folder in _folders or str(folder) not in sys.path:
        sys.path[:] = [entry for entry in sys.path if entry not in map(str, _folders)]
        _folders[:] = [folder, *others]
        sys.path.extend(map(str, _folders))


def fault_of(error: BaseException) -> str:
    """The exception, and the last line of a user's own that led to it."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"SyntaxError: {error.msg} ({error.filename}, line {error.lineno})"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if _is_users(f.filename)]
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def _is_users(file: str) -> bool:
    """Also a plug-in that pip installed."""
    if file.startswith("<frozen") or not file.endswith((".py", ">")):
        return False
    path = Path(file).resolve()
    if _is_installed(path):
        return _LIBRARIES.isdisjoint(path.parts) and not any(map(path.is_relative_to, _OURS))
    return not any(map(path.is_relative_to, [*_OURS, Path(sysconfig.get_path("stdlib")).resolve()]))


def _is_installed(path: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


@dataclass(frozen=True)
class Shipped:
    """A function, class or solver of the caller's own, in a form that a worker can take.

    It travels by value, with all that it uses from its module: a worker can import no notebook,
    and must not run a script again.
    """

    name: str
    module: str
    payload: bytes = field(repr=False)

    @classmethod
    def of(cls, thing: Any) -> "Shipped":
        import cloudpickle

        name = getattr(thing, "__name__", type(thing).__name__)
        module = sys.modules.get(thing.__module__)
        file = getattr(module, "__file__", None) or ""
        by_value = _is_users(file) and not _is_installed(Path(file))
        if by_value:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cls(name, str(thing.__module__), cloudpickle.dumps(thing))
        except Exception as error:
            from .errors import InputError

            raise InputError(f"{name} cannot be sent to a worker process: {error}.") from None
        finally:
            if by_value:
                cloudpickle.unregister_pickle_by_value(module)

    def load(self) -> Any:
        return pickle.loads(self.payload)

    def __str__(self) -> str:
        return self.name
