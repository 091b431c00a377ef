"""Shares out a batch of short jobs among threads, without ever waiting for one to wake.

Waking a thread can take longer than the whole batch. So the caller starts at once, from the front,
and each helper takes jobs from the back as soon as it is there. A helper then stays awake for a
moment, in case the next batch follows.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from asrs_gym.arrays import Ints
from asrs_gym.jit import kernel

NO_JOB = -1
_TAKEN, _FROM_BACK, _DONE = range(3)
_LOOKS = 50_000  # a few tenths of a millisecond
_uncompiled = threading.Lock()


class Shift(NamedTuple):
    """One thread's part in one batch."""

    thread: int  # 0 is the caller
    jobs: int
    tally: Ints  # new for each batch, so that a helper who comes too late finds nothing to do
    begun: Ints  # (1,), the batches so far
    batch: int


class Crew:
    """The helpers of one caller. They do not survive a copy or a fork."""

    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads - 1) if threads > 1 else None
        self._begun = np.zeros(1, np.int64)

    def shift(self, jobs: int) -> Shift:
        return Shift(0, jobs, np.zeros(3, np.int64), self._begun, self._begun.item() + 1)

    def run(self, work: Callable[..., bool], jobs: int, threads: int, *arguments: Any) -> None:
        """`work(shift, *arguments)` is a kernel that calls `next_job`, and returns `end_shift`."""
        shift, helpers = self.shift(jobs), []
        if self._pool is not None:
            helpers = [
                self._pool.submit(work, Shift(thread, *shift[1:]), *arguments)
                for thread in range(1, threads)
            ]
        if not work(shift, *arguments):
            for helper in helpers:
                helper.result()

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()


@kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def next_job(shift: Shift, last: int) -> int:
    """Report the last job as done, or pass NO_JOB at first. Return the next, or NO_JOB."""
    if last != NO_JOB:
        _add(shift.tally, _DONE, 1)
    elif not shift.thread:  # only now, when the caller has let go of the GIL that a helper needs
        _add(shift.begun, 0, 1)
    if _add(shift.tally, _TAKEN, 1) >= shift.jobs:
        return NO_JOB
    return shift.jobs - 1 - _add(shift.tally, _FROM_BACK, 1) if shift.thread else last + 1


@kernel(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def end_shift(shift: Shift) -> bool:
    """Wait a moment: the caller for the last jobs, and a helper for the next batch."""
    for _ in range(_LOOKS):
        if shift.thread:
            if _add(shift.begun, 0, 0) > shift.batch:
                return True
        elif _add(shift.tally, _DONE, 0) == shift.jobs:
            return True
    return False


def _add(counters: Ints, index: int, amount: int) -> int:
    """Add atomically, and return the value from before."""
    with _uncompiled:
        counters[index] += amount
        return int(counters[index]) - amount


@intrinsic  # type: ignore[untyped-decorator]
def _atomic_add(typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(counters)(context, builder, values[0])
        address = cgutils.get_item_pointer(context, builder, counters, array, [values[1]])
        return builder.atomic_rmw("add", address, values[2], "seq_cst")

    return types.int64(counters, types.intp, types.int64), generate


@overload(_add, jit_options={"_nrt": False})
def _compiled_add(counters, index, amount):  # type: ignore[no-untyped-def]
    return lambda counters, index, amount: _atomic_add(counters, index, amount)
