"""Writes tables that spreadsheets open safely."""

import codecs
import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from asrs_gym.files.output.atomic import atomic_path, write_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_BLOCK = 1 << 20  # bytes; a file of moves may be larger than the memory


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    with atomic_path(path) as draft:
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(header)
            writer.writerows(map(_as_text, row) for row in rows)
        _mark_unless_ascii(draft)


def write_json(path: str | Path, value: Any) -> None:
    write_text(path, json.dumps(value, indent=1, allow_nan=False, default=repr) + "\n")


def _mark_unless_ascii(path: Path) -> None:
    """Excel needs a byte-order mark to read UTF-8, but it trips other readers: add it if needed."""
    with path.open("rb+") as file:
        if all(map(bytes.isascii, iter(lambda: file.read(_BLOCK), b""))):
            return
        for start in reversed(range(0, path.stat().st_size, _BLOCK)):  # make room, from the end
            file.seek(start)
            block = file.read(_BLOCK)
            file.seek(start + len(codecs.BOM_UTF8))
            file.write(block)
        file.seek(0)
        file.write(codecs.BOM_UTF8)


def _as_text(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_formula else cell
