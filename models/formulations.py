"""The meaning of a formulation's *spec*: a text such as "strong" or "paper+cliques+mine.py:cut".

A spec is a list of parts that are joined by "+". The first part is one of the `BASES`, or a user's
function that builds a whole model. Each later part is an optional family from `cuts/`, or a user's
function that changes the model.

This module imports no Pyomo, so that a spec can be checked before any model is built. That is why
the families' names are listed here, apart from their records in `cuts/`.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, Self

from .._runtime.errors import InputError
from .._runtime.messages import quote_value
from .custom.users_functions import UsersFunction, installed_formulations

# The valid inequalities of `cuts/tight.py`.
CUT_NAMES = ("cliques", "flow-caps", "queue-caps", "set-caps", "covers")
# The dominance rules: families that rule out valid schedules, but never all of the best ones.
DOMINANCE_NAMES = ("queue-states", "busy-links", "idle-last")
# Every optional family. A model gets its families in this order, whatever the order in the spec.
FAMILY_NAMES = ("sender-sets", *CUT_NAMES, "certificate", *DOMINANCE_NAMES, "diving")
# Each base is the paper's model with these optional families.
BASES = {
    "paper": (),
    "tight": CUT_NAMES,
    "strong": ("sender-sets", "queue-caps", "certificate", "diving"),
}

_MAX_SPEC_SHOWN = 200  # characters, in a message
_Part = str | UsersFunction  # a string is the name of a base or of a family


class Formulation(str):
    """A base, followed by families and functions that change the model. As a string it is its spec.

    `Formulation("strong", my_cut)` is `strong+my_cut`. A function that is given first changes
    `paper` if it takes a model, and builds a whole model if it takes an instance and T.

    Args:
        *given: Specs, formulations and functions, which are joined in order. The default is
            "paper".

    Attributes:
        families: The names of the optional families that are asked for, the base's included.
        whole: The user's function that builds the whole model, or None for the built-in model.
        changes: The user's functions that change the built model, in the order of calling them.

    Raises:
        InputError: If a part is unknown or out of place, or if a user's function fails to load or
            takes the wrong arguments.
    """

    families: tuple[str, ...]
    whole: UsersFunction | None
    changes: tuple[UsersFunction, ...]

    def __new__(cls, *given: str | Callable[..., Any]) -> Self:
        if len(given) == 1 and isinstance(given[0], cls):
            return given[0]
        parts = _all_parts(given or ("paper",))
        spec = "+".join(map(str, parts))
        base, *additions = parts
        names = [part for part in additions if isinstance(part, str)]
        is_base_known = isinstance(base, UsersFunction) or base in BASES
        if not is_base_known or not set(names) <= set(FAMILY_NAMES):
            raise _unknown_spec_error(spec)

        self = super().__new__(cls, spec)
        if isinstance(base, UsersFunction):
            if names:
                raise InputError(
                    f"{names[0]} needs meshslot's own model, and {base} builds another."
                )
            base.require_arguments("instance", "T")
            self.families = ()
            self.whole = base
        else:
            asked_for = {*names, *BASES[base]}
            self.families = tuple(name for name in FAMILY_NAMES if name in asked_for)
            self.whole = None
        self.changes = tuple(part for part in additions if isinstance(part, UsersFunction))
        for change in self.changes:
            change.require_arguments("m")
        return self

    @property
    def functions(self) -> tuple[UsersFunction, ...]:
        """All the user's functions, in the order of calling them."""
        return (self.whole, *self.changes) if self.whole else self.changes

    @property
    def is_users(self) -> bool:
        """Whether any user's function takes part in building the model."""
        return bool(self.functions)

    def __reduce__(self) -> tuple[Any, ...]:
        # The constructor would load the user's code, which a worker must do only at a point where
        # it can report a fault.
        return str.__new__, (type(self), str(self)), vars(self)


def _all_parts(given: tuple[str | Callable[..., Any], ...]) -> list[_Part]:
    """Return the parts of all arguments, with "paper" before a leading function of a model."""
    parts: list[_Part] = []
    for argument in given:
        parts += _parts_of(argument)
    first = parts[0]
    if callable(given[0]) and isinstance(first, UsersFunction) and not first.takes(count=2):
        parts.insert(0, "paper")
    return parts


def _parts_of(argument: str | Callable[..., Any]) -> list[_Part]:
    if callable(argument):
        return [UsersFunction.from_callable(argument)]
    # A function that was given as an object cannot be found again from its name in the spec.
    if isinstance(argument, Formulation) and argument.whole:
        return [argument.whole, *argument.changes]
    if isinstance(argument, Formulation) and argument.changes:
        return ["paper", *argument.families, *argument.changes]
    if not isinstance(argument, str):
        raise _unknown_spec_error(argument)
    return list(_parse_spec(argument))


def _parse_spec(spec: str) -> Iterator[_Part]:
    # A file's path may hold a "+", so words are gathered until they make "FILE.py:NAME".
    path = ""
    for word in spec.strip().split("+"):
        if path:
            path = f"{path}+{word}"
        elif word in BASES or word in FAMILY_NAMES:
            yield word
        elif word in installed_formulations():
            yield UsersFunction.from_entry_point(word)
        elif word:
            path = word
        else:
            raise _unknown_spec_error(spec)
        if re.fullmatch(r".+\.py:\w+", path, re.DOTALL):
            yield UsersFunction.from_file(path)
            path = ""
    if path:
        raise _unknown_spec_error(spec)


def _unknown_spec_error(spec: object) -> InputError:
    plugin_names = sorted(installed_formulations())
    plugins = f" Installed: {', '.join(plugin_names)}." if plugin_names else ""
    return InputError(
        f"The formulation {quote_value(spec, _MAX_SPEC_SHOWN)} is unknown. Use paper, "
        "tight or strong, "
        "and join families or your own function to it, as in paper+cliques+mine.py:cut. A whole "
        f"model is mine.py:model. Families: {', '.join(FAMILY_NAMES)}.{plugins}"
    )
