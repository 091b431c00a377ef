"""Reads the actions that agents send."""

import operator
from typing import Any

from asrs_gym.errors import InputError


def action_index(action: Any, count: int) -> int:
    """Accept any integer from 0 to `count` - 1, be it a NumPy scalar or a 0-d array."""
    try:
        index = operator.index(action)
    except TypeError:
        raise InputError(f"an action must be one whole number, not {action!r}") from None
    if not 0 <= index < count:
        raise InputError(f"action {index} is out of range: actions run from 0 to {count - 1}")
    return index
