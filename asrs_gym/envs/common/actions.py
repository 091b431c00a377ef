"""Reads the actions that agents send, and says so when most of them need repair."""

import logging
import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Ints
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


def action_indices(actions: Any, count: int, episodes: int, used: Bools | None = None) -> Ints:
    """Accept one such integer for each episode. With `used`, check and return only those."""
    array = np.asarray(actions)
    if array.shape != (episodes,) or array.dtype.kind not in "iu":
        raise InputError(
            f"actions must be {episodes} whole numbers, not {array.dtype} of shape {array.shape}"
        )
    if used is not None:
        array = array[used]
    indices = array.astype(np.int64, copy=False)
    unsigned = indices.view(np.uint64)  # where a negative number is a huge one
    if unsigned.item(worst := unsigned.argmax()) >= count:
        action_index(array[worst], count)
    return indices


@dataclass
class _Tally:
    repaired: int = 0
    actions: int = 0
    told: bool = False


_tally = _Tally()  # of all environments in this process, since a learner runs many side by side


def count_repairs(repaired: Any, actions: int = 1) -> None:
    """Tell the user, once in a process, when over half of 1,000 actions in a row were repaired.

    It logs, because a warning would stop a program that turns warnings into errors.

    Args:
        repaired: How many of the actions were repaired.
        actions: How many were taken.
    """
    tally = _tally
    tally.repaired += repaired
    tally.actions += actions
    if tally.actions < 1000:
        return
    if 2 * tally.repaired > tally.actions and not tally.told:
        tally.told = True
        logging.getLogger("asrs_gym.repairs").warning(
            "asrs_gym: %d of the last %d actions were illegal and were repaired, so the agent is "
            "credited with choices that it did not make. Give it the mask: use MaskablePPO, "
            'info["action_mask"], or asrs_gym.MaskInObservation(env, library) for Tianshou, '
            "TorchRL and RLlib. See docs/libraries.md.",
            tally.repaired,
            tally.actions,
        )
    tally.repaired = tally.actions = 0
