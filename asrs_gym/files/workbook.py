"""The rows of an xlsx workbook, as text."""

import datetime as dt
import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from asrs_gym.errors import InputError
from asrs_gym.files.delimited import trim
from asrs_gym.files.header import HEADER_ROWS, Column, Row, header_score
from asrs_gym.limits import MAX_FILE_BYTES


class NumberCell(str):
    """Text that the workbook holds as a number, so its decimal mark is never in doubt."""


def workbook_rows(
    source: str, data: bytes, columns: Sequence[Column], sheet: str | None
) -> Iterator[Row]:
    """The rows that are not empty, from the named sheet or the one that has the columns."""
    from openpyxl import load_workbook

    with _readable(source):
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_FILE_BYTES:
            raise InputError(
                f"{source}: unpacked, it is past the limit of {MAX_FILE_BYTES // 10**6} MB"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {page.title: page for page in book.worksheets}
        if sheet is None:
            scores = {
                name: max(
                    (header_score(cells, columns) for _, cells in islice(_rows(page), HEADER_ROWS)),
                    default=0,
                )
                for name, page in sheets.items()
            }
            whole = [n for n in scores if scores[n] == sum(c.required for c in columns)]
            if len(whole) > 1:
                raise InputError(
                    f"{source}: the sheets {whole} all fit; choose one with --sheet "
                    "(for the stock, --stock-sheet)"
                )
            sheet = max(scores, key=scores.__getitem__)
        if sheet not in sheets:
            raise InputError(f"{source}: has no sheet {sheet!r}, only {list(sheets)}")
        yield from _rows(sheets[sheet])


@contextmanager
def _readable(source: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything in openpyxl
        raise InputError(
            f"{source}: cannot read this as an xlsx workbook ({error}); save it as xlsx or CSV"
        ) from error


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state too small a size, which would cut rows off
    for number, row in enumerate(sheet.iter_rows(), start=1):
        cells = [_text(cell) for cell in row]
        if any(cells):
            yield number, cells


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return trim(str(value))
    if value != int(value):
        return NumberCell(value)
    shown = cell.number_format or ""  # the format 000 shows 7 as 007
    return NumberCell(str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0))
