"""A kernel is compiled again after an edit to a function of any of numba's other decorators."""

import pytest

IMPORTS = """
import numba
import numpy as np
from numba import types
from numba.experimental import jitclass
from numba.extending import lower_builtin, overload, type_callable
STEP = 1
"""
CALLER = """
import numpy as np
from kernel_helpers import helper
from asrs_gym.jit import kernel

@kernel
def run(x):
    out = np.zeros(1)
    {}
    return out[0]

def call():
    return run(np.array([1.5]))
"""
SCALAR, INTO = "out[0] = helper(x[0])", "helper(x, out)"
ADD = "def helper(x):\n    return x + STEP"
# The helper, its call, its first result, and edits, each with the result after it.
FORMS = {
    "vectorize": (
        f"@numba.vectorize(['f8(f8)'])\n{ADD}",
        SCALAR,
        2.5,
        [("STEP = 1", "STEP = 2", 3.5), ("x + STEP", "x + 2 * STEP", 5.5), ("f8(", "i8(", 5)],
    ),
    "lazy vectorize": (
        f"@numba.vectorize\n{ADD}",
        SCALAR,
        2.5,
        [("x + STEP", "x - STEP", 0.5), ("STEP\n", "STEP\nhelper.add('i8(f8)')", 0)],
    ),
    "guvectorize": (
        "@numba.guvectorize(['(f8[:], f8[:])'], '(n)->(n)')\n"
        "def helper(x, y):\n    y[0] = x[0] + 1",
        INTO,
        2.5,
        [("+ 1", "+ 2", 3.5)],
    ),
    "cfunc": (
        f"@numba.cfunc('f8(f8)')\n{ADD}",
        SCALAR,
        2.5,
        [("x + STEP", "x + 2 * STEP", 3.5), ("f8(", "i8(", 3)],
    ),
    "njit with a signature": (f"@numba.njit('f8(f8)')\n{ADD}", SCALAR, 2.5, [("f8(", "i8(", 2)]),
    "stencil": (
        "@numba.stencil\ndef helper(x):\n    return x[0] + STEP",
        "out = helper(x)",
        2.5,
        [("STEP = 1", "STEP = 2", 3.5)],
    ),
    "jitclass": (
        "@jitclass([('x', types.f8)])\nclass helper:\n"
        "    def __init__(self, x):\n        self.x = x + 1",
        "out[0] = helper(x[0]).x",
        2.5,
        [("x + 1", "x + 2", 3.5), ("types.f8", "types.i8", 3)],
    ),
    "overload options": (
        "def helper(x): ...\n@overload(helper, jit_options={'locals': {'y': types.f8}})\n"
        "def _helper(x):\n    def code(x):\n        y = x + 1\n        return y\n    return code",
        SCALAR,
        2.5,
        [("types.f8", "types.i8", 2)],
    ),
    "lower_builtin": (
        "def helper(x): ...\ntype_callable(helper)(lambda context: lambda x: types.f8)\n"
        "lower_builtin(helper, types.f8)(lambda context, *_: context.get_constant(types.f8, 2.5))",
        SCALAR,
        2.5,
        [("2.5", "3.5", 3.5)],
    ),
}


@pytest.mark.filterwarnings("ignore::numba.NumbaWarning")
@pytest.mark.parametrize("form", FORMS)
def test_an_edit_is_never_missed(fresh, form):
    helper, call, expected, edits = FORMS[form]
    caller, helper = CALLER.format(call), f"{IMPORTS}{helper}\n"
    assert fresh(caller, helper).call() == expected
    for old, new, expected in edits:
        helper = new.join(helper.rsplit(old, 1))
        assert fresh(caller, helper).call() == expected, new
    if "vectorize" in form:
        module = fresh(caller, helper)
        assert module.call() == expected and module.run.stats.cache_hits
