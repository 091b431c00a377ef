"""Output folders that a later command resumes: studies and training runs."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from asrs_gym.errors import InputError
from asrs_gym.files.paths import user_path
from asrs_gym.fingerprint import unreadable_parts


@contextmanager
def own_folder(path: str | Path, marker: str, kind: str) -> Iterator[Path]:
    """Lock a folder for a run that can be resumed, and make it if it is new.

    Args:
        path: The folder.
        marker: The name of a file that every folder of this kind has.
        kind: What messages call such a folder, such as "training run".

    Yields:
        The folder, which no other process can take until the block ends.

    Raises:
        InputError: It holds files but no marker, is locked, or cannot be made.
    """
    from filelock import FileLock, Timeout

    folder = user_path(path)
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            visible = any(not entry.name.startswith(".") for entry in folder.iterdir())
            if visible and not (folder / marker).exists():
                raise InputError(f"{folder}: holds other files and no {kind}; choose a new folder")
            stack.enter_context(FileLock(folder / ".lock", timeout=0))
            for draft in folder.glob(".draft-*"):  # left by a process that was killed
                with suppress(OSError):
                    draft.unlink()
        except Timeout:
            raise InputError(f"{folder}: another process is writing to this {kind}") from None
        except OSError as error:
            raise InputError(f"{folder}: cannot use as a folder: {error.strerror}") from None
        yield folder


def check_same_settings(folder: Path, saved: dict[str, Any], wanted: dict[str, Any]) -> None:
    """Refuse to mix results of other settings into a folder, or of settings that may be others.

    Args:
        folder: The folder that is to be resumed.
        saved: The settings that it was made with, as read from JSON.
        wanted: The settings now.

    Raises:
        InputError: A wanted setting differs, or holds an object that cannot be compared.
    """
    text = json.dumps(wanted, default=repr)
    for name, value in json.loads(text).items():
        if saved.get(name) != value:
            raise InputError(
                f"{folder}: was made with other settings: {name}{_change(saved.get(name), value)}. "
                "Repeat the first command with the same code to resume, or choose a new folder"
            )
    if doubt := doubt_about(wanted):
        raise InputError(f"{folder}: cannot resume, since {doubt}, and choose a new folder")


def doubt_about(settings: dict[str, Any]) -> str | None:
    """Why equal settings would not prove that the code and its data are the same, if so."""
    if parts := unreadable_parts(json.dumps(settings, default=repr)):
        return (
            f"there is no telling whether an object of type {' or '.join(parts)} has changed. "
            "Give the solver, policy or energy model that uses it a `fingerprint` string"
        )
    return None


def _change(saved: Any, wanted: Any) -> str:
    """The first difference, in brackets, if it can be said briefly."""
    keys = []
    while isinstance(saved, dict) and isinstance(wanted, dict) and saved.keys() == wanted.keys():
        keys.append(key := next(key for key in wanted if saved[key] != wanted[key]))
        saved, wanted = saved[key], wanted[key]
    both = f"{saved} there, {wanted} here"
    parts = [*keys, both] if len(both) < 200 else keys
    return f" ({': '.join(parts)})" if parts else ""
