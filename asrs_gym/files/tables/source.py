"""Where a table or a TOML text comes from: a path, an open file, or a DataFrame."""

import codecs
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import IO, Any, Protocol

from asrs_gym.errors import InputError
from asrs_gym.files.paths import user_path
from asrs_gym.limits import MAX_FILE_BYTES
from asrs_gym.values import is_frame


class Frame(Protocol):
    """A DataFrame of pandas or polars, or the like."""

    @property
    def columns(self) -> Any: ...


File = str | os.PathLike[str] | IO[str] | IO[bytes]
Tabular = File | Frame | Mapping[str, Any]


@dataclass(frozen=True)
class Source:
    """What was given, which can be read several times, and what messages call it."""

    name: str
    data: bytes | None = None  # of an open file
    frame: Any = None

    def read(self) -> bytes:
        """A file's content. A path is read only now, so that its bytes need not be held."""
        if self.data is not None:
            return self.data
        try:
            with user_path(self.name).open("rb") as file:
                # A pipe has no size to ask for, so the read is bounded too.
                _check_size(self.name, os.fstat(file.fileno()).st_size)
                return _bounded(self.name, file)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            why = getattr(error, "strerror", error)
            raise InputError(f"{self.name}: cannot read: {why}") from None


def is_file(given: Any) -> bool:
    """Whether something is a path or an open file."""
    return isinstance(given, str | os.PathLike) or hasattr(given, "read")


def table_source(given: Any, what: str) -> Source:
    """The source of a table. `what` names it, such as "log", if it has no name of its own."""
    if what == "stock" and _is_counts(given):
        counts = list(given.items())
        given = {"sku": [sku for sku, _ in counts], "pallets": [count for _, count in counts]}
    if is_frame(given) or isinstance(given, Mapping):
        return Source(f"the {what}", frame=given)
    if hasattr(given, "to_frame"):  # a Series, whose name and index's name are its headers
        return Source(f"the {what}", frame=given.to_frame())
    return file_source(given, what, "a path, an open file or a DataFrame")


def _is_counts(given: Any) -> bool:
    """Whether it is a number for each SKU, as `make_demand` takes it, with no header to go by."""
    if isinstance(given, Mapping):
        return all(isinstance(count, Real) for count in given.values())
    if is_frame(given) or not hasattr(given, "loc"):
        return False
    return given.index.nlevels == 1 and given.name is None


def file_source(given: Any, what: str, forms: str = "a path or an open file") -> Source:
    """The source of a file. An open one is read from where it stands, and is left there."""
    if isinstance(given, str | os.PathLike):
        return Source(os.fsdecode(given))
    if not hasattr(given, "read"):
        raise InputError(f"the {what} must be {forms}, and is of the type {type(given).__name__}")
    name = getattr(given, "name", None)
    name, start = name if name and isinstance(name, str) else f"the {what}", None
    with suppress(AttributeError, OSError, ValueError):
        start = given.tell()
    try:
        data = _bounded(name, given)
    except InputError:
        raise
    except UnicodeError as error:
        raise InputError(f'{name}: {error}; open the file in the mode "rb"') from None
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"{name}: cannot read: {error}") from None
    if start and not data:
        raise InputError(f"{name}: the open file stands at its end; go back with seek(0)")
    if start is not None:  # one open workbook may hold both a log and its stock
        with suppress(AttributeError, OSError, ValueError):
            given.seek(start)
    return Source(name, data)


def _bounded(name: str, file: Any) -> bytes:
    parts: list[bytes] = []
    size = 0
    while part := file.read(MAX_FILE_BYTES + 1 - size):
        size += len(part)
        _check_size(name, size)
        if isinstance(part, str):  # the mark keeps a mapping's encoding from being applied again
            part = codecs.BOM_UTF8 * (not parts) + part.encode(errors="surrogatepass")
        parts.append(part)
    return b"".join(parts)


def _check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"{name}: the file is past the limit of {MAX_FILE_BYTES // 10**6} MB")
