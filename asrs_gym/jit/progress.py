"""Shows that kernels are being compiled, which on a first run could be taken for a hang.

A program that listens to the logger gets a record for each kernel. Otherwise a terminal gets one
line that counts them, and is wiped when they are done. Files, pipes and workers get nothing.
"""

import logging
import multiprocessing
import sys
from contextlib import suppress

from numba.core import event

_log = logging.getLogger("asrs_gym.jit.cache")


class _Line(event.Listener):  # type: ignore[misc]
    """Numba compiles the kernels that another calls in the middle of compiling that one."""

    def __init__(self) -> None:
        self._nesting, self._kernels, self._width = 0, 0, 0

    def count(self) -> None:
        self._kernels += 1
        text = f"asrs_gym is compiling for this machine, only this once: kernel {self._kernels}"
        self._width = len(text)
        _write(f"\r{text}")

    def on_start(self, _: event.Event) -> None:
        self._nesting += 1

    def on_end(self, _: event.Event) -> None:
        self._nesting = max(self._nesting - 1, 0)
        if self._width and not self._nesting:
            _write(f"\r{' ' * self._width}\r")
            self._width = 0


_line = _Line()
event.register("numba:compile", _line)


def note_compiling() -> None:
    """Say that one more kernel is about to be compiled."""
    _log.info("Compiling for this machine. Later runs start faster.")
    if not _log.isEnabledFor(logging.INFO) and multiprocessing.parent_process() is None:
        _line.count()


def _write(text: str) -> None:
    with suppress(AttributeError, OSError, ValueError):  # a program may have no standard error
        if sys.stderr.isatty():
            print(text, end="", file=sys.stderr, flush=True)
