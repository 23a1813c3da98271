"""Frozen records that pydantic validates, with errors that name the place and the value."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from .errors import InputError
from .messages import quote_value


class Validated(BaseModel):
    """The base class of immutable records whose fields are validated when a record is made.

    Args:
        **fields: The value of each field, by name.

    Raises:
        InputError: If a field is unknown, missing or invalid. The message describes one such fault.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True
    )

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise InputError(_describe_first_fault(error, type(self))) from None

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some fields changed.

        Args:
            **changes: The new value of each field to change, by name.

        Raises:
            InputError: If the copy would not be valid.
        """
        fields = self._field_values() | changes
        return type(self)(**fields)

    def _field_values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).model_fields}


def _describe_first_fault(error: ValidationError, model: type[BaseModel]) -> str:
    faults = error.errors(include_url=False)

    # A misspelt key is also a missing one, and the spelling is the better clue.
    for fault in faults:
        if fault["type"] == "extra_forbidden":
            fields = model.model_fields
            known = ", ".join(field.serialization_alias or name for name, field in fields.items())
            place = _format_location(fault["loc"])
            return f"{quote_value(place)} is unknown. Known: {known or 'none'}."

    fault = faults[0]
    place = _format_location(fault["loc"])
    if fault["type"] == "missing":
        return f"{place} is missing."
    if fault["type"] == "value_error":  # one of our validators raised it, in words for the user
        reason = str(fault["ctx"]["error"])
        return f"{place}: {reason}" if place else reason

    # Pydantic's words are like "Input should be a valid integer, unable to parse string as ...".
    reason = fault["msg"].removeprefix("Input ").split(", unable")[0]
    reason = reason.replace("tuple", "list")  # as a JSON file calls it
    value = "empty" if fault["input"] is None else quote_value(fault["input"])
    return f"{place} is {value}, but {reason[0].lower()}{reason[1:]}."


def _format_location(location: tuple[int | str, ...]) -> str:
    """Write pydantic's location ("nodes", 3, "backlog") as "nodes[3].backlog"."""
    steps = [f"[{step}]" if isinstance(step, int) else f".{step}" for step in location]
    return "".join(steps).lstrip(".")
