"""Results go to standard output; progress and notes go to standard error."""

import json
import logging
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from asrs_gym.studies.core.listing import Listing, listings_as_text
from asrs_gym.text import printable

if TYPE_CHECKING:
    from rich.console import Console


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
def status_notes() -> Iterator[None]:
    """Show what the library logs about its delays, such as compiling. No line comes twice."""
    seen = set()

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if (message := record.getMessage()) not in seen:
                seen.add(message)
                note(message)

    log, handler = logging.getLogger("asrs_gym"), Notes()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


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
        task = bar.add_task(printable(label), total=1.0)
        yield lambda share: bar.update(task, completed=share)
