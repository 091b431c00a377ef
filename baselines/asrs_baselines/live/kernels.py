"""Decorators for kernels that only other kernels call. Python must never call one.

Without wrappers for Python they compile much sooner.
"""

from asrs_gym.compiled import kernel

_UNWRAPPED = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
allocating = kernel(_nrt=True, **_UNWRAPPED)
inner = kernel(_nrt=False, **_UNWRAPPED)
inlined = kernel(_nrt=False, forceinline=True, **_UNWRAPPED)  # for the body of a hot loop
summing = kernel(_nrt=False, fastmath={"reassoc"}, **_UNWRAPPED)  # with vector instructions
