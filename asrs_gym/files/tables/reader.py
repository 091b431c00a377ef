"""The one table reader, for requests, logs and stock, from text, xlsx or a DataFrame."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import chain, islice, zip_longest

import numpy as np

from asrs_gym.errors import InputError, warn
from asrs_gym.files.spelling import counted, listed
from asrs_gym.files.tables.bin_codes import PARTS
from asrs_gym.files.tables.columns import SUMMED, Kind
from asrs_gym.files.tables.decoding import decode, guess_code_page, unicode_encoding
from asrs_gym.files.tables.delimited import ALIGNED, count_lines, delimited_rows, find_delimiter
from asrs_gym.files.tables.grid import Grid, Row, check_extent, frame_grid
from asrs_gym.files.tables.header import (
    HEADER_ROWS,
    Header,
    find,
    header_index,
    header_score,
    locate_columns,
    locate_details,
)
from asrs_gym.files.tables.mapping import Mapping
from asrs_gym.files.tables.report import Reading, Report
from asrs_gym.files.tables.source import Source
from asrs_gym.files.tables.table import Table
from asrs_gym.files.tables.workbook import calculated_rows, workbook_grid

_TOO_WIDE = "has more cells than the header; put quotes around any value that contains"
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# How databases and scripts write that a value is unknown.
_NULL = re.compile(r"null|none|nan|nat|n/a|\\N|-+|00[./]00[./]0000|0000-00-00[ 0:]*|0{8,}", re.I)
_MAY_BE_UNKNOWN = {"pallet", "mass", "due", "due_date", "arrival", "location", *PARTS}
_SAMPLE_ROWS = 500
_MOST_TEXTS_SHARED = 200_000  # past this, a column's texts hardly repeat


def read_table(given: Source, kind: Kind, mapping: Mapping, report: Report) -> Table:
    """Read the columns that this kind of table can use.

    Raises:
        InputError: If the file is no table, or lacks a column.
    """
    source = given.name
    header, above, grid = open_table(given, kind, mapping)
    reading = Reading(source, kind.name)
    report.files.append(reading)
    locate_columns(header, kind, mapping, report)
    places = header.places
    needed = [places[name] for need in kind.needs for name in need.usual.split() if name in places]
    for number, cells in above:
        if all(any(cells[k : k + 1]) for k in needed) and re.search(r"\d", "".join(cells)):
            warn(f"{source}, row {number}: stands above the header, so it is taken for a title")

    details: dict[str, list[int]] = {}
    with report.step():
        details = locate_details(header, kind, mapping)
    rules = (*mapping.keep, *mapping.skip)
    used = places | {name: found[0] for name in rules if (found := find(header.cells, name))}
    of_details = {found[0] for found in details.values()}
    wanted = {*used.values(), *of_details}
    if kind.name == "stock":  # a subtotal shows by the cells that it leaves empty
        wanted |= {k for k, sample in enumerate(header.samples) if sample or header.cells[k]}
    rows = _whole_rows(source, header.cells, grid.rows, grid.delimiter, report)
    if grid.delimiter is None:
        rows = calculated_rows(source, rows, used, of_details)
    numbers, columns = _columns(source, rows, wanted)
    if grid.merged:
        _fill_merged(source, header, grid, numbers, columns, {*used.values(), *of_details})
    reading.facts["rows"] = len(numbers)
    table = Table(
        *(source, kind, mapping, report, reading, header, grid.delimiter),
        rows=np.array(numbers, np.int64),
        cells={name: columns[k] for name, k in places.items()},
        others=columns,
        details=details,
        from_1904=grid.from_1904,
    )
    if kind.name != "requests":  # there, a column is filled in all rows or in none
        for name in _MAY_BE_UNKNOWN & table.cells.keys():
            table.cells[name] = without_nulls(table.cells[name])
    for name, text in mapping.defaults.items():
        if any(column.name == name for column in kind.columns):
            table.cells[name] = [cell or text for cell in table.cells.get(name, [""] * len(table))]
    for name in list(table.cells):
        if numbers and not any(table.cells[name]) and not _is_needed(table, name):
            if not table.named_loosely(name):
                warn(f"{source}: the column {name!r} is empty throughout, so it is left out")
            header.noted.add(places.get(name, -1))
            table.ignore(name)
    return table


def without_nulls(cells: list[str]) -> list[str]:
    """The cells, in which NULL, n/a and the like are empty."""
    nulls = set(filter(_NULL.fullmatch, set(cells)))
    return ["" if text in nulls else text for text in cells] if nulls else cells


def open_table(source: Source, kind: Kind, mapping: Mapping) -> tuple[Header, list[Row], Grid]:
    """The header, the rows above it, and the grid of the rows below it."""
    grid, head = _open(source, kind, mapping), []
    for row in islice(grid.rows, HEADER_ROWS):
        check_extent(source.name, columns=len(row[1]))
        head.append(row)
    if not head:
        raise InputError(f"{source.name}: the file is empty")
    at = header_index(head, kind, mapping)
    number, titles = head[at]
    body = head[at + 1 :] + list(islice(grid.rows, _SAMPLE_ROWS))
    columns = zip_longest(titles, *(cells[: len(titles)] for _, cells in body), fillvalue="")
    samples = [[text for text in filter(None, texts) if text != title] for title, *texts in columns]
    grid.rows = chain(body, grid.rows)
    return Header(f"{source.name}, row {number}", titles, samples), head[:at], grid


def _is_needed(table: Table, name: str) -> bool:
    without = table.kind.missing(table.cells.keys() - {name})
    return name == "type" or len(without) > len(table.kind.missing(table.cells))


def _open(given: Source, kind: Kind, mapping: Mapping) -> Grid:
    if given.frame is not None:
        return frame_grid(given.name, given.frame)
    source, data = given.name, given.read()
    if data.startswith(_ZIP):
        return workbook_grid(source, data, kind, mapping)
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"{source}: is an old xls or has a password; save it as xlsx or CSV")
    encoding = unicode_encoding(data) or mapping.encoding or guess_code_page(source, data)
    text = decode(source, data, encoding)
    check_extent(source, rows=count_lines(text) - HEADER_ROWS)
    width = len(kind.needs)
    delimiter = find_delimiter(text, lambda cells: header_score(cells, kind, mapping), width)
    return Grid(delimited_rows(source, text, delimiter, width), delimiter)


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
        check_extent(source, rows=len(numbers))
        for k, column in columns.items():
            texts = [cells[k] for _, cells in chunk]
            if len(shared[k]) < _MOST_TEXTS_SHARED and set(map(type, texts)) == {str}:
                column += map(shared[k].setdefault, texts, texts)
            else:
                column += texts
    return numbers, columns


def _fill_merged(
    source: str,
    header: Header,
    grid: Grid,
    numbers: list[int],
    columns: dict[int, list[str]],
    used: set[int],
) -> None:
    """A cell that is merged over several rows holds for each. An amount would count twice."""
    amounts = {header.places.get(name) for name in SUMMED}
    # A row that says nothing for itself may be only the second line of the row above it.
    has_values = [any(cells) for cells in zip(*(columns[k] for k in used), strict=True)]
    filled: dict[int, list[int]] = {}
    for k, first, last in sorted(grid.merged):
        top, end = bisect_left(numbers, first), bisect_right(numbers, last)
        if k not in used or end - top < 2 or numbers[top] != first or not columns[k][top]:
            continue
        if k in amounts:
            warn(
                f"{source}, row {first}: {header.cells[k]!r} is merged over {end - top:,} rows, "
                "and counts for the first alone, since it may be their total"
            )
            used = used - {k}  # one note is enough
            continue
        for index in range(top + 1, end):
            if has_values[index] and not columns[k][index]:
                columns[k][index] = columns[k][top]
                filled.setdefault(numbers[index], []).append(k)
    if filled:
        titles = listed(header.cells[k] for places in filled.values() for k in places)
        warn(
            f"{source}: a merged cell holds for each of its rows, which fills {titles} in "
            f"{counted(len(filled), 'row')} (the first is row {min(filled)})"
        )
