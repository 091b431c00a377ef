"""A cached kernel is used while it is right, and compiled again when it is not."""

import logging
import zlib

import numba
import numpy as np
import pytest
from numba.core import caching
from numba.core.typing import templates

from asrs_gym.cli.terminal import status_notes
from asrs_gym.jit import cache, kernel

HELPERS = """
import enum
from typing import NamedTuple

import numba
import numpy as np
from numba.extending import overload, register_jitable

from asrs_gym.jit import kernel

LIMIT = 1
TABLE = np.array([0, 1])
ROW = np.dtype([("a", "i8"), ("b", "i8")])

class Pair(NamedTuple):
    left: int
    right: int

class Side(enum.IntEnum):
    NEAR = 1

@register_jitable
def jitable():
    return 1

@numba.njit
def plain(value=1):
    return value

@kernel(inline="always")
def nested():
    return later()

@kernel
def later():
    return +1

def stub():
    raise NotImplementedError

@overload(stub)
def _stub():
    return lambda: 1
"""
CALLER = """
import kernel_helpers as helpers
import numpy as np
from kernel_helpers import ROW, TABLE, Pair, Side, jitable, nested, plain, stub

from asrs_gym.jit import kernel

@kernel
def run(pair, rows):
    return (
        helpers.LIMIT, TABLE[1], jitable(), plain(), nested(), stub(), Side.NEAR.value,
        pair.left, rows[0].a,
    )

def call():
    return list(run(Pair(1, 2), np.array([(1, 2)], ROW)))
"""
SMALL = """
from typing import NamedTuple

from asrs_gym.jit import kernel

class Old(NamedTuple):
    value: int

@kernel
def run(box):
    return box.value + 1

def call():
    return run(Old(1))
"""


def outcome(module):
    return module.call(), "cached" if module.run.stats.cache_hits else "compiled"


def test_an_edit_to_anything_that_a_kernel_reaches_compiles_it_again(fresh):
    expected, helpers = [1] * 9, HELPERS
    assert outcome(fresh(CALLER, helpers)) == (expected, "compiled")
    assert outcome(fresh(CALLER, helpers + "\nUNUSED = 5\n")) == (expected, "cached")
    edits = [
        ("LIMIT = 1", "LIMIT = 2"),
        ("[0, 1]", "[0, 2]"),
        ("return 1", "return 2"),
        ("value=1", "value=2"),
        ("return +1", "return +2"),
        ("lambda: 1", "lambda: 2"),
        ("NEAR = 1", "NEAR = 2"),
        ("left: int\n    right: int", "right: int\n    left: int"),
        ('("a", "i8"), ("b", "i8")', '("b", "i8"), ("a", "i8")'),
    ]
    for place, edit in enumerate(edits):
        expected[place], helpers = 2, helpers.replace(*edit)
        assert fresh(CALLER, helpers).call() == expected, edit
    assert outcome(fresh(CALLER, helpers)) == ([2] * 9, "cached")


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda old: old[:200], lambda old: old[:900] + bytes(200) + old[1100:]],
    ids=["empty", "cut", "overwritten"],
)
def test_a_damaged_cache_is_replaced(fresh, tmp_path, damage):
    fresh(SMALL).call()
    (path,) = (tmp_path / "__pycache__").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [outcome(fresh(SMALL)) for _ in range(2)] == [(2, "compiled"), (2, "cached")]


def test_an_upgrade_over_the_cache_of_the_first_release_compiles_again(fresh, tmp_path):
    # That release put a checksum into the name, and left the rest to numba.
    release = f"""
import numba

def kernel(function):
    function.__qualname__ += "_{zlib.crc32(b"[]"):08x}"
    return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
"""
    old = SMALL.replace("asrs_gym.jit", "kernel_helpers")
    assert fresh(old, release).call() == 2
    with pytest.raises(AttributeError, match="Old"):
        fresh(old.replace("Old", "New"), release).call()
    assert outcome(fresh(SMALL.replace("Old", "New"))) == (2, "compiled")
    assert outcome(fresh(SMALL.replace("Old", "Newer"))) == (2, "compiled")
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert outcome(fresh(SMALL.replace("Old", "Newer"))) == (2, "cached")


def test_a_constant_that_changes_while_the_program_runs_does_not_spoil_the_cache(fresh):
    code = """
from asrs_gym.jit import kernel
LIMIT = 1
limit = kernel(lambda: LIMIT)
run = kernel(lambda: limit() + 0)
"""
    module = fresh(code)
    module.limit()
    module.LIMIT = 2
    assert module.run() == 1  # numba has built the first value into `limit`
    assert fresh(code.replace("= 1", "= 2")).run() == 2


def test_closures_are_cached_apart_and_kernels_as_arguments_are_not_cached(fresh, tmp_path):
    code = """
from asrs_gym.jit import kernel

def adder(step):
    return kernel(lambda value: value + step)

@kernel
def both(first, second):
    return first(0), second(0)
"""
    for hits in (False, True):
        module = fresh(code)
        one, two = module.adder(1), module.adder(2)
        assert (one(0), two(0)) == module.both(one, two) == (1, 2)
        assert bool(one.stats.cache_hits) == bool(two.stats.cache_hits) == hits
    assert not list(tmp_path.rglob("*both*"))


@pytest.mark.parametrize("file", ["<string>", "<ipython-input-1>", "/none/ipykernel_1/2.py"])
def test_functions_without_a_file_compile_and_can_be_called_from_a_file(fresh, file):
    helpers = "from asrs_gym.jit import kernel\nexec(compile({!r}, {!r}, 'exec'))"
    caller = "from kernel_helpers import kernel, one\nrun = kernel(lambda: one() + 1)"
    for value in (1, 5):
        cell = f"@kernel\ndef one():\n    return {value}"
        assert fresh(caller, helpers.format(cell, file)).run() == value + 1


def test_options_reach_numba_and_are_cached_apart(fresh):
    module = fresh("def divide(a, b):\n    return a / b")
    assert kernel(module.divide)(1.0, 0.0) == np.inf
    with pytest.raises(ZeroDivisionError):
        kernel(error_model="python")(module.divide)(1.0, 0.0)


def test_compiling_is_noted_once_and_only_when_it_happens(fresh, capsys):
    for expected in (1, 0):
        with status_notes():
            module = fresh(SMALL)
            module.call(), module.run(module.Old(1.5))
        out, err = capsys.readouterr()
        assert (out, err.count("Compiling")) == ("", expected)
    assert not logging.getLogger("asrs_gym").handlers


def with_another_argument(patch):
    load = cache.KernelCache.load_overload
    patch.setattr(cache.KernelCache, "load_overload", lambda *given: load(*given, flags=None))


def without_known_overloads(patch):
    patch.setattr(templates, "builtin_registry", templates.Registry())


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.delattr(caching, "CompileResultCacheImpl"),
        lambda patch: patch.setattr(caching.CompileResultCacheImpl, "reduce", lambda: None),
        with_another_argument,
        without_known_overloads,
    ],
)
def test_kernels_compile_plainly_if_numba_changes_its_private_names(
    fresh, monkeypatch, caplog, change
):
    numba.njit(lambda: 0)()  # numba has loaded all of its own modules after this
    change(monkeypatch)
    cache._say_once.cache_clear()
    assert [outcome(fresh(SMALL)) for _ in range(2)] == [(2, "compiled")] * 2
    assert caplog.text.count("compiles in each process") == 1
