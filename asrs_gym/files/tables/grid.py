"""A table before its header is known: rows of text, from any source."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from asrs_gym.errors import InputError
from asrs_gym.limits import MAX_FILE_COLUMNS, MAX_FILE_ROWS
from asrs_gym.values import columns_of, has_lost_digits, in_order

Row = tuple[int, list[str]]  # its number in the file, and its cells
PADDING = " \t\r\n\f\u00a0\u200b\u200e\u200f\u202f\u2060\u3000\ufeff"


class NumberCell(str):
    """Text that a workbook or a frame holds as a number, so its decimal mark is never in doubt."""


@dataclass
class Grid:
    """The rows that are not empty, and what their source says about them."""

    rows: Iterator[Row]
    delimiter: str | None = None  # None where cells have types
    merged: Sequence[tuple[int, int, int]] = ()  # a place, and the first and last row of its cell
    from_1904: bool = False  # whether day numbers count from 1904, and not from 1900


def trim(cell: str) -> str:
    """A cell without the spaces, seen or unseen, around it."""
    return cell.strip(PADDING)


def cell_text(value: Any) -> str:
    """A typed cell as text that has one reading."""
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 6), 60)
        if minutes < 0:
            return NumberCell(value.total_seconds())
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return trim(str(value))
    return NumberCell(int(value) if float(value).is_integer() else value)


def check_extent(source: str, rows: int = 0, columns: int = 0) -> None:
    """Refuse a table that is too long or too wide."""
    for size, most, noun in ((rows, MAX_FILE_ROWS, "rows"), (columns, MAX_FILE_COLUMNS, "columns")):
        if size > most:
            raise InputError(f"{source}: the table is past the limit of {most:,} {noun}")


def frame_grid(source: str, frame: Any) -> Grid:
    """A DataFrame or a dict of columns, numbered as the CSV file of it would be."""
    check_extent(source, *getattr(frame, "shape", ()))
    columns = [(_title(name), values) for name, values in columns_of(frame)]
    if (index := getattr(frame, "index", None)) is not None:
        titles = {title for title, _ in columns}
        for level, name in enumerate(index.names):
            labels = index.get_level_values(level)
            # Labels without a name only number the rows, unless they are times or text.
            if _title(name) not in titles if name is not None else labels.dtype.kind not in "iu":
                columns.append((_title(name) or "index", labels))
    try:
        cells = [[_frame_text(value) for value in in_order(values)] for _, values in columns]
        rows = [[title for title, _ in columns], *map(list, zip(*cells, strict=True))]
    except (TypeError, ValueError):
        raise InputError(
            f"{source}: a dict must hold a column of one length for each header, as in "
            '{"sku": ["A", "B"], "pallets": [3, 1]}'
        ) from None
    return Grid((number, row) for number, row in enumerate(rows, start=1) if any(row))


def _title(name: Any) -> str:
    return trim(" ".join(map(_frame_text, name if isinstance(name, tuple) else [name])))


def _frame_text(value: Any) -> str:
    if has_lost_digits(value):
        return NumberCell(f"{value:.16e}")  # as a code, it is then known to have been rounded
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    return "" if value is None else cell_text(value)
