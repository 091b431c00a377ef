"""Range checks for parameters, with messages that name the parameter."""

import math
from numbers import Integral, Real

from asrs_gym.errors import InputError


def check_whole(name: str, value: object, low: int = 1, high: float = math.inf) -> None:
    """Require a whole number within a range.

    Args:
        name: What the message calls the value.
        value: The value to check.
        low: The least that is allowed.
        high: The most that is allowed.

    Raises:
        InputError: The value is anything else, such as 2.0 or True.
    """
    # The exact type goes first, since abstract base classes are slow to ask.
    whole = type(value) is int or (isinstance(value, Integral) and not _only_looks_like_one(value))
    if not (whole and low <= value <= high):  # type: ignore[operator]
        raise InputError(f"{name} must be a whole number {_span(low, high)}, not {value!r}")


def check_number(name: str, value: object, low: float = 0, high: float = math.inf) -> None:
    """Require a finite number within a range.

    Args:
        name: What the message calls the value.
        value: The value to check.
        low: The least that is allowed.
        high: The most that is allowed.

    Raises:
        InputError: The value is anything else, such as NaN or text.
    """
    if not low <= _finite(value) <= high:
        raise InputError(f"{name} must be a number {_span(low, high)}, not {value!r}")


def check_positive(name: str, value: object, high: float = math.inf) -> None:
    """Require a finite number above 0.

    Args:
        name: What the message calls the value.
        value: The value to check.
        high: The most that is allowed.

    Raises:
        InputError: The value is anything else.
    """
    if not 0 < _finite(value) <= high:
        most = "" if high == math.inf else f" and at most {high:,}"
        raise InputError(f"{name} must be a number above 0{most}, not {value!r}")


def _finite(value: object) -> float:
    """The value as a float, or NaN, which fails every comparison."""
    real = type(value) is float or (isinstance(value, Real) and not _only_looks_like_one(value))
    try:
        number = float(value) if real else math.nan  # type: ignore[arg-type]
    except OverflowError:
        return math.nan
    return number if abs(number) < 1e300 else math.nan


def _only_looks_like_one(number: object) -> bool:
    """NumPy counts a duration among the integers, in whatever unit it has."""
    return isinstance(number, bool) or type(number).__name__ == "timedelta64"


def _span(low: float, high: float) -> str:
    return f"of at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
