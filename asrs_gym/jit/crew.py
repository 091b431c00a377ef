"""Shares out a batch of short jobs among threads, without ever waiting for one to wake.

Waking a thread can take longer than the whole batch. So the caller starts at once, from the front,
and each helper takes jobs from the back as soon as it is there. A helper then stays awake for a
moment, in case the next batch follows.
"""

import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np
from numba import types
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


_Orders = SimpleQueue[tuple[Future[bool], Callable[[], bool]] | None]  # None ends one helper


def usable_cores() -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    try:
        from joblib import cpu_count
    except RuntimeError:  # joblib cannot be loaded once the main thread has ended
        return 1
    return int(cpu_count())


class Crew:
    """The helpers of one caller. They do not survive a copy or a fork.

    They are plain threads, since a `ThreadPoolExecutor` refuses work after the main thread's end.
    """

    def __init__(self, threads: int) -> None:
        self._orders: _Orders = SimpleQueue()
        self._helpers: list[threading.Thread] = []
        with suppress(RuntimeError):  # where no more threads may start, the caller does the rest
            for _ in range(1, threads):
                helper = threading.Thread(target=_help, args=[self._orders], daemon=True)
                helper.start()
                self._helpers.append(helper)
        self._dismiss = weakref.finalize(self, _dismiss, self._orders, len(self._helpers))
        self._begun = np.zeros(1, np.int64)

    def shift(self, jobs: int) -> Shift:
        return Shift(0, jobs, np.zeros(3, np.int64), self._begun, self._begun.item() + 1)

    def run(self, work: Callable[..., bool], jobs: int, threads: int, *arguments: Any) -> None:
        """`work(shift, *arguments)` is a kernel that calls `next_job`, and returns `end_shift`."""
        shift = self.shift(jobs)
        parts: list[Future[bool]] = []
        for thread in range(1, min(threads, len(self._helpers) + 1)):
            part: Future[bool] = Future()
            parts.append(part)
            self._orders.put((part, partial(work, Shift(thread, *shift[1:]), *arguments)))
        if not work(shift, *arguments):
            for part in parts:
                if not part.cancel():
                    part.result()

    def close(self) -> None:
        self._dismiss()
        while self._helpers:
            self._helpers.pop().join()


def _help(orders: _Orders) -> None:
    for part, work in iter(orders.get, None):
        if part.set_running_or_notify_cancel():
            try:
                part.set_result(work())
            except Exception as error:
                part.set_exception(error)


def _dismiss(orders: _Orders, helpers: int) -> None:
    for _ in range(helpers):
        orders.put(None)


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
        address = builder.gep(array.data, [values[1]])  # the counters are contiguous
        return builder.atomic_rmw("add", address, values[2], "seq_cst")

    return types.int64(counters, types.intp, types.int64), generate


@overload(_add, jit_options={"_nrt": False})
def _compiled_add(counters, index, amount):  # type: ignore[no-untyped-def]
    return lambda counters, index, amount: _atomic_add(counters, index, amount)
