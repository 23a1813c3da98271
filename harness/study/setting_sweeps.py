"""Sweeps over a solver's setting, as in `ga[population=50..200:50]`."""

import math
import re
from contextlib import suppress
from decimal import Decimal
from itertools import product

from ...instances import InputError, limits
from ...solvers.host.registry import configure

_NUMBER = r"-?(?:\d{1,18}(?:\.\d{1,18})?|\.\d{1,18})"
_RANGE = re.compile(
    rf"\s*(?P<first>{_NUMBER})\s*\.\.\s*(?P<last>{_NUMBER})\s*(?::\s*(?P<step>{_NUMBER})\s*)?",
    re.ASCII,
)


def expand_setting_sweeps(spec: str) -> list[str]:
    """Turn a solver's spec into one spec for each value of the ranges among its settings.

    Args:
        spec: A spec whose settings may be ranges, such as `50..200:50` or `0.1..0.3:0.1`.

    Returns:
        A spec for each combination of the values. A spec with no range is returned as it is.

    Raises:
        InputError: If a range runs backwards, has no usable step, or has too many values.
    """
    match = re.fullmatch(r"(.+?)\[([^\[\]]*)\]\s*", spec, re.DOTALL)
    if match is None or ".." not in match[2]:
        return [spec]
    solver, all_settings = match.groups()
    choices = [_expand_setting(solver, setting) for setting in all_settings.split(",")]
    count = math.prod(map(len, choices))
    limits.require_at_most(f"The number of solvers in {spec}", count, limits.FRAMES_IN_RANGE)
    return [f"{solver}[{','.join(settings)}]" for settings in product(*choices)]


def _expand_setting(solver: str, setting: str) -> list[str]:
    """Return "name=value" for each value of a setting's range, or else the setting as it is."""
    name, _, text = setting.partition("=")
    match = _RANGE.fullmatch(text)
    if match is None or _takes_text(solver, name.strip()):
        return [setting]
    first = Decimal(match["first"])
    last = Decimal(match["last"])
    step = Decimal(match["step"] or 1)
    place = f"Settings of {solver}: {setting.strip()}"
    if first > last:
        raise InputError(f"{place} runs backwards. Write {last}..{first}.")
    if step <= 0:
        raise InputError(f"{place} has a step of {step}, but the step must be over 0.")
    if match["step"] is None and (first % 1 or last % 1):
        raise InputError(f"{place} needs a step, as in 0.1..0.5:0.1.")
    count = int((last - first) / step) + 1
    limits.require_at_most(f"{place}: the number of values", count, limits.FRAMES_IN_RANGE)
    return [f"{name}={(first + steps * step).normalize():f}" for steps in range(count)]


def _takes_text(solver: str, name: str) -> bool:
    """A plug-in's setting that is declared as text may hold "1..5" for a purpose of its own."""
    with suppress(InputError):
        field = configure(solver).solver.Settings.model_fields.get(name)
        return field is not None and field.annotation in (str, str | None)
    return False
