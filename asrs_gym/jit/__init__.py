"""Compiles hot loops with numba. Importing this package loads numba."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, overload

import numba
from numba.extending import is_jitted

from asrs_gym.jit.cache import KernelCache
from asrs_gym.jit.pipeline import pipeline_options, with_plain_numbers

F = TypeVar("F", bound=Callable[..., Any])


@overload
def kernel(function: F, /, **options: Any) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile a function with numba on first use, and keep the result on disk.

    Use it as `@kernel`, or with options as `@kernel(inline="always")`. Numba's own cache notices
    only edits to the function's file. This one compiles again when anything that the function
    reaches has changed, in whichever file: other kernels, `register_jitable` and `overload`
    functions, constants, arrays, NamedTuples and record dtypes. So does a damaged cache.

    As always in numba, a constant keeps the value that it had at the first call. A function
    without a file, a call that is handed another kernel, and an installation without a writable
    folder compile once in each process.

    Args:
        function: A function that numba can compile in nopython mode.
        **options: Options of `numba.njit`. The defaults here are `nogil=True`, `cache=True` and
            `error_model="numpy"`, under which a division by zero raises nothing.

    Returns:
        The compiled function, which Python and other kernels can call. Its `py_func` is the
        plain one.
    """
    if function is None:
        return partial(kernel, **options)
    cached = options.pop("cache", True)
    usual = {"nogil": True, "error_model": "numpy"} | pipeline_options()
    compiled = numba.njit(**usual | options)(function)
    if options.get("no_cpython_wrapper") and hasattr(compiled, "get_call_template"):
        compiled.get_call_template = partial(with_plain_numbers, compiled.get_call_template)
    if cached and is_jitted(compiled):  # it is not under NUMBA_DISABLE_JIT
        with suppress(RuntimeError, OSError, ImportError):  # no source file, or no writable folder
            compiled._cache = KernelCache(compiled)
    return compiled


# For kernels that only other kernels call, and that allocate nothing. Counting references to many
# arrays at each call would take longer than the work.
inner = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
