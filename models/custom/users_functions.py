"""A user's function in a formulation: where it comes from, and how it is loaded.

The function can come from a file, from an installed package's entry point, or straight from the
caller's Python. In each case it can be pickled, and loaded again in a worker process.
"""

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
from ..._runtime.user_code import PickledCode, describe_exception, load_file

ENTRY_POINT_GROUP = "meshslot.formulations"


@cache
def installed_formulations() -> dict[str, EntryPoint]:
    """Return the entry points of the formulations that installed packages offer, by name."""
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


@dataclass(frozen=True)
class UsersFunction:
    """A reference to a user's function, which is loaded only when it is needed.

    Attributes:
        name: The function's part of the spec, which messages show.
        source: Where the function comes from. This is a file with the function's name in it, the
            name of an entry point, the function in pickled form, or the function itself.
    """

    name: str
    source: tuple[Path, str] | str | PickledCode | Callable[..., Any]

    @classmethod
    def from_file(cls, spec: str) -> Self:
        """Return a reference to a function in a file. The file is not run yet.

        Args:
            spec: The text "FILE.py:NAME".

        Raises:
            InputError: If the file does not exist.
        """
        file, _, name = spec.rpartition(":")
        if not Path(file).is_file():
            raise InputError(f"The formulation's file {file} does not exist.")
        return cls(name=spec, source=(Path(file).resolve(), name))

    @classmethod
    def from_entry_point(cls, name: str) -> Self:
        """Return a reference to a function that an installed package offers.

        Args:
            name: A key of `installed_formulations()`.
        """
        return cls(name=name, source=name)

    @classmethod
    def from_callable(cls, function: Callable[..., Any]) -> Self:
        """Return a reference to a function that the caller has at hand.

        Args:
            function: Any callable. If it has no name, it goes by the name of its class.
        """
        return cls(name=getattr(function, "__name__", type(function).__name__), source=function)

    def load(self) -> Callable[..., Any]:
        """Return the function itself. What its module prints goes to standard error.

        Raises:
            InputError: If the function's module fails, lacks the name, or holds no function there.
        """
        try:
            with redirect_stdout(sys.stderr):  # standard output is for results
                function = self._load_source()
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(
                f"The formulation {self} failed to load. {describe_exception(error)}"
            ) from None
        if not callable(function):
            kind = type(function).__name__
            raise InputError(f"The formulation {self} is {kind}, not a function.")
        return function

    def takes(self, count: int) -> bool:
        """Tell whether the function is meant to be called with so many arguments.

        A function that can take either one or two, such as `cut(m, limit=3)`, counts as taking two
        only if it has a parameter named T.

        Args:
            count: 1 for a model, or 2 for an instance and T.

        Raises:
            InputError: If the function fails to load.
        """
        signature = inspect.signature(self.load())
        if not _can_bind(signature, count):
            return False
        is_ambiguous = count > 1 and _can_bind(signature, count=1)
        return not is_ambiguous or "T" in signature.parameters

    def require_arguments(self, *names: str) -> None:
        """Refuse a function that does not take the arguments of its place in the spec.

        Args:
            *names: The arguments' usual names. Only their number is tested.

        Raises:
            InputError: If the function takes other arguments, or fails to load.
        """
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

    def _load_source(self) -> Any:
        if isinstance(self.source, tuple):
            return _load_from_file(*self.source)
        if isinstance(self.source, str):
            return installed_formulations()[self.source].load()
        if isinstance(self.source, PickledCode):
            return self.source.load()
        return self.source

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker cannot import a function from a notebook or a script, so it travels by value.
        source = PickledCode.of(self.source) if callable(self.source) else self.source
        return type(self), (self.name, source)


def _can_bind(signature: inspect.Signature, count: int) -> bool:
    try:
        signature.bind(*range(count))
    except TypeError:
        return False
    return True


def _load_from_file(file: Path, name: str) -> Any:
    module = load_file(file)
    if hasattr(module, name):
        return getattr(module, name)
    defined_there = [
        other_name
        for other_name, value in vars(module).items()
        if getattr(value, "__module__", None) == module.__name__
    ]
    listing = ", ".join(defined_there) or "no function"
    raise InputError(f"{file} has no {name}. It defines: {listing}.")
