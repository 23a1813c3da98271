"""Frozen records that pydantic validates, with errors that name the place and the value."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from .errors import InputError, shown


class Validated(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True
    )

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(_first_fault(error, type(self))) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**self._field_values() | changes)

    def _field_values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).model_fields}


def _first_fault(error: ValidationError, model: type[BaseModel]) -> str:
    faults = error.errors(include_url=False)
    # A misspelt key is also a missing one, and the spelling is the better clue.
    fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
    place = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in fault["loc"]).lstrip(".")
    if fault["type"] == "extra_forbidden":
        known = [field.serialization_alias or name for name, field in model.model_fields.items()]
        return f"{shown(place)} is unknown. Known: {', '.join(known) or 'none'}."
    if fault["type"] == "missing":
        return f"{place} is missing."
    if fault["type"] == "value_error":
        reason = str(fault["ctx"]["error"])
        return f"{place}: {reason}" if place else reason
    reason = fault["msg"].removeprefix("Input ").split(", unable")[0].replace("tuple", "list")
    value = "empty" if fault["input"] is None else shown(fault["input"])
    return f"{place} is {value}, but {reason[0].lower()}{reason[1:]}."
