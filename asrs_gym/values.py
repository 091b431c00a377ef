"""Values as pandas, polars and NumPy hold them, made plain without importing the first two."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from asrs_gym.errors import InputError

_EXACT_FLOATS = 2**53  # from here on, a float has lost the last digits of a whole number
_MISSING_TYPES = {"NoneType", "NAType", "NaTType", "MaskedConstant"}
_NEVER_MISSING = {str, int, bool}  # asked first, for speed
_MAY_BE_NAN = (float, Decimal, np.generic)


class _Coarse(float):
    """From a float32 or a float16 that is too large to tell whole numbers apart."""


def has_lost_digits(value: Any) -> bool:
    """Whether a plain value is a float that may have been another whole number."""
    return isinstance(value, _Coarse) or (isinstance(value, float) and abs(value) >= _EXACT_FLOATS)


def is_missing(value: Any) -> bool:
    """Whether a value is None, NaN, NaT, pandas' NA, or masked."""
    if type(value) in _NEVER_MISSING:
        return False
    if isinstance(value, _MAY_BE_NAN):
        return bool(value != value)
    return type(value).__name__ in _MISSING_TYPES


def plain_value(value: Any) -> Any:
    """A value in one of Python's types, or None if it is missing."""
    if type(value) in _NEVER_MISSING:
        return value
    if is_missing(value):
        return None
    if isinstance(value, np.datetime64 | np.timedelta64):  # in nanoseconds, item() gives an int
        return value.astype(f"{value.dtype.kind}8[us]").item()
    if isinstance(value, np.float32 | np.float16):
        if abs(value) >= 2 ** (np.finfo(value.dtype).nmant + 1):
            return _Coarse(value)
        return float(str(value))  # 1.2 stays 1.2
    if isinstance(value, np.generic):
        return value.item()
    is_one_element = getattr(value, "ndim", None) == 0  # of an array or a tensor
    return plain_value(value.item()) if is_one_element else value


def is_frame(value: Any) -> bool:
    """Whether a value is a table with named columns, such as a DataFrame."""
    return hasattr(type(value), "columns") and hasattr(value, "shape")


def columns_of(frame: Any) -> list[tuple[Any, Any]]:
    """The name and the values of each column of a frame."""
    if hasattr(frame, "items"):  # in pandas, a name may stand twice
        return list(frame.items())
    return [(name, frame[name]) for name in getattr(frame, "column_names", frame.columns)]


def in_order(values: Any, parts: Sequence[str] = ()) -> list[Any]:
    """The plain values of a column by position, never by label, or the rows of a frame.

    Columns or labels that are just the `parts` are put in that order.

    Raises:
        TypeError: If the values have no order.
    """
    if type(values) in (list, tuple):  # asked first, for speed
        return list(map(plain_value, values))
    if is_frame(values):
        columns = columns_of(values)
        if {name for name, _ in columns} == set(parts):
            columns.sort(key=lambda column: parts.index(column[0]))
        return list(zip(*(in_order(column) for _, column in columns), strict=True))
    if isinstance(values, Mapping | set | frozenset) or not isinstance(values, Iterable):
        raise TypeError(f"a {type(values).__name__} is no list of values")
    if parts and hasattr(values, "loc") and sorted(map(str, values.keys())) == sorted(parts):  # type: ignore[attr-defined]
        return [plain_value(values.loc[part]) for part in parts]
    if str(getattr(values, "dtype", "")).lower() in ("float32", "float16"):
        values = np.ma.filled(values if np.ma.isMA(values) else np.asarray(values), np.nan)
    elif hasattr(values, "to_pylist"):
        values = values.to_pylist()
    return list(map(plain_value, values))


def as_code(name: str, value: Any) -> str:
    """A SKU or an id as text, in which 4711.0 is 4711, and a missing value is empty.

    Raises:
        InputError: If it is a float that has lost digits.
    """
    if type(value) in _NEVER_MISSING:
        return str(value)
    if isinstance(value, tuple) and len(value) == 1:  # a key of a group by one column
        (value,) = value
    value = plain_value(value)
    if has_lost_digits(value):
        raise InputError(
            f"{name} {value!r} has lost its last digits as a float; load its column as text"
        )
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return "" if value is None else str(as_whole(value))


def as_whole(value: Any, missing: Any = None) -> Any:
    """3 for 3.0, as a column with gaps holds it. Any other value stays, for a check to judge."""
    if type(value) in _NEVER_MISSING:
        return value
    if is_missing(value):
        return missing
    whole = isinstance(value, float | np.floating | Decimal) and float(value).is_integer()
    return int(value) if whole else value


def as_number(value: Any) -> Any:
    """None for a missing value, and seconds for a duration. Any other stays, as in `as_whole`."""
    if type(value) is float:
        return value if value == value else None
    if is_missing(value):
        return None
    if isinstance(value, timedelta | np.timedelta64):
        return plain_value(value).total_seconds()
    return float(value) if isinstance(value, Decimal | _Coarse) else value
