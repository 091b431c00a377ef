"""Results go to standard output; progress and notes go to standard error."""

import itertools
import json
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from asrs_gym.studies.core.listing import Listing, listings_as_text
from asrs_gym.text import printable

if TYPE_CHECKING:
    from rich.console import Console

_COMPILER = "asrs_gym.jit.cache"  # the logger that gets a record for each kernel that is compiled
_PATIENCE_SECONDS = 15


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console

    # Users' text is never read as markup or emoji codes.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: str) -> None:
    """Print a result on standard output.

    Args:
        text: One line. Characters that would steer the terminal are spelt out.
    """
    print(printable(text))


def note(text: str) -> None:
    """Print a remark on standard error, where it does not disturb JSON.

    Args:
        text: One line. Characters that would steer the terminal are spelt out.
    """
    print(printable(text), file=sys.stderr)


@contextmanager
def _listening(name: str, hear: Callable[[logging.LogRecord], None]) -> Iterator[None]:
    class Listener(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            hear(record)

    log, handler = logging.getLogger(name), Listener()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def status_notes() -> Iterator[None]:
    """Show what the library logs about its delays, such as compiling. No line comes twice."""
    first_seen: dict[str, float] = {}

    def hear(record: logging.LogRecord) -> None:
        message, now = record.getMessage(), time.monotonic()
        is_long = now - first_seen.get(message, now) > _PATIENCE_SECONDS
        if is_long and record.name == _COMPILER and not sys.stderr.isatty():  # so there is no bar
            message = "Still compiling, which is done only once."
        if message not in first_seen:
            first_seen[message] = now
            note(message)

    with _listening("asrs_gym", hear):
        yield


@contextmanager
def notes_kept() -> Iterator[list[str]]:
    """Yield a list that gets the text of each warning, which is still shown as usual."""
    kept, show = [], warnings.showwarning

    def keep(message: Warning | str, *details: Any, **more: Any) -> None:
        kept.append(str(message))
        show(message, *details, **more)

    warnings.showwarning = keep
    try:
        yield kept
    finally:
        warnings.showwarning = show


def print_json(value: Any) -> None:
    """Print one JSON value on standard output.

    Args:
        value: Anything that JSON can hold.

    Raises:
        ValueError: It holds NaN or infinity.
    """
    print(json.dumps(value, allow_nan=False))


def print_table(
    title: str,
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    text_columns: int = 1,
    note: str = "",
) -> None:
    """The first `text_columns` align left, the rest right. It fits 80 columns, and cuts nothing."""
    print(listings_as_text([Listing(title, header, list(rows), text_columns, note)]), end="\n\n")


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on standard error while a block runs, if that is a terminal.

    While kernels compile, its text counts them.

    Args:
        label: The text beside the bar.

    Yields:
        A function that takes the share that is done.
    """
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = _console(stderr=True)
    if not console.is_terminal:  # in an older rich, even a disabled bar prints an empty line
        yield lambda share: None
        return
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task, kernels = bar.add_task(label := printable(label), total=1.0), itertools.count(1)

        def compiling(_: logging.LogRecord) -> None:
            bar.update(task, description=f"{label}: compiling kernel {next(kernels)}")

        with _listening(_COMPILER, compiling) if console.is_terminal else nullcontext():
            yield lambda share: bar.update(task, completed=share, description=label)
