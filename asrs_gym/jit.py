"""Compiles hot loops with numba. Importing this module loads numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, and keep the result on disk where a folder can be written.

    Numba renews a cached kernel only when the kernel's own file changes, so a kernel must not
    call one from another file.
    """
    try:
        return cast(F, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # numba found no writable cache folder
        return cast(F, numba.njit(nogil=True)(function))
