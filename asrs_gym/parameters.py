"""Parameters that a stored study or training run may not know."""

from dataclasses import field, fields
from typing import Any, TypeVar

T = TypeVar("T")


def off_by_default(default: T) -> T:
    """A dataclass field that changes nothing at its default, and is then left out of records.

    A folder that was written without the field therefore still matches, and resumes.
    """
    return field(default=default, metadata={"off_by_default": True})


def parameters_of(settings: Any) -> dict[str, Any]:
    """The fields of a dataclass by name, without those that are switched off."""
    values = {field: getattr(settings, field.name, None) for field in fields(settings)}
    return {
        field.name: value
        for field, value in values.items()
        if not (field.metadata.get("off_by_default") and _is_default(value, field.default))
    }


def _is_default(value: Any, default: Any) -> bool:
    return value is None if default is None else bool(value == default)  # it may be an array
