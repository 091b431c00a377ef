"""Short names for array types."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Observation = NDArray[np.float32]
Mask = NDArray[np.int8]
Array = TypeVar("Array", bound=NDArray[Any])


def read_only(array: Array) -> Array:
    """Protect an array that rivals and later runs share.

    Args:
        array: Any array. It stays writable itself.

    Returns:
        A view of it that cannot be written to.
    """
    view = array.view()
    view.flags.writeable = False
    return view


def narrowed(numbers: Ints) -> Ints:
    """Whole numbers in the smallest type that holds them. NumPy sorts up to 16 bits by radix."""
    ends = numbers.min(initial=0), numbers.max(initial=0)
    return numbers.astype(np.min_scalar_type(ends[1])) if ends[0] == 0 else numbers


def stable_order(numbers: Ints) -> Ints:
    return np.argsort(narrowed(numbers), kind="stable")
