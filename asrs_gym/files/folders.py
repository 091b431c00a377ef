"""Output folders that a later command resumes: studies and training runs."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from asrs_gym.errors import InputError


@contextmanager
def own_folder(path: str | Path, marker: str, kind: str) -> Iterator[Path]:
    """Lock a folder that is new, empty, or marked as being of this kind by a file."""
    from filelock import FileLock, Timeout

    folder = Path(path).expanduser()
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            visible = any(not entry.name.startswith(".") for entry in folder.iterdir())
            if visible and not (folder / marker).exists():
                raise InputError(f"{folder}: holds other files and no {kind}; choose a new folder")
            stack.enter_context(FileLock(folder / ".lock", timeout=0))
            for draft in folder.glob(".draft-*"):  # left by a process that was killed
                draft.unlink()
        except Timeout:
            raise InputError(f"{folder}: another process is writing to this {kind}") from None
        except OSError as error:
            raise InputError(f"{folder}: cannot use as a folder: {error.strerror}") from None
        yield folder


def check_same_settings(folder: Path, saved: dict[str, Any], wanted: dict[str, Any]) -> None:
    """Refuse to mix results of other settings into a folder."""
    for name, value in json.loads(json.dumps(wanted, default=repr)).items():
        if saved.get(name) != value:
            both = f" ({saved.get(name)} there, {value} here)"
            raise InputError(
                f"{folder}: was made with other settings: {name}{both if len(both) < 200 else ''}. "
                "Repeat the first command to resume, or choose a new folder"
            )
