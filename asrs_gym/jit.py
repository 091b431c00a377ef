"""Compiles hot loops with numba. Importing this module loads numba."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, and keep the result on disk where a folder can be written."""
    # Numba renews a cached kernel only when its own file changes. The cache goes by name, so a
    # name that depends on the kernels and constants from other files covers those too.
    function.__qualname__ += f"_{_stamp(function):08x}"
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # numba found no writable cache folder
        return cast(F, numba.njit(**options)(function))


def _stamp(function: Callable[..., Any]) -> int:
    parts: list[object] = []
    for value in function.__globals__.values():
        if is_jitted(value) and value.py_func.__module__ != function.__module__:
            source = Path(value.py_func.__code__.co_filename).read_bytes()
            parts += value.py_func.__qualname__, zlib.crc32(source)
        elif isinstance(value, int | float | tuple):
            parts.append(value)
    return zlib.crc32(repr(parts).encode())
