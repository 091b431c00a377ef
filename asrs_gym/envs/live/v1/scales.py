"""The scales on which features are shown, from 0 to 1."""

from typing import Any

import numpy as np

from asrs_gym.live.inlined import inlined

ZERO, HALF, ONE = np.float32(0), np.float32(0.5), np.float32(1)  # a plain 1 would widen a float32


@inlined
def ratio(one: Any, other: Any) -> Any:
    """r / (1 + r) for the ratio r of two numbers: 0.5 where they are equal."""
    return one / (one + other)


@inlined
def squash_cycles(cycles: float) -> float:
    """A time in typical cycles: 0.5 at 0, 0.75 at 8, and 0.25 at -8."""
    return 0.5 + 0.5 * cycles / (abs(cycles) + 8)
