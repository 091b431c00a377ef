"""Small functions that are built into the kernels which call them. Python cannot call them."""

from asrs_gym.jit import kernel
from asrs_gym.live import offsets

# Handing tuples of arrays to a real call takes longer than most small kernels do.
inlined = kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
move_index = inlined(offsets.move_index)
