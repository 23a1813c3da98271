"""What a formulation's spec means. Free of Pyomo, so that it is checked before a model is built."""

import re
from collections.abc import Callable, Iterator
from typing import Any, Self

from .._runtime.errors import InputError, shown
from .custom.users_functions import UsersFunction, installed

CUT_NAMES = ("cliques", "flow-caps", "queue-caps", "set-caps", "covers")
TWIN_REMOVERS = ("queue-states", "busy-links", "idle-last")
FAMILY_NAMES = ("sender-sets", *CUT_NAMES, "certificate", *TWIN_REMOVERS, "diving")
BASES = {
    "paper": (),
    "tight": CUT_NAMES,
    "strong": ("sender-sets", "queue-caps", "certificate", "diving"),
}


class Formulation(str):
    """A base, then families and functions that change the model. It is its own spec, as text.

    `Formulation("strong", my_cut)` is `strong+my_cut`. A function alone changes `paper` if it
    takes a model, and builds a whole model if it takes an instance and T.
    """

    families: tuple[str, ...]
    whole: UsersFunction | None
    changes: tuple[UsersFunction, ...]

    def __new__(cls, *given: str | Callable[..., Any]) -> Self:
        if len(given) == 1 and isinstance(given[0], cls):
            return given[0]
        parts = [part for spec in given or ["paper"] for part in _parts(spec)]
        first = parts[0]
        if isinstance(first, UsersFunction) and callable(given[0]) and not first.takes(2):
            parts.insert(0, "paper")
        base, *rest = parts
        whole = base if isinstance(base, UsersFunction) else None
        names = [part for part in rest if isinstance(part, str)]
        if (not whole and base not in BASES) or set(names) - set(FAMILY_NAMES):
            raise _unknown("+".join(map(str, parts)))
        if whole and names:
            raise InputError(f"{names[0]} needs meshslot's own model, and {whole} builds another.")
        self = super().__new__(cls, "+".join(map(str, parts)))
        asked = [*names, *BASES.get(str(base), ())] if not whole else []
        self.families = tuple(name for name in FAMILY_NAMES if name in asked)
        self.whole, self.changes = whole, tuple(p for p in rest if isinstance(p, UsersFunction))
        if whole:
            whole.require_arguments("instance", "T")
        for change in self.changes:
            change.require_arguments("m")
        return self

    @property
    def functions(self) -> tuple[UsersFunction, ...]:
        return (self.whole, *self.changes) if self.whole else self.changes

    @property
    def is_users(self) -> bool:
        return bool(self.functions)

    def __reduce__(self) -> tuple[Any, ...]:
        # Not through the constructor: a worker loads users' code only where it can report a fault.
        return str.__new__, (type(self), str(self)), vars(self)


def _parts(spec: str | Callable[..., Any]) -> Iterator[str | UsersFunction]:
    if callable(spec):
        yield UsersFunction.given(spec)
        return
    if isinstance(spec, Formulation) and spec.is_users:
        yield from (spec.whole,) if spec.whole else ("paper", *spec.families)
        yield from spec.changes
        return
    if not isinstance(spec, str):
        raise _unknown(spec)
    path = ""  # which may hold a "+" itself
    for word in spec.strip().split("+"):
        if not path and (word in BASES or word in FAMILY_NAMES):
            yield word
        elif not path and word in installed():
            yield UsersFunction.registered(word)
        elif re.fullmatch(r".+\.py:\w+", path := f"{path}+{word}" if path else word, re.DOTALL):
            yield UsersFunction.in_file(path)
            path = ""
        elif not path:
            raise _unknown(spec)
    if path:
        raise _unknown(spec)


def _unknown(spec: object) -> InputError:
    plugins = f" Installed: {', '.join(sorted(installed()))}." if installed() else ""
    return InputError(
        f"The formulation {shown(spec, 200)} is unknown. Use paper, tight or strong, and join "
        f"families or your own function to it, as in paper+cliques+mine.py:cut. A whole model is "
        f"mine.py:model. Families: {', '.join(FAMILY_NAMES)}.{plugins}"
    )
