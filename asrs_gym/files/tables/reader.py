"""The one table reader, for requests, logs and stock, from CSV, TSV, ruled text and xlsx."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from asrs_gym.errors import InputError, warn
from asrs_gym.files.tables.bin_codes import PARTS
from asrs_gym.files.tables.columns import Kind
from asrs_gym.files.tables.decoding import decode, guess_code_page, read_bytes, unicode_encoding
from asrs_gym.files.tables.delimited import ALIGNED, count_lines, delimited_rows, find_delimiter
from asrs_gym.files.tables.header import (
    HEADER_ROWS,
    Header,
    Row,
    find,
    header_index,
    header_score,
    locate_columns,
)
from asrs_gym.files.tables.mapping import Mapping
from asrs_gym.files.tables.report import Reading, Report
from asrs_gym.files.tables.table import Table
from asrs_gym.files.tables.workbook import workbook_rows
from asrs_gym.limits import MAX_FILE_ROWS

_TOO_WIDE = "has more cells than the header; put quotes around any value that contains"
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# How databases and scripts write that a value is unknown.
_NULL = re.compile(r"null|none|nan|nat|n/a|\\N|-+|00[./]00[./]0000|0000-00-00[ 0:]*|0{8,}", re.I)
_MAY_BE_UNKNOWN = {"pallet", "mass", "due", "due_date", "arrival", "location", *PARTS}
_SAMPLE_ROWS = 500
_MOST_TEXTS_SHARED = 200_000  # past this, a column's texts hardly repeat


def read_table(path: str | Path, kind: Kind, mapping: Mapping, report: Report) -> Table:
    """Read the columns that this kind of table can use.

    Raises:
        InputError: If the file is no table, or lacks a column.
    """
    source = str(path)
    header, above, rows, delimiter = open_table(source, kind, mapping)
    reading = Reading(source, kind.name)
    report.files.append(reading)
    locate_columns(header, kind, mapping, report)
    places = header.places
    needed = [places[name] for need in kind.needs for name in need.usual.split() if name in places]
    for number, cells in above:
        if all(any(cells[k : k + 1]) for k in needed) and re.search(r"\d", "".join(cells)):
            warn(f"{source}, row {number}: stands above the header, so it is taken for a title")

    wanted = {k for name in (*mapping.keep, *mapping.skip) for k in find(header.cells, name)}
    if kind.name == "stock":  # a subtotal shows by the cells that it leaves empty
        wanted = set(range(len(header.cells)))
    whole = _whole_rows(source, header.cells, rows, delimiter, report)
    numbers, columns = _columns(source, whole, wanted | set(places.values()))
    reading.facts["rows"] = len(numbers)
    table = Table(
        *(source, kind, mapping, report, reading, header, delimiter),
        rows=np.array(numbers, np.int64),
        cells={name: columns[k] for name, k in places.items()},
        others={k: columns[k] for k in wanted},
    )
    if kind.name != "requests":  # there, a column is filled in all rows or in none
        for name in _MAY_BE_UNKNOWN & table.cells.keys():
            if nulls := set(filter(_NULL.fullmatch, set(table.cells[name]))):
                table.cells[name] = ["" if text in nulls else text for text in table.cells[name]]
    for name, text in mapping.defaults.items():
        if any(column.name == name for column in kind.columns):
            table.cells[name] = [own or text for own in table.cells.get(name, [""] * len(table))]
    for name in list(table.cells):
        if numbers and not any(table.cells[name]) and not _is_needed(table, name):
            if not table.named_loosely(name):
                warn(f"{source}: the column {name!r} is empty throughout, so it is left out")
            header.noted.add(places.get(name, -1))
            table.ignore(name)
    return table


def open_table(
    source: str, kind: Kind, mapping: Mapping
) -> tuple[Header, list[Row], Iterator[Row], str | None]:
    """The header, the rows above it, the rows below it, and the delimiter."""
    rows, delimiter = _open(source, kind, mapping)
    head = list(islice(rows, HEADER_ROWS))
    if not head:
        raise InputError(f"{source}: the file is empty")
    at = header_index(head, kind, mapping)
    number, titles = head[at]
    body = head[at + 1 :] + list(islice(rows, _SAMPLE_ROWS))
    samples = [
        [cells[k] for _, cells in body if any(cells[k : k + 1]) and cells[k] != title]
        for k, title in enumerate(titles)
    ]
    header = Header(f"{source}, row {number}", titles, samples)
    return header, head[:at], chain(body, rows), delimiter


def _is_needed(table: Table, name: str) -> bool:
    without = table.kind.missing(table.cells.keys() - {name})
    return name == "type" or len(without) > len(table.kind.missing(table.cells))


def _open(source: str, kind: Kind, mapping: Mapping) -> tuple[Iterator[Row], str | None]:
    data = read_bytes(source)
    if data.startswith(_ZIP):
        return workbook_rows(source, data, kind, mapping), None
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{source}: is an old xls or has a password; save it as xlsx or CSV")
    encoding = unicode_encoding(data) or mapping.encoding or guess_code_page(source, data)
    text = decode(source, data, encoding)
    if count_lines(text) > MAX_FILE_ROWS + HEADER_ROWS:
        raise _too_many_rows(source)
    width = len(kind.needs)
    delimiter = find_delimiter(text, lambda cells: header_score(cells, kind, mapping), width)
    return delimited_rows(source, text, delimiter, width), delimiter


def _whole_rows(
    source: str, header: list[str], rows: Iterable[Row], delimiter: str | None, report: Report
) -> Iterator[Row]:
    """The rows, each at least as long as the header."""
    width = len(header)
    named = max(k for k, name in enumerate(header, start=1) if name)
    too_wide = f"{_TOO_WIDE} {delimiter!r}"
    if delimiter == ALIGNED:
        too_wide = "has more cells than the header; save the list as CSV or xlsx"
    longer: list[int] = []
    count, refused = 0, False
    for number, cells in rows:
        if cells == header:  # exports that were joined, or printed in pages
            continue
        # A delimiter inside a number shifts the cells after it. A workbook's cannot shift.
        if delimiter and len(cells) > named:
            if any(cells[width:]) or cells[named].isdecimal():
                if not refused:
                    report.fault(InputError(f"{source}, row {number}: {too_wide}"))
                refused = True
                continue
            if len(cells) > width and cells[named - 1].isdecimal():
                longer.append(number)
        count += 1
        yield number, cells if len(cells) >= width else cells + [""] * (width - len(cells))
    if 0 < len(longer) < count:
        warn(f"{source}, row {longer[0]}: {too_wide}")


def _columns(
    source: str, rows: Iterator[Row], places: set[int]
) -> tuple[list[int], dict[int, list[str]]]:
    numbers: list[int] = []
    columns: dict[int, list[str]] = {k: [] for k in places}
    # Equal texts share one object, which takes a fraction of the memory.
    shared: dict[int, dict[str, str]] = {k: {} for k in places}
    while chunk := list(islice(rows, 250)):
        numbers += [number for number, _ in chunk]
        if len(numbers) > MAX_FILE_ROWS:
            raise _too_many_rows(source)
        for k, column in columns.items():
            texts = [cells[k] for _, cells in chunk]
            if len(shared[k]) < _MOST_TEXTS_SHARED and set(map(type, texts)) == {str}:
                column += map(shared[k].setdefault, texts, texts)
            else:
                column += texts
    return numbers, columns


def _too_many_rows(source: str) -> InputError:
    return InputError(f"{source}: the file is past the limit of {MAX_FILE_ROWS:,} rows")
