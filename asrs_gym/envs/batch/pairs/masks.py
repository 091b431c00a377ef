"""Writes the action masks of many episodes, which is most of a vector step's work."""

from typing import Any

import numpy as np

from asrs_gym.arrays import Bools, Mask
from asrs_gym.jit import kernel

# Copying a record of fixed size takes two vector instructions; a row of any length takes a call.
_BLOCK = np.dtype([("flags", np.int8, 64)])


def pair_masks(pending: Bools) -> Mask:
    """From flags (episodes, 2, n) to whether both of a pair are pending: (episodes, n * n)."""
    episodes, _, n = pending.shape
    size, blocks = episodes * n * n, -(-n // _BLOCK.itemsize)
    buffer = np.empty(size + _BLOCK.itemsize, np.int8)
    # A row's last block spills into the next row, which is written after it.
    rows = np.ndarray((episodes * n, blocks), _BLOCK, buffer, strides=(n, _BLOCK.itemsize))
    choices = np.zeros((2, blocks), _BLOCK)
    _fill(rows, pending.view(np.uint8), choices, choices[1].view(np.uint8))
    return buffer[:size].reshape(episodes, n * n)


@kernel
def _fill(rows: Any, pending: Any, choices: Any, second_choice: Any) -> None:
    """A served storage's row is the first choice, all zeros; a pending one's is the second."""
    episodes, _, n = pending.shape
    for e in range(episodes):
        for j in range(n):
            second_choice[j] = pending[e, 1, j]
        if n <= 64:  # without the inner loop, this common case runs twice as fast
            for i in range(n):
                rows[e * n + i, 0] = choices[pending[e, 0, i], 0]
        else:
            for i in range(n):
                for block in range(rows.shape[1]):
                    rows[e * n + i, block] = choices[pending[e, 0, i], block]
