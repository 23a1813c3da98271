"""The settings that pass a user's solver parameters on to a MIP library.

A *solver parameter* is an option of the library itself, under the library's name for it. A user
gives one as the setting `native.NAME=VALUE`, as in "highs[native.mip_heuristic_effort=0.3]".
"""

import difflib
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import Field

from ..._runtime.messages import quote_value
from ...instances import UnsupportedError
from ..interface import Settings
from .licences import licence_errors_as_unsupported

_BOOLEANS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


class LibrarySettings(Settings):
    """The settings of a MIP library. An adapter subclasses this to validate `native`.

    Attributes:
        presolve: Whether the library may simplify the model before its search.
        native: Solver parameters by name. They override those that the adapter sets.
    """

    presolve: bool = True
    native: dict[str, Any] = Field(default_factory=dict)


def convert_parameters(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Check the names of a user's solver parameters, and convert each to the type of its default.

    Args:
        given: The user's parameters. A value from a spec is text.
        defaults: The default of each parameter that the library knows.

    Returns:
        The converted parameters.

    Raises:
        ValueError: If a name is unknown, or if a value cannot be converted.
    """
    converted = {}
    for name, value in given.items():
        if name not in defaults:
            nearest = difflib.get_close_matches(name, defaults, n=8, cutoff=0.3)
            raise ValueError(
                f"{quote_value(name)} is unknown. The nearest known: {', '.join(nearest)}."
            )
        kind = type(defaults[name])
        try:
            converted[name] = _BOOLEANS[str(value).lower()] if kind is bool else kind(value)
        except (KeyError, ValueError):
            raise ValueError(
                f"{name} is {quote_value(value)}, not of type {kind.__name__}."
            ) from None
    return converted


def convert_parameters_if_licensed(
    given: dict[str, Any], solver: str, read_defaults: Callable[[], Mapping[str, Any]]
) -> dict[str, Any]:
    """Do as `convert_parameters` for a commercial library, which may refuse to start.

    Args:
        given: The user's parameters. If there are none, the library is not even imported.
        solver: The name of the solver.
        read_defaults: Asks the library for the default of each of its parameters.

    Returns:
        The converted parameters. A library without a valid licence cannot be asked. The parameters
        are then returned as given, since the run will be refused for that licence.

    Raises:
        ValueError: If a name is unknown, or if a value cannot be converted.
    """
    if not given:
        return given
    try:
        with licence_errors_as_unsupported(solver):
            defaults = read_defaults()
    except UnsupportedError:
        return given
    return convert_parameters(given, defaults)
