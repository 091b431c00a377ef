"""What a user's code may read on another machine, where the study cannot make it the same."""

import os
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

from asrs_gym.fingerprint import digest
from asrs_gym.versions import stamp_of_package

_LARGEST_READ_BYTES = 1_000_000
_first_stamp = cache(stamp_of_package)  # a process keeps the code that it has imported


def surroundings(words: Collection[str], packages: Collection[str], kept: bool) -> dict[str, str]:
    """Digests of the environment variables and files that code names, and of installed packages.

    Args:
        words: The names and the strings in the code.
        packages: The packages that it uses.
        kept: Whether to tell a package as this process first found it, and not as it is now.

    Returns:
        The digest of each thing that is there, by what a message calls it.
    """
    found = {}
    reads_variables = "environ" in words or "getenv" in words
    for word in words:
        with suppress(OSError, ValueError):  # it is no name of a variable or a file
            if reads_variables and word in os.environ:
                found[f"the environment variable {word}"] = digest(os.environ[word])
            if (path := Path(word)).suffix and path.is_file():
                size = path.stat().st_size
                content = path.read_bytes() if size < _LARGEST_READ_BYTES else str(size)
                found[f"the file {word}"] = digest(content)
    for package in packages:
        with suppress(ImportError):
            import_module(package)
            found[f"the package {package}"] = (_first_stamp if kept else stamp_of_package)(package)
    return found
