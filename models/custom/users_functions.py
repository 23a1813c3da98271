"""A user's function in a formulation: from a file, an entry point, or the caller's own Python."""

import inspect
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Self

from ..._runtime.errors import InputError
from ..._runtime.user_code import Shipped, fault_of, load_file

GROUP = "meshslot.formulations"


@cache
def installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=GROUP)}


@dataclass(frozen=True)
class UsersFunction:
    name: str
    source: tuple[Path, str] | str | Shipped | Callable[..., Any]  # the str is an entry point's

    @classmethod
    def in_file(cls, spec: str) -> Self:
        file, _, name = spec.rpartition(":")
        if not Path(file).is_file():
            raise InputError(f"The formulation's file {file} does not exist.")
        return cls(spec, (Path(file).resolve(), name))

    @classmethod
    def registered(cls, name: str) -> Self:
        return cls(name, name)

    @classmethod
    def given(cls, function: Callable[..., Any]) -> Self:
        return cls(getattr(function, "__name__", type(function).__name__), function)

    def load(self) -> Callable[..., Any]:
        source = self.source
        try:
            with redirect_stdout(sys.stderr):  # standard output is for results
                if isinstance(source, tuple):
                    found = _defined_in(*source)
                elif isinstance(source, str):
                    found = installed()[source].load()
                else:
                    found = source.load() if isinstance(source, Shipped) else source
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"The formulation {self} failed to load. {fault_of(error)}") from None
        if not callable(found):
            raise InputError(f"The formulation {self} is {type(found).__name__}, not a function.")
        return found

    def takes(self, count: int) -> bool:
        """Whether just that many arguments are needed, or at least will do."""
        signature = inspect.signature(self.load())
        try:
            signature.bind(*range(count))
        except TypeError:
            return False
        return count == 1 or not self.takes(1) or "T" in signature.parameters

    def require_arguments(self, *names: str) -> None:
        if self.takes(len(names)):
            return
        function = self.load()
        code = getattr(function, "__code__", None)
        place = f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
        arguments = ", ".join(inspect.signature(function).parameters)
        raise InputError(
            f"{self} takes ({arguments}){place}, but must take ({', '.join(names)}) here. "
            f"paper+{self} calls it with a model to change, and {self} alone with an instance "
            "and T, for a whole model."
        )

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        source = Shipped.of(self.source) if callable(self.source) else self.source
        return type(self), (self.name, source)


def _defined_in(file: Path, name: str) -> Any:
    module = load_file(file)
    if not hasattr(module, name):
        own = [n for n, f in vars(module).items() if getattr(f, "__module__", 0) == module.__name__]
        raise InputError(f"{file} has no {name}. It defines: {', '.join(own) or 'no function'}.")
    return getattr(module, name)
