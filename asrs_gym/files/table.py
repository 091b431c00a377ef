"""The one table reader, for requests, logs and stock, from CSV, TSV and xlsx."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TypeVar

from asrs_gym.errors import InputError, warn
from asrs_gym.files.decoding import decode, guess_code_page, read_bytes, unicode_encoding
from asrs_gym.files.delimited import count_lines, delimited_rows, find_delimiter
from asrs_gym.files.header import HEADER_ROWS, Column, Row, header_score, locate_columns
from asrs_gym.files.options import TableOptions
from asrs_gym.files.workbook import workbook_rows
from asrs_gym.limits import MAX_FILE_ROWS

T = TypeVar("T")
_TOO_WIDE = "has more cells than the header; put quotes around any value that contains"
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class CellError(ValueError):
    """What is wrong with a cell's text. `Table.parse` adds where it stands."""


@dataclass(frozen=True)
class Table:
    """The wanted columns as trimmed text. An optional column that is absent has no entry."""

    source: str
    rows: list[int]  # each row's number in the file
    cells: dict[str, list[str]]
    delimiter: str | None  # None in a workbook
    options: TableOptions

    def error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.source}, row {self.rows[index]}: {cause}")

    def parse(self, name: str, convert: Callable[[str], T], empty: T | None = None) -> list[T]:
        """Convert a column. An empty cell is an error, unless `empty` stands for it."""
        values = []
        known: dict[tuple[type, str], T] = {}
        for index, text in enumerate(self.cells[name]):
            if (key := (type(text), text)) not in known:
                if not text and empty is None:
                    raise self.error(index, f"{name} is empty; fill it in")
                try:
                    known[key] = empty if not text and empty is not None else convert(text)
                except CellError as error:
                    raise self.error(index, f"{name} {text[:60]!r} {error}") from None
            values.append(known[key])
        return values


def read_table(
    path: str | Path, columns: Sequence[Column], options: TableOptions | None = None
) -> Table:
    source, options = str(path), options or TableOptions()
    if not isinstance(options, TableOptions):
        raise InputError(f"options must be a TableOptions, not {options!r}")
    rows, delimiter = _open(source, columns, options)
    head = list(islice(rows, HEADER_ROWS))
    if not head:
        raise InputError(f"{source}: the file is empty")
    at = max(range(len(head)), key=lambda k: header_score(head[k][1], columns))
    header = head[at][1]
    places = locate_columns(source, head[at], columns)
    needed = [places[column.name] for column in columns if column.required]
    for number, cells in head[:at]:
        if all(cells[k : k + 1] not in ([], [""]) for k in needed) and re.search(
            r"\d", "".join(cells)
        ):
            warn(f"{source}, row {number}: stands above the header, so it is taken for a title")

    named = max(k for k, name in enumerate(header, start=1) if name)
    numbers: list[int] = []
    longer: list[int] = []
    table: dict[str, list[str]] = {name: [] for name in places}
    for number, cells in chain(head[at + 1 :], rows):
        if cells == header:  # exports that were joined, or printed in pages
            continue
        # A delimiter inside a number shifts the cells after it. A workbook's cannot shift.
        if delimiter and len(cells) > named:
            if any(cells[len(header) :]) or cells[named].isdecimal():
                raise InputError(f"{source}, row {number}: {_TOO_WIDE} {delimiter!r}")
            if len(cells) > len(header) and cells[named - 1].isdecimal():
                longer.append(number)
        numbers.append(number)
        if len(numbers) > MAX_FILE_ROWS:
            raise _too_many_rows(source)
        for name, k in places.items():
            table[name].append(cells[k] if k < len(cells) else "")
    if 0 < len(longer) < len(numbers):
        warn(f"{source}, row {longer[0]}: {_TOO_WIDE} {delimiter!r}")
    for column in columns:
        if numbers and not column.required and not any(table.get(column.name, "absent")):
            warn(f"{source}: the column {column.name!r} is empty throughout, so it is left out")
            del table[column.name]
    return Table(source, numbers, table, delimiter, options)


def _open(
    source: str, columns: Sequence[Column], options: TableOptions
) -> tuple[Iterator[Row], str | None]:
    data = read_bytes(source)
    if data.startswith(_ZIP):
        return workbook_rows(source, data, columns, options.sheet), None
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{source}: is an old xls or has a password; save it as xlsx or CSV")
    encoding = unicode_encoding(data) or options.encoding or guess_code_page(source, data)
    text = decode(source, data, encoding)
    if count_lines(text) > MAX_FILE_ROWS + HEADER_ROWS:
        raise _too_many_rows(source)
    delimiter = find_delimiter(text, columns)
    return delimited_rows(source, text, delimiter, columns), delimiter


def _too_many_rows(source: str) -> InputError:
    return InputError(f"{source}: the file is past the limit of {MAX_FILE_ROWS:,} rows")
