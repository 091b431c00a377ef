"""The decorator of kernels that only other kernels call. Python must never call one."""

from functools import partial
from typing import Any

from asrs_gym.compiled import kernel

# Without wrappers for Python they compile much sooner. One that allocates needs `_nrt=True`.
inner: Any = partial(kernel, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
