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

_NOT_USERS = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib")]
_NOT_USERS += [Path(__file__).resolve().with_name(n) for n in ("instances", "models", "solvers")]


def load_file(path: Path) -> ModuleType:
    """Runs the source as it is now: cached bytecode can miss an edit made within a second."""
    path = path.resolve()
    source = path.read_bytes()
    name = f"meshslot_plugin_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # for the modules beside it
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def fault_of(error: BaseException) -> str:
    """The exception, and the last line of a user's own that led to it."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"SyntaxError: {error.msg} ({error.filename}, line {error.lineno})"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if _is_users(f.filename)]
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def _is_users(file: str) -> bool:
    if file.startswith("<frozen") or not file.endswith((".py", ">")):
        return False
    path = Path(file).resolve()
    is_ours = path.parent == Path(__file__).resolve().parent and path.name.startswith("_")
    return not is_ours and not any(map(path.is_relative_to, _NOT_USERS))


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
        by_value = module is not None and _is_users(getattr(module, "__file__", None) or "")
        if by_value:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cls(name, thing.__module__, cloudpickle.dumps(thing))
        except Exception as error:
            from .instances import InputError

            raise InputError(f"{name} cannot be sent to a worker process: {error}.") from None
        finally:
            if by_value:
                cloudpickle.unregister_pickle_by_value(module)

    def load(self) -> Any:
        return pickle.loads(self.payload)

    def __str__(self) -> str:
        return self.name
