"""Reads the actions that agents send."""

import operator
from typing import Any

import numpy as np

from asrs_gym.arrays import Ints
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


def action_indices(actions: Any, count: int, episodes: int) -> Ints:
    """Accept one such integer for each episode."""
    array = np.asarray(actions)
    if array.shape != (episodes,) or array.dtype.kind not in "iu":
        raise InputError(
            f"actions must be {episodes} whole numbers, not {array.dtype} of shape {array.shape}"
        )
    action_index(array.min(), count)
    action_index(array.max(), count)
    return array.astype(np.int64, copy=False)
