"""Writes a file whole or not at all."""

import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from asrs_gym.errors import FileInUseError, InputError, warn
from asrs_gym.files.paths import user_path

_PAUSES = (0.01, 0.05, 0.2)  # seconds; a virus scanner or an indexer soon lets go of a file


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Write a file whole or not at all: `with atomic_path(path) as draft: ...`.

    Args:
        path: The file to make or to replace.

    Yields:
        A path to write to. It replaces `path` if the block ends without an error.

    Raises:
        InputError: The file cannot be written. If another program holds it, as a spreadsheet does
            on Windows, the new content of results.csv is left in results.unsaved.csv.
    """
    target = _target(path)
    # The suffix stays, because libraries choose a format by it.
    draft = target.with_name(f".draft-{uuid.uuid4().hex}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: cannot write there, since it is not a regular file")
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        _replace(draft, target)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: str | Path, text: str, encoding: str = "utf-8") -> None:
    with atomic_path(path) as draft:
        draft.write_text(text, encoding=encoding, newline="")


@contextmanager
def even_if_in_use(path: Path) -> Iterator[Path]:
    """Around `atomic_path`, turn a file that another program holds into a warning.

    A long study or training run must go on without that file.

    Args:
        path: The file that the block writes.

    Yields:
        The same path.
    """
    try:
        yield path
    except FileInUseError as error:
        warn(str(error))
    else:
        with suppress(OSError):
            _spare(_target(path)).unlink()  # it is out of date now


def _target(path: str | Path) -> Path:
    return Path(os.path.realpath(user_path(path)))  # a link keeps pointing at its file


def _spare(target: Path) -> Path:
    return target.with_name(f"{target.stem}.unsaved{target.suffix}")


def _replace(draft: Path, target: Path) -> None:
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        with suppress(PermissionError):
            draft.replace(target)
            return
    advice = "close it, and repeat the command"
    with suppress(PermissionError):
        advice = f"the new content is in {draft.replace(_spare(target)).name}"
    raise FileInUseError(
        f"{target}: cannot be replaced while another program has it open; {advice}"
    )
