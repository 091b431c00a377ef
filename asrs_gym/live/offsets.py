"""How to look up a move in a table by offset. Kernels take this from `asrs_gym.live.inlined`."""

from typing import Any

import numpy as np

# The site of the I/O station. For a plain 0, numba would compile a function that takes it again.
STATION = np.int64(0)


def move_index(table: Any, origin: Any, target: Any) -> Any:
    """Where a table by offset has the move from one site to another, or from each to each.

    A move's price depends only on how far it goes, which is the difference of the two sites. Moves
    go both ways, so the table runs from the most negative difference to the most positive one, and
    staying in place is its middle entry.
    """
    return len(table) // 2 + target - origin
