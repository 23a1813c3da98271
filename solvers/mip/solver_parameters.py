"""A library's own options, given as `native.NAME=VALUE`."""

import difflib
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from ..._runtime.errors import shown
from ..interface import Settings


class LibrarySettings(Settings):
    presolve: bool = True
    native: dict[str, Any] = Field(default_factory=dict)


def typed_natives(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A library's own options, each converted to the type of its default."""
    typed = {}
    for name, value in given.items():
        if name not in defaults:
            near = difflib.get_close_matches(name, defaults, n=8, cutoff=0.3)
            raise ValueError(f"{shown(name)} is unknown. The nearest known: {', '.join(near)}.")
        kind = type(defaults[name])
        try:
            is_flag = kind is bool
            typed[name] = _FLAGS[str(value).lower()] if is_flag else kind(value)
        except (KeyError, ValueError):
            raise ValueError(f"{name} is {shown(value)}, not of type {kind.__name__}.") from None
    return typed


_FLAGS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
